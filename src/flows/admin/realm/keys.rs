//! A realm's keys. A new one is published, waits until clients' cached key sets have it, and then signs.
//! The one that it replaces stays published until everything that it signed has expired.

use crate::flows::admin::error::{AdminError, Clash, Thing};
use crate::flows::admin::{Admin, AdminContext, Result, was};
use crate::flows::protocol::signing_keys;
use crate::flows::protocol::signing_keys::resource;
use crate::keycloak::realm::KeySource;
use crate::keycloak::{ComponentRep, views};
use crate::model::audit::event::Operation;
use crate::model::base::fault::Fault;
use crate::model::base::invalid::{At, Invalid};
use crate::model::base::limits::SOURCES;
use crate::model::base::reason;
use crate::model::clients::algorithm::Algorithm;
use crate::model::realm::key::RealmKey;
use crate::model::realm::rights::Rights;
use crate::model::{Time, after};
use crate::{crypto, store};

/// How a rotation treats the keys that came before.
#[derive(Clone, Copy)]
pub enum Rotation {
    /// After this many seconds, or the realm's usual wait.
    Orderly(Option<i64>),
    /// The old keys are withdrawn at once, and every token that they signed stops verifying.
    Compromised,
}

impl AdminContext {
    /// Reads or generates the key that a component describes. Generating takes a while, so it comes before the transaction.
    pub async fn make_key(&self, rep: &ComponentRep) -> Result<RealmKey> {
        self.require(Rights::MANAGE_REALM)?;
        let source = KeySource::from_rep(rep)?;
        // Whoever knows a realm's private key can forge a token for its administrators.
        if matches!(source, KeySource::Pem { .. }) {
            self.caller.require_all(&self.realm.name)?;
        }
        let mut key = self.key_from(source).await?;
        key.settings.apply(rep)?;
        Ok(key)
    }

    /// Publishes a key for each algorithm that a client names, before any token needs it.
    pub(in crate::flows::admin) async fn ensure_named_keys(&self) -> std::result::Result<(), Fault> {
        let Some(realm) = self.services.db.realm(&self.realm.name).await? else { return Ok(()) };
        for algorithm in realm.missing_algorithms(self.services.db.now()) {
            signing_keys::ensure(&self.services, &realm, algorithm, None).await?;
        }
        Ok(())
    }

    async fn key_from(&self, source: KeySource) -> Result<RealmKey> {
        let now = self.services.db.now();
        let make = move || match source {
            KeySource::Generated { algorithm, bits } => Ok(crypto::keys::generate(algorithm, bits, now)?),
            KeySource::Pem { algorithm, key, certificate } => {
                Ok(crypto::keys::import(algorithm, &key, certificate.as_deref(), now)?.at("config")?)
            }
        };
        tokio::task::spawn_blocking(make).await.map_err(Fault::internal)?
    }

    /// With a fresh key of the present one's size, unless `source` gives one. With `if_due`, nothing
    /// happens unless the realm's schedule calls for it, so that only one of several nodes rotates.
    pub async fn rotate_keys(
        &self,
        source: Option<KeySource>,
        rotation: Rotation,
        if_due: bool,
    ) -> Result<Option<RealmKey>> {
        self.require(Rights::MANAGE_REALM)?;
        let bits = self
            .realm
            .keys
            .published(self.services.db.now())
            .first()
            .map_or(crypto::keys::RSA_BITS, |key| key.bits);
        let key = self
            .key_from(source.unwrap_or(KeySource::Generated { algorithm: Algorithm::RS256, bits }))
            .await?;
        let mut others = Vec::new();
        for algorithm in [Algorithm::PS256, Algorithm::ES256] {
            if self.realm.keys.iter().any(|own| own.key.settings.algorithm == algorithm) {
                others.push(self.key_from(KeySource::Generated { algorithm, bits }).await?);
            }
        }
        let rotate = move |admin: &mut Admin<'_, '_>| {
            if if_due && !admin.realm.rotation_is_due(admin.tx.now) {
                return Ok(None);
            }
            others.into_iter().try_for_each(|key| admin.rotate_to(key, rotation).map(drop))?;
            admin.rotate_to(key, rotation).map(Some)
        };
        Ok(self.change(rotate).await?.0)
    }
}

impl<'a> Admin<'a, '_> {
    pub fn keys(&self) -> Result<impl Iterator<Item = &'a RealmKey> + use<'a>> {
        self.require(Rights::VIEW_REALM)?;
        Ok(self.realm.keys.iter().map(|parsed| &parsed.key))
    }

    pub fn key(&self, id: &str) -> Result<&'a RealmKey> {
        self.keys()?.find(|key| key.id == id).ok_or(AdminError::NotFound(Thing::Component))
    }

    /// Among keys that may sign, the highest priority does, once its wait is over.
    pub fn add_key(&mut self, mut key: RealmKey) -> Result<String> {
        if self.keys()?.count() >= SOURCES {
            return Err(AdminError::invalid("", reason::key::too_many(SOURCES)));
        }
        if key.settings.algorithm != Algorithm::HS512 {
            key.signs_from = after(self.tx.now, self.realm.policy.key_publish_seconds);
            self.notes.add("", reason::key::waits(key.signs_from));
        }
        self.insert_key(&key).map(|()| key.id)
    }

    fn insert_key(&mut self, key: &RealmKey) -> Result<()> {
        self.require(Rights::MANAGE_REALM)?;
        if self.keys()?.any(|other| other.kid == key.kid) {
            return Err(AdminError::Conflict(Clash::Other(reason::key::this_one())));
        }
        store::keys::insert(self.tx, self.realm.id, key)?;
        self.record(Operation::Create, resource(key), [None, was(&views::key_component(self.realm, key))]);
        Ok(())
    }

    fn rotate_to(&mut self, mut key: RealmKey, rotation: Rotation) -> Result<RealmKey> {
        let earlier: Vec<&RealmKey> =
            self.keys()?.filter(|old| old.settings.algorithm == key.settings.algorithm).collect();
        key.settings.priority =
            earlier.iter().map(|old| old.settings.priority).max().unwrap_or(key.settings.priority);
        key.signs_from = match rotation {
            Rotation::Orderly(wait) => {
                after(self.tx.now, wait.unwrap_or(self.realm.policy.key_publish_seconds))
            }
            Rotation::Compromised => self.tx.now,
        };
        self.insert_key(&key)?;
        for old in earlier {
            match rotation {
                Rotation::Compromised => self.remove_key(old)?,
                Rotation::Orderly(_) if old.settings.dialect.is_some() => {}
                Rotation::Orderly(_) if old.signs_until.is_some_and(|end| end <= key.signs_from) => {}
                Rotation::Orderly(_) => {
                    let retires_at = Some(after(key.signs_from, self.realm.longest_token_use()));
                    store::keys::update(
                        self.tx,
                        self.realm.id,
                        &RealmKey { signs_until: Some(key.signs_from), retires_at, ..old.clone() },
                    )?;
                }
            }
        }
        Ok(key)
    }

    /// Its name, priority and switches can change. Its material cannot.
    pub fn update_key(&mut self, id: &str, rep: &ComponentRep) -> Result<()> {
        self.require(Rights::MANAGE_REALM)?;
        let old = self.key(id)?;
        let mut key = old.clone();
        key.settings.apply(rep)?;
        store::keys::update(self.tx, self.realm.id, &key)?;
        self.record(
            Operation::Update,
            resource(old),
            [old, &key].map(|key| was(&views::key_component(self.realm, key))),
        );
        self.keep_a_signer(old, Some(&key))
    }

    pub fn delete_key(&mut self, id: &str) -> Result<()> {
        self.require(Rights::MANAGE_REALM)?;
        let key = self.key(id)?;
        self.remove_key(key)?;
        self.keep_a_signer(key, None)
    }

    pub fn remove_retired_keys(&mut self) -> Result<()> {
        self.require(Rights::MANAGE_REALM)?;
        let now = self.tx.now;
        self.keys()?
            .filter(|key| key.retires_at.is_some_and(|end| end <= now))
            .try_for_each(|key| self.remove_key(key))
    }

    fn remove_key(&mut self, key: &RealmKey) -> Result<()> {
        store::keys::delete(self.tx, self.realm.id, &key.id)?;
        self.record(Operation::Delete, resource(key), [was(&views::key_component(self.realm, key)), None]);
        Ok(())
    }

    /// A realm always has a key that signs and is not on its way out. Withdrawing a successor calls its predecessor back.
    fn keep_a_signer(&mut self, old: &RealmKey, new: Option<&RealmKey>) -> Result<()> {
        // These are made again while they are needed.
        if old.settings.dialect.is_some() || !old.settings.algorithm.is_essential() {
            return Ok(());
        }
        let now: Time = self.tx.now;
        let others = (self.realm.keys.of(None).map(|parsed| &parsed.key))
            .filter(|key| key.id != old.id && key.settings.algorithm == old.settings.algorithm);
        let signers: Vec<&RealmKey> =
            others.chain(new).filter(|key| key.signing_rank(now).is_some()).collect();
        if signers.iter().any(|key| key.signs_until.is_none()) {
            return Ok(());
        }
        let best = signers.into_iter().max_by_key(|key| key.signing_rank(now));
        let best = best.ok_or_else(|| Invalid::new(reason::key::last_signer()))?;
        Ok(store::keys::update(
            self.tx,
            self.realm.id,
            &RealmKey { signs_until: None, retires_at: None, ..best.clone() },
        )?)
    }
}
