//! A successful authorization response: the code, the tokens, or both.

use super::Outcome;
use crate::crypto::{self, half_hash};
use crate::flows::Call;
use crate::flows::attempt::Step;
use crate::flows::gate::{Pass, Wanted};
use crate::flows::tokens::Draft;
use crate::model::after;
use crate::model::authorization::{AuthorizationRequest, ReplyTo};
use crate::model::fault::Fault;
use crate::model::grant::{Code, Grant};
use crate::model::moph::EXPIRED_CODE_SECONDS;
use crate::model::secret::Secret;
use crate::model::session::Session;
use crate::store;

pub struct Answer {
    code: Option<Secret>,
    draft: Draft,
    cookie: Option<Secret>,
}

/// Stores the grant. `cookie` is the new session cookie, when the person has just signed in.
pub fn grant(
    step: &mut Step<'_, '_>,
    request: &AuthorizationRequest,
    pass: &Pass<'_>,
    session: &Session,
    cookie: Option<Secret>,
) -> Result<Answer, Fault> {
    let (realm, to, asked) = (&step.call.realm, &request.reply_to, request.response_type);
    let mut grant = Grant::new(session, &to.client, request.scopes.clone(), cookie.is_none(), step.tx.now);
    let code = asked.code.then(crypto::random_token).transpose()?;
    if code.is_some() {
        let expires_at = after(step.tx.now, realm.settings.access_code_lifespan);
        grant.keep_until(after(expires_at, to.client.dialect().map_or(0, |_| EXPIRED_CODE_SECONDS)));
        grant.code = Some(Code {
            redirect_uri: to.redirect_uri.as_str().to_owned(),
            redirect_uri_was_sent: request.redirect_uri_was_sent,
            nonce: request.nonce.clone(),
            challenge: request.challenge.clone(),
            expires_at,
        });
    }
    let wanted = Wanted { access: asked.token, id: asked.id_token, refresh: false, implicit: !asked.code };
    let mut draft = pass.tokens(session, &mut grant, wanted, step.event);
    draft.bind("nonce", request.nonce.clone());
    draft.bind("c_hash", code.as_ref().map(|code| half_hash(code.expose())));
    draft.bind("s_hash", to.state.as_deref().map(half_hash));
    step.event.detail("auth_method", if cookie.is_some() { "password" } else { "cookie" });
    store::grants::insert(step.tx, realm.id, &grant, code.as_ref().map(crypto::digest).as_ref())?;
    Ok(Answer { code, draft, cookie })
}

impl Answer {
    pub fn finish(self, call: &Call, to: ReplyTo) -> Result<Outcome, Fault> {
        let tokens = self.draft.sign(&call.realm.keys)?;
        let session =
            tokens.session.filter(|_| !to.client.policy.omits_session_state && call.dialect.is_none());
        let bearer = tokens.access_token.is_some();
        let fields = [
            ("session_state", session.map(|id| id.to_string())),
            ("code", self.code.map(|code| code.expose().clone())),
            ("id_token", tokens.id_token),
            ("access_token", tokens.access_token),
            ("token_type", bearer.then(|| tokens.token_type.to_owned())),
            ("expires_in", bearer.then(|| tokens.expires_in.to_string())),
            // RFC 6749 §4.2.2 wants it whenever it differs from the request, as default scopes make it.
            ("scope", bearer.then_some(tokens.scope)),
        ];
        let fields = fields.into_iter().filter_map(|(name, value)| Some((name, value?))).collect();
        Ok(Outcome::Granted { to, fields, cookie: self.cookie })
    }
}
