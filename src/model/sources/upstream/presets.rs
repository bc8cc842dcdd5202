//! What is known of Thailand's own providers, so that each needs only credentials. The facts come from
//! their guides and from public clients; none has been tried against the live service.

use crate::model::people::national_id::NATIONAL_ID;
use crate::model::realm::connections::{Kind, Upstream};

pub fn name(kind: Kind) -> Option<&'static str> {
    match kind {
        Kind::Thaid => Some("ThaID"),
        Kind::Nhso => Some("NHSO"),
        Kind::HealthId => Some("Health ID"),
        _ => None,
    }
}

pub fn setting(upstream: &Upstream, name: &str) -> Option<String> {
    let is_test = upstream.connection.config.get("tgix.environment") == Some("test");
    let by_environment = |production: &str, test: &str| if is_test { test } else { production }.to_owned();
    let under = |base: &str, path: &str| Some(format!("{}{path}", upstream.get(base)?.trim_end_matches('/')));
    let base = |path| under("tgix.baseUrl", path);
    Some(match (upstream.kind, name) {
        // ThaID's discovery document is not valid, and is never read. Every endpoint ends in a slash.
        (Kind::Thaid, "tgix.baseUrl") => {
            by_environment("https://imauth.bora.dopa.go.th", "https://imauthsbx.bora.dopa.go.th")
        }
        (Kind::Thaid | Kind::Nhso, "issuer") => base("")?,
        (Kind::Thaid, "authorizationUrl") => base("/api/v2/oauth2/auth/")?,
        (Kind::Thaid, "tokenUrl") => base("/api/v2/oauth2/token/")?,
        (Kind::Thaid, "jwksUrl") => base("/jwks/")?,
        (Kind::Thaid, "clientAuthMethod") => "client_secret_basic".into(),
        (Kind::Thaid, "defaultScope") => "openid pid title given_name family_name ial".into(),
        (Kind::Thaid, "tgix.nationalIdClaim") => "sub".into(),
        (Kind::Thaid, "tgix.loginMethod") => "thaiD".into(),

        (Kind::Nhso, "tgix.baseUrl") => {
            by_environment("https://iam.nhso.go.th/realms/nhso", "https://tiam.nhso.go.th/realms/nhso")
        }
        (Kind::Nhso, "tgix.nationalIdClaim") => NATIONAL_ID.into(),
        (Kind::Nhso, "pkceEnabled") => "true".into(),

        (Kind::HealthId, "tgix.baseUrl") => by_environment("https://moph.id.th", "https://uat-moph.id.th"),
        (Kind::HealthId, "tgix.providerBaseUrl") => {
            by_environment("https://provider.id.th", "https://uat-provider.id.th")
        }
        (Kind::HealthId, "authorizationUrl") => base("/oauth/redirect")?,
        (Kind::HealthId, "tokenUrl") => base("/api/v1/token")?,
        (Kind::HealthId, "userInfoUrl") => base("/go-api/v1/profile")?,
        (Kind::HealthId, "tgix.nationalIdClaim") => "id_card_num".into(),
        (Kind::HealthId, "tgix.ialClaim") => "ial.level".into(),
        (Kind::HealthId, "tgix.loginMethod") => "healthId".into(),

        (Kind::SmartCard, "tgix.loginMethod") => "smartCard".into(),
        (Kind::Oidc | Kind::KeycloakOidc, "defaultScope") => "openid profile email".into(),
        (_, "defaultScope") => "openid".into(),
        (_, "tgix.ialClaim") => "ial".into(),
        _ => return None,
    })
}

/// The claims that hold the first name, the last name and the address.
pub fn name_claims(kind: Kind) -> [&'static str; 3] {
    if kind == Kind::HealthId {
        ["first_name_th", "last_name_th", "provider.email"]
    } else {
        ["given_name", "family_name", "email"]
    }
}

/// Claims that are copied to the user, and their attributes.
pub fn attributes(kind: Kind) -> Vec<(&'static str, &'static str)> {
    match kind {
        Kind::Thaid => vec![
            ("title", "titleName"),
            ("middle_name", "middleName"),
            ("birthdate", "birthdate"),
            ("gender", "gender"),
            ("title_en", "titleNameEn"),
            ("given_name_en", "firstNameEn"),
            ("family_name_en", "lastNameEn"),
        ],
        Kind::Nhso => [
            "nameTh",
            "titleName",
            "mobile",
            "userId",
            "staffId",
            "staffUserType",
            "source",
            "organization.id",
            "organization.orgType",
            "organization.name",
            "organization.fromType",
        ]
        .map(|name| (name, name))
        .into(),
        Kind::HealthId => vec![
            ("account_title_th", "titleName"),
            ("account_title_eng", "titleNameEn"),
            ("first_name_eng", "firstNameEn"),
            ("last_name_eng", "lastNameEn"),
            ("mobile_number", "mobile"),
            ("birthdate", "birthdate"),
            ("gender_eng", "gender"),
            ("provider.provider_id", "providerId"),
            ("provider.organization.hcode", "hcode"),
        ],
        _ => Vec::new(),
    }
}
