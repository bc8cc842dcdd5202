//! Turns what a realm file's authentication flows demand into the settings that demand it here.

use super::list_of;
use crate::model::assurance::REQUIRE_SECOND_FACTOR;
use crate::model::invalid::Notes;
use crate::model::mapper::split_role;
use crate::model::realm_settings::RealmRep;
use crate::model::unsupported::login_flows;

/// Flows that cannot be translated are left to the guard, which disables the realm.
pub fn translate(rep: &mut RealmRep, notes: &mut Notes) {
    let Ok(mut demands) = login_flows::read(&rep.other) else { return };
    for written in &demands.roles {
        let readings = [(None, written.as_str()), split_role(written)];
        let marked =
            readings.into_iter().any(|(client, name)| {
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
        demands.everyone |= !marked;
        if marked {
            notes.add("browserFlow", format!("asks holders of role {written} for a second factor; the role has {REQUIRE_SECOND_FACTOR} in its place"));
        }
    }
    if demands.everyone {
        rep.attributes.get_or_insert_default().set(REQUIRE_SECOND_FACTOR, true);
        notes.add("browserFlow", format!("or directGrantFlow asks for a second factor; the realm has {REQUIRE_SECOND_FACTOR} in its place, for everyone"));
    }
    if demands.passkeys {
        rep.web_authn_policy_passwordless_passkeys_enabled = Some(true);
    }
}
