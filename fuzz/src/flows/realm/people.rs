//! Stands in for the planner's `People`, which is bound to the store. It calls the same readers.

use crate::keycloak::UserRep;
use crate::model::Time;
use crate::model::base::ids::UserId;
use crate::model::base::invalid::{Author, Invalid, Notes};
use crate::model::base::memory::Room;
use crate::model::moph::person::Account;
use crate::model::people::credential::{Credential, Link};
use crate::model::people::password::NewPassword;
use crate::model::people::user::User;
use crate::model::protocol::consent::Consent;
use crate::model::realm::{Realm, size};

#[derive(Default)]
pub struct People {
    pub users: Vec<User>,
    pub accounts: Vec<(UserId, Account)>,
    pub retired_subjects: Vec<Vec<u8>>,
    author: Author,
    room: Room,
}

impl People {
    pub fn new(author: Author, room: Room) -> Self {
        Self { author, room, ..Self::default() }
    }

    pub fn add(&mut self, rep: &UserRep, realm: &Realm, now: Time, notes: &mut Notes) -> Result<(), Invalid> {
        let user = User::from_rep(rep, realm, (now, self.author), notes)?;
        self.room.take(size::of_user(&user))?;
        notes.each("credentials", &rep.credentials, |rep, _| {
            let rep = rep.modernized();
            match rep.kind.as_deref().unwrap_or("password") {
                "password" => NewPassword::from_rep(&rep).map(drop),
                _ => Credential::from_rep(&rep, now).map(drop),
            }
        })?;
        notes.each("federatedIdentities", &rep.federated_identities, |rep, _| Link::from_rep(rep))?;
        notes.each("clientConsents", &rep.client_consents, |rep, _| Consent::from_rep(rep, realm, now))?;
        realm.static_breach_by(&user, now).map_or(Ok(()), |breach| Err(Invalid::new(breach)))?;
        self.users.push(user);
        Ok(())
    }

    pub fn add_service_accounts(&mut self, _: &Realm, _: Time) -> Result<(), Invalid> {
        Ok(())
    }
}
