//! Keycloak's flows beside the login: registration, password reset, first broker login and client authentication.
//! Each can be edited, or replaced by a realm's own. Ours are fixed, so each is read for whether it lets
//! through all that ours does.

use serde_json::Value;

use crate::keycloak::OtherFields;
use crate::model::base::reason::{self, Reason};

/// A flow of ours, as Keycloak's steps.
pub struct Shape {
    /// The realm's field that binds it, and the flow that is bound by default.
    pub binding: (&'static str, &'static str),
    /// Without one of these, Keycloak does not do it at all.
    needed: &'static [&'static str],
    /// These ask for nothing that we do not.
    harmless: &'static [&'static str],
}

pub const REGISTRATION: Shape = Shape {
    binding: ("registrationFlow", "registration"),
    needed: &["registration-user-creation"],
    harmless: &["registration-page-form", "registration-profile-action", "registration-password-action"],
};

pub const RESET: Shape = Shape {
    binding: ("resetCredentialsFlow", "reset credentials"),
    needed: &["reset-credentials-choose-user", "reset-credential-email", "reset-password"],
    harmless: &["conditional-user-configured", "reset-otp"],
};

pub const FIRST_BROKER_LOGIN: Shape = Shape {
    binding: ("firstBrokerLoginFlow", "first broker login"),
    needed: &["idp-create-user-if-unique"],
    harmless: &[
        "idp-review-profile",
        "idp-confirm-link",
        "idp-email-verification",
        "idp-username-password-form",
        "idp-add-organization-member",
        "conditional-user-configured",
        "conditional-credential",
        "auth-otp-form",
        "webauthn-authenticator",
        "auth-recovery-authn-code-form",
    ],
};

const CLIENTS: &str = "clients";
/// A file's flows are few. More visits than this mean a loop.
const VISITS: usize = 200;

pub fn is_mandatory(step: &Value) -> bool {
    matches!(step["requirement"].as_str(), Some("REQUIRED" | "CONDITIONAL"))
}

/// A step that Keycloak runs.
struct Step<'a> {
    name: &'a str,
    /// It is under no condition, and no other way leads around it.
    is_certain: bool,
    is_conditional: bool,
}

/// `None` for a flow that the file lacks, or that cannot be read.
fn steps<'a>(realm: &'a OtherFields, alias: &'a str) -> Option<Vec<Step<'a>>> {
    let flows = realm.get("authenticationFlows")?.as_array()?;
    let (mut waiting, mut found) = (vec![(alias, true, false)], Vec::new());
    for _ in 0..VISITS {
        let Some((alias, is_certain, is_conditional)) = waiting.pop() else { return Some(found) };
        let all = flows.iter().find(|flow| flow["alias"] == alias)?["authenticationExecutions"].as_array()?;
        // Beside a required step, Keycloak ignores the alternatives.
        let has_mandatory = all.iter().any(is_mandatory);
        for step in all
            .iter()
            .filter(|step| is_mandatory(step) || (!has_mandatory && step["requirement"] == "ALTERNATIVE"))
            .take(VISITS)
        {
            let is_certain = is_certain && step["requirement"] == "REQUIRED";
            let is_conditional = is_conditional || step["requirement"] == "CONDITIONAL";
            waiting.extend(step["flowAlias"].as_str().map(|inner| (inner, is_certain, is_conditional)));
            found.extend(step["authenticator"].as_str().map(|name| Step {
                name,
                is_certain,
                is_conditional,
            }));
        }
    }
    None
}

fn is_defined(realm: &OtherFields, alias: &str) -> bool {
    let flows = realm.get("authenticationFlows").and_then(Value::as_array);
    flows.is_some_and(|flows| flows.iter().any(|flow| flow["alias"] == alias))
}

impl Shape {
    /// Why ours would let through more than the realm's flow, or than the flow of this alias.
    pub fn objection(&self, realm: &OtherFields, alias: Option<&str>) -> Option<Reason> {
        let (field, usual) = self.binding;
        let mut named = alias.into_iter().chain(realm.get(field).and_then(Value::as_str));
        let alias = named.find(|alias| !alias.is_empty()).unwrap_or(usual);
        if alias == usual && !is_defined(realm, usual) {
            return None;
        }
        let Some(steps) = steps(realm, alias) else { return Some(reason::flow::unreadable(alias)) };
        let runs = |name: &&&str| steps.iter().any(|step| step.name == **name && !step.is_conditional);
        if let Some(missing) = self.needed.iter().find(|name| !runs(name)) {
            return Some(reason::flow::lacks_step(alias, missing));
        }
        // A second factor is harmless only for those who have one.
        let is_ours = |step: &&Step<'_>| {
            self.needed.contains(&step.name)
                || (self.harmless.contains(&step.name) && !(step.is_certain && is_proof(step.name)))
        };
        steps.iter().find(|step| !is_ours(step)).map(|step| reason::flow::unsupported_step(alias, step.name))
    }
}

/// Whether the step has someone prove an account that exists.
fn is_proof(name: &str) -> bool {
    name.starts_with("auth-")
        || [
            "webauthn-authenticator",
            "idp-username-password-form",
            "idp-email-verification",
            "idp-confirm-link",
        ]
        .contains(&name)
}

/// Whether the realm's flow for clients still runs this way of authenticating.
pub fn authenticates_clients_by(realm: &OtherFields, authenticator: &str) -> bool {
    !is_defined(realm, CLIENTS)
        || steps(realm, CLIENTS).is_some_and(|steps| steps.iter().any(|step| step.name == authenticator))
}
