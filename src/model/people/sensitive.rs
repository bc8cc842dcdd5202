//! The attributes of people that are sealed in the database, masked in the audit log, and hidden in the console.

use serde_json::Value;

use super::national_id::{self, NATIONAL_ID};
use crate::model::base::attributes::TextMap;
use crate::model::base::secret::MASK;
use crate::model::base::text;

/// A realm's attribute: names, with commas between them.
pub const SENSITIVE_ATTRIBUTES: &str = "tgix.sensitiveAttributes";

/// Those that a realm marks. The national ID needs no mark, and nor does any attribute that holds one.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Sensitive(Vec<String>);

impl Sensitive {
    pub fn of_realm(attributes: &TextMap) -> Self {
        let names = attributes
            .get(SENSITIVE_ATTRIBUTES)
            .unwrap_or_default()
            .split([',', '\n'])
            .flat_map(|own| own.split("##"));
        Self(names.map(str::trim).filter(|name| !name.is_empty()).map(String::from).collect())
    }

    pub fn covers(&self, name: &str, values: &[String]) -> bool {
        name == NATIONAL_ID
            || self.0.iter().any(|own| own == name)
            || values.iter().any(|own| text::holds_national_id(own))
    }

    /// Masks national IDs too, wherever they are.
    pub fn hide(&self, representation: &mut Value) {
        match representation {
            Value::String(text) => *text = national_id::masked(text),
            Value::Array(items) => items.iter_mut().for_each(|own| self.hide(own)),
            Value::Object(fields) => fields.values_mut().for_each(|own| self.hide(own)),
            _ => {}
        }
        self.mask(representation);
    }

    /// Masks the marked attributes wherever a representation has `attributes`.
    pub fn mask(&self, representation: &mut Value) {
        match representation {
            _ if self.0.is_empty() => {}
            Value::Array(items) => items.iter_mut().for_each(|own| self.mask(own)),
            Value::Object(fields) => {
                fields.values_mut().for_each(|own| self.mask(own));
                let attributes =
                    fields.get_mut("attributes").and_then(Value::as_object_mut).into_iter().flatten();
                attributes.filter(|(name, _)| self.0.contains(name)).for_each(|(_, own)| *own = MASK.into());
            }
            _ => {}
        }
    }
}
