//! The admin API's routes, from its OpenAPI document, which is made from the same table as the router.

use serde_json::{Value, json};

use super::{TestApp, get};

pub struct Route {
    pub method: String,
    pub path: String,
    pub roles: Vec<String>,
    pub takes_list: bool,
    pub is_for_members: bool,
}

pub fn routes(app: &TestApp) -> Vec<Route> {
    let document = get(&format!("{}/admin/openapi.json", app.url)).ok();
    let operations = document["paths"].as_object().unwrap().iter().flat_map(|(path, methods)| {
        methods.as_object().unwrap().iter().map(move |(method, operation)| Route {
            method: method.to_uppercase(),
            path: path.clone(),
            roles: serde_json::from_value(operation["x-roles"].clone()).unwrap_or_default(),
            takes_list: operation["requestBody"]["content"]["application/json"]["schema"]["type"] == "array",
            is_for_members: operation["x-members"] == true,
        })
    });
    operations.collect()
}

impl Route {
    /// One that is read without complaint, so that the answer is about the caller's rights.
    pub fn plain_body(&self) -> Value {
        if self.takes_list {
            json!([])
        } else if self.path.contains("/tgix/") {
            json!({})
        } else {
            json!({ "name": "new", "value": "new" })
        }
    }
}
