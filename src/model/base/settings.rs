//! A group of settings is listed once, in a macro that hands the list to this one for the stored form,
//! and to another for Keycloak's representation.

macro_rules! settings {
    (pub struct $settings:ident [$($(#[$meta:meta])* $field:ident: $type:ty = $default:expr,)*]) => {
        #[derive(Debug, Clone, serde::Serialize, serde::Deserialize)]
        #[serde(rename_all = "camelCase", default)]
        pub struct $settings {
            $($(#[$meta])* pub $field: $type,)*
        }

        impl Default for $settings {
            fn default() -> Self {
                Self { $($field: $default,)* }
            }
        }
    };
}

pub(crate) use settings;
