//! What a pass is good for in Health ID and Provider ID.

use serde_json::Value;

use super::Pass;
use crate::crypto;
use crate::model::audit::event::Event;
use crate::model::moph::person::{Account, Person};
use crate::model::moph::provider::{Provider, Workplace};
use crate::model::moph::token::Stamp;
use crate::model::moph::{Dialect, TOKEN_SECONDS, token};
use crate::model::protocol::claims::Subject;
use crate::model::protocol::grant::Grant;
use crate::model::protocol::lifetimes::access_token_lifespan;
use crate::model::protocol::session::Session;
use crate::model::{Time, after};

pub struct MophDraft {
    pub claims: Value,
    pub expires_in: i64,
    pub expires_at: Time,
    pub account_id: String,
}

impl Pass<'_> {
    pub fn person<'p>(&'p self, account: &'p Account) -> Person<'p> {
        let Subject { client, user, .. } = self.subject;
        Person::new(user, account, client.policy.moph.national_id, |id| crypto::hex_digest(&id.into()))
    }

    /// The token ends no later than its session would if left alone.
    pub fn moph_token(
        &self,
        (dialect, account): (Dialect, &Account),
        session: &Session,
        grant: &mut Grant,
        event: &mut Event,
    ) -> MophDraft {
        let Subject { realm, client, user, .. } = self.subject;
        let own = client.policy.access_token_lifespan.map(|_| access_token_lifespan(realm, client, false));
        let expires_at = after(self.now, own.unwrap_or(TOKEN_SECONDS))
            .min(session.expires_at)
            .min(grant.idle_end(realm, client));
        grant.keep_until(expires_at);
        let token_id = grant.id.new_token_id();
        let stamp =
            Stamp { client_id: &client.client_id, token_id, session: session.id, now: self.now, expires_at };
        event.user(user);
        event.token("token_id", token_id);
        event.session = Some(session.id);
        MophDraft {
            claims: stamp.claims(dialect, &self.person(account)),
            expires_in: expires_at.timestamp() - self.now.timestamp(),
            expires_at,
            account_id: account.number.clone(),
        }
    }

    /// Each field's claims, or `None` where the client has no right to them.
    pub fn account_center_tokens(
        &self,
        about: (&Person<'_>, &Provider, &Workplace),
        expires_at: i64,
    ) -> [(&'static str, Option<Value>); 3] {
        let policy = &self.subject.client.policy.moph;
        let claims = |scope| token::account_center_claims(about, scope, (self.now.timestamp(), expires_at));
        [
            ("moph_access_token_idp", Some(claims(None))),
            ("moph_access_token_idp_fdh", policy.fdh_tokens.then(|| claims(Some("fdh")))),
            ("moph_access_token_idp_pcu", policy.pcu_tokens.then(|| claims(Some("pcu")))),
        ]
    }
}
