//! Reading the admin API's JSON, and making its URLs.

use serde_json::Value;

use crate::model::Time;
use crate::model::base::urls::segment;
use crate::web::admin::{Body, Reply};

/// A JSON value as people read it.
pub fn text(value: &Value) -> String {
    match value {
        Value::Null => String::new(),
        Value::String(text) => text.clone(),
        Value::Array(items) => items.iter().map(text).collect::<Vec<_>>().join(", "),
        other => other.to_string(),
    }
}

/// A record's id, ready for a path.
pub fn id(record: &Value) -> String {
    segment(&text(&record["id"])).to_string()
}

pub fn items(list: &Value) -> &[Value] {
    list.as_array().map_or(&[], Vec::as_slice)
}

/// Milliseconds since 1970, or RFC 3339.
pub fn time(value: &Value) -> Option<Time> {
    value.as_i64().map_or_else(|| value.as_str()?.parse().ok(), Time::from_timestamp_millis)
}

/// `url` with these parameters too, less the empty ones.
pub fn with_query(url: &str, pairs: &[(&str, &str)]) -> String {
    let sent = pairs.iter().filter(|(_, value)| !value.is_empty());
    let query = form_urlencoded::Serializer::new(String::new()).extend_pairs(sent).finish();
    let joint = if query.is_empty() {
        ""
    } else if url.contains('?') {
        "&"
    } else {
        "?"
    };
    format!("{url}{joint}{query}")
}

pub fn json_of(reply: Reply) -> Value {
    if let Some(Body::Json(value)) = reply.body { value } else { Value::Null }
}
