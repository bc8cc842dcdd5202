//! What the console and the sandbox tell a developer to do about a refusal.

use std::collections::BTreeMap;

use crate::i18n::Console;
use crate::i18n::Text;
use crate::model::protocol::refusal::Refusal;

/// What to do about a refusal, by its `error` and its `reason` in the audit log.
pub fn fix(t: &Console, error: &str, reason: &str) -> Text {
    let is = |refusals: &[Refusal]| refusals.iter().any(|own| own.to_string() == reason);
    use Refusal::*;
    match error {
        _ if is(&[CodeRedirectDiffers]) => t.advice.redirect_differs,
        "invalid_redirect_uri" => t.advice.redirect_unregistered,
        "invalid_client_credentials" if !is(&[WrongClientSecret, TwoClients]) => t.advice.client_key,
        "invalid_client_credentials" => t.advice.wrong_secret,
        _ if is(&[CodeReplayed]) => t.advice.code_replayed,
        _ if is(&[CodeExpired, UnknownCode, CodeOfOtherClient]) => t.advice.code_unusable,
        _ if is(&[
            StandardFlowOff,
            ImplicitFlowOff,
            DirectGrantsOff,
            ServiceAccountOff,
            PublicServiceAccount,
            RefreshTokensOff,
            DeviceGrantOff,
            BearerOnlyClient,
        ]) =>
        {
            t.advice.grant_off
        }
        _ if reason.contains("PKCE") || reason.contains("code_challenge") => t.advice.pkce,
        _ if is(&[RefreshReused, RefreshSuperseded]) => t.advice.refresh_reused,
        _ if is(&[NoOpenidScope]) || reason.contains("no scope called") => t.advice.scope,
        "invalid_origin" => t.advice.origin,
        "client_disabled" | "realm_disabled" => t.advice.disabled,
        "invalid_token" | "user_session_not_found" | "not_logged_in" | "expired_code" => t.advice.token_ended,
        "invalid_user_credentials"
        | "user_not_found"
        | "user_disabled"
        | "user_temporarily_disabled"
        | "resolve_required_actions" => t.advice.account,
        "invalid_request" => t.advice.parameter,
        _ => t.advice.other,
    }
}

/// The URI that a refused request sent, if that is what it was refused for.
pub fn sent_uri<'d>(error: &str, details: &'d BTreeMap<String, String>) -> Option<&'d String> {
    details
        .get("post_logout_redirect_uri")
        .or(details.get("redirect_uri"))
        .filter(|_| error == "invalid_redirect_uri")
}
