//! The users of a realm file, taken one at a time, with all that belongs to them.

use std::collections::HashSet;

use futures_util::{StreamExt, TryStreamExt, stream};

use crate::flows::Services;
use crate::keycloak::{CredentialRep, UserRep};
use crate::model::Time;
use crate::model::base::fault::Fault;
use crate::model::base::ids::UserId;
use crate::model::base::invalid::{At, Author, Invalid, Notes};
use crate::model::base::memory::Room;
use crate::model::base::reason;
use crate::model::base::{secret, validate};
use crate::model::exchange::decision::HistoryRep;
use crate::model::exchange::member::Membership;
use crate::model::moph::person::Account;
use crate::model::people::credential::{Credential, Link, OLD_PASSWORD, RECOVERY_CODES};
use crate::model::people::password::{NewPassword, Password, PlannedPassword};
use crate::model::people::required_action::Action;
use crate::model::people::user::User;
use crate::model::protocol::consent::Consent;
use crate::model::realm::{Realm, size};
use crate::store::engine::tx::Tx;
use crate::{crypto, store};

/// From this many users on, storing them says how far it is.
const PROGRESS_STEP: usize = 10_000;

#[derive(Default)]
pub struct People {
    pub users: Vec<User>,
    pub planned_passwords: Vec<PlannedPassword>,
    pub passwords: Vec<(UserId, Password)>,
    pub credentials: Vec<(UserId, Credential)>,
    pub links: Vec<(UserId, Link)>,
    pub consents: Vec<(UserId, Consent)>,
    pub accounts: Vec<(UserId, Account)>,
    pub retired_subjects: Vec<Vec<u8>>,
    pub members: Vec<Membership>,
    /// Of agreements, each entry with its own one's id.
    pub history: Vec<(String, HistoryRep)>,
    author: Author,
    room: Room,
    /// Digests of what must be unique. The database would refuse a duplicate too, but could not say which entry it is.
    taken: HashSet<[u8; 32]>,
}

impl People {
    pub fn new(author: Author, room: Room) -> Self {
        Self { author, room, ..Self::default() }
    }

    pub fn add(&mut self, rep: &UserRep, realm: &Realm, now: Time, notes: &mut Notes) -> Result<(), Invalid> {
        let mut user = User::from_rep(rep, realm, (now, self.author), notes)?;
        let consented = rep
            .client_consents
            .iter()
            .flatten()
            .map(|own| 1 + own.granted_client_scopes.as_ref().map_or(0, Vec::len) / 4);
        let belongings = rep.credentials.as_ref().map_or(0, Vec::len)
            + rep.federated_identities.as_ref().map_or(0, Vec::len)
            + consented.sum::<usize>();
        self.room.take(size::of_user(&user) + belongings * (400 + user.id.0.len()))?;
        if rep.enabled.is_none() {
            notes.add("enabled", reason::import::user_not_enabled());
        }
        notes.each("credentials", &rep.credentials, |rep, notes| {
            self.add_credential(&mut user, &rep.modernized(), now, notes)
        })?;
        notes.each("federatedIdentities", &rep.federated_identities, |rep, _| {
            let link = Link::from_rep(rep)?;
            self.claim("identityProvider", &format!("{}\n{}", user.id, link.provider))?;
            self.claim("userId", &format!("{}\n{}", link.provider, link.upstream_id))?;
            self.links.push((user.id.clone(), link));
            Ok(())
        })?;
        notes.each("clientConsents", &rep.client_consents, |rep, _| {
            let consent = Consent::from_rep(rep, realm, now)?;
            self.claim("clientId", &format!("{}\n{}", user.id, consent.client))?;
            self.consents.push((user.id.clone(), consent));
            Ok(())
        })?;
        for alias in user.required_actions.iter().filter(|alias| Action::required(alias).is_none()) {
            notes.add("requiredActions", reason::import::unknown_action(alias));
        }
        self.push(user, realm, now)
    }

    /// Adds the service accounts that the file leaves implied.
    pub fn add_service_accounts(&mut self, realm: &Realm, now: Time) -> Result<(), Invalid> {
        let listed: HashSet<_> =
            self.users.iter().filter_map(|user| user.service_account_of.clone()).collect();
        for client in realm
            .clients
            .iter()
            .filter(|client| client.settings.service_accounts_enabled && !listed.contains(&client.id))
        {
            let account = User::service_account(client, realm, now);
            let clash = reason::import::service_account(&account.username).at("users");
            self.push(account, realm, now).map_err(|invalid| {
                if invalid.path.is_empty() { invalid.at("tgix.separations") } else { clash }
            })?;
        }
        Ok(())
    }

    fn claim(&mut self, field: &str, value: &str) -> Result<(), Invalid> {
        let is_free = self.taken.insert(crypto::sha256(format!("{field}\n{value}").as_bytes()));
        if is_free { Ok(()) } else { Err(reason::import::duplicate_user().at(field)) }
    }

    fn push(&mut self, mut user: User, realm: &Realm, now: Time) -> Result<(), Invalid> {
        self.claim("id", &user.id.0)?;
        self.claim("username", &user.username)?;
        user.email
            .iter()
            .filter(|_| !realm.settings.duplicate_emails_allowed)
            .try_for_each(|email| self.claim("email", email))?;
        // Either could be typed into the login form, so one user's name must not be another's address.
        if realm.settings.login_with_email_allowed
            && self.author == Author::Person
            && user.username.contains('@')
            && user.email.as_ref() != Some(&user.username)
        {
            self.claim("email", &user.username)
                .map_err(|_| reason::import::duplicate_email().at("username"))?;
        }
        user.service_account_of
            .iter()
            .try_for_each(|client| self.claim("serviceAccountClientId", &client.0))?;
        realm.static_breach_by(&user, now).map_or(Ok(()), |breach| Err(Invalid::new(breach)))?;
        user.roles.shrink_to_fit();
        user.groups.shrink_to_fit();
        self.users.push(user);
        Ok(())
    }

    fn add_credential(
        &mut self,
        user: &mut User,
        rep: &CredentialRep,
        now: Time,
        notes: &mut Notes,
    ) -> Result<(), Invalid> {
        match rep.kind.as_deref().unwrap_or("password") {
            "password" if rep.value.iter().chain(&rep.secret_data).any(secret::is_placeholder) => {
                notes.add("value", reason::password::masked());
            }
            "password" if self.planned_passwords.last().is_some_and(|last| last.user == user.id) => {
                return Err(Invalid::new(reason::password::second()));
            }
            "password" => {
                let password = match NewPassword::from_rep(rep) {
                    Err(invalid)
                        if invalid.path == "credentialData.algorithm"
                            || invalid.reason == reason::password::costly() =>
                    {
                        notes.add(invalid.path, reason::password::left_out(invalid.reason));
                        return Ok(());
                    }
                    other => other?,
                };
                let label = rep.user_label.as_deref().map(validate::label).transpose().at("userLabel")?;
                let created_at = rep.created_at().unwrap_or(now);
                self.planned_passwords.push(PlannedPassword {
                    user: user.id.clone(),
                    label,
                    password,
                    created_at,
                });
                if rep.temporary == Some(true) {
                    user.require_action(Action::UpdatePassword);
                }
            }
            kind => {
                let credential = Credential::from_rep(rep, now)?;
                if !(credential.is_totp()
                    || credential.is_key()
                    || [OLD_PASSWORD, RECOVERY_CODES].contains(&kind))
                {
                    notes.add("type", reason::import::unknown_credential(kind));
                }
                self.credentials.push((user.id.clone(), credential));
            }
        }
        Ok(())
    }

    /// The slow part, which comes before any transaction.
    pub async fn hash_passwords(&mut self, services: &Services) -> Result<(), Fault> {
        self.taken = HashSet::new();
        let hash = async |PlannedPassword { user, label, password, created_at }| {
            Ok::<_, Fault>((user, services.passwords.settle(password, label, created_at).await?))
        };
        // No more at once than there are threads, which leaves the queue to people signing in.
        let hashed = stream::iter(std::mem::take(&mut self.planned_passwords))
            .map(hash)
            .buffered(services.passwords.threads);
        self.passwords = hashed.try_collect().await?;
        Ok(())
    }

    /// For a file whose passwords are all hashes already.
    pub fn take_hashed_passwords(&mut self) {
        for PlannedPassword { user, label, password, created_at } in self.planned_passwords.drain(..) {
            if let NewPassword::Hashed(hash) = password {
                self.passwords.push((user, Password { id: uuid::Uuid::new_v4(), label, hash, created_at }));
            }
        }
    }

    pub fn store(&self, tx: &mut Tx<'_>, realm: &Realm) -> Result<(), Fault> {
        insert_users(tx, realm, &self.users, (0, self.users.len()))?;
        store::passwords::insert(tx, realm.id, &self.passwords)?;
        store::credentials::insert(tx, realm.id, &self.credentials)?;
        store::identity_links::insert(tx, realm.id, &self.links)?;
        store::consents::save(tx, realm.id, &self.consents)?;
        store::exchange::members::save(tx, realm.id, &self.members)?;
        store::exchange::history::add_all(tx, realm.id, &self.history)?;
        store::retired_subjects::insert(tx, realm.id, &self.retired_subjects)?;
        store::moph::insert(tx, realm.id, &self.accounts)
    }
}

/// `written` of `all` have come before these.
pub fn insert_users(
    tx: &mut Tx<'_>,
    realm: &Realm,
    users: &[User],
    (written, all): (usize, usize),
) -> Result<(), Fault> {
    for (batch, step) in users.chunks(PROGRESS_STEP).zip(0..) {
        store::users::insert(tx, realm, batch)?;
        let written = written + step * PROGRESS_STEP + batch.len();
        if all >= PROGRESS_STEP && (written == all || written.is_multiple_of(PROGRESS_STEP)) {
            tracing::info!("realm {}: {written} of {all} users written", realm.name);
        }
    }
    Ok(())
}
