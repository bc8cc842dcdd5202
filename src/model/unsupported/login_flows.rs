//! Whether a realm's authentication flows ask for no more than ours do: a username and a password.

use serde_json::Value;

use crate::model::invalid::Invalid;
use crate::model::rep::OtherFields;

/// The realm's field that names a flow, the flow that it names by default, and the steps that we perform.
const BINDINGS: [(&str, &str, &[&str]); 2] = [
    ("browserFlow", "browser", &["auth-username-password-form", "auth-password-form", "auth-username-form"]),
    (
        "directGrantFlow",
        "direct grant",
        &["direct-grant-validate-password", "direct-grant-validate-username"],
    ),
];
const DEPTH: usize = 16;

pub fn guard(realm: &OtherFields) -> Option<Invalid> {
    let flows = realm.get("authenticationFlows").and_then(Value::as_array).map_or(&[][..], Vec::as_slice);
    BINDINGS.into_iter().find_map(|(field, usual, performed)| {
        let alias = realm.get(field).and_then(Value::as_str).unwrap_or(usual);
        if alias == usual && !flows.iter().any(|flow| flow["alias"] == usual) {
            return None;
        }
        let steps = demanded_steps(flows, alias);
        let plain = steps.is_some_and(|steps| {
            steps.iter().all(|step| performed.contains(step))
                && steps.iter().any(|step| step.contains("password"))
        });
        (!plain).then(|| {
            Invalid::new(format!("flow {alias} asks for more than a password, which is not supported"))
                .at(field)
        })
    })
}

fn executions<'a>(flows: &'a [Value], alias: &str) -> Option<&'a Vec<Value>> {
    flows.iter().find(|flow| flow["alias"] == alias)?["authenticationExecutions"].as_array()
}

/// Every authenticator that someone could be made to pass. `None` when the flows cannot be read.
fn demanded_steps<'a>(flows: &'a [Value], root: &'a str) -> Option<Vec<&'a str>> {
    let (mut steps, mut waiting, mut visited) = (Vec::new(), vec![(root, 0)], 0);
    while let Some((alias, depth)) = waiting.pop() {
        visited += 1;
        if depth > DEPTH || visited > flows.len() {
            return None;
        }
        for execution in executions(flows, alias)? {
            match (execution["requirement"].as_str()?, execution["flowAlias"].as_str()) {
                ("DISABLED" | "OPTIONAL", _) => {}
                // It applies only to users who have such a credential, and those are dealt with one by one.
                ("CONDITIONAL", Some(inner)) if only_if_configured(executions(flows, inner)?) => {}
                (_, Some(inner)) => waiting.push((inner, depth + 1)),
                // At the top, an alternative is another way in; further down it may be a choice of second factor.
                ("ALTERNATIVE", None)
                    if depth == 0 && !execution["authenticator"].as_str()?.contains("password") => {}
                (_, None) => steps.push(execution["authenticator"].as_str()?),
            }
        }
    }
    Some(steps)
}

fn only_if_configured(executions: &[Value]) -> bool {
    executions.iter().any(|step| {
        step["authenticator"] == "conditional-user-configured" && step["requirement"] == "REQUIRED"
    })
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    fn with_second_factor(requirement: &str, condition: &str) -> Option<Invalid> {
        let step =
            |name: &str, requirement: &str| json!({ "authenticator": name, "requirement": requirement });
        let flow = |name: &str, requirement: &str| json!({ "flowAlias": name, "requirement": requirement });
        let realm = json!({ "authenticationFlows": [
            { "alias": "browser", "authenticationExecutions": [step("auth-cookie", "ALTERNATIVE"), flow("forms", "ALTERNATIVE")] },
            { "alias": "forms", "authenticationExecutions": [step("auth-username-password-form", "REQUIRED"), flow("otp", requirement)] },
            { "alias": "otp", "authenticationExecutions": [step(condition, "REQUIRED"), step("auth-otp-form", "ALTERNATIVE")] },
        ] });
        guard(realm.as_object().unwrap())
    }

    #[test]
    fn a_flow_that_demands_a_second_factor_is_noticed_under_its_usual_name() {
        assert_eq!(with_second_factor("CONDITIONAL", "conditional-user-configured"), None);
        assert_eq!(with_second_factor("DISABLED", "conditional-user-role"), None);
        assert!(with_second_factor("REQUIRED", "conditional-user-configured").is_some());
        assert!(with_second_factor("CONDITIONAL", "conditional-user-role").is_some());
        assert!(guard(json!({ "browserFlow": "undefined" }).as_object().unwrap()).is_some());
    }
}
