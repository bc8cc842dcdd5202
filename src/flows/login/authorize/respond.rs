//! A successful authorization response: the code, the tokens, or both.

use super::Outcome;
use crate::crypto;
use crate::crypto::half_hash;
use crate::flows::Call;
use crate::flows::audit::attempt::Step;
use crate::flows::protocol::gate::{Pass, Wanted};
use crate::flows::protocol::tokens::Draft;
use crate::flows::protocol::{device, grants};
use crate::model::after;
use crate::model::base::fault::Fault;
use crate::model::base::secret::Secret;
use crate::model::clients::acr::LevelNames;
use crate::model::moph::EXPIRED_CODE_SECONDS;
use crate::model::people::assurance;
use crate::model::people::assurance::{LEVEL, Proof};
use crate::model::protocol::assurance::least_level;
use crate::model::protocol::authorization::{AuthorizationRequest, ReplyTo};
use crate::model::protocol::device_grant::Verdict;
use crate::model::protocol::grant::{Code, Grant};
use crate::model::protocol::refusal::{Failure, Refusal};
use crate::model::protocol::resource;
use crate::model::protocol::session::Session;

pub struct Granted {
    /// `kc_action` and its status.
    action: Option<(String, String)>,
    code: Option<Secret>,
    draft: Draft,
    cookie: Option<Secret>,
    pub locale: Option<String>,
}

/// Stores the grant. `cookie` is the new session cookie, when the person has just signed in.
pub fn grant(
    step: &mut Step<'_, '_>,
    request: &AuthorizationRequest,
    pass: &Pass<'_>,
    session: &Session,
    cookie: Option<Secret>,
    action_status: Option<String>,
) -> Result<Box<Granted>, Failure> {
    let (realm, to, asked) = (&step.call.realm, &request.reply_to, request.response_type);
    let mut grant = Grant::new(session, &to.client, request.scopes.clone(), cookie.is_none(), step.tx.now);
    let proof = Proof::of(&session.notes);
    if !request.levels.is_empty() || least_level(realm, &to.client) > 0 {
        let level = if proof.is_strong() { 2 } else { 1 };
        grant.login.notes.set(LEVEL, LevelNames::of(realm, &to.client).name(level, &request.levels));
    }
    request.claims.write(&mut grant.login.notes);
    resource::write(&request.resources, &mut grant.login.notes);
    let mut code = asked.code.then(crypto::random_token).transpose()?;
    if let Some(code) = &code {
        let expires_at = match &request.device {
            Some(user_code) => {
                let waiting =
                    device::decide(step.tx, realm.id, user_code, Verdict::Approved(code.expose().clone()))?;
                waiting.ok_or(Refusal::UnknownUserCode)?.good_until
            }
            None => after(step.tx.now, realm.settings.access_code_lifespan),
        };
        grant.keep_until(after(expires_at, to.client.dialect().map_or(0, |_| EXPIRED_CODE_SECONDS)));
        grant.code = Some(Code {
            redirect_uri: to.redirect_uri.as_str().to_owned(),
            redirect_uri_was_sent: request.redirect_uri_was_sent,
            nonce: request.nonce.clone(),
            challenge: request.challenge.clone(),
            dpop_jkt: request.dpop_jkt.clone(),
            is_for_device: request.device.is_some(),
            expires_at,
        });
    }
    let wanted = Wanted {
        access: asked.token,
        id: asked.id_token,
        refresh: false,
        implicit: !asked.code,
        until: None,
    };
    let mut draft = pass.tokens(session, &mut grant, wanted, step.event)?;
    draft.bind("nonce", request.nonce.clone());
    draft.bind("c_hash", code.as_ref().map(|code| half_hash(code.expose())));
    draft.bind("s_hash", to.state.as_deref().map(half_hash));
    let first =
        proof.0.first().map_or("", |method| if method == assurance::PASSWORD { "password" } else { method });
    step.event.detail("auth_method", if cookie.is_some() { first } else { "cookie" });
    step.event.detail("amr", &proof.0.join(" "));
    grants::keep(step, &to.client, session, &grant, code.as_ref().map(crypto::digest).as_ref())?;
    code.take_if(|_| request.device.is_some());
    let name = request.action.as_deref().and_then(|action| action.split(':').next());
    let action = name.map(|name| (name.to_owned(), action_status.unwrap_or_else(|| "error".into())));
    Ok(Box::new(Granted { action, code, draft, cookie, locale: None }))
}

impl Granted {
    pub async fn finish(self, call: &Call, to: ReplyTo) -> Result<Outcome, Fault> {
        let tokens = self.draft.sign(call).await?;
        let session =
            tokens.session.filter(|_| !to.client.policy.omits_session_state && call.dialect.is_none());
        let bearer = tokens.access_token.is_some();
        let (action, action_status) = self.action.unzip();
        let fields = [
            ("session_state", session.map(|id| id.to_string())),
            ("code", self.code.map(|code| code.expose().clone())),
            ("kc_action", action),
            ("kc_action_status", action_status),
            ("id_token", tokens.id_token),
            ("access_token", tokens.access_token),
            ("token_type", bearer.then(|| tokens.token_type.to_owned())),
            ("expires_in", bearer.then(|| tokens.expires_in.to_string())),
            // RFC 6749 §4.2.2 wants it whenever it differs from the request, as default scopes make it.
            ("scope", bearer.then_some(tokens.scope)),
        ];
        let fields = fields.into_iter().filter_map(|(name, value)| Some((name, value?))).collect();
        Ok(Outcome::Granted { to, fields, cookie: self.cookie, session: tokens.session, locale: self.locale })
    }
}
