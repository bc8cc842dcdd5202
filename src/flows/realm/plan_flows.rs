//! Turns what a realm file's authentication flows demand into the settings that demand it here.

use serde_json::Value;

use super::list_of;
use crate::keycloak::RealmRep;
use crate::keycloak::unsupported::{login_flows, side_flows};
use crate::model::base::invalid::Notes;
use crate::model::base::reason;
use crate::model::clients::authentication::Authenticator;
use crate::model::clients::mapper::split_role;
use crate::model::people::assurance::REQUIRE_SECOND_FACTOR;
use crate::model::realm::settings::SINGLE_SIGN_ON;
use crate::model::sources::upstream::CREATES_USERS;

pub fn translate(rep: &mut RealmRep, notes: &mut Notes) {
    translate_login(rep, notes);
    for (shape, name, allowed) in [
        (side_flows::REGISTRATION, "registrationAllowed", &mut rep.registration_allowed),
        (side_flows::RESET, "resetPasswordAllowed", &mut rep.reset_password_allowed),
    ] {
        if let Some(why) = shape.objection(&rep.other, None).filter(|_| *allowed == Some(true)) {
            *allowed = Some(false);
            notes.add(shape.binding.0, reason::flow::switched_off(why, name));
        }
    }
    for (i, provider) in rep.identity_providers.iter_mut().flatten().enumerate() {
        let own = provider.other.get("firstBrokerLoginFlowAlias").and_then(Value::as_str);
        let config = provider.config.get_or_insert_default();
        if let Some(why) = side_flows::FIRST_BROKER_LOGIN
            .objection(&rep.other, own)
            .filter(|_| config.get(CREATES_USERS).is_none())
        {
            config.set(CREATES_USERS, false);
            let reason = reason::flow::no_new_users(why, CREATES_USERS);
            notes.add(format_args!("identityProviders[{i}].firstBrokerLoginFlowAlias"), reason);
        }
    }
    for (i, client) in rep.clients.iter_mut().flatten().enumerate() {
        let way = client.client_authenticator_type.as_deref().unwrap_or(Authenticator::Secret.name());
        let signs_in = client.enabled != Some(false)
            && client.bearer_only != Some(true)
            && client.public_client != Some(true);
        if signs_in && !side_flows::authenticates_clients_by(&rep.other, way) {
            let name = client.client_id.as_deref().unwrap_or_default();
            notes.add(format_args!("clients[{i}]"), reason::flow::client_disabled(way, name));
            client.enabled = Some(false);
        }
    }
}

/// Flows that cannot be translated are left to the guard, which disables the realm.
fn translate_login(rep: &mut RealmRep, notes: &mut Notes) {
    let Ok(mut demands) = login_flows::read(&rep.other) else { return };
    for written in &demands.roles {
        let readings = [(None, written.as_str()), split_role(written)];
        // A name that can be read in two ways marks both roles.
        let marked =
            readings.map(|(client, name)| {
                let Some(roles) = rep.roles.as_mut().filter(|roles| {
                    client.is_none_or(|id| roles.client.iter().any(|all| all.contains_key(id)))
                }) else {
                    return false;
                };
                let role = list_of(roles, client).iter_mut().find(|role| role.name.as_deref() == Some(name));
                role.map(|role| {
                    role.attributes
                        .get_or_insert_default()
                        .0
                        .insert(REQUIRE_SECOND_FACTOR.into(), vec!["true".into()])
                })
                .is_some()
            });
        let marked = marked.contains(&true);
        demands.everyone |= !marked;
        if marked {
            notes.add("browserFlow", reason::flow::factor_for_role(written, REQUIRE_SECOND_FACTOR));
        }
    }
    if demands.everyone {
        rep.attributes.get_or_insert_default().set(REQUIRE_SECOND_FACTOR, true);
        notes.add("browserFlow", reason::flow::factor_for_all(REQUIRE_SECOND_FACTOR));
    }
    if demands.no_single_sign_on {
        rep.attributes.get_or_insert_default().set(SINGLE_SIGN_ON, false);
        notes.add("browserFlow", reason::flow::no_cookie(SINGLE_SIGN_ON));
    }
    if demands.passkeys {
        rep.web_authn_policy_passwordless_passkeys_enabled = Some(true);
    }
}
