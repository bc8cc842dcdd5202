//! Health ID's token and profile. Its login is the ordinary authorization flow.

use std::sync::Arc;

use serde_json::{Value, json};

use super::{Issued, Request};
use crate::flows::audit::attempt::audited;
use crate::flows::protocol::grants::code;
use crate::flows::protocol::{bearer, client_auth, gate};
use crate::model::audit::event::EventKind;
use crate::model::clients::client::Client;
use crate::model::moph::{Dialect, replies};
use crate::model::protocol::refusal::{Failure, Refusal};
use crate::store;

pub async fn token(request: &Request) -> Result<Issued, Failure> {
    let draft = audited(&request.call, EventKind::CodeToToken, async |attempt| {
        let client = request.authenticate(attempt).await?;
        if request.params.require("grant_type")? != "authorization_code" {
            return Err(Refusal::UnsupportedGrantType.into());
        }
        code::redeem_for(attempt, client, &request.params, |step, pass, session, grant| {
            let account = store::moph::ensure(step.tx, step.call.realm.id, &session.user)?;
            Ok(pass.moph_token((Dialect::HealthId, &account), session, grant, step.event))
        })
        .await
    });
    Ok(request.sign(draft.await?)?)
}

/// Also returns the token's client when that is known, so that its web origins can read a refusal too.
pub async fn profile(request: &Request) -> (Option<Arc<Client>>, Result<Value, Failure>) {
    let (call, mut client) = (&request.call, None);
    let profile = audited(call, EventKind::UserInfoRequest, async |attempt| {
        attempt.unremarkable();
        let jwt = request.bearer.as_ref().ok_or(Refusal::NoBearerToken)?;
        let token = request.token_of(Dialect::HealthId, jwt.expose())?;
        attempt.event.presented(&token);
        client = call.realm.clients.named(&token.azp).cloned();
        let bearer = bearer::check(call, &token).await?;
        client_auth::check_origin(call, &bearer.client)?;
        request.simulate_error(&bearer.client)?;
        let (realm, user) = (call.realm.id, bearer.user.id.clone());
        let account = call.services.db.read(move |tx| store::moph::of_user(tx, realm, &user)).await?;
        let account = account.ok_or(Refusal::SessionEnded)?;
        let pass = gate::admit(
            call,
            &bearer.client,
            (&bearer.user, &bearer.login.notes),
            &bearer.scopes,
            call.now(),
        )?;
        let person = pass.person(&account);
        // Despite its name, clients read `id_card_encrypt` as a JWT. It holds no more than `id_card_num` does.
        let id_card_encrypt = match person.national_id.as_str() {
            "" => String::new(),
            cid => request.key()?.sign_unnamed(&json!({ "cid": cid, "exp": token.exp }), None)?,
        };
        Ok(replies::health_profile(&person, &id_card_encrypt))
    })
    .await;
    (client, profile)
}
