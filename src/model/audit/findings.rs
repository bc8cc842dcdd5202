//! What a realm's administrators should look at: what is waiting, what is about to end, and what is risky.

use crate::model::realm::exchange_records::{Agreement, ApiKey, Status};
use crate::model::realm::settings::SslRequired;
use crate::model::realm::{MASTER, Realm};
use crate::model::{Time, after};

const NOTICE_SECONDS: i64 = 30 * 86_400;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum FindingKind {
    AgreementRequested,
    AgreementEnds(Time),
    KeyExpires(Time),
    WildcardRedirect,
    PasswordGrant,
    ImplicitFlow,
    NoPkce,
    NoLockout,
    NoRotation,
    NoHttps,
    NoPasswordPolicy,
    UnconfinedTokens,
    SharedGroupPath,
}

pub struct Finding {
    pub kind: FindingKind,
    /// The id and the name of the agreement, key or client. Empty for the realm itself.
    pub id: String,
    pub name: String,
}

pub fn of_exchange(realm: &Realm, now: Time) -> Vec<Finding> {
    let soon = |end: Option<Time>| end.filter(|end| now < *end && *end <= after(now, NOTICE_SECONDS));
    let item = |kind, id: &str, agreement: &Agreement| Finding {
        kind,
        id: id.to_owned(),
        name: agreement.title(realm),
    };
    let agreements = realm.exchange.all::<Agreement>().filter_map(|own| match own.status {
        Status::Requested => Some(item(FindingKind::AgreementRequested, &own.id, own)),
        Status::Active => Some(item(FindingKind::AgreementEnds(soon(own.valid_until)?), &own.id, own)),
        _ => None,
    });
    let keys = realm.exchange.all::<ApiKey>().filter(|key| !key.revoked).filter_map(|key| {
        Some(item(
            FindingKind::KeyExpires(soon(key.expires_at)?),
            &key.id,
            realm.exchange.find(&key.agreement)?,
        ))
    });
    agreements.chain(keys).collect()
}

pub fn of_clients(realm: &Realm) -> Vec<Finding> {
    let mut items = Vec::new();
    for client in realm.clients.iter().filter(|own| own.settings.enabled && !own.settings.bearer_only) {
        let (own, is_ours) =
            (&client.settings, ["account", "admin-cli"].contains(&client.client_id.as_str()));
        let redirects = own.standard_flow_enabled || own.implicit_flow_enabled;
        // A relative one under our own root leads only to this server.
        let is_wide =
            |uri: &String| uri.ends_with('*') && !(uri.starts_with('/') && own.root_url.starts_with("${"));
        let found = [
            (FindingKind::WildcardRedirect, redirects && own.redirect_uris.iter().any(is_wide)),
            (FindingKind::PasswordGrant, own.direct_access_grants_enabled && !is_ours),
            (FindingKind::ImplicitFlow, own.implicit_flow_enabled),
            (
                FindingKind::NoPkce,
                own.public_client
                    && own.standard_flow_enabled
                    && client.policy.required_pkce.is_none()
                    && !is_ours,
            ),
        ];
        let item = |kind| Finding { kind, id: client.id.0.clone(), name: client.client_id.clone() };
        items.extend(found.into_iter().filter(|(_, holds)| *holds).map(|(kind, _)| item(kind)));
    }
    items
}

pub fn of_settings(realm: &Realm) -> Vec<Finding> {
    let own = &realm.settings;
    let found = [
        // Guesses at master's passwords are limited without it, and a lock there could shut the operator out.
        (FindingKind::NoLockout, !own.brute_force_protected && realm.name != MASTER),
        (FindingKind::NoRotation, !own.revoke_refresh_token),
        (FindingKind::NoHttps, own.ssl_required == SslRequired::None),
        (FindingKind::NoPasswordPolicy, own.password_policy.is_empty() && realm.name != MASTER),
        (FindingKind::UnconfinedTokens, realm.policy.unconfined_tokens),
    ];

    let item = |kind| Finding { kind, id: String::new(), name: String::new() };
    found.into_iter().filter(|(_, holds)| *holds).map(|(kind, _)| item(kind)).collect()
}

pub fn of_groups(realm: &Realm) -> Vec<Finding> {
    let all = realm.groups.descendants(None).into_iter().map(|group| (group, realm.groups.path(group)));
    let shared = all.filter(|(_, path)| realm.groups.is_shared(path));
    shared
        .map(|(group, name)| Finding { kind: FindingKind::SharedGroupPath, id: group.id.0.clone(), name })
        .collect()
}
