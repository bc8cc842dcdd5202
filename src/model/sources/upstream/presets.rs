//! What is known of Thailand's providers and of a few others, so that each needs only credentials. The facts come from
//! their guides and from public clients; none has been tried against the live service.

use super::issuers::ALLOWED_TENANTS;
use crate::model::people::national_id::NATIONAL_ID;
use crate::model::realm::connections::{Kind, Upstream};

const ENTRA: &str = "https://login.microsoftonline.com";
/// The tenant that all personal Microsoft accounts are in.
const PERSONAL_ACCOUNTS: &str = "9188040d-6c67-4c5b-b112-36a304b66dad";

pub fn name(kind: Kind) -> Option<&'static str> {
    match kind {
        Kind::Thaid => Some("ThaID"),
        Kind::Nhso => Some("NHSO"),
        Kind::HealthId => Some("Health ID"),
        Kind::Microsoft => Some("Microsoft"),
        Kind::Google => Some("Google"),
        Kind::Line => Some("LINE"),
        _ => None,
    }
}

pub fn setting(upstream: &Upstream, name: &str) -> Option<String> {
    let is_test = upstream.connection.config.get("tgix.environment") == Some("test");
    let by_environment = |production: &str, test: &str| if is_test { test } else { production }.to_owned();
    let under = |base: &str, path: &str| Some(format!("{}{path}", upstream.get(base)?.trim_end_matches('/')));
    let base = |path| under("tgix.baseUrl", path);
    // These have several hosts. A stand-in has one.
    let at = |host: &str, path: &str| {
        format!(
            "{}{path}",
            upstream.connection.config.get("tgix.baseUrl").unwrap_or(host).trim_end_matches('/')
        )
    };
    let tenant = || upstream.connection.config.get("tenantId").unwrap_or("common").trim().to_lowercase();
    let in_tenant = |path: &str| at(ENTRA, &format!("/{}{path}", tenant()));
    Some(match (upstream.kind, name) {
        (Kind::Microsoft, "issuer") if uuid::Uuid::try_parse(&tenant()).is_ok() => in_tenant("/v2.0"),
        (Kind::Microsoft, "issuer") => at(ENTRA, "/{tenantid}/v2.0"),
        (Kind::Microsoft, ALLOWED_TENANTS) if tenant() == "consumers" => PERSONAL_ACCOUNTS.into(),
        // The code is redeemed at that domain's own endpoint, which serves no other tenant.
        (Kind::Microsoft, ALLOWED_TENANTS) if tenant().contains('.') => "*".into(),
        (Kind::Microsoft, "authorizationUrl") => in_tenant("/oauth2/v2.0/authorize"),
        (Kind::Microsoft, "tokenUrl") => in_tenant("/oauth2/v2.0/token"),
        (Kind::Microsoft, "jwksUrl") => in_tenant("/discovery/v2.0/keys"),
        (Kind::Microsoft, "userInfoUrl") => at("https://graph.microsoft.com", "/oidc/userinfo"),
        (Kind::Microsoft, "jwtX509HeadersEnabled") => "true".into(),

        (Kind::Google, "issuer") => at("https://accounts.google.com", ""),
        (Kind::Google, "authorizationUrl") => at("https://accounts.google.com", "/o/oauth2/v2/auth"),
        (Kind::Google, "tokenUrl") => at("https://oauth2.googleapis.com", "/token"),
        (Kind::Google, "jwksUrl") => at("https://www.googleapis.com", "/oauth2/v3/certs"),

        (Kind::Line, "issuer") => at("https://access.line.me", ""),
        (Kind::Line, "authorizationUrl") => at("https://access.line.me", "/oauth2/v2.1/authorize"),
        (Kind::Line, "tokenUrl") => at("https://api.line.me", "/oauth2/v2.1/token"),
        (Kind::Line, "jwksUrl") => at("https://api.line.me", "/oauth2/v2.1/certs"),
        (Kind::Line, "tgix.allowHs256") => "true".into(),

        (Kind::Microsoft | Kind::Google | Kind::Line, "pkceEnabled") => "true".into(),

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
        (Kind::Thaid, "tgix.nationalIdClaim") => "pid".into(),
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
        (Kind::Oidc | Kind::KeycloakOidc | Kind::Microsoft | Kind::Google | Kind::Line, "defaultScope") => {
            "openid profile email".into()
        }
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
