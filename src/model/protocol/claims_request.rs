//! The `claims` parameter (OpenID Connect Core §5.5).

use serde_json::Value;

use super::refusal::Refusal;
use crate::model::base::attributes::TextMap;
use crate::model::base::json;
use crate::model::clients::mapper::Target;

/// Each member of the parameter, and the login's note that keeps its names.
const PLACES: [(&str, &str, Target); 2] =
    [("id_token", "tgix.claims.id", Target::IdToken), ("userinfo", "tgix.claims.userinfo", Target::UserInfo)];

#[derive(Debug, Clone, Default)]
pub struct ClaimsRequest(Value);

impl ClaimsRequest {
    pub fn parse(text: Option<&str>) -> Result<Self, Refusal> {
        let Some(text) = text else { return Ok(Self::default()) };
        let is_sound = |own: &Value| {
            own.is_object() && PLACES.iter().all(|(place, ..)| own[place].is_null() || own[place].is_object())
        };
        json::parse(text.as_bytes())
            .ok()
            .filter(is_sound)
            .map(Self)
            .ok_or(Refusal::InvalidParameter("claims"))
    }

    /// The values that it will take for `acr`, and whether any other must fail the login.
    pub fn levels(&self) -> (Vec<String>, bool) {
        let acr = &self.0["id_token"]["acr"];
        let values = acr["values"].as_array().into_iter().flatten().chain([&acr["value"]]);
        (values.filter_map(Value::as_str).map(String::from).collect(), acr["essential"] == true)
    }

    /// The only person whom it will take.
    pub fn subject(&self) -> Option<String> {
        self.0["id_token"]["sub"]["value"].as_str().map(String::from)
    }

    pub fn write(&self, notes: &mut TextMap) {
        for (place, note, _) in PLACES {
            if let Some(claims) = self.0[place].as_object() {
                notes.set(
                    note,
                    Vec::from_iter(claims.keys().map(|name| name.replace(char::is_control, ""))).join("\n"),
                );
            }
        }
    }
}

pub fn asked(notes: &TextMap, target: Target) -> Vec<&str> {
    PLACES
        .iter()
        .filter(|(.., own)| *own == target)
        .filter_map(|(_, note, _)| notes.get(note))
        .flat_map(str::lines)
        .collect()
}

pub fn forget(notes: &mut TextMap) {
    notes.0.retain(|name, _| !PLACES.iter().any(|(_, note, _)| note == name));
}
