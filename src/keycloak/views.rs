//! From the model back to Keycloak's representations. No view holds a secret unless it is added afterwards.

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use serde::Serialize;
use serde_json::{Value, json};

use super::unsupported::Kind;
use super::{
    ClientRep, ClientScopeRep, ComponentRep, CredentialRep, GroupRep, KEY_PROVIDER, MapperRep, RealmRep,
    RoleRep, UserRep, unsupported,
};
use crate::model::base::attributes::{Attributes, TextMap};
use crate::model::base::secret::{MASK, Secrets};
use crate::model::clients::client::Client;
use crate::model::clients::mapper::Mapper;
use crate::model::clients::scope::{Assignment, ClientScope};
use crate::model::moph::person::Account;
use crate::model::moph::provider::ProviderRep;
use crate::model::people::group::Group;
use crate::model::people::password::Password;
use crate::model::people::role::{Holder, Role};
use crate::model::people::user::User;
use crate::model::realm::Realm;
use crate::model::realm::key::RealmKey;

const OPENID_CONNECT: &str = "openid-connect";

/// Keycloak leaves out what is not set.
pub fn to_json(view: &impl Serialize) -> Value {
    fn without_nulls(value: &mut Value) {
        match value {
            Value::Array(items) => items.iter_mut().for_each(without_nulls),
            Value::Object(fields) => {
                fields.retain(|_, field| !field.is_null());
                fields.values_mut().for_each(without_nulls);
            }
            _ => {}
        }
    }
    let mut value = serde_json::to_value(view).unwrap_or_default();
    without_nulls(&mut value);
    value
}

fn if_set(text: Option<String>) -> Option<String> {
    text.filter(|text| !text.is_empty())
}

pub fn realm(realm: &Realm) -> RealmRep {
    let rep = realm.settings.to_rep();
    RealmRep {
        id: Some(realm.id.to_string()),
        realm: Some(realm.name.clone()),
        display_name: if_set(rep.display_name.clone()),
        attributes: Some(realm.attributes.clone()),
        smtp_server: Some(realm.connections.mail_view(Secrets::Masked)),
        password_policy: if_set(rep.password_policy.clone()),
        required_actions: None,
        default_role: realm.roles.get(&realm.default_role).map(|default| role(realm, default, false)),
        other: unsupported::as_shown(Kind::Realm),
        ..rep
    }
}

pub fn brief_realm(rep: RealmRep) -> RealmRep {
    RealmRep {
        id: rep.id,
        realm: rep.realm,
        display_name: if_set(rep.display_name),
        enabled: rep.enabled,
        ..RealmRep::default()
    }
}

pub fn client(realm: &Realm, client: &Client) -> ClientRep {
    let scopes = |wanted| Some(realm.scopes_of(client, wanted).map(|scope| scope.name.clone()).collect());
    let rep = client.settings.to_rep();
    ClientRep {
        id: Some(client.id.to_string()),
        client_id: Some(client.client_id.clone()),
        protocol: Some(OPENID_CONNECT.into()),
        name: if_set(rep.name.clone()),
        description: if_set(rep.description.clone()),
        root_url: if_set(rep.root_url.clone()),
        base_url: if_set(rep.base_url.clone()),
        attributes: Some(client.attributes.clone()),
        protocol_mappers: mappers(&client.mappers),
        default_client_scopes: scopes(Assignment::Default),
        optional_client_scopes: scopes(Assignment::Optional),
        other: unsupported::as_shown(Kind::Client),
        ..rep
    }
}

pub fn brief_client(client: &Client) -> ClientRep {
    ClientRep {
        id: Some(client.id.to_string()),
        client_id: Some(client.client_id.clone()),
        ..ClientRep::default()
    }
}

fn mappers(mappers: &[Mapper]) -> Option<Vec<MapperRep>> {
    (!mappers.is_empty()).then(|| mappers.iter().map(mapper).collect())
}

pub fn mapper(mapper: &Mapper) -> MapperRep {
    let data = mapper.data.clone();
    MapperRep {
        id: Some(data.id),
        name: Some(data.name),
        protocol: Some(OPENID_CONNECT.into()),
        protocol_mapper: Some(data.kind),
        consent_required: Some(false),
        config: Some(data.config),
    }
}

pub fn client_scope(scope: &ClientScope) -> ClientScopeRep {
    ClientScopeRep {
        description: scope.description.clone(),
        attributes: Some(scope.attributes.clone()),
        protocol_mappers: mappers(&scope.mappers),
        ..brief_client_scope(scope)
    }
}

pub fn brief_client_scope(scope: &ClientScope) -> ClientScopeRep {
    let (id, name) = (Some(scope.id.to_string()), Some(scope.name.clone()));
    ClientScopeRep { id, name, protocol: Some(OPENID_CONNECT.into()), ..ClientScopeRep::default() }
}

pub fn role(realm: &Realm, role: &Role, full: bool) -> RoleRep {
    RoleRep {
        id: Some(role.id.to_string()),
        name: Some(role.name.clone()),
        description: role.description.clone(),
        composite: Some(!realm.roles.held_by(&Holder::Composite(role.id.clone())).is_empty()),
        composites: None,
        client_role: Some(role.client.is_some()),
        container_id: Some(role.client.as_ref().map_or_else(|| realm.id.to_string(), ToString::to_string)),
        attributes: full.then(|| role.attributes.clone()),
    }
}

pub fn group(realm: &Realm, group: &Group, full: bool) -> GroupRep {
    let roles = full.then(|| realm.role_names(realm.roles.held_by(&Holder::Group(group.id.clone()))));
    let (realm_roles, client_roles) = roles.unzip();
    GroupRep {
        id: Some(group.id.to_string()),
        name: Some(group.name.clone()),
        description: group.description.clone(),
        path: Some(realm.groups.path(group)),
        parent_id: group.parent.as_ref().map(ToString::to_string),
        sub_group_count: Some(realm.groups.children(Some(&group.id)).count()),
        sub_groups: Some(Vec::new()),
        attributes: full.then(|| group.attributes.clone()),
        realm_roles,
        client_roles,
    }
}

pub fn user(user: &User, full: bool) -> UserRep {
    UserRep {
        id: Some(user.id.to_string()),
        username: Some(user.username.clone()),
        first_name: user.first_name.clone(),
        last_name: user.last_name.clone(),
        email: user.email.clone(),
        email_verified: Some(user.email_verified),
        enabled: Some(user.enabled),
        federation_link: user.origin.as_ref().map(|origin| origin.directory.clone()),
        created_timestamp: Some(user.created_at.timestamp_millis()),
        attributes: (full && !user.attributes.0.is_empty()).then(|| user.attributes.clone()),
        required_actions: full.then(|| user.required_actions.clone()),
        not_before: full.then_some(user.not_before),
        other: if full { unsupported::as_shown(Kind::User) } else { Default::default() },
        ..UserRep::default()
    }
}

pub fn provider(user: &User, account: &Account) -> Option<ProviderRep> {
    let provider = account.provider.clone()?;
    Some(ProviderRep {
        username: Some(user.username.clone()),
        user_id: Some(user.id.to_string()),
        account_id: Some(account.number.clone()),
        provider_id: Some(provider.provider_id),
        special_title_th: provider.special_title_th,
        special_title_en: provider.special_title_en,
        organization: Some(provider.organization),
    })
}

pub fn password(password: &Password) -> CredentialRep {
    CredentialRep {
        id: Some(password.id.to_string()),
        kind: Some("password".into()),
        user_label: password.label.clone(),
        created_date: Some(password.created_at.timestamp_millis()),
        credential_data: Some(password.hash.credential_data().to_string()),
        ..CredentialRep::default()
    }
}

pub fn key_component(realm: &Realm, key: &RealmKey) -> ComponentRep {
    let settings = &key.settings;
    let config = json!({
        "priority": settings.priority,
        "enabled": settings.enabled,
        "active": settings.active,
        "algorithm": settings.algorithm,
        "dialect": settings.dialect,
        "certificate": key.certificate.as_ref().filter(|_| settings.imported).map(|der| BASE64_STANDARD.encode(der)),
        "privateKey": settings.imported.then_some(MASK),
    });
    let config: TextMap = serde_json::from_value(to_json(&config)).unwrap_or_default();
    ComponentRep {
        id: Some(key.id.clone()),
        name: Some(settings.name.clone()),
        provider_id: Some(settings.provider_id().into()),
        provider_type: Some(KEY_PROVIDER.into()),
        sub_components: None,
        parent_id: Some(realm.id.to_string()),
        config: Some(Attributes(config.0.into_iter().map(|(name, value)| (name, vec![value])).collect())),
    }
}
