//! How long sessions, grants and tokens last, from the realm's settings and the client's overrides.

use crate::model::clients::client::Client;
use crate::model::realm::Realm;
use crate::model::{Time, after};

/// An idle limit and, unless it may go on for ever, a maximum age, in seconds.
#[derive(Debug, Clone, Copy)]
pub struct Limits {
    idle: i64,
    max: Option<i64>,
}

impl Limits {
    pub fn of_session(realm: &Realm, offline: bool) -> Self {
        let settings = &realm.settings;
        if offline {
            let max = settings
                .offline_session_max_lifespan_enabled
                .then_some(settings.offline_session_max_lifespan);
            Self { idle: settings.offline_session_idle_timeout, max }
        } else {
            Self { idle: settings.sso_session_idle_timeout, max: Some(settings.sso_session_max_lifespan) }
        }
    }

    /// A client can only shorten what the session allows.
    pub fn of_grant(realm: &Realm, client: &Client, offline: bool) -> Self {
        let (settings, policy) = (&realm.settings, &client.policy);
        let (idle, max) = if offline {
            (
                policy.offline_session_idle.unwrap_or(settings.client_offline_session_idle_timeout),
                policy.offline_session_max.unwrap_or(settings.client_offline_session_max_lifespan),
            )
        } else {
            (
                policy.session_idle.unwrap_or(settings.client_session_idle_timeout),
                policy.session_max.unwrap_or(settings.client_session_max_lifespan),
            )
        };
        let shorter = |own: i64, session: i64| if own > 0 { own.min(session) } else { session };
        let session = Self::of_session(realm, offline);
        Self { idle: shorter(idle, session.idle), max: session.max.map(|session| shorter(max, session)) }
    }

    /// The moment past which no use can extend it.
    pub fn hard_end(self, started_at: Time) -> Option<Time> {
        self.max.map(|max| after(started_at, max))
    }

    /// When it ends if nobody uses it again.
    pub fn end(self, started_at: Time, last_used_at: Time) -> Time {
        let idle_end = after(last_used_at, self.idle);
        self.hard_end(started_at).map_or(idle_end, |hard_end| hard_end.min(idle_end))
    }
}

/// `implicit` is for a token that no refresh token accompanies, straight from the authorization endpoint.
pub fn access_token_lifespan(realm: &Realm, client: &Client, implicit: bool) -> i64 {
    match client.policy.access_token_lifespan {
        Some(-1) => realm.settings.sso_session_max_lifespan,
        Some(seconds) => seconds,
        None if implicit => realm.settings.access_token_lifespan_for_implicit_flow,
        None => realm.settings.access_token_lifespan,
    }
}
