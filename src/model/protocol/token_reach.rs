//! What an access token opens. A consumer shows its tokens to providers, which could then use them elsewhere.
//! So such a token is either for APIs, or for this server's own doors under a scope that says so, and never both.

use super::scopes::{OwnApi, names};
use super::token::Token;
use crate::model::base::ids::ClientUid;
use crate::model::clients::client::Client;
use crate::model::realm::Realm;

/// The doors whose scope a token does not need, or has.
#[derive(Debug, Clone, Copy)]
pub struct TokenReach([bool; 3]);

impl TokenReach {
    pub fn of(realm: &Realm, client: &Client, token: &Token) -> Self {
        if token.resource.is_some() {
            return Self([false; 3]);
        }
        let mut providers = realm.exchange.agreements_of(&client.id).map(|agreement| &agreement.provider);
        // A provider may still hold a token from before its agreement was deleted.
        let had_another = client.policy.agreement_deleted_at.is_some_and(|at| token.iat <= at);
        let first = providers.next();
        let has_several = had_another || providers.any(|other| Some(other) != first);
        Self(OwnApi::ALL.map(|api| {
            // One provider that takes its consumer's keys gains nothing that it does not have.
            let is_shown = if api == OwnApi::ApiKeys { has_several } else { had_another || first.is_some() };
            !is_shown || realm.policy.unconfined_tokens || names(&token.scope).any(|name| name == api.scope())
        }))
    }

    pub fn includes(self, api: OwnApi) -> bool {
        self.0[api as usize]
    }
}

/// Why a provider must not take this token, whatever agreement its client has.
pub fn unfit_for_provider(realm: &Realm, token: &Token, provider: &ClientUid) -> Option<String> {
    if realm.policy.unconfined_tokens && token.resource.is_none() {
        return None;
    }
    if let Some(api) = names(&token.scope).find_map(OwnApi::of_scope) {
        return Some(format!("it has scope {}, and is for the identity provider alone", api.scope()));
    }
    let clients = token.aud.as_slice().iter().filter_map(|name| realm.clients.named(name));
    let named = Vec::from_iter(clients.map(|client| &client.id).filter(|id| realm.exchange.is_provider(id)));
    (!named.is_empty() && !named.contains(&provider))
        .then(|| "its aud names another provider, and not this one".into())
}
