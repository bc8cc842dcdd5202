//! Listing, creating, changing and deleting realms.

pub mod creation;
mod export;
pub mod keys;
pub mod mail;
pub mod master;
pub mod overview;
pub mod partial_import;
mod rescue;
pub mod sandboxes;
mod update;

use std::sync::Arc;

use super::caller::Caller;
use super::error::{AdminError, Clash, Thing};
use super::{Admin, Result, was};
use crate::flows::realm::{RealmPlan, management};
use crate::flows::{Services, realm};
use crate::keycloak::large::Large;
use crate::keycloak::unsupported::Kind;
use crate::keycloak::{RealmRep, TGIX_RECORDS, unsupported, views};
use crate::model::audit::event::{Change, Operation};
use crate::model::base::egress::Trust;
use crate::model::base::fault::Fault;
use crate::model::base::invalid::{At, Notes};
use crate::model::base::reason;
use crate::model::base::search::Page;
use crate::model::base::text;
use crate::model::base::urls::{plain_segment, segment};
use crate::model::clients::authentication::{AUTHORITIES, REVOCATION_LISTS, check_authorities};
use crate::model::people::required_action::ActionSetting;
use crate::model::people::user_profile::UserProfile;
use crate::model::realm::rights::{CONSOLE_CLIENT, CREATE_REALM_ROLE, Rights};
use crate::model::realm::settings::{RealmPolicy, SslRequired};
use crate::model::realm::{MASTER, Realm};
use crate::store;
use crate::store::engine::tx::Tx;

/// Those that the caller has any right in. No realm is loaded whole for this.
pub async fn list(
    services: &Services,
    caller: &Caller,
    (search, page): (String, Page),
    brief: bool,
) -> Result<Vec<RealmRep>> {
    if caller.power.is_none() {
        return Err(AdminError::Forbidden(reason::field::untranslated(Rights::ALL)));
    }
    let names = caller.power.realm_names();
    let found = services.db.read(move |tx| store::realms::outlines(tx, names, &search, page)).await?;
    let view = |realm| {
        let rep = views::realm(&realm);
        if brief || caller.require(&realm.name, Rights::VIEW_REALM).is_err() {
            views::brief_realm(rep)
        } else {
            rep
        }
    };
    Ok(found.into_iter().map(view).collect())
}

pub fn require_creator(caller: &Caller) -> Result<()> {
    if caller.power.creates_realms {
        Ok(())
    } else {
        Err(AdminError::Forbidden(reason::right::in_master(CREATE_REALM_ROLE, MASTER)))
    }
}

/// Takes anything from a name to a whole export. Its creator gets every right in it.
pub async fn create(
    services: &Services,
    caller: &Arc<Caller>,
    rep: Large<RealmRep>,
) -> Result<(String, Notes)> {
    require_creator(caller)?;
    let now = services.db.now();
    let mut plan = tokio::task::spawn_blocking(move || RealmPlan::of_request(rep, now))
        .await
        .map_err(Fault::internal)??;
    check_retention(caller, services.audit_retention_seconds, [0, 0], plan.realm.retention())?;
    check_new_name(&plan.realm.name)?;
    let (name, notes, caller) = (plan.realm.name.clone(), std::mem::take(&mut plan.notes), caller.clone());
    let taken = || AdminError::Conflict(Clash::Realm(name.clone()));
    let mut new = realm::prepare_if_missing(services, plan).await?.ok_or_else(taken)?;
    let store = move |tx: &mut Tx<'_>| {
        let Some(entry) = new.store(tx, &caller)? else { return Ok(false) };
        if let Some((_, bearer)) = caller.bearer().filter(|_| !caller.power.everything) {
            store::users::assign_roles(
                tx,
                entry.master,
                entry.roles.iter().map(|role| (&bearer.user.id, role)),
            )?;
        }
        Ok::<_, AdminError>(true)
    };
    if services.db.write(store).await? { Ok((name, notes)) } else { Err(taken()) }
}

/// A realm's name is its issuer, which must not pass for another's.
fn check_new_name(name: &str) -> Result<()> {
    if text::visible(name) == text::normalized(name) {
        Ok(())
    } else {
        Err(AdminError::invalid("realm", reason::field::invisible()))
    }
}

/// An agency's administrator could otherwise erase their tracks. 0 stands for the server's `usual` period.
pub(super) fn check_retention(caller: &Caller, usual: i64, before: [i64; 2], after: [i64; 2]) -> Result<()> {
    let [before, after] =
        [before, after].map(|periods| periods.map(|seconds| if seconds == 0 { usual } else { seconds }));
    if caller.trust() == Trust::Visitor && after != before {
        return Err(AdminError::invalid("", reason::sandbox::retention()));
    }
    if before.into_iter().zip(after).any(|(before, after)| after < before) && !caller.power.everything {
        return Err(AdminError::Forbidden(reason::right::shorter_retention(MASTER)));
    }
    Ok(())
}

impl Admin<'_, '_> {
    pub fn realm_view(&self) -> Result<RealmRep> {
        self.require(Rights::ALL)?;
        let rep = views::realm(self.realm);
        Ok(if self.may(Rights::VIEW_REALM) { rep } else { views::brief_realm(rep) })
    }

    /// Omitted fields stay and attributes merge by key. Clients, users and roles in `rep` are passed over.
    pub fn update_realm(&mut self, rep: &RealmRep) -> Result<()> {
        self.require(Rights::MANAGE_REALM)?;
        if let Some(guard) = unsupported::realm_guard(rep) {
            return Err(guard.into());
        }
        unsupported::note_fields(&rep.other, Kind::Realm, &mut self.notes);
        let mut new = self.realm.outline();
        new.settings.apply(rep, &mut self.notes)?;
        new.attributes.merge(unsupported::realm_attributes(rep, &mut self.notes));
        // An export's. Stored, it would pass for the realm's records at the next partial import.
        if new.attributes.0.remove(TGIX_RECORDS).is_some() {
            self.notes.add(format!("attributes.{TGIX_RECORDS}"), reason::realm::import_instead());
        }
        new.name = plain_segment(rep.realm.as_ref().unwrap_or(&self.realm.name)).at("realm")?;
        if let Some(sent) = &rep.smtp_server {
            new.connections = self.with_mail_server(sent)?;
        }
        self.save_realm(new)
    }

    pub fn required_action(&self, alias: &str) -> Result<ActionSetting> {
        self.require(Rights::VIEW_REALM.or(Rights::QUERY_USERS))?;
        let found = self.realm.settings.required_actions.iter().find(|own| own.alias == alias);
        found.cloned().ok_or(AdminError::NotFound(Thing::RequiredAction))
    }

    pub fn update_required_action(&mut self, alias: &str, sent: ActionSetting) -> Result<()> {
        self.require(Rights::MANAGE_REALM)?;
        let (before, mut new) = (self.required_action(alias)?, self.realm.outline());
        let after =
            ActionSetting { enabled: sent.enabled, default_action: sent.default_action, ..before.clone() };
        new.settings.required_actions.push(after.clone());
        new.settings.apply(&RealmRep::default(), &mut self.notes)?;
        store::realms::update(self.tx, &new)?;
        self.protect_people(&new)?;
        self.record(
            Operation::Update,
            ("REQUIRED_ACTION", format!("authentication/required-actions/{alias}")),
            [was(&before), was(&after)],
        );
        Ok(())
    }

    /// `new` is an outline.
    pub(super) fn save_realm(&mut self, mut new: Realm) -> Result<()> {
        let (old, settings) = (self.realm, &new.settings);
        let lock_outs = [
            ("realm", new.name != MASTER),
            ("enabled", !settings.enabled),
            ("notBefore", settings.not_before > self.tx.now.timestamp()),
            ("sslRequired", settings.ssl_required == SslRequired::All && !self.public.is_https()),
        ];
        if let Some((field, _)) =
            lock_outs.into_iter().find(|(_, locks_out)| *locks_out && old.name == MASTER)
        {
            return Err(AdminError::invalid(field, reason::realm::master_locked()));
        }
        new.policy = RealmPolicy::parse(&new.attributes).at("attributes")?;
        // Whoever chooses the authorities can be any client that has a certificate.
        if [AUTHORITIES, REVOCATION_LISTS]
            .iter()
            .any(|name| old.attributes.get(name) != new.attributes.get(name))
        {
            self.caller.require_all(&old.name)?;
            new.attributes
                .get(AUTHORITIES)
                .map_or(Ok(()), check_authorities)
                .at(AUTHORITIES)
                .at("attributes")?;
        }
        // It lets a provider use an administrator's token.
        if new.policy.unconfined_tokens && !old.policy.unconfined_tokens {
            self.caller.require_all(&old.name)?;
        }
        check_retention(self.caller, self.usual_retention, old.retention(), new.retention())?;
        if new.name != old.name {
            // A name is an issuer, which applications may still trust from an earlier realm.
            require_creator(self.caller)?;
            check_new_name(&new.name)?;
            if store::realms::exists(self.tx, &new.name)? {
                return Err(AdminError::Conflict(Clash::Realm(new.name)));
            }
            management::rename(self.tx, &old.name, &new.name)?;
            self.move_own_pages(&new.name)?;
        }
        if new.settings.duplicate_emails_allowed != old.settings.duplicate_emails_allowed {
            store::users::set_emails_unique(self.tx, old.id, !new.settings.duplicate_emails_allowed)?;
        }
        store::realms::update(self.tx, &new)?;
        self.protect_people(&new)?;
        self.record(
            Operation::Update,
            ("REALM", ""),
            [was(&views::realm(&old.outline())), was(&views::realm(&new))],
        );
        Ok(())
    }

    /// The clients of the account page and the console have the realm's name in their URLs.
    fn move_own_pages(&mut self, name: &str) -> Result<()> {
        let (from, to) = (format!("/{}/", segment(&self.realm.name)), format!("/{}/", segment(name)));
        let own = ["account", "account-console", CONSOLE_CLIENT].map(|id| self.realm.clients.named(id));
        for mut client in own.into_iter().flatten().map(|client| (**client).clone()) {
            let settings = &mut client.settings;
            for url in settings.redirect_uris.iter_mut().chain([&mut settings.base_url]) {
                *url = url.replacen(&from, &to, 1);
            }
            store::clients::update(self.tx, self.realm.id, &client)?;
        }
        Ok(())
    }

    /// Its audit log stays until it expires, and `master`'s records the deletion.
    pub fn delete_realm(&mut self) -> Result<()> {
        self.require(Rights::MANAGE_REALM)?;
        self.caller.require_all(&self.realm.name)?;
        if self.realm.name == MASTER {
            return Err(AdminError::invalid("", reason::realm::master_stays()));
        }
        let master = management::remove(self.tx, &self.realm.name)?;
        store::realms::delete(self.tx, self.realm.id)?;
        let (path, before) = (self.realm.name.clone(), was(&views::realm(self.realm)));
        let change = Change { operation: Operation::Delete, kind: "REALM", path, before, after: None };
        self.tx.record(self.caller.event(master, change, self.tx.now));
        Ok(())
    }

    pub fn update_user_profile(&mut self, profile: UserProfile) -> Result<UserProfile> {
        self.require(Rights::MANAGE_REALM)?;
        let mut new = self.realm.outline();
        new.user_profile = profile.checked(&mut self.notes)?;
        store::realms::update(self.tx, &new)?;
        self.protect_people(&new)?;
        self.record(
            Operation::Update,
            ("USER_PROFILE", "users/profile"),
            [was(&self.realm.user_profile), was(&new.user_profile)],
        );
        Ok(new.user_profile)
    }
}
