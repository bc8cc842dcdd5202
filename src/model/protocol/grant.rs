//! A grant: one authorization of one client in one session, with its code and its family of tokens.

use std::net::IpAddr;

use serde::{Deserialize, Serialize};
use uuid::Uuid;

use super::authorization::Challenge;
use super::lifetimes::Limits;
use super::refusal::Refusal;
use super::scopes::Scopes;
use super::session::Session;
use crate::model::base::attributes::TextMap;
use crate::model::base::ids::{ClientUid, GrantId, SessionId};
use crate::model::clients::client::Client;
use crate::model::realm::Realm;
use crate::model::{Time, after};

#[derive(Debug, Clone)]
pub struct Grant {
    pub id: GrantId,
    pub session: SessionId,
    pub offline: bool,
    pub client: ClientUid,
    /// Everything that was granted. A refresh may use less, never more.
    pub scopes: Scopes,
    pub login: Login,
    pub code: Option<Code>,
    pub refresh: Option<RefreshState>,
    pub created_at: Time,
    pub last_used_at: Time,
    /// When the last thing that it issued runs out.
    pub expires_at: Time,
}

/// How the user signed in, as it stood when the grant was made: a later login in the same session
/// must not change what a refreshed ID token says (OpenID Connect Core §12.2).
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Login {
    /// It came from the single sign-on cookie, with nothing typed.
    pub by_cookie: bool,
    pub notes: TextMap,
    /// The ids of the grants that it was exchanged from, and of their clients. It is revoked with any of them.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub sources: Vec<String>,
}

impl Login {
    /// A service account's, with the notes that Keycloak's mappers look for.
    pub fn of_client(client: &Client, address: Option<IpAddr>) -> Self {
        let mut notes = TextMap::default();
        notes.set("client_id", &client.client_id);
        notes.set("clientId", &client.client_id);
        if let Some(address) = address {
            notes.set("clientHost", address);
            notes.set("clientAddress", address);
        }
        Self { notes, ..Self::default() }
    }
}

/// What the token request must agree with.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Code {
    pub redirect_uri: String,
    /// False when the authorization request left the URI out; the token request then may too.
    pub redirect_uri_was_sent: bool,
    pub nonce: Option<String>,
    pub challenge: Option<Challenge>,
    /// The DPoP key that must come with it.
    pub dpop_jkt: Option<String>,
    /// It never left the server, and stands behind a device code.
    pub is_for_device: bool,
    pub expires_at: Time,
}

/// The newest refresh token of the family, in enough detail to issue the same one again.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct RefreshState {
    pub token_id: Uuid,
    pub issued_at: Time,
    pub expires_at: Option<Time>,
    /// The token that it replaced.
    pub replaces: Option<Uuid>,
    /// How often that one has come back since the grace period ended.
    pub reuses: i64,
}

impl Grant {
    /// It expires at once unless something is issued from it.
    pub fn new(session: &Session, client: &Client, scopes: Scopes, by_cookie: bool, now: Time) -> Self {
        Self {
            id: GrantId::random(),
            session: session.id,
            offline: session.offline,
            client: client.id.clone(),
            scopes,
            login: Login { by_cookie, notes: session.notes.clone(), sources: Vec::new() },
            code: None,
            refresh: None,
            created_at: now,
            last_used_at: now,
            expires_at: now,
        }
    }

    pub fn keep_until(&mut self, end: Time) {
        self.expires_at = self.expires_at.max(end);
    }

    /// When it ends if it is not used again.
    pub fn idle_end(&self, realm: &Realm, client: &Client) -> Time {
        Limits::of_grant(realm, client, self.offline).end(self.created_at, self.last_used_at)
    }

    pub fn is_alive(&self, realm: &Realm, client: &Client, now: Time) -> bool {
        now < self.expires_at && now < self.idle_end(realm, client)
    }

    /// No token may outlast this.
    pub fn hard_end(&self, realm: &Realm, client: &Client, session: &Session) -> Option<Time> {
        let own = Limits::of_grant(realm, client, self.offline).hard_end(self.created_at);
        own.min(Limits::of_session(realm, self.offline).hard_end(session.started_at))
    }

    /// Makes a new refresh token the newest of the family.
    pub fn renew(&mut self, realm: &Realm, client: &Client, session: &Session, now: Time) {
        self.last_used_at = now;
        let end = self.idle_end(realm, client).min(session.expires_at);
        self.keep_until(end);
        self.refresh = Some(RefreshState {
            token_id: self.id.new_token_id(),
            issued_at: now,
            // An offline token that may be renewed for ever shows no expiry, as in Keycloak.
            expires_at: self.hard_end(realm, client, session).map(|_| end),
            replaces: self.refresh.as_ref().map(|state| state.token_id),
            reuses: 0,
        });
    }

    /// Accepts a refresh token of this family. Under rotation only the newest has a successor made;
    /// a retry of the one before gets the same successor again, and anything else is theft.
    pub fn spend_refresh_token(
        &mut self,
        token_id: Uuid,
        (realm, client, session): (&Realm, &Client, &Session),
        now: Time,
    ) -> Result<(), Refusal> {
        let newest = self.refresh.as_mut().ok_or(Refusal::BadRefreshToken)?;
        if !realm.settings.revoke_refresh_token || newest.token_id == token_id {
            self.renew(realm, client, session, now);
            return Ok(());
        }
        if newest.replaces != Some(token_id) {
            return Err(Refusal::RefreshSuperseded);
        }
        let grace = realm.policy.refresh_grace_seconds;
        if grace == 0 || now >= after(newest.issued_at, grace) {
            newest.reuses += 1;
        }
        if newest.reuses > realm.settings.refresh_token_max_reuse {
            Err(Refusal::RefreshReused)
        } else {
            Ok(())
        }
    }
}
