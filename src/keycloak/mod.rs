//! Keycloak's JSON representations of the things in a realm. Every field is optional here;
//! what is required, and what is valid, is decided where each is turned into its model.

pub mod client_registration;
mod clients;
pub mod credentials;
pub mod difference;
pub mod directories;
pub mod events;
pub mod export;
pub mod large;
mod people;
pub mod realm;
pub mod unsupported;
mod upstreams;
pub mod views;

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::model::base::attributes::{Attributes, TextMap};
use crate::model::base::secret::Secret;
use crate::model::clients::client::{ClientSettings, client_settings};
use crate::model::exchange::agency::AgencyRep;
use crate::model::exchange::agreement::AgreementRep;
use crate::model::exchange::api::ApiRep;
use crate::model::exchange::api_key::ApiKeyRep;
use crate::model::exchange::decision::HistoryRep;
use crate::model::exchange::member::MembershipRep;
use crate::model::exchange::separation::SeparationRep;
use crate::model::moph::provider::ProviderRep;
use crate::model::people::credential::OtpAlgorithm;
use crate::model::people::lockout::Strategy;
use crate::model::people::required_action::ActionSetting;
use crate::model::realm::settings::{RealmSettings, SslRequired, realm_settings};

/// Fields that a representation does not know, kept so that they can be reported by name.
pub type OtherFields = serde_json::Map<String, serde_json::Value>;

pub const KEY_PROVIDER: &str = "org.keycloak.keys.KeyProvider";

pub const PROFILE_PROVIDER: &str = "org.keycloak.userprofile.UserProfileProvider";
pub const PROFILE_CONFIG: &str = "kc.user.profile.config";
/// The realm attribute in which an export holds its `tgix` part, since Keycloak refuses a field that it does not know.
pub const TGIX_RECORDS: &str = "tgix.records";
/// The release of Keycloak whose API and files these are. Scripts choose their behaviour by it.
pub const KEYCLOAK_VERSION: &str = "26.7.3";

#[derive(Clone, Default, Serialize, Deserialize, ToSchema)]
pub struct RolesRep {
    pub realm: Option<Vec<RoleRep>>,
    pub client: Option<BTreeMap<String, Vec<RoleRep>>>,
}

#[derive(Clone, Default, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct RoleRep {
    pub id: Option<String>,
    pub name: Option<String>,
    pub description: Option<String>,
    pub attributes: Option<Attributes>,
    pub composite: Option<bool>,
    pub composites: Option<CompositesRep>,
    pub client_role: Option<bool>,
    /// The id of the realm or the client that owns it.
    pub container_id: Option<String>,
}

#[derive(Clone, Default, Serialize, Deserialize, ToSchema)]
pub struct CompositesRep {
    pub realm: Option<Vec<String>>,
    pub client: Option<BTreeMap<String, Vec<String>>>,
}

#[derive(Clone, Default, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct GroupRep {
    pub id: Option<String>,
    pub name: Option<String>,
    pub description: Option<String>,
    pub attributes: Option<Attributes>,
    pub realm_roles: Option<Vec<String>>,
    pub client_roles: Option<BTreeMap<String, Vec<String>>>,
    pub path: Option<String>,
    pub parent_id: Option<String>,
    pub sub_group_count: Option<usize>,
    #[schema(no_recursion)]
    pub sub_groups: Option<Vec<GroupRep>>,
}

#[derive(Clone, Default, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct ClientScopeRep {
    pub id: Option<String>,
    pub name: Option<String>,
    pub description: Option<String>,
    pub protocol: Option<String>,
    pub attributes: Option<TextMap>,
    pub protocol_mappers: Option<Vec<MapperRep>>,
}

#[derive(Clone, Default, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct MapperRep {
    pub id: Option<String>,
    pub name: Option<String>,
    pub protocol: Option<String>,
    pub protocol_mapper: Option<String>,
    pub consent_required: Option<bool>,
    pub config: Option<TextMap>,
}

/// Roles that a client, or a client scope, may show in tokens.
#[derive(Clone, Default, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct ScopeMappingRep {
    pub client: Option<String>,
    pub client_scope: Option<String>,
    pub roles: Option<Vec<String>>,
}

#[derive(Clone, Default, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct UserRep {
    pub id: Option<String>,
    pub username: Option<String>,
    pub email: Option<String>,
    pub email_verified: Option<bool>,
    pub first_name: Option<String>,
    pub last_name: Option<String>,
    pub enabled: Option<bool>,
    /// Milliseconds since 1970.
    pub created_timestamp: Option<i64>,
    pub attributes: Option<Attributes>,
    pub credentials: Option<Vec<CredentialRep>>,
    pub required_actions: Option<Vec<String>>,
    pub not_before: Option<i64>,
    pub realm_roles: Option<Vec<String>>,
    pub client_roles: Option<BTreeMap<String, Vec<String>>>,
    /// Group paths.
    pub groups: Option<Vec<String>>,
    pub service_account_client_id: Option<String>,
    /// The id of the directory that the user comes from.
    pub federation_link: Option<String>,
    pub federated_identities: Option<Vec<LinkRep>>,
    pub client_consents: Option<Vec<ConsentRep>>,
    #[serde(flatten)]
    #[schema(ignore)]
    pub other: OtherFields,
}

#[derive(Clone, Default, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct CredentialRep {
    pub id: Option<String>,
    #[serde(rename = "type")]
    pub kind: Option<String>,
    pub user_label: Option<String>,
    pub created_date: Option<i64>,
    /// A password in the clear.
    #[serde(default, serialize_with = "crate::model::base::secret::reveal")]
    #[schema(value_type = Option<String>)]
    pub value: Option<Secret>,
    pub temporary: Option<bool>,
    /// JSON in a string: the hash and its salt.
    #[serde(default, serialize_with = "crate::model::base::secret::reveal")]
    #[schema(value_type = Option<String>)]
    pub secret_data: Option<Secret>,
    /// JSON in a string: the algorithm and its cost.
    pub credential_data: Option<String>,
    /// The flat form of Keycloak 7 and earlier: `hashedSaltedValue`, `salt` and so on.
    #[serde(flatten)]
    #[schema(ignore)]
    pub other: OtherFields,
}

/// Who a user is at another identity provider.
#[derive(Clone, Default, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct LinkRep {
    pub identity_provider: Option<String>,
    pub user_id: Option<String>,
    pub user_name: Option<String>,
}

/// A key provider, a directory, or one of a directory's mappers.
#[derive(Clone, Default, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct ComponentRep {
    pub id: Option<String>,
    pub name: Option<String>,
    /// `rsa-generated`, `rsa`, `ecdsa-generated` or `hmac-generated`; `ldap`; or a kind of mapper.
    pub provider_id: Option<String>,
    pub provider_type: Option<String>,
    pub parent_id: Option<String>,
    /// For a key `priority`, `enabled`, `active` and `keySize`; for `rsa`, `privateKey` and `certificate` in PEM.
    pub config: Option<Attributes>,
    /// In a realm file, by provider type.
    #[schema(ignore)]
    pub sub_components: Option<BTreeMap<String, Vec<ComponentRep>>>,
}

/// Whether a client or a client scope speaks OpenID Connect, as opposed to SAML.
pub fn is_openid(protocol: &Option<String>) -> bool {
    matches!(protocol.as_deref(), None | Some("" | "openid-connect"))
}

/// `$rep` has its own fields, then each of `$settings` as an option, so that it can describe a partial update,
/// and `other` for any that it does not know.
macro_rules! representation {
    (
        $(#[$rep_meta:meta])* pub struct $rep:ident for $settings:ident { $($own:tt)* }
        [$($(#[$meta:meta])* $field:ident: $type:ty = $default:expr,)*]
    ) => {
        $(#[$rep_meta])*
        #[derive(Clone, Default, Serialize, Deserialize, ToSchema)]
        #[serde(rename_all = "camelCase")]
        pub struct $rep {
            $($own)*
            $($(#[$meta])* pub $field: Option<$type>,)*
            #[serde(flatten)]
            #[schema(ignore)]
            pub other: OtherFields,
        }

        impl $settings {
            fn to_rep(&self) -> $rep {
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

client_settings! { representation! {
    pub struct ClientRep for ClientSettings {
        pub id: Option<String>,
        pub client_id: Option<String>,
        pub protocol: Option<String>,
        #[serde(default, serialize_with = "crate::model::base::secret::reveal")]
        #[schema(value_type = Option<String>)]
        pub secret: Option<Secret>,
        pub attributes: Option<TextMap>,
        pub protocol_mappers: Option<Vec<MapperRep>>,
        pub default_client_scopes: Option<Vec<String>>,
        pub optional_client_scopes: Option<Vec<String>>,
    }
} }

realm_settings! { representation! {
    /// Keycloak's realm JSON.
    pub struct RealmRep for RealmSettings {
        pub id: Option<String>,
        pub realm: Option<String>,
        pub attributes: Option<TextMap>,
        /// `host`, `port`, `from`, `ssl` or `starttls`, and `auth` with `user` and `password`.
        pub smtp_server: Option<TextMap>,
        /// Present in exports, absent from hand-written files.
        pub keycloak_version: Option<String>,
        pub roles: Option<RolesRep>,
        pub default_role: Option<RoleRep>,
        pub groups: Option<Vec<GroupRep>>,
        pub default_groups: Option<Vec<String>>,
        pub client_scopes: Option<Vec<ClientScopeRep>>,
        pub default_default_client_scopes: Option<Vec<String>>,
        pub default_optional_client_scopes: Option<Vec<String>>,
        pub clients: Option<Vec<ClientRep>>,
        pub scope_mappings: Option<Vec<ScopeMappingRep>>,
        /// Keyed by the client that owns the roles.
        pub client_scope_mappings: Option<BTreeMap<String, Vec<ScopeMappingRep>>>,
        pub users: Option<Vec<UserRep>>,
        pub identity_providers: Option<Vec<UpstreamRep>>,
        pub identity_provider_mappers: Option<Vec<UpstreamMapperRep>>,
        /// Not Keycloak's: the records of the TGIX exchange.
        pub tgix: Option<ExchangeRep>,
        /// It came from the operator's own file, and not through a request, so its size is not limited.
        #[serde(skip)]
        pub is_operators: bool,
    }
} }

#[derive(Clone, Default, Serialize, Deserialize, utoipa::ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct ConsentRep {
    pub client_id: Option<String>,
    pub granted_client_scopes: Option<Vec<String>>,
    pub created_date: Option<i64>,
    pub last_updated_date: Option<i64>,
}

/// The `tgix` part of a realm file.
#[derive(Clone, Default, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
pub struct ExchangeRep {
    pub agencies: Option<Vec<AgencyRep>>,
    pub apis: Option<Vec<ApiRep>>,
    pub agreements: Option<Vec<AgreementRep>>,
    #[serde(alias = "api-keys")]
    pub api_keys: Option<Vec<ApiKeyRep>>,
    pub separations: Option<Vec<SeparationRep>>,
    pub members: Option<Vec<MembershipRep>>,
    /// Of all agreements, each one's oldest first.
    pub history: Option<Vec<HistoryRep>>,
    pub providers: Option<Vec<ProviderRep>>,
    /// SHA-256, in base64url, of each `sub` that a deleted directory user had.
    pub retired_subjects: Option<Vec<String>>,
}

#[derive(Clone, Default, Serialize, Deserialize, utoipa::ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct UpstreamRep {
    pub alias: Option<String>,
    pub display_name: Option<String>,
    pub internal_id: Option<String>,
    /// `oidc`, `keycloak-oidc`, `thaid`, `nhso`, `health-id` or `smart-card`.
    pub provider_id: Option<String>,
    pub enabled: Option<bool>,
    pub trust_email: Option<bool>,
    pub link_only: Option<bool>,
    pub hide_on_login: Option<bool>,
    pub config: Option<TextMap>,
    #[serde(flatten)]
    #[schema(ignore)]
    pub other: OtherFields,
}

#[derive(Clone, Default, Serialize, Deserialize, utoipa::ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct UpstreamMapperRep {
    pub id: Option<String>,
    pub name: Option<String>,
    pub identity_provider_alias: Option<String>,
    pub identity_provider_mapper: Option<String>,
    pub config: Option<TextMap>,
}
