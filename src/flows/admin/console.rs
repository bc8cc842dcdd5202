//! The console's own login. It is an ordinary client of the realm: it redeems a code, keeps the tokens on the
//! server, and presents the access token as any caller of the admin API does.

use base64::Engine;
use base64::prelude::BASE64_STANDARD;

use super::caller::{AdminCredentials, Caller};
use crate::crypto;
use crate::flows::Call;
use crate::flows::protocol::client_auth::ClientCredentials;
use crate::flows::protocol::{grants, logout};
use crate::flows::throttle::Allowance;
use crate::model::after;
use crate::model::base::fault::Fault;
use crate::model::base::secret::Secret;
use crate::model::login::console::{ConsoleLogin, Upload};
use crate::model::protocol::params::Params;
use crate::model::protocol::refusal::{Failure, Refusal};
use crate::model::realm::rights::CONSOLE_CLIENT;
use crate::store::login::tickets;
use crate::store::login::tickets::Held;

/// Renewing is what keeps the session from going idle while someone works.
const RENEW_SECONDS: i64 = 60;
const UPLOAD_SECONDS: i64 = 1800;

fn credentials(call: &Call) -> ClientCredentials {
    let secret = call.realm.clients.named(CONSOLE_CLIENT).and_then(|own| own.secret.as_ref());
    ClientCredentials::plain(Some(CONSOLE_CLIENT), secret.map(|secret| secret.expose().as_str()))
}

/// Asks for tokens, and keeps them for the holder of `cookie`.
async fn obtain(call: &Call, cookie: &Secret, grant: &[(&str, &str)]) -> Result<ConsoleLogin, Failure> {
    let params =
        Params::from_pairs(grant.iter().map(|(name, value)| ((*name).to_owned(), value.as_bytes().to_vec())));
    let (tokens, now) = (grants::token(call, &credentials(call), &params).await?, call.now());
    let is_renewable = tokens.refresh_token.is_some();
    let login = ConsoleLogin {
        renew_at: after(
            now,
            if is_renewable { RENEW_SECONDS.min(tokens.expires_in / 2) } else { tokens.expires_in },
        ),
        access: tokens.access_token.unwrap_or_default(),
        refresh: tokens.refresh_token.unwrap_or_default(),
    };
    let expires_at = after(now, tokens.expires_in.max(tokens.refresh_expires_in));
    let (realm, key, held) =
        (call.realm.id, crypto::digest(cookie), Held { user: None, state: login.clone(), expires_at });
    call.services.db.write(move |tx| tickets::save(tx, realm, &key, &held)).await?;
    Ok(login)
}

/// Returns the value of the browser's new cookie.
pub async fn begin(call: &Call, code: &str, verifier: &str, redirect_uri: &str) -> Result<Secret, Failure> {
    let cookie = crypto::random_token()?;
    let grant = [
        ("grant_type", "authorization_code"),
        ("code", code),
        ("code_verifier", verifier),
        ("redirect_uri", redirect_uri),
    ];
    obtain(call, &cookie, &grant).await.map(|_| cookie)
}

async fn login(call: &Call, cookie: &Secret) -> Result<ConsoleLogin, Failure> {
    let (realm, key) = (call.realm.id, crypto::digest(cookie));
    let found = call.services.db.read(move |tx| tickets::find::<ConsoleLogin>(tx, realm, &key)).await?;
    match found.ok_or(Refusal::LoginRequired)?.state {
        login if call.now() < login.renew_at => Ok(login),
        login => {
            obtain(call, cookie, &[("grant_type", "refresh_token"), ("refresh_token", &login.refresh)]).await
        }
    }
}

/// A refusal means that the person must sign in.
pub async fn caller(call: &Call, cookie: &Secret) -> Result<Caller, Failure> {
    let token = login(call, cookie).await?.access;
    Caller::authenticate(
        &call.services,
        AdminCredentials {
            token: Some(&token),
            address: call.address,
            origin: None,
            certificate: call.certificate.clone(),
            dpop: None,
        },
    )
    .await
}

/// Ends the whole session that the console's login belongs to.
pub async fn end(call: &Call, cookie: &Secret) -> Result<(), Failure> {
    let params =
        Params::from_pairs([("refresh_token".to_owned(), login(call, cookie).await?.refresh.into_bytes())]);
    let (realm, key) = (call.realm.id, crypto::digest(cookie));
    call.services.db.write(move |tx| tickets::delete::<ConsoleLogin>(tx, realm, &key)).await?;
    logout::with_refresh_token(call, &credentials(call), &params).await
}

/// Keeps a file between its preview and its import. A login has one at a time. Returns what names this one.
pub async fn keep_upload(call: &Call, cookie: &Secret, bytes: &[u8]) -> Result<String, Failure> {
    if call.realm.template.is_some() {
        call.spend(Allowance::Storage, bytes.len() * 4 / 3)?;
    }
    let upload =
        Upload { id: crypto::random_token()?.expose().clone(), base64: BASE64_STANDARD.encode(bytes) };
    let (realm, key, id) = (call.realm.id, crypto::digest(cookie), upload.id.clone());
    let held = Held { user: None, state: upload, expires_at: after(call.now(), UPLOAD_SECONDS) };
    Ok(call.services.db.write(move |tx| tickets::save(tx, realm, &key, &held)).await.map(|()| id)?)
}

/// `None` once it has expired, or another has taken its place.
pub async fn upload(call: &Call, cookie: &Secret, id: &str) -> Result<Option<Vec<u8>>, Fault> {
    let (realm, key) = (call.realm.id, crypto::digest(cookie));
    let found = call.services.db.read(move |tx| tickets::find::<Upload>(tx, realm, &key)).await?;
    Ok(found
        .filter(|held| held.state.id == id)
        .and_then(|held| BASE64_STANDARD.decode(held.state.base64).ok()))
}

pub async fn drop_upload(call: &Call, cookie: &Secret) -> Result<(), Fault> {
    let (realm, key) = (call.realm.id, crypto::digest(cookie));
    call.services.db.write(move |tx| tickets::delete::<Upload>(tx, realm, &key)).await
}
