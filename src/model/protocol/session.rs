//! A session: one login of one user, shared by every client that they then enter.

use uuid::Uuid;

use super::lifetimes::Limits;
use crate::model::Time;
use crate::model::base::attributes::TextMap;
use crate::model::base::ids::{SessionId, UserId};
use crate::model::clients::mapper::AUTH_TIME;
use crate::model::realm::Realm;

#[derive(Debug, Clone)]
pub struct Session {
    pub id: SessionId,
    /// An offline session outlives the login that it was copied from.
    pub offline: bool,
    pub user: UserId,
    pub ip_address: String,
    /// Facts about the login that mappers can put into tokens.
    pub notes: TextMap,
    pub started_at: Time,
    pub authenticated_at: Time,
    pub last_used_at: Time,
    pub expires_at: Time,
}

impl Session {
    pub fn start(realm: &Realm, user: &UserId, ip_address: String, offline: bool, now: Time) -> Self {
        Self {
            id: SessionId(Uuid::new_v4()),
            offline,
            user: user.clone(),
            ip_address,
            notes: TextMap::default(),
            started_at: now,
            authenticated_at: now,
            last_used_at: now,
            expires_at: Limits::of_session(realm, offline).end(now, now),
        }
    }

    pub fn offline_copy(&self, realm: &Realm, now: Time) -> Self {
        let mut copy = Self { offline: true, started_at: now, ..self.clone() };
        copy.touch(realm, now);
        copy
    }

    /// Shortening the realm's lifetimes applies at once; lengthening them revives nothing.
    pub fn is_alive(&self, realm: &Realm, now: Time) -> bool {
        now < self.expires_at
            && now < Limits::of_session(realm, self.offline).end(self.started_at, self.last_used_at)
    }

    pub fn touch(&mut self, realm: &Realm, now: Time) {
        self.last_used_at = now;
        self.expires_at = Limits::of_session(realm, self.offline).end(self.started_at, now);
    }

    /// Records that the user gave a first factor in a browser at this time.
    pub fn authenticated_in_browser(&mut self, now: Time) {
        self.authenticated_at = now;
        self.notes.set(AUTH_TIME, now.timestamp());
    }
}
