//! Initial access tokens, and the clients that their holders register.

use serde_json::Value;

use crate::crypto;
use crate::flows::admin::error::{AdminError, Thing};
use crate::flows::admin::{Admin, Result, was};
use crate::keycloak::client_registration;
use crate::keycloak::client_registration::{InitialAccess, InitialAccessRep};
use crate::model::after;
use crate::model::audit::event::Operation;
use crate::model::base::attributes::in_range;
use crate::model::base::egress::Trust;
use crate::model::base::invalid::At;
use crate::model::base::limits::{LIFETIME_SECONDS, SOURCES};
use crate::model::base::reason;
use crate::model::base::secret::Digest;
use crate::model::clients::client::Client;
use crate::model::clients::scope::Assignment;
use crate::model::protocol::refusal::Refusal;
use crate::model::realm::rights::Rights;
use crate::store::login::tickets;
use crate::store::login::tickets::Held;

fn resource(id: &str) -> (&'static str, String) {
    ("CLIENT_INITIAL_ACCESS_MODEL", format!("clients-initial-access/{id}"))
}

impl Admin<'_, '_> {
    pub fn initial_accesses(&mut self) -> Result<Vec<InitialAccessRep>> {
        self.require(Rights::VIEW_CLIENTS)?;
        let mut all = Vec::from_iter(
            tickets::all::<InitialAccess>(self.tx, self.realm.id)?.into_iter().map(|(_, own)| own.rep),
        );
        all.sort_by_key(|own| own.timestamp);
        Ok(all)
    }

    pub fn create_initial_access(&mut self, sent: &InitialAccessRep) -> Result<InitialAccessRep> {
        self.require(Rights::MANAGE_CLIENTS)?;
        let (count, expiration) = (
            in_range(sent.count.unwrap_or(1), 1).at("count")?,
            in_range(sent.expiration, 0).at("expiration")?,
        );
        if self.initial_accesses()?.len() >= SOURCES {
            return Err(AdminError::invalid("", reason::client::many_initial_tokens(SOURCES)));
        }
        let (token, id, timestamp) =
            (crypto::random_token()?, uuid::Uuid::new_v4().to_string(), self.tx.now.timestamp());
        let rep = InitialAccessRep {
            id,
            token: None,
            timestamp,
            expiration,
            count: Some(count),
            remaining_count: count,
        };
        // Its holder chooses the URLs, and is not the operator.
        let trust = if self.caller.trust() == Trust::Visitor { Trust::Visitor } else { Trust::Tenant };
        let expires_at = after(self.tx.now, if expiration == 0 { LIFETIME_SECONDS } else { expiration });
        let held = Held { user: None, state: InitialAccess { rep: rep.clone(), trust }, expires_at };
        tickets::save(self.tx, self.realm.id, &crypto::digest(&token), &held)?;
        self.record_uncached(Operation::Create, resource(&rep.id), [None, was(&rep)]);
        Ok(InitialAccessRep { token: Some(token.expose().clone()), ..rep })
    }

    pub fn delete_initial_access(&mut self, id: &str) -> Result<()> {
        self.require(Rights::MANAGE_CLIENTS)?;
        let found = tickets::all::<InitialAccess>(self.tx, self.realm.id)?
            .into_iter()
            .find(|(_, own)| own.rep.id == id);
        let (key, own) = found.ok_or(AdminError::NotFound(Thing::Record("initial access tokens")))?;
        self.record_uncached(Operation::Delete, resource(id), [was(&own.rep), None]);
        Ok(tickets::delete::<InitialAccess>(self.tx, self.realm.id, &key)?)
    }

    /// Spends one use of the token whose digest is `key`. Returns the client's metadata.
    pub fn register_client(&mut self, key: &Digest, metadata: &Value) -> Result<Value> {
        let held = tickets::find::<InitialAccess>(self.tx, self.realm.id, key)?;
        let mut held = held.ok_or(AdminError::Unauthenticated(Refusal::BadToken))?;
        held.state.rep.remaining_count -= 1;
        if held.state.rep.remaining_count > 0 {
            tickets::save(self.tx, self.realm.id, key, &held)?;
        } else {
            tickets::delete::<InitialAccess>(self.tx, self.realm.id, key)?;
        }
        let client: Client = self.add_client(&client_registration::read(metadata)?)?;
        let scopes = Vec::from_iter(
            self.realm.scopes_of(&client, Assignment::Optional).map(|scope| scope.name.as_str()),
        );
        Ok(client_registration::answer(metadata, &client, scopes.join(" "), self.tx.now.timestamp()))
    }
}
