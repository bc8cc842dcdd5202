//! How a type is described in the OpenAPI document.

use std::collections::BTreeMap;

use serde_json::{Value, json};
use utoipa::ToSchema;

/// Named schemas.
pub type Components = BTreeMap<String, Value>;
/// Returns a type's schema, after adding the named ones that it refers to.
pub type Describe = fn(&mut Components) -> Value;

pub trait Described {
    fn describe(components: &mut Components) -> Value;
}

pub fn named<T: ToSchema>(components: &mut Components) -> Value {
    let mut schemas = vec![(T::name().into_owned(), T::schema())];
    T::schemas(&mut schemas);
    components.extend(schemas.into_iter().map(|(name, schema)| (name, json!(schema))));
    json!({ "$ref": format!("#/components/schemas/{}", T::name()) })
}

/// Lets operations take and return these types.
macro_rules! described {
    ($($type:ty),* $(,)?) => {$(
        impl $crate::web::admin::schemas::Described for $type {
            fn describe(components: &mut $crate::web::admin::schemas::Components) -> serde_json::Value {
                $crate::web::admin::schemas::named::<Self>(components)
            }
        }
    )*};
}
pub(super) use described;

impl<T: Described> Described for Vec<T> {
    fn describe(components: &mut Components) -> Value {
        json!({ "type": "array", "items": T::describe(components) })
    }
}

impl Described for i64 {
    fn describe(_: &mut Components) -> Value {
        json!({ "type": "integer" })
    }
}

impl Described for String {
    fn describe(_: &mut Components) -> Value {
        json!({ "type": "string" })
    }
}

impl Described for Value {
    fn describe(_: &mut Components) -> Value {
        json!({ "type": "object" })
    }
}
