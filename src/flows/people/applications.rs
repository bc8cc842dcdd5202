//! The applications that have access to a user's account, by consent or by tokens that still work.

use std::sync::Arc;

use crate::model::base::fault::Fault;
use crate::model::base::ids::UserId;
use crate::model::base::limits::USUAL_PAGE;
use crate::model::base::search::Page;
use crate::model::clients::client::Client;
use crate::model::protocol::consent::Consent;
use crate::model::realm::Realm;
use crate::store;
use crate::store::engine::tx::Tx;
use crate::store::protocol::session_search::{Listed, SessionFilter};

pub struct Application {
    pub client: Arc<Client>,
    pub consent: Option<Consent>,
    pub in_use: bool,
    pub offline: bool,
}

pub fn sessions(tx: &mut Tx<'_>, realm: &Realm, user: &UserId, offline: bool) -> Result<Vec<Listed>, Fault> {
    let filter = SessionFilter { user: Some(user.clone()), client: None, offline };
    store::session_search::list(tx, realm.id, &filter, Page { first: 0, max: USUAL_PAGE })
}

pub fn applications(tx: &mut Tx<'_>, realm: &Realm, user: &UserId) -> Result<Vec<Application>, Fault> {
    let (online, offline) = (sessions(tx, realm, user, false)?, sessions(tx, realm, user, true)?);
    let consents = store::consents::of_users(tx, realm.id, &[user])?;
    let describe = |client: &Arc<Client>| {
        let is_among =
            |sessions: &[Listed]| sessions.iter().any(|listed| listed.clients.contains(&client.id));
        let consent = consents.iter().find(|(_, own)| own.client == client.id).map(|(_, own)| own.clone());
        Application {
            client: client.clone(),
            consent,
            in_use: is_among(&online),
            offline: is_among(&offline),
        }
    };
    Ok(realm
        .clients
        .iter()
        .map(describe)
        .filter(|own| own.consent.is_some() || own.in_use || own.offline)
        .collect())
}

/// Forgets the consent, and ends all of the client's tokens for this user. False if there was neither.
pub fn revoke(tx: &mut Tx<'_>, realm: &Realm, user: &UserId, client: &Client) -> Result<bool, Fault> {
    store::logouts::release(tx, realm.id, user, Some(&client.id))?;
    let mut found = store::consents::delete(tx, realm.id, user, &client.id)?;
    for session in store::sessions::lock_with_client(tx, realm.id, user, &client.id)? {
        // A browser's login is not the client's to take along.
        if !store::grants::revoke_for_client(tx, realm.id, &session, &client.id)? && session.offline {
            store::sessions::end(tx, realm.id, &session)?;
        }
        found = true;
    }
    Ok(found)
}
