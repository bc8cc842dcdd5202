//! Keycloak's authentication flows, read for what they demand. Ours are fixed: a password, and then a
//! second factor of those who have one or must have one. A flow that fits that is translated into settings.

use serde_json::Value;

use super::side_flows;
use crate::keycloak::OtherFields;
use crate::model::base::invalid::Invalid;
use crate::model::base::reason;

/// The realm's field that names a flow, and the flow that it names by default.
const BINDINGS: [(&str, &str); 2] = [("browserFlow", "browser"), ("directGrantFlow", "direct grant")];
const PASSWORDS: [&str; 3] =
    ["auth-username-password-form", "auth-password-form", "direct-grant-validate-password"];
const USERNAMES: [&str; 2] = ["auth-username-form", "direct-grant-validate-username"];
const CODES: [&str; 2] = ["auth-otp-form", "direct-grant-validate-otp"];
/// Only as alternatives to a code. A flow that insists on a key asks for more than our second step does.
const OTHER_FACTORS: [&str; 2] = ["webauthn-authenticator", "auth-recovery-authn-code-form"];
const PASSKEY: &str = "webauthn-authenticator-passwordless";
const DEPTH: usize = 16;

#[derive(Debug, Default, PartialEq, Eq)]
pub struct Demands {
    /// A second factor of everyone.
    pub everyone: bool,
    /// A second factor of those who hold these, each written as `role` or `client.role`.
    pub roles: Vec<String>,
    pub passkeys: bool,
    /// The browser's flow does not take a session's cookie.
    pub no_single_sign_on: bool,
}

struct Reader<'a> {
    flows: &'a [Value],
    configs: &'a [Value],
    visited: usize,
    has_password: bool,
    demands: Demands,
}

/// When a part of a flow applies.
#[derive(Clone, Copy)]
enum When<'a> {
    Always,
    Holding(&'a str),
    /// At a step-up.
    Asked,
    /// To those who have a credential for it.
    Configured,
}

/// The error is a flow that asks for something that our login would not.
pub fn read(realm: &OtherFields) -> Result<Demands, Invalid> {
    let list = |name: &str| realm.get(name).and_then(Value::as_array).map_or(&[][..], Vec::as_slice);
    let mut reader = Reader {
        flows: list("authenticationFlows"),
        configs: list("authenticatorConfig"),
        visited: 0,
        has_password: false,
        demands: Demands::default(),
    };
    for (field, usual) in BINDINGS {
        let alias = realm.get(field).and_then(Value::as_str).unwrap_or(usual);
        (reader.visited, reader.has_password) = (0, false);
        let is_defined = alias != usual || reader.executions(usual).is_some();
        if is_defined && (reader.walk(alias, 0, When::Always).is_none() || !reader.has_password) {
            return Err(reason::flow::unsupported_steps(alias).at(field));
        }
        if let Some(steps) = reader.executions(alias).filter(|_| field == BINDINGS[0].0) {
            // Beside a required step, Keycloak ignores the alternatives.
            let has_alternatives = !steps.iter().any(|step| side_flows::is_mandatory(step));
            reader.demands.no_single_sign_on =
                !(has_alternatives && steps.iter().any(|step| step["authenticator"] == "auth-cookie"));
        }
    }
    Ok(reader.demands)
}

impl<'a> Reader<'a> {
    fn executions(&self, alias: &str) -> Option<Vec<&'a Value>> {
        let all =
            self.flows.iter().find(|flow| flow["alias"] == alias)?["authenticationExecutions"].as_array()?;
        Some(
            all.iter()
                .filter(|step| !matches!(step["requirement"].as_str(), Some("DISABLED" | "OPTIONAL")))
                .collect(),
        )
    }

    fn setting(&self, step: &Value, name: &str) -> Option<&'a str> {
        self.configs.iter().find(|config| config["alias"] == step["authenticatorConfig"])?["config"][name]
            .as_str()
    }

    /// A condition that is not understood is taken to hold always, which errs on the safe side.
    fn condition(&self, steps: &[&'a Value], outer: When<'a>) -> When<'a> {
        let read = |step: &&Value| match step["authenticator"].as_str()? {
            "conditional-user-role" if self.setting(step, "negate") != Some("true") => {
                self.setting(step, "condUserRole").map(When::Holding)
            }
            "conditional-level-of-authentication" => {
                self.setting(step, "loa-condition-level").filter(|level| *level == "2").map(|_| When::Asked)
            }
            _ => None,
        };
        let configured = steps.iter().any(|step| step["authenticator"] == "conditional-user-configured");
        if configured { When::Configured } else { steps.iter().find_map(read).unwrap_or(outer) }
    }

    /// `None` for a flow that cannot be read, or has a step that we do not perform.
    fn walk(&mut self, alias: &str, depth: usize, when: When<'a>) -> Option<()> {
        self.visited += 1;
        let steps = self.executions(alias).filter(|_| depth <= DEPTH && self.visited <= self.flows.len())?;
        let is_code = |step: &&Value| CODES.iter().any(|code| step["authenticator"] == *code);
        let offers_code = steps.iter().any(is_code);
        for step in steps {
            let requirement = step["requirement"].as_str()?;
            if let Some(inner) = step["flowAlias"].as_str() {
                let parts = self.executions(inner)?;
                match requirement {
                    "CONDITIONAL" => self.walk(inner, depth + 1, self.condition(&parts, when))?,
                    _ => self.walk(inner, depth + 1, when)?,
                }
                continue;
            }
            match step["authenticator"].as_str()? {
                // Such credentials are dealt with one by one. Any other step may keep its state elsewhere.
                name if matches!(when, When::Configured)
                    && (OTHER_FACTORS.contains(&name) || [PASSKEY, "organization"].contains(&name)) => {}
                PASSKEY if requirement == "ALTERNATIVE" => self.demands.passkeys = true,
                name if PASSWORDS.contains(&name) => self.has_password = true,
                name if USERNAMES.contains(&name) || name.starts_with("conditional-") => {}
                // At the top, an alternative is another way in.
                _ if depth == 0 && requirement == "ALTERNATIVE" => {}
                name if CODES.contains(&name) => match when {
                    When::Always => self.demands.everyone = true,
                    When::Holding(role) => self.demands.roles.push(role.to_owned()),
                    When::Asked | When::Configured => {}
                },
                name if OTHER_FACTORS.contains(&name) && offers_code && requirement == "ALTERNATIVE" => {}
                _ => return None,
            }
        }
        Some(())
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    fn with_step(requirement: &str, condition: &str, authenticator: &str) -> Option<(bool, Vec<String>)> {
        let step = |name: &str, requirement: &str| json!({ "authenticator": name, "requirement": requirement, "authenticatorConfig": "c" });
        let flow = |name: &str, requirement: &str| json!({ "flowAlias": name, "requirement": requirement });
        let realm = json!({
            "authenticatorConfig": [{ "alias": "c", "config": { "condUserRole": "staff", "loa-condition-level": "2" } }],
            "authenticationFlows": [
                { "alias": "browser", "authenticationExecutions": [step("auth-cookie", "ALTERNATIVE"), flow("forms", "ALTERNATIVE")] },
                { "alias": "forms", "authenticationExecutions": [step("auth-username-password-form", "REQUIRED"), flow("more", requirement)] },
                { "alias": "more", "authenticationExecutions": [step(condition, "REQUIRED"), step(authenticator, "ALTERNATIVE")] },
            ],
        });
        read(realm.as_object().unwrap()).ok().map(|demands| (demands.everyone, demands.roles))
    }

    #[test]
    fn a_flow_is_translated_or_refused_but_never_weakened() {
        let (nobody, everyone) = (Some((false, vec![])), Some((true, vec![])));
        assert_eq!(with_step("CONDITIONAL", "conditional-user-configured", "auth-otp-form"), nobody);
        assert_eq!(with_step("CONDITIONAL", "conditional-level-of-authentication", "auth-otp-form"), nobody);
        assert_eq!(with_step("DISABLED", "conditional-user-role", "sms"), nobody);
        assert_eq!(with_step("REQUIRED", "conditional-user-configured", "auth-otp-form"), everyone);
        assert_eq!(with_step("CONDITIONAL", "conditional-user-attribute", "auth-otp-form"), everyone);
        assert_eq!(
            with_step("CONDITIONAL", "conditional-user-role", "auth-otp-form"),
            Some((false, vec!["staff".into()]))
        );
        for unknown in ["webauthn-authenticator", "deny-access-authenticator", "sms"] {
            assert_eq!(with_step("CONDITIONAL", "conditional-user-role", unknown), None);
        }
        assert_eq!(with_step("CONDITIONAL", "conditional-user-configured", "webauthn-authenticator"), nobody);
        assert_eq!(with_step("CONDITIONAL", "conditional-user-configured", "sms"), None);
        assert!(read(json!({ "browserFlow": "undefined" }).as_object().unwrap()).is_err());
    }
}
