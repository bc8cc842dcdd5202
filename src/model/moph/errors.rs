//! The guides' error tables. Clients match on these texts, so their mistakes are kept.

use super::Dialect;
use crate::model::base::invalid::Invalid;
use crate::model::base::reason;

/// A call that has an error table.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Service {
    Token,
    Profile,
    PublicKey,
}

#[derive(Debug, PartialEq, Eq)]
pub struct Row {
    pub dialect: Dialect,
    pub service: Service,
    /// Ours, for asking a sandbox to answer with it.
    pub name: &'static str,
    pub status: u16,
    pub message: &'static str,
    /// Provider ID only.
    pub message_th: &'static str,
}

macro_rules! rows {
    ($($id:ident = $dialect:ident $service:ident $name:literal $status:literal $message:literal $thai:literal;)*) => {
        $(pub const $id: &Row = &Row {
            dialect: Dialect::$dialect,
            service: Service::$service,
            name: $name,
            status: $status,
            message: $message,
            message_th: $thai,
        };)*
        const ROWS: &[&Row] = &[$($id),*];
    };
}

rows! {
    NO_CREDENTIAL = HealthId Token "token.no-credential" 401 "Credential is required" "";
    GRANT_DENIED = HealthId Token "token.denied" 422 "Access grant has denied" "";
    CODE_INVALID = HealthId Token "token.code-invalid" 422 "Code is invalid" "";
    REDIRECT_INVALID = HealthId Token "token.redirect-invalid" 422 "Redirect uri is invalid" "";
    CODE_OF_OTHER = HealthId Token "token.other-client" 422 "Code and Client ID not match." "";
    CODE_EXPIRED = HealthId Token "token.code-expired" 422 "Code has been expired" "";
    HEALTH_TOKEN_FAULT = HealthId Token "token.server-error" 500 "Server error" "";
    NO_INFORMATION = HealthId Profile "profile.no-information" 400 "Can not get information." "";
    HEALTH_PROFILE_FAULT = HealthId Profile "profile.server-error" 500 "Server error" "";
    KEY_DENIED = HealthId PublicKey "public-key.denied" 422 "Access grant has denied." "";
    HEALTH_KEY_FAULT = HealthId PublicKey "public-key.server-error" 500 "Server error" "";

    NOT_PROVIDER = ProviderId Token "token.not-provider" 400
        "This user has not provider id" "ไม่พบข้อมูล provider id";
    TOKEN_PARAMETER = ProviderId Token "token.parameter" 400
        "The requested parameter can not used." "ไม่ได้ระบุ token_by , token";
    TOKEN_CREDENTIALS = ProviderId Token "token.credentials" 401
        "Authentication is required to access this resource"
        "ไม่ได้ระบุ client id , secret key หรือ client id , secret key ไม่มีในระบบ";
    TOKEN_BY = ProviderId Token "token.token-by" 401
        "Authentication is required to access this resource" "ไม่ได้ระบุ token_by เป็น \"Health ID\"";
    PROVIDER_TOKEN_FAULT = ProviderId Token "token.server-error" 500 "Internal Server Error" "เซิร์ฟเวอร์มีปัญหา";
    PROFILE_PARAMETER = ProviderId Profile "profile.parameter" 400
        "The requested parameter can not used." "ไม่ได้ระบุ access_token ,Client-ID หรือ Secret-Key";
    TOKEN_INVALID = ProviderId Profile "profile.token-invalid" 401
        "access_token is invalid" "access_token ไม่ถูกต้อง";
    PROFILE_CREDENTIALS = ProviderId Profile "profile.credentials" 401
        "Authentication is required to access this resource" "ไม่พบ client_id secret_key ในระบบ หรือไม่ตรงกัน";
    NO_PROVIDER = ProviderId Profile "profile.not-provider" 404
        "This user has no provider id" "ไม่พบข้อมูล provider id";
    INCOMPLETE = ProviderId Profile "profile.incomplete" 404
        "The requested resource was not found" "ข้อมูลไม่สมบูรณ์";
    PROVIDER_PROFILE_FAULT = ProviderId Profile "profile.server-error" 500
        "Internal Server Error" "เซิร์ฟเวอร์มีปัญหา กรุณาติดต่อผู้ดูแลระบบ";
    UNAVAILABLE = ProviderId Profile "profile.unavailable" 503
        "The service is temporarily unavailable. Please try again later."
        "ระบบที่เชื่อมต่อมีปัญหา กรุณาติดต่อผู้ดูแลระบบ";
    KEY_CREDENTIALS = ProviderId PublicKey "public-key.credentials" 401
        "Authentication is required to access this resource" "Client id , Secret key ไม่ถูกต้อง";
    PROVIDER_KEY_FAULT = ProviderId PublicKey "public-key.server-error" 500
        "Internal Server Error" "เซิร์ฟเวอร์มีปัญหา";
}

impl Row {
    pub fn named(dialect: Dialect, name: &str) -> Result<&'static Self, Invalid> {
        let own = || ROWS.iter().copied().filter(|row| row.dialect == dialect);
        own().find(|row| row.name == name).ok_or_else(|| {
            Invalid::new(reason::field::one_of(own().map(|row| row.name).collect::<Vec<_>>().join(", ")))
        })
    }
}
