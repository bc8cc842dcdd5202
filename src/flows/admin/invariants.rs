//! What must hold after every change to a realm, whichever route or command made it.

use super::error::{AdminError, Thing};
use super::{Admin, Result, Widened};
use crate::flows::people::credentials;
use crate::model::base::reason;
use crate::model::base::search::Page;
use crate::model::base::urls::segment;
use crate::model::clients::redirect::RedirectUri;
use crate::model::people::national_id::NATIONAL_ID;
use crate::model::people::search::UserFilter;
use crate::model::realm::rights::{ADMIN_ROLE, CONSOLE_CLIENT};
use crate::model::realm::{MASTER, Realm, size};
use crate::store;
use crate::store::engine::cache::LiveRealm;

/// So many of `master`'s administrators are looked at, for one who can sign in.
const ADMINISTRATORS: Page = Page { first: 0, max: 100 };

/// What held before a change. One that was broken already does not stand in the way of mending the rest.
pub(super) struct Before {
    has_operator: bool,
    has_console: bool,
}

impl Admin<'_, '_> {
    pub(super) fn begin_change(&mut self) -> Result<Before> {
        self.footprint = self.sandbox_footprint()?;
        let is_master = self.realm.name == MASTER;
        Ok(Before {
            has_operator: is_master && self.has_operator(self.realm)?,
            has_console: is_master && self.has_console(self.realm),
        })
    }

    pub(super) fn finish_change(&mut self, before: Before) -> Result<()> {
        let (old, widened) = (self.realm, matches!(self.widened, Widened::Anyone));
        self.keep_sandbox_small(0)?;
        self.keep_sandbox_log_small()?;
        self.count_members_change()?;
        if self.grown && self.caller.bearer().is_some() {
            size::check_configuration(old.size())?;
        }
        let awaits_targets = self.grown && old.connections.await_targets();
        let mut new = None;
        if self.reconfigured && (widened || awaits_targets || old.name == MASTER) {
            new = store::realms::load_after(self.tx, &old.name, Some(old))?;
        }
        if let Some(new) = &mut new {
            if widened {
                size::check_expansion(new)?;
            }
            if awaits_targets {
                new.config.bind_mappers(Some(old));
                store::realms::update(self.tx, new)?;
            }
        }
        self.keep_separations()?;
        let new = new.as_ref().unwrap_or(old);
        if before.has_operator && !self.has_operator(new)? {
            let reason = reason::realm::last_operator(MASTER, ADMIN_ROLE);
            return Err(AdminError::invalid("", reason));
        }
        if before.has_console && !self.has_console(new) {
            return Err(AdminError::invalid("", reason::realm::console_locked(MASTER)));
        }
        if self.reconfigured {
            store::realms::publish_change(self.tx, old.id)?;
        }
        Ok(())
    }

    /// What a realm's new settings mean for the people who are in it already.
    pub(super) fn protect_people(&mut self, new: &Realm) -> Result<()> {
        if new.policy.sensitive != self.realm.policy.sensitive {
            store::operations::sealing::schedule(self.tx, new.id)?;
        }
        if self.realm.user_profile.is_self_asserted(NATIONAL_ID)
            && !new.user_profile.is_self_asserted(NATIONAL_ID)
        {
            store::users::doubt_national_ids(self.tx, new.id)?;
        }
        Ok(())
    }

    /// The realm as the change has left it so far.
    pub(super) fn reloaded(&mut self) -> Result<LiveRealm> {
        store::realms::load_after(self.tx, &self.realm.name, Some(self.realm))?
            .ok_or(AdminError::NotFound(Thing::Realm))
    }

    fn has_operator(&mut self, master: &Realm) -> Result<bool> {
        let Some(admin) = master.roles.named(None, ADMIN_ROLE) else { return Ok(false) };
        let filter = UserFilter {
            reaching: Some(master.sources_of(|id| *id == admin.id)),
            enabled: Some(true),
            with_service_accounts: true,
            ..UserFilter::default()
        };
        for user in store::user_search::find(self.tx, master.id, &filter, ADMINISTRATORS)? {
            let signs_in = match &user.service_account_of {
                Some(client) => master.clients.get(client).is_some_and(|own| own.settings.enabled),
                None => credentials::ways_in(self.tx, master, &user)? > 0,
            };
            if signs_in {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Whether the console's own client can sign someone in, with all their rights.
    fn has_console(&self, realm: &Realm) -> bool {
        let Some(client) = realm.clients.named(CONSOLE_CLIENT) else { return false };
        let (own, policy) = (&client.settings, &client.policy);
        let callback = self.public.join(&format!("/admin/{}/console/!callback", segment(&realm.name)));
        own.enabled
            && own.standard_flow_enabled
            && own.full_scope_allowed
            && own.not_before <= self.tx.now.timestamp()
            && !(own.bearer_only
                || policy.binds_tokens()
                || policy.requires_pushed_requests
                || policy.without_admin_rights)
            && client.dialect().is_none()
            && RedirectUri::check(&callback, &[client.redirect_uris(self.public)]).is_ok()
    }
}
