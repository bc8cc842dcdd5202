//! Redeeming an authorization code (RFC 6749 §4.1.3).

use std::sync::Arc;

use crate::flows::audit::attempt::{Attempt, Step};
use crate::flows::protocol::gate;
use crate::flows::protocol::gate::{Pass, Wanted};
use crate::flows::protocol::tokens::Draft;
use crate::model::Time;
use crate::model::base::fault::Fault;
use crate::model::base::secret::{Digest, Secret};
use crate::model::clients::client::Client;
use crate::model::clients::policy::ChallengeMethod;
use crate::model::protocol::authorization::{Challenge, is_pkce_value};
use crate::model::protocol::grant::{Code, Grant};
use crate::model::protocol::params::Params;
use crate::model::protocol::refusal::{Failure, Refusal};
use crate::model::protocol::scopes::OFFLINE_ACCESS;
use crate::model::protocol::session::Session;
use crate::{crypto, store};

struct Redemption {
    code: Digest,
    redirect_uri: Option<String>,
    verifier: Option<Secret>,
}

pub async fn redeem(attempt: &mut Attempt, client: Arc<Client>, params: &Params) -> Result<Draft, Failure> {
    redeem_for(attempt, client, params, |step, pass, session, grant| {
        let mut draft = pass.tokens(session, grant, Wanted::ALL, step.event)?;
        draft.bind("nonce", grant.code.as_ref().and_then(|code| code.nonce.clone()));
        Ok(draft)
    })
    .await
}

/// Makes the tokens of a dialect, once the code has been found good.
type Issue<T> = fn(&mut Step<'_, '_>, &Pass<'_>, &Session, &mut Grant) -> Result<T, Failure>;

pub async fn redeem_for<T: Send + 'static>(
    attempt: &mut Attempt,
    client: Arc<Client>,
    params: &Params,
    issue: Issue<T>,
) -> Result<T, Failure> {
    let request = Redemption {
        code: crypto::digest(&params.require("code")?.into()),
        redirect_uri: params
            .owned("redirect_uri")
            .inspect(|uri| attempt.event.uri_detail("redirect_uri", uri)),
        verifier: params.secret("code_verifier"),
    };
    attempt.commit(move |step| exchange(step, &client, &request, issue)).await
}

fn exchange<T>(
    step: &mut Step<'_, '_>,
    client: &Client,
    request: &Redemption,
    issue: Issue<T>,
) -> Result<T, Failure> {
    let (call, realm, now) = (step.call, &step.call.realm, step.tx.now);
    let (mut session, mut grant) = spend(step, client, &request.code)?;
    let code = grant.code.clone().ok_or(Refusal::UnknownCode)?;
    request.check(&code, now)?;
    if code.dpop_jkt.is_some() && code.dpop_jkt != call.binding.jkt {
        return Err(Refusal::BadProof("DPoP Proof public key thumbprint does not match dpop_jkt").into());
    }
    if !client.settings.standard_flow_enabled && !code.is_for_device {
        return Err(Refusal::StandardFlowOff.into());
    }
    let user = store::users::by_id(step.tx, realm.id, &session.user)?.ok_or(Refusal::SessionEnded)?;
    if !session.is_alive(realm, now) || grant.created_at.timestamp() < realm.not_before(client, &user) {
        return Err(Refusal::SessionEnded.into());
    }
    let pass = gate::admit(call, client, (&user, &grant.login.notes), &grant.scopes, now)?;
    if grant.scopes.contains(OFFLINE_ACCESS) {
        session = go_offline(step, &session)?;
        grant.offline = true;
    }
    session.touch(realm, now);
    grant.renew(realm, client, &session, now);
    let draft = issue(step, &pass, &session, &mut grant)?;
    store::grants::update(step.tx, realm.id, &session, &grant)?;
    Ok(draft)
}

/// Its own client's first try spends a code, whatever comes of it. A second try means that the code
/// has leaked, and revokes what it gave (RFC 6749 §4.1.2). Another client's try changes nothing.
fn spend(step: &mut Step<'_, '_>, client: &Client, code: &Digest) -> Result<(Session, Grant), Failure> {
    let realm = step.call.realm.id;
    let grant = store::grants::by_code(step.tx, realm, code)?.ok_or(Refusal::UnknownCode)?;
    if grant.client != client.id {
        return Err(Refusal::CodeOfOtherClient.into());
    }
    let session =
        store::sessions::lock(step.tx, realm, grant.session, grant.offline)?.ok_or(Refusal::SessionEnded)?;
    (step.event.session, step.event.user) = (Some(session.id), Some(session.user.clone()));
    if !store::grants::spend_code(step.tx, realm, &grant)? {
        store::grants::revoke(step.tx, realm, &grant)?;
        return Err(Refusal::CodeReplayed.into());
    }
    Ok((session, grant))
}

/// The login's offline twin, made when the first client asks for it.
fn go_offline(step: &mut Step<'_, '_>, online: &Session) -> Result<Session, Fault> {
    let (realm, now) = (&step.call.realm, step.tx.now);
    match store::sessions::lock(step.tx, realm.id, online.id, true)? {
        Some(twin) if twin.is_alive(realm, now) => return Ok(twin),
        Some(expired) => store::sessions::end(step.tx, realm.id, &expired)?,
        None => {}
    }
    let twin = online.offline_copy(realm, now);
    store::sessions::insert(step.tx, realm.id, &twin, None)?;
    Ok(twin)
}

impl Redemption {
    fn check(&self, code: &Code, now: Time) -> Result<(), Refusal> {
        if now >= code.expires_at {
            return Err(Refusal::CodeExpired);
        }
        if self.redirect_uri.as_ref().map_or(code.redirect_uri_was_sent, |uri| *uri != code.redirect_uri) {
            return Err(Refusal::CodeRedirectDiffers);
        }
        // RFC 9700 §2.1.1: PKCE binds both ways, or it could be stripped from the first request.
        match (&code.challenge, &self.verifier) {
            (None, None) => Ok(()),
            (None, Some(_)) => Err(Refusal::VerifierUnexpected),
            (Some(_), None) => Err(Refusal::VerifierMissing),
            (Some(challenge), Some(verifier)) => verify(challenge, verifier.expose()),
        }
    }
}

fn verify(challenge: &Challenge, verifier: &str) -> Result<(), Refusal> {
    if !is_pkce_value(verifier) {
        return Err(Refusal::VerifierMalformed);
    }
    let derived = match challenge.method {
        ChallengeMethod::Plain => verifier.to_owned(),
        ChallengeMethod::S256 => crypto::base64url(&crypto::sha256(verifier.as_bytes())),
    };
    if crypto::same(derived.as_bytes(), challenge.value.as_bytes()) {
        Ok(())
    } else {
        Err(Refusal::VerifierWrong)
    }
}
