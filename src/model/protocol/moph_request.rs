//! The parameters and the tokens that Health ID and Provider ID are sent, read as our own.

use serde::Deserialize;
use uuid::Uuid;

use super::authorization::{EXECUTION, IDP_HINT, PAGE};
use super::token::{Audience, Token, TokenKind};
use crate::model::base::ids::SessionId;
use crate::model::moph::PASSED_BACK;

/// What `/oauth/redirect` and `/v1/oauth2/authorize` read. The rest is ignored, `scope` included.
pub const PARAMETERS: [&str; 16] = [
    IDP_HINT,
    EXECUTION,
    PAGE,
    "client_id",
    "redirect_uri",
    "response_type",
    "state",
    "code_challenge",
    "code_challenge_method",
    "prompt",
    "max_age",
    "login_hint",
    "ui_locales",
    "kc_locale",
    PASSED_BACK[0],
    PASSED_BACK[1],
];

/// Reads a payload whose signature has been verified, as the access token that it stands for.
pub fn read(payload: &[u8]) -> Option<Token> {
    #[derive(Deserialize)]
    struct Fixed {
        aud: String,
        jti: String,
        iat: f64,
        exp: f64,
    }
    let Fixed { aud, jti, iat, exp } = serde_json::from_slice(payload).ok()?;
    let id = |start: usize| Uuid::try_parse(jti.get(start..start + 32)?).ok();
    Some(Token {
        cnf: Default::default(),
        resource: None,
        kind: TokenKind::Access,
        jti: id(0)?,
        sid: Some(SessionId(id(32)?)),
        iss: String::new(),
        iat: iat.ceil() as i64,
        exp: Some(exp.ceil() as i64),
        azp: aud,
        sub: None,
        aud: Audience::default(),
        scope: String::new(),
    })
}
