//! A realm's configuration as a realm file has it.

use std::borrow::Cow;
use std::collections::BTreeMap;

use base64::Engine;
use base64::prelude::{BASE64_STANDARD, BASE64_URL_SAFE_NO_PAD};
use serde_json::{Value, json};

use super::directories::{STORAGE_MAPPER, STORAGE_PROVIDER};
use super::views::to_json;
use super::{
    ClientRep, ComponentRep, CompositesRep, ExchangeRep, GroupRep, KEYCLOAK_VERSION, PROFILE_CONFIG,
    PROFILE_PROVIDER, RealmRep, RoleRep, RolesRep, ScopeMappingRep, UpstreamMapperRep, UserRep, directories,
    views,
};
use crate::model::Time;
use crate::model::base::attributes::Attributes;
use crate::model::base::ids::{ClientUid, GroupId};
use crate::model::base::secret::{MASK, Secrets};
use crate::model::clients::algorithm::Algorithm;
use crate::model::clients::client::Client;
use crate::model::clients::scope::Assignment;
use crate::model::exchange::Editable;
use crate::model::exchange::agreement::AgreementRep;
use crate::model::exchange::api_key::ApiKeyRep;
use crate::model::people::required_action;
use crate::model::people::role::{Holder, Role};
use crate::model::people::user::User;
use crate::model::realm::Realm;
use crate::model::realm::connections::Directory;
use crate::model::realm::exchange_records::{Agency, Agreement, Api, ApiKey, Separation};
use crate::model::realm::key::RealmKey;
use crate::model::sources::directory::ENTRY_ID;

/// Without users, components and the `tgix` part.
pub fn configuration(realm: &Realm, secrets: Secrets) -> RealmRep {
    let client = |client: &Client| {
        let secret = client.secret.as_ref().filter(|_| secrets != Secrets::Omitted);
        let secret =
            secret.map(|secret| if secrets == Secrets::Shown { secret.clone() } else { MASK.into() });
        // An import would give a client whose service account was deleted a new one.
        let service_accounts_enabled = Some(realm.service_account(client).is_some());
        ClientRep { secret, service_accounts_enabled, ..views::client(realm, client) }
    };
    let for_new_clients = |wanted: Assignment| {
        let scopes = realm.scopes_for_new_clients().into_iter().filter(|(_, own)| *own == wanted);
        Some(scopes.map(|(scope, _)| scope.name.clone()).collect())
    };
    let mut scopes: Vec<_> = realm.scopes.values().map(views::client_scope).collect();
    scopes.sort_by(|a, b| a.name.cmp(&b.name));
    let by_client =
        realm.clients.iter().map(|client| (client.client_id.clone(), roles(realm, Some(&client.id))));
    let upstreams = &realm.connections.upstreams;
    let (scope_mappings, client_scope_mappings) = scope_mappings(realm);
    RealmRep {
        keycloak_version: Some(KEYCLOAK_VERSION.into()),
        smtp_server: Some(realm.connections.mail_view(secrets)),
        identity_providers: Some(upstreams.iter().map(|own| own.exported(secrets)).collect()),
        identity_provider_mappers: Some(
            upstreams
                .iter()
                .flat_map(|own| {
                    own.mappers.iter().map(|data| UpstreamMapperRep::of(own, &data.exported(realm)))
                })
                .collect(),
        ),
        // Keycloak makes its own longer list only for a file that has none.
        required_actions: Some(realm.settings.required_actions.clone())
            .filter(|own| *own != required_action::usual_settings()),
        roles: Some(RolesRep { realm: Some(roles(realm, None)), client: Some(by_client.collect()) }),
        groups: Some(groups(realm, None)),
        default_groups: Some(
            realm.groups.defaults().map(|group| realm.groups.exported_path(group)).collect(),
        ),
        client_scopes: Some(scopes),
        default_default_client_scopes: for_new_clients(Assignment::Default),
        default_optional_client_scopes: for_new_clients(Assignment::Optional),
        clients: Some(realm.clients.iter().map(|own| client(own)).collect()),
        scope_mappings: Some(scope_mappings),
        client_scope_mappings: Some(client_scope_mappings),
        ..views::realm(realm)
    }
}

fn roles(realm: &Realm, client: Option<&ClientUid>) -> Vec<RoleRep> {
    let whole = |role: &Role| {
        let parts = realm.roles.held_by(&Holder::Composite(role.id.clone()));
        let (own, by_client) = realm.role_names(parts);
        let composites = CompositesRep { realm: Some(own), client: Some(by_client) };
        RoleRep { composites: (!parts.is_empty()).then_some(composites), ..views::role(realm, role, true) }
    };
    realm.roles.owned_by(client).map(whole).collect()
}

fn groups(realm: &Realm, parent: Option<&GroupId>) -> Vec<GroupRep> {
    let children = realm.groups.children(parent);
    children
        .map(|group| GroupRep {
            sub_groups: Some(groups(realm, Some(&group.id))),
            ..views::group(realm, group, true)
        })
        .collect()
}

fn scope_mappings(realm: &Realm) -> (Vec<ScopeMappingRep>, BTreeMap<String, Vec<ScopeMappingRep>>) {
    let clients =
        realm.clients.iter().map(|own| (Holder::Client(own.id.clone()), Some(&own.client_id), None));
    let scopes = realm.scopes.values().map(|own| (Holder::Scope(own.id.clone()), None, Some(&own.name)));
    let (mut of_realm, mut by_owner) = (Vec::new(), BTreeMap::<String, Vec<_>>::new());
    for (holder, client, scope) in clients.chain(scopes) {
        let mapping = |roles| ScopeMappingRep {
            client: client.cloned(),
            client_scope: scope.cloned(),
            roles: Some(roles),
        };
        let (own, by_client) = realm.role_names(realm.roles.held_by(&holder));
        of_realm.extend((!own.is_empty()).then(|| mapping(own)));
        by_client
            .into_iter()
            .for_each(|(owner, roles)| by_owner.entry(owner).or_default().push(mapping(roles)));
    }
    (of_realm, by_owner)
}

/// An API key goes by its hash. Without that it comes back uncollected.
pub fn exchange(realm: &Realm, secrets: Secrets, now: Time) -> ExchangeRep {
    fn all<R: Editable>(realm: &Realm, now: Time) -> Option<Vec<R::Rep>> {
        Some(realm.exchange.all::<R>().map(|record| record.view(realm, now)).collect())
    }
    let key = |key: &ApiKey| {
        let issued = key.current.clone().filter(|_| secrets == Secrets::Shown);
        let (prefix, hash) = issued.map(|issued| (issued.prefix, issued.hash)).unzip();
        ApiKeyRep {
            prefix,
            hash,
            status: None,
            created_at: None,
            previous_expires_at: None,
            ..key.view(realm, now)
        }
    };
    let agreement = |own: &Agreement| AgreementRep {
        consumer_agency: None,
        provider_agency: None,
        ..own.view(realm, now)
    };
    ExchangeRep {
        agencies: all::<Agency>(realm, now),
        apis: all::<Api>(realm, now),
        agreements: Some(realm.exchange.all().map(agreement).collect()),
        api_keys: Some(realm.exchange.all().map(key).collect()),
        separations: all::<Separation>(realm, now),
        members: None,
        history: None,
        providers: None,
        retired_subjects: None,
    }
}

/// What a directory gave is left out: it gives it again, and could not take it away once it looked like any other grant.
pub fn user(realm: &Realm, user: &User) -> UserRep {
    let ((realm_roles, client_roles), groups) = realm.own_memberships(user);
    let mut user = Cow::Borrowed(user);
    if let Some(id) = user.origin.as_ref().and_then(|origin| origin.entry_id.clone()) {
        user.to_mut().attributes.0.insert(ENTRY_ID.to_owned(), vec![id]);
    }
    let client = user.service_account_of.as_ref().and_then(|id| realm.clients.get(id));
    UserRep {
        realm_roles: Some(realm_roles),
        client_roles: Some(client_roles),
        groups: Some(groups),
        service_account_client_id: client.map(|client| client.client_id.clone()),
        other: Default::default(),
        ..views::user(&user, true)
    }
}

/// Without the keys.
pub fn components(realm: &Realm, secrets: Secrets) -> Value {
    let inner = |rep: ComponentRep| ComponentRep {
        provider_type: None,
        parent_id: None,
        sub_components: Some(BTreeMap::new()),
        ..rep
    };
    let whole = |own: &Directory| {
        let mappers = own
            .mappers
            .iter()
            .map(|data| inner(directories::component(&data.exported(realm), STORAGE_MAPPER, &own.id)));
        ComponentRep {
            sub_components: Some([(STORAGE_MAPPER.to_owned(), mappers.collect())].into()),
            ..inner(own.view(realm, secrets))
        }
    };
    let directories: Vec<ComponentRep> = realm.connections.directories.iter().map(whole).collect();
    to_json(
        &json!({ PROFILE_PROVIDER: [profile_component(realm)], STORAGE_PROVIDER: Some(directories).filter(|all| !all.is_empty()) }),
    )
}

fn profile_component(realm: &Realm) -> Value {
    let mut profile = to_json(&realm.user_profile);
    // Keycloak's ENABLED would let people edit their own national ID.
    profile["unmanagedAttributePolicy"] = "ADMIN_EDIT".into();
    json!({ "providerId": "declarative-user-profile", "subComponents": {}, "config": { PROFILE_CONFIG: [profile.to_string()] } })
}

/// With its private half. A dialect's key goes disabled, or Keycloak would sign with it.
pub fn key_component(key: &RealmKey) -> Value {
    let (settings, material) = (&key.settings, key.material.expose());
    let (is_rsa, is_curve) = (
        matches!(settings.algorithm, Algorithm::RS256 | Algorithm::PS256),
        settings.algorithm == Algorithm::ES256,
    );
    let public = key
        .certificate
        .as_deref()
        .filter(|_| is_curve)
        .and_then(|der| Some(x509_parser::parse_x509_certificate(der).ok()?.1.public_key().raw.to_vec()));
    let config = to_json(&json!({
        "priority": settings.priority,
        "enabled": settings.enabled && settings.dialect.is_none(),
        "active": settings.active && (settings.enabled || settings.dialect.is_none()),
        "algorithm": settings.algorithm,
        "kid": key.kid,
        "keyUse": is_rsa.then_some("SIG"),
        "privateKey": is_rsa.then(|| BASE64_STANDARD.encode(material)),
        "certificate": key.certificate.as_ref().map(|der| BASE64_STANDARD.encode(der)),
        "ecdsaPrivateKey": is_curve.then(|| BASE64_STANDARD.encode(material)),
        "ecdsaPublicKey": public.map(|der| BASE64_STANDARD.encode(der)),
        "ecdsaEllipticCurveKey": is_curve.then_some("P-256"),
        "secret": (!is_rsa && !is_curve).then(|| BASE64_URL_SAFE_NO_PAD.encode(material)),
        "tgix.dialect": settings.dialect,
        "tgix.createdAt": key.created_at,
        "tgix.signsFrom": key.signs_from,
        "tgix.signsUntil": key.signs_until,
        "tgix.retiresAt": key.retires_at,
    }));
    let config: Attributes = serde_json::from_value(config).unwrap_or_default();
    json!({ "id": key.id, "name": settings.name, "providerId": settings.provider_id(), "subComponents": {}, "config": config })
}
