//! JSON takes no more memory than its weight, by which it was admitted.

use serde_json::Value;

use crate::model::base::json;

/// What a value holds on the heap, by the sizes of its parts.
fn held(value: &Value) -> usize {
    match value {
        Value::String(text) => text.len(),
        Value::Array(items) => items.capacity() * size_of::<Value>() + items.iter().map(held).sum::<usize>(),
        Value::Object(fields) => {
            fields.iter().map(|(name, field)| size_of::<(String, Value)>() + name.len() + held(field)).sum()
        }
        _ => 0,
    }
}

pub fn check(input: &[u8]) {
    let Ok(value) = json::parse(input) else { return };
    let weight = json::weight(input);
    assert!(held(&value) <= weight, "{} bytes are held, and the weight is {weight}", held(&value));
    assert!(json::parse_within(input, weight - 1).is_err());
}
