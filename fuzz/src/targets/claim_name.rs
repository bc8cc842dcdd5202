//! No mapper's claim name, with any client's id in it, changes a claim of the protocol.

use serde_json::json;

use crate::model::clients::claim_name::{ClaimName, JsonType};

pub fn check([written, client_id, value]: [&str; 3]) {
    let Some(name) = ClaimName::parse(written).ok().and_then(|name| name.for_client(client_id)) else {
        return;
    };
    let own = json!({ "sub": "someone", "iss": "us", "exp": 1, "aud": ["api"], "cnf": { "jkt": "key" } });
    let own = own.as_object().unwrap();
    let mut claims = own.clone();
    for kind in [JsonType::Json, JsonType::Integer, JsonType::Text] {
        for multivalued in [true, false] {
            name.put(&mut claims, Vec::from_iter(kind.convert(value)), multivalued);
        }
    }
    assert!(own.iter().all(|(claim, value)| claims[claim] == *value), "{claims:?}");
    assert_eq!(claims.len(), own.len() + 1);
}
