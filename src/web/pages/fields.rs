//! The fields and wordings that several pages share: the profile, a new password, and a scope.

use super::form::{Field, Kind};
use crate::i18n::{Messages, fill};
use crate::model::base::attributes::TextMap;
use crate::model::base::text::is_message_key;
use crate::model::clients::scope::ClientScope;
use crate::model::people::password_policy::Rule;
use crate::model::people::user_profile::OwnField;
use crate::model::realm::Realm;

pub fn label<'f>(text: &Messages, field: &'f OwnField) -> &'f str {
    let text = &text.fields;
    field.label.as_deref().unwrap_or(match field.name.as_str() {
        "username" => text.username,
        "email" => text.email,
        "firstName" => text.first_name,
        "lastName" => text.last_name,
        "titleName" => text.title_name,
        "mobile" => text.mobile,
        "birthdate" => text.birthdate,
        "personalId" => text.personal_id,
        other => other,
    })
}

pub fn profile(text: &Messages, fields: &[OwnField], typed: Option<&TextMap>) -> Vec<Field> {
    let field = |own: &OwnField| {
        let (kind, autocomplete) = match own.name.as_str() {
            _ if !own.options.is_empty() => (Kind::Choice, "off"),
            "username" => (Kind::Text, "username"),
            "email" => (Kind::Email, "email"),
            "firstName" => (Kind::Text, "given-name"),
            "lastName" => (Kind::Text, "family-name"),
            "mobile" => (Kind::Text, "tel"),
            _ => (Kind::Text, "off"),
        };
        let label = match label(text, own) {
            label if own.editable && !own.required => format!("{label} ({})", text.steps.optional),
            label => label.to_owned(),
        };
        let value =
            typed.filter(|_| own.editable).and_then(|typed| typed.0.get(&own.name)).unwrap_or(&own.value);
        let options = [String::new()]
            .iter()
            .chain(&own.options)
            .map(|option| (option.clone(), option.clone()))
            .collect();
        Field {
            required: own.required && own.editable,
            read_only: !own.editable,
            autocomplete,
            options,
            ..Field::new(kind, &own.name, &label).with(value)
        }
    };
    fields.iter().map(field).collect()
}

pub fn rule(text: &Messages, rule: &Rule) -> String {
    let text = &text.policy;
    match rule {
        Rule::Length(count) => fill(text.length, count),
        Rule::MaxLength(count) => fill(text.max_length, count),
        Rule::Digits(count) => fill(text.digits, count),
        Rule::LowerCase(count) => fill(text.lower_case, count),
        Rule::UpperCase(count) => fill(text.upper_case, count),
        Rule::Special(count) => fill(text.special, count),
        Rule::NotUsername => text.not_username.to_owned(),
        Rule::NotContainsUsername => text.not_contains_username.to_owned(),
        Rule::NotEmail => text.not_email.to_owned(),
        Rule::Pattern(_) => text.pattern.to_owned(),
        Rule::History(count) => fill(text.history, count),
    }
}

/// The password, with the whole policy beside it, and its confirmation.
pub fn new_password(text: &Messages, realm: &Realm, (name, label): (&str, &str)) -> [Field; 2] {
    let rules: Vec<String> = realm.settings.passwords().rules.iter().map(|own| rule(text, own)).collect();
    [
        Field::new(Kind::NewPassword, name, label).required().hint(rules.join(" · ")),
        Field::new(Kind::NewPassword, "password-confirm", text.steps.confirm_password).required(),
    ]
}

/// What a scope lets an application do. Keycloak's own texts are message keys such as `${emailScopeConsentText}`.
pub fn scope<'s>(text: &Messages, scope: &'s ClientScope) -> &'s str {
    let (own, text) =
        (scope.attributes.get("consent.screen.text").filter(|own| !is_message_key(own)), &text.consent);
    own.unwrap_or(match scope.name.as_str() {
        "profile" => text.profile,
        "email" => text.email,
        "address" => text.address,
        "phone" | "mobile" => text.phone,
        "roles" => text.roles,
        "offline_access" => text.offline_access,
        other => other,
    })
}
