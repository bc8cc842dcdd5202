//! Declares a group of settings once, for both the stored form and Keycloak's representation.

/// `$settings` has every field, with its default. `$rep` has the same fields as options, so that it can
/// describe a partial update, followed by those listed under `also`, and `other` for any it does not know.
macro_rules! settings {
    (
        $(#[$settings_meta:meta])* pub struct $settings:ident {
            $($(#[$meta:meta])* $field:ident: $type:ty = $default:expr,)*
        }
        $(#[$rep_meta:meta])* pub struct $rep:ident also { $($also:tt)* }
    ) => {
        $(#[$settings_meta])*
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

        $(#[$rep_meta])*
        #[derive(Clone, Default, serde::Serialize, serde::Deserialize, utoipa::ToSchema)]
        #[serde(rename_all = "camelCase")]
        pub struct $rep {
            $($also)*
            $($(#[$meta])* pub $field: Option<$type>,)*
            #[serde(flatten)]
            #[schema(ignore)]
            pub other: serde_json::Map<String, serde_json::Value>,
        }

        impl $settings {
            pub fn to_rep(&self) -> $rep {
                $rep { $($field: Some(self.$field.clone()),)* ..$rep::default() }
            }

            /// Takes over the fields that `rep` sets, and keeps the rest.
            fn take_from(&mut self, rep: &$rep) {
                $(if let Some(value) = &rep.$field {
                    self.$field.clone_from(value);
                })*
            }
        }
    };
}

pub(super) use settings;
