//! Checking an authorization request, however it came.

use crate::flows::audit::attempt::Attempt;
use crate::model::protocol::assurance::least_level;
use crate::model::protocol::authorization::{AuthorizationRequest, ReplyTo};
use crate::model::protocol::params::Params;
use crate::model::protocol::refusal::Refusal;
use crate::model::protocol::token::{Token, TokenKind};

/// Who wrote a request's parameters.
#[derive(Clone, PartialEq, Eq)]
pub enum Origin {
    Browser,
    Pushed,
    /// With its user code.
    Device(String),
}

/// Sets `reply_to` as soon as it is safe to send errors there.
pub fn parse(
    attempt: &mut Attempt,
    params: &Params,
    origin: Origin,
    reply_to: &mut Option<ReplyTo>,
) -> Result<AuthorizationRequest, Refusal> {
    let call = &attempt.call;
    if let Some(client_id) = params.get("client_id") {
        attempt.event.client(client_id);
    }
    let device = if let Origin::Device(code) = &origin { Some(code.clone()) } else { None };
    let to = match device {
        Some(_) => ReplyTo::for_device(params, &call.realm, &call.urls())?,
        None => ReplyTo::parse(params, &call.realm, &call.services.public)?,
    };
    call.check_dialect(&to.client)?;
    let to = reply_to.insert(to);
    attempt.event.uri_detail("redirect_uri", to.redirect_uri.as_str());
    if to.client.policy.requires_pushed_requests && origin == Origin::Browser {
        return Err(Refusal::NotPushed);
    }
    let mut request =
        AuthorizationRequest::parse(params, &call.realm, to.clone(), device, attempt.call.now())?;
    if least_level(&call.realm, &to.client) > 2 {
        return Err(Refusal::LevelUnreachable);
    }
    if let Some(jwt) = params.get("id_token_hint") {
        let hint =
            call.own_token(jwt).filter(|hint| hint.kind == TokenKind::Id && hint.azp == to.client.client_id);
        let is_same = |hint: &Token| request.hinted_subject.is_none() || request.hinted_subject == hint.sub;
        request.hinted_subject = hint.filter(is_same).ok_or(Refusal::BadHint)?.sub;
    }
    Ok(request)
}
