//! Issuing API keys and handing them over: to the operator, through a link, or to the consumer's own token.

use super::standing::refuse_fields;
use crate::flows::Call;
use crate::flows::admin::caller::Caller;
use crate::flows::admin::error::{AdminError, Thing};
use crate::flows::admin::{Admin, AdminContext, Result};
use crate::flows::audit::attempt::audited;
use crate::flows::realm::plan_exchange::fingerprint;
use crate::model::audit::event::EventKind;
use crate::model::base::ids::ClientUid;
use crate::model::base::invalid::{At, required};
use crate::model::base::limits::OVERLAP_SECONDS;
use crate::model::base::reason;
use crate::model::base::secret::Secret;
use crate::model::base::validate;
use crate::model::exchange::Editable;
use crate::model::exchange::api_key::{ApiKeyRep, PREFIX_CHARS, SECRET_CHARS};
use crate::model::exchange::member::Duty;
use crate::model::exchange::ownership::Owned;
use crate::model::protocol::refusal::{Failure, Refusal};
use crate::model::protocol::scopes::OwnApi;
use crate::model::realm::Realm;
use crate::model::realm::exchange_records::{Agreement, ApiKey, Index, Kind, Record, Side, Status};
use crate::model::realm::rights::Rights;
use crate::model::{Time, after};
use crate::{crypto, store};

const LINK_SECONDS: i64 = 7 * 86_400;

const CONSUMER: (Side, Duty) = (Side::Consumer, Duty::Develop);
const NO_SUCH_KEY: AdminError = AdminError::NotFound(Thing::Record(ApiKey::COLLECTION));

/// The key that a collection link stands for, while the link is good.
pub fn awaiting_collection<'r>(realm: &'r Realm, code: &Secret, now: Time) -> Option<&'r ApiKey> {
    let hash = crypto::hex_digest(code);
    let is_link = |(own, end): &(String, Time)| now < *end && crypto::same(own.as_bytes(), hash.as_bytes());
    realm
        .exchange
        .by::<ApiKey>(Index::Alias, &hash)
        .find(|key| key.link.as_ref().is_some_and(is_link) && key.end(now).is_none())
}

/// Spends the link. Of several who try at once, one gets the key.
pub async fn collect_by_link(call: &Call, code: Secret) -> std::result::Result<ApiKeyRep, Failure> {
    audited(call, EventKind::CollectApiKey, async |attempt| {
        // A guess is turned away before it can make the realm's administrators wait.
        let key = awaiting_collection(&call.realm, &code, call.now()).ok_or(Refusal::LinkSpent)?;
        attempt.event.detail("api_key_id", &key.id);
        let context = AdminContext {
            services: call.services.clone(),
            caller: Caller::local("collection link"),
            realm: call.realm.clone(),
        };
        match context.change(move |admin| admin.collect_api_key(&code)).await {
            Ok((key, _)) => Ok(key),
            Err(AdminError::Fault(fault)) => Err(fault.into()),
            Err(_) => Err(Refusal::LinkSpent.into()),
        }
    })
    .await
}

impl<'a> Admin<'a, '_> {
    /// With when each was last used.
    pub fn api_key_views(&mut self, keys: &[&ApiKey]) -> Result<Vec<ApiKeyRep>> {
        let used = store::exchange::usage::last_uses(
            self.tx,
            self.realm.id,
            &keys.iter().map(|key| key.id()).collect::<Vec<_>>(),
        )?;
        Ok(keys
            .iter()
            .map(|key| key.view(self.realm, self.tx.now).used_at(used.get(&key.id).copied()))
            .collect())
    }

    pub fn create_api_key(&mut self, rep: &ApiKeyRep) -> Result<ApiKeyRep> {
        self.require_or_member(Rights::MANAGE_CLIENTS)?;
        if !self.is_operator() {
            let agreement: &Agreement = self.find_record(required(&rep.agreement_id, "agreementId")?)?;
            self.side_in(agreement, &[CONSUMER])?;
            refuse_fields([("id", rep.id.is_some())])?;
            self.check_members_key(agreement, rep)?;
        }
        if rep.api_key.is_some() || rep.hash.is_some() {
            return Err(AdminError::invalid(
                if rep.hash.is_some() { "hash" } else { "apiKey" },
                reason::api_key::generated(),
            ));
        }
        let key = ApiKey::read(rep, None, self.realm, self.tx.now)?;
        key.check_change(None, self.realm)?;
        let agreement: &Agreement = self.find_record(&key.agreement)?;
        if self.realm.broken_separation(Kind::Dynamic, &key.roles(agreement, self.realm)).is_some() {
            return Err(AdminError::invalid("roles", reason::api_key::choose_roles()));
        }
        if rep.collect_by_link == Some(true) { self.link(None, key) } else { self.issue(None, key, 0) }
    }

    /// The old key works for `overlap` seconds more.
    pub fn regenerate_api_key(&mut self, id: &str, overlap: i64) -> Result<ApiKeyRep> {
        self.regenerate(self.record_to_change(id)?, overlap)
    }

    pub fn update_api_key(&mut self, id: &str, rep: &ApiKeyRep) -> Result<()> {
        let old: &ApiKey = self.record_to_change(id)?;
        if !self.is_operator() {
            // Whatever agreement is named, the answer is the same.
            refuse_fields([(
                "agreementId",
                rep.agreement_id.as_ref().is_some_and(|id| *id != old.agreement),
            )])?;
            self.check_members_key(self.find_record(&old.agreement)?, rep)?;
        }
        self.save_plainly::<ApiKey>(Some(id), rep).map(drop)
    }

    fn check_members_key(&self, agreement: &Agreement, rep: &ApiKeyRep) -> Result<()> {
        rep.label.as_deref().map(validate::label).transpose().at("label")?;
        // Only the agreement's, so that no error tells of the provider's other roles.
        let (agreed, names) = (agreement.roles(self.realm), rep.roles.iter().flatten().flatten());
        let is_agreed = |name: &String| agreed.values().any(|role| role.name == *name);
        if let Some((i, name)) = names.enumerate().find(|(i, name)| !is_agreed(name) || *i >= agreed.len()) {
            return Err(AdminError::invalid(&format!("roles[{i}]"), reason::api_key::unagreed_role(name)));
        }
        agreement.agency(Side::Consumer, self.realm).map_or(Ok(()), |agency| self.require_room(agency, 0))
    }

    /// Either side may.
    pub fn revoke_api_key(&mut self, id: &str) -> Result<()> {
        self.require_or_member(Rights::MANAGE_CLIENTS)?;
        let old: &ApiKey = self.find_record(id)?;
        self.side_in(old, &[CONSUMER, (Side::Provider, Duty::Develop), (Side::Provider, Duty::Decide)])?;
        let new = ApiKey { revoked: true, ..old.clone() };
        self.store_stop(old, &new).and_then(|()| self.tell_of_key(&new, "api_key.revoked"))
    }

    fn tell_of_key(&mut self, key: &ApiKey, kind: &str) -> Result<()> {
        let Some(agreement) = self.realm.exchange.get::<Agreement>(&key.agreement) else { return Ok(()) };
        let prefix = key.current.as_ref().map(|own| &own.prefix);
        self.tell_parties(
            agreement,
            kind,
            ("apiKey", serde_json::json!({ "id": key.id, "prefix": prefix, "label": key.label })),
        )
    }

    /// The key that is there works until the link is used.
    pub fn link_api_key(&mut self, id: &str) -> Result<ApiKeyRep> {
        let old: &ApiKey = self.record_to_change(id)?;
        self.link(Some(old), old.clone())
    }

    /// The link's code is the caller's whole authority. The key does not exist until this moment, so no operator has seen it.
    fn collect_api_key(&mut self, code: &Secret) -> Result<ApiKeyRep> {
        let old = awaiting_collection(self.realm, code, self.tx.now).ok_or(NO_SUCH_KEY)?;
        self.issue(Some(old), old.clone(), 0)
    }

    /// The caller's client, if the token is that system's own. One that it got for anyone else will not do.
    fn consumer(&self) -> Result<&'a ClientUid> {
        let own = self.caller.bearer().filter(|(call, _)| call.realm.id == self.realm.id);
        let own =
            own.filter(|(_, bearer)| bearer.user.service_account_of.as_ref() == Some(&bearer.client.id));
        let (_, bearer) = own.ok_or_else(|| AdminError::Forbidden(reason::right::system_token()))?;
        // A consumer that was given a client scope of this name needs it even with one provider.
        let name = OwnApi::ApiKeys.scope();
        let is_given = self
            .realm
            .scope_named(name)
            .is_some_and(|scope| bearer.client.scopes.iter().any(|(id, _)| *id == scope.id));
        if !bearer.reach.includes(OwnApi::ApiKeys) || (is_given && !bearer.scopes.contains(name)) {
            return Err(AdminError::Forbidden(reason::right::scope(name)));
        }

        Ok(&bearer.client.id)
    }

    pub fn own_api_keys(&self) -> Result<Vec<&'a ApiKey>> {
        let (consumer, exchange) = (self.consumer()?, &self.realm.exchange);
        let mut keys =
            Vec::from_iter(exchange.agreements_of(consumer).flat_map(|own| exchange.keys_under(&own.id)));
        keys.sort_by_key(|key| &key.id);
        Ok(keys)
    }

    pub fn regenerate_own_api_key(&mut self, id: &str, overlap: i64) -> Result<ApiKeyRep> {
        let key = self.own_api_keys()?.into_iter().find(|key| key.id == id).ok_or(NO_SUCH_KEY)?;
        // Everyone has a shared sandbox's secrets, and everyone relies on its published keys.
        let is_shared = |(call, _): (&Call, _)| {
            let is_published = key
                .current
                .as_ref()
                .is_some_and(|own| call.services.sandboxes.published_keys.contains(&own.hash));
            call.accounts_are_shared() || (call.realm.policy.shared_accounts && is_published)
        };
        if self.caller.bearer().is_some_and(is_shared) {
            return Err(AdminError::Forbidden(reason::right::private_sandbox()));
        }
        self.regenerate(key, overlap)
    }

    fn regenerate(&mut self, old: &ApiKey, overlap: i64) -> Result<ApiKeyRep> {
        if !(0..=OVERLAP_SECONDS).contains(&overlap) {
            return Err(AdminError::invalid("overlapSeconds", reason::field::from_zero(OVERLAP_SECONDS)));
        }
        if let Some(end) = old.end(self.tx.now) {
            return Err(AdminError::invalid("status", reason::api_key::ended(end)));
        }
        self.issue(Some(old), old.clone(), overlap)
    }

    fn issue(&mut self, old: Option<&ApiKey>, mut key: ApiKey, overlap: i64) -> Result<ApiKeyRep> {
        let mut prefix = crypto::random_secret(PREFIX_CHARS)?;
        while self.realm.exchange.key_with_prefix(prefix.expose()).is_some() {
            prefix = crypto::random_secret(PREFIX_CHARS)?;
        }
        let whole =
            Secret::new(format!("{}.{}", prefix.expose(), crypto::random_secret(SECRET_CHARS)?.expose()));
        key.previous =
            key.current.take().filter(|_| overlap > 0).map(|issued| (issued, after(self.tx.now, overlap)));
        (key.current, key.link) = (fingerprint(&whole), None);
        self.tell_of_key(&key, "api_key.issued")?;
        Ok(ApiKeyRep { api_key: Some(whole), ..self.hand_over(old, &key)? })
    }

    fn link(&mut self, old: Option<&ApiKey>, mut key: ApiKey) -> Result<ApiKeyRep> {
        if let Some(end) = key.end(self.tx.now) {
            return Err(AdminError::invalid("status", reason::api_key::nothing_to_collect(end)));
        }
        let code = crypto::random_token()?;
        key.link = Some((crypto::hex_digest(&code), after(self.tx.now, LINK_SECONDS)));
        let url = self.public.realm(&self.realm.name).key_collection(code.expose());
        Ok(ApiKeyRep { collection_url: Some(Secret::new(url)), ..self.hand_over(old, &key)? })
    }

    /// The standard has keys handed over once the agreement is made, and not before.
    fn hand_over(&mut self, old: Option<&ApiKey>, key: &ApiKey) -> Result<ApiKeyRep> {
        let status = self.realm.exchange.find::<Agreement>(&key.agreement).map(|agreement| agreement.status);
        if !matches!(status, Some(Status::Active | Status::Suspended)) {
            return Err(AdminError::invalid("agreementId", reason::api_key::idle_agreement()));
        }
        self.store_record(old, key).map(|()| key.view(self.realm, self.tx.now))
    }
}
