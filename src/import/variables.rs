//! Placeholders for environment variables in a realm file.

use serde_json::Value;

/// Lists the variables that an export may ask for.
const ALLOWED: &str = "TGIX_IMPORT_VARIABLES";

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Author {
    Operator,
    /// An export holds what a realm's administrators and registered clients typed, and they could read back
    /// whatever it is replaced with.
    Anyone,
}

pub fn fill_in(value: &mut Value, author: Author) {
    match value {
        Value::String(text) if text.contains("${") => {
            *text = substituted(text, |name, default| look_up(name, default, author));
        }
        Value::Array(items) => items.iter_mut().for_each(|item| fill_in(item, author)),
        Value::Object(fields) => fields.values_mut().for_each(|field| fill_in(field, author)),
        _ => {}
    }
}

fn look_up(name: &str, default: Option<&str>, author: Author) -> Option<String> {
    let is_allowed = || std::env::var(ALLOWED).is_ok_and(|all| all.split(',').any(|own| own.trim() == name));
    if author == Author::Anyone && !is_allowed() {
        tracing::warn!(
            "${{{name}}} stays as written: an export may use only the variables listed in {ALLOWED}"
        );
        return None;
    }
    std::env::var(name).ok().filter(|_| !is_the_servers_secret(name)).or(default.map(String::from))
}

fn is_the_servers_secret(name: &str) -> bool {
    ["DATABASE_URL", "PGPASSWORD", "PGSSLPASSWORD", "TGIX_ADMIN_PASSWORD", "TGIX_SANDBOX_INVITATION"]
        .contains(&name)
}

/// Replaces `${NAME}`, `${env.NAME}` and `${NAME:default}`. Only a name in capitals counts, which
/// leaves alone Keycloak's own `${role_admin}`, `${authBaseUrl}` and `${vault.key}`.
fn substituted(text: &str, variable: impl Fn(&str, Option<&str>) -> Option<String>) -> String {
    let filled = |part: &str| {
        let (inside, rest) = part.split_once('}')?;
        let (name, default) =
            inside.split_once(':').map_or((inside, None), |(name, default)| (name, Some(default)));
        let name = name.strip_prefix("env.").unwrap_or(name);
        let is_name = name.starts_with(|c: char| c.is_ascii_uppercase())
            && name.bytes().all(|byte| byte.is_ascii_uppercase() || byte.is_ascii_digit() || byte == b'_');
        Some(is_name.then(|| variable(name, default))?? + rest)
    };
    let mut parts = text.split("${");
    let start = parts.next().unwrap_or_default().to_owned();
    parts.fold(start, |done, part| done + &filled(part).unwrap_or_else(|| format!("${{{part}")))
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn only_names_in_capitals_are_replaced() {
        let variable = |name: &str, default: Option<&str>| {
            ["HOST", "username"].contains(&name).then_some("a${HOST}").or(default).map(String::from)
        };
        assert_eq!(
            substituted("${HOST}/${env.HOST} ${PORT:80} ${PORT} ${username} ${vault.HOST} ${HOST", variable),
            "a${HOST}/a${HOST} 80 ${PORT} ${username} ${vault.HOST} ${HOST"
        );
    }

    proptest! {
        #![proptest_config(crate::model::seeded())]

        #[test]
        fn with_nothing_to_put_in_a_text_stays_as_it_is(text in r"(\$|\{|\}|\$\{|A|a|_|:|env\.|ก){0,12}") {
            prop_assert_eq!(substituted(&text, |_, _| None), text);
        }
    }
}
