//! Changes one value of a JSON document, and leaves the document well formed.

use libfuzzer_sys::fuzzer_mutate;
use serde_json::{Value, json};

struct Dice(u64);

impl Dice {
    fn below(&mut self, bound: usize) -> usize {
        self.0 = self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (self.0 >> 33) as usize % bound
    }

    fn pick<'a, T>(&mut self, items: &'a [T]) -> &'a T {
        &items[self.below(items.len())]
    }
}

fn pointers(value: &Value, own: String, all: &mut Vec<String>) {
    match value {
        Value::Array(items) => {
            items.iter().enumerate().for_each(|(i, item)| pointers(item, format!("{own}/{i}"), all))
        }
        Value::Object(fields) => fields.iter().for_each(|(name, field)| {
            pointers(field, format!("{own}/{}", name.replace('~', "~0").replace('/', "~1")), all)
        }),
        _ => {}
    }
    all.push(own);
}

fn mutated_text(text: &str) -> String {
    let mut bytes = text.as_bytes().to_vec();
    let most = text.len() + 64;
    bytes.resize(most, 0);
    let size = fuzzer_mutate(&mut bytes, text.len(), most);
    String::from_utf8_lossy(&bytes[..size]).into_owned()
}

pub fn mutated(input: &[u8], seed: u32) -> Option<Vec<u8>> {
    let mut document: Value = serde_json::from_slice(input).ok()?;
    let (mut dice, mut all) = (Dice(seed.into()), Vec::new());
    pointers(&document, String::new(), &mut all);
    let other = document.pointer(dice.pick(&all).as_str())?.clone();
    let number = *dice.pick(&[0, 1, -1, i32::MAX.into(), 1 << 31, 1 << 53, i64::MAX, i64::MIN]);
    let value = document.pointer_mut(dice.pick(&all).as_str())?;
    match (dice.below(8), &mut *value) {
        (0, _) => *value = other,
        (1, _) => *value = Value::Null,
        (2, Value::String(text)) => *text = number.to_string(),
        (_, Value::String(text)) => *text = mutated_text(text),
        (_, Value::Bool(flag)) => *flag = !*flag,
        (_, Value::Array(items)) if !items.is_empty() => items.push(dice.pick(items).clone()),
        (_, Value::Object(fields)) => match other {
            Value::Object(more) => fields.extend(more),
            other => drop(fields.insert(mutated_text(""), other)),
        },
        _ => *value = json!(number),
    }
    serde_json::to_vec(&document).ok()
}
