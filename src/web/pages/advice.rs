//! What the console and the sandbox tell a developer to do about a refusal.

use std::collections::BTreeMap;

use crate::i18n::Text;
use crate::i18n::console::Console;
use crate::model::protocol::refusal::Refusal;

/// What to do about a refusal, by its `error` and its `reason` in the audit log.
pub fn fix(t: &Console, error: &str, reason: &str) -> Text {
    let is = |refusals: &[Refusal]| refusals.iter().any(|own| own.to_string() == reason);
    use Refusal::*;
    match error {
        _ if is(&[CodeRedirectDiffers]) => t.refusals.send_token_request,
        "invalid_redirect_uri" => t.refusals.register_uri_client,
        "invalid_client_credentials" if !is(&[WrongClientSecret, TwoClients]) => {
            t.refusals.check_key_certificate
        }
        "invalid_client_credentials" => t.refusals.copy_clients_present,
        _ if is(&[CodeReplayed]) => t.refusals.code_works_once,
        _ if is(&[CodeExpired, UnknownCode, CodeOfOtherClient]) => t.refusals.exchange_code_once,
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
            t.refusals.grant_off_client
        }
        _ if reason.contains("PKCE") || reason.contains("code_challenge") => t.refusals.send_code_challenge,
        _ if is(&[RefreshReused, RefreshSuperseded]) => t.refusals.keep_new_refresh,
        _ if is(&[NoOpenidScope]) || reason.contains("no scope called") => t.refusals.ask_openid_only,
        "invalid_origin" => t.refusals.add_pages_origin,
        "client_disabled" | "realm_disabled" => t.refusals.administrator_must_enable,
        "invalid_token" | "user_session_not_found" | "not_logged_in" | "expired_code" => {
            t.refusals.get_new_token
        }
        "invalid_user_credentials"
        | "user_not_found"
        | "user_disabled"
        | "user_temporarily_disabled"
        | "resolve_required_actions" => t.refusals.client_right,
        "invalid_request" => t.refusals.correct_parameter_cause,
        _ => t.refusals.cause_says_what,
    }
}

/// The URI that a refused request sent, if that is what it was refused for.
pub fn sent_uri<'d>(error: &str, details: &'d BTreeMap<String, String>) -> Option<&'d String> {
    details
        .get("post_logout_redirect_uri")
        .or(details.get("redirect_uri"))
        .filter(|_| error == "invalid_redirect_uri")
}
