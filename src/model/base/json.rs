//! Reading JSON from outside: bounded in depth, free of NUL, and with errors that name their path.

use serde::de::DeserializeOwned;
use serde_json::Value;

use super::invalid::{At, Invalid};
use super::limits::{JSON_BYTES, JSON_DEPTH, MIB};
use super::reason::{self, Reason};

/// About the most memory that reading this text as JSON takes. A value takes far more there than in the text.
pub fn weight(bytes: &[u8]) -> usize {
    measure(bytes).0
}

/// Its weight, and how deeply it is nested.
fn measure(bytes: &[u8]) -> (usize, usize) {
    let (mut total, mut in_string, mut is_escaped) = (bytes.len(), false, false);
    let (mut depth, mut deepest) = (0_usize, 0);
    for (i, byte) in bytes.iter().enumerate() {
        if in_string {
            (in_string, is_escaped) = (is_escaped || *byte != b'"', !is_escaped && *byte == b'\\');
            continue;
        }
        in_string = *byte == b'"';
        depth = (depth + usize::from(matches!(byte, b'[' | b'{')))
            .saturating_sub(usize::from(matches!(byte, b']' | b'}')));
        deepest = deepest.max(depth);
        // A list or an object starts with room for a few values, and doubles when that is used up.
        total += match byte {
            b'[' if bytes.get(i + 1) != Some(&b']') => 304,
            b'{' if bytes.get(i + 1) != Some(&b'}') => 400,
            b',' => 144,
            b':' => 80,
            b'"' => 24,
            _ => 0,
        };
    }
    (total, deepest)
}

/// For a small document, such as a setting or another server's answer.
pub fn parse(bytes: &[u8]) -> Result<Value, Invalid> {
    parse_within(bytes, JSON_BYTES + 2 * bytes.len())
}

/// `room` is the memory that it may take.
pub fn parse_within(bytes: &[u8], room: usize) -> Result<Value, Invalid> {
    let (weight, depth) = if bytes.len().saturating_mul(400) > room { measure(bytes) } else { (0, 0) };
    if weight > room && depth > JSON_DEPTH {
        return Err(too_deep());
    } else if weight > room {
        return Err(Invalid::new(reason::json::heavy(room / MIB)));
    }
    let value = serde_json::from_slice(bytes).map_err(|error| {
        if error.to_string().starts_with("recursion limit") {
            too_deep()
        } else {
            Invalid::new(reason::json::malformed(error))
        }
    })?;
    check(&value, 1)?;
    Ok(value)
}

pub fn typed<T: DeserializeOwned>(value: Value) -> Result<T, Invalid> {
    serde_path_to_error::deserialize(value).map_err(|error| {
        let path = error.path().to_string();
        let path = if path == "." { String::new() } else { path };
        Invalid { path, reason: without_value(&error.into_inner().to_string()) }
    })
}

/// Serde quotes the offending value, which may be a password in the wrong place.
fn without_value(message: &str) -> Reason {
    let Some((found, expected)) =
        message.strip_prefix("invalid type: ").and_then(|m| m.rsplit_once(", expected "))
    else {
        return reason::field::untranslated(message);
    };
    let found = found.split(['"', '`']).next().unwrap_or_default().trim();
    let expected = match expected {
        "i32" | "i64" | "u32" | "u64" => "a whole number",
        "a sequence" => "a list",
        other if other == "a map" || other.starts_with("struct ") => "an object",
        other => other,
    };
    let found = match found {
        "sequence" => "list",
        "map" => "object",
        other => other,
    };
    reason::json::wrong_type(expected, found)
}

fn too_deep() -> Invalid {
    Invalid::new(reason::json::deep(JSON_DEPTH))
}

fn check(value: &Value, depth: usize) -> Result<(), Invalid> {
    let has_nul = || Invalid::new(reason::json::nul());
    match value {
        Value::Array(_) | Value::Object(_) if depth > JSON_DEPTH => Err(too_deep()),
        Value::String(text) if text.contains('\0') => Err(has_nul()),
        Value::Array(items) => items
            .iter()
            .enumerate()
            .try_for_each(|(i, item)| check(item, depth + 1).at(format_args!("[{i}]"))),
        Value::Object(fields) => fields.iter().try_for_each(|(name, field)| {
            if name.contains('\0') { Err(has_nul()) } else { check(field, depth + 1) }.at(name)
        }),
        _ => Ok(()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn nested(levels: usize) -> Vec<u8> {
        ["[".repeat(levels), "]".repeat(levels)].concat().into_bytes()
    }

    #[test]
    fn nesting_stops_at_the_limit() {
        assert!(parse(&nested(64)).is_ok());
        for levels in [65, 100_000] {
            assert_eq!(
                parse(&nested(levels)).unwrap_err().reason.to_string(),
                "is nested deeper than 64 levels"
            );
        }
    }

    #[test]
    fn nul_is_refused_with_its_path() {
        assert_eq!(parse(br#"{"users":[{"name":"a\u0000"}]}"#).unwrap_err().path, "users[0].name");
    }

    #[test]
    fn a_type_error_does_not_repeat_the_value() {
        let error = typed::<Vec<bool>>(serde_json::json!([true, "hunter2"])).unwrap_err();
        assert_eq!(error.to_string(), "[1]: expected a boolean, found string");
    }
}
