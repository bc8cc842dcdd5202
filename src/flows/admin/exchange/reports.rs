//! Review and accounting.

use crate::flows::admin::{Admin, Result};
use crate::model::exchange::api::{Api, Operation};
use crate::model::exchange::review::{AccessRep, Passage};
use crate::model::exchange::usage::{Account, Calls, UsageFilter};
use crate::model::rights::Rights;
use crate::model::role::RoleSet;
use crate::model::search::{Page, UserFilter};
use crate::store;

pub const VIEW_ACCOUNTING: Rights = Rights::VIEW_CLIENTS.or(Rights::VIEW_EVENTS);

impl Admin<'_, '_> {
    /// Systems and keys come on the first page only. The page is of users, and needs view-users.
    pub fn who_can_call(&mut self, api: &str, operation: &Operation, page: Page) -> Result<Vec<AccessRep>> {
        self.require(Rights::VIEW_USERS)?;
        let (api, now) = (self.find_record::<Api>(api)?, self.tx.now);
        let passages =
            self.realm.passages(now, |agreement, rule| agreement.api == api.id && rule.covers(operation));
        let useful: RoleSet<'_> = passages.iter().flat_map(|passage| passage.useful_roles()).collect();
        let reaching = Some(self.realm.sources_of(|id| useful.contains_key(id)));
        let users = self.find_users(
            &UserFilter {
                reaching,
                enabled: Some(true),
                with_service_accounts: passages.iter().any(Passage::takes_systems),
                ..UserFilter::default()
            },
            page,
        )?;
        let systems = passages
            .iter()
            .filter(|_| page.first == 0)
            .flat_map(|passage| passage.of_consumer(Some(&operation.method), now));
        Ok(systems
            .chain(users.iter().flat_map(|user| passages.iter().flat_map(|passage| passage.of_user(user))))
            .collect())
    }

    pub fn what_consumer_can_call(&self, client_id: &str) -> Result<Vec<AccessRep>> {
        let (client, now) = (
            self.client(self.realm.clients.named(client_id).map_or(client_id, |client| &client.id.0))?,
            self.tx.now,
        );
        let passages = self.realm.passages(now, |agreement, _| agreement.consumer == client.id);
        Ok(passages.iter().flat_map(|passage| passage.of_consumer(None, now)).collect())
    }

    pub fn what_user_can_call(&mut self, id: &str) -> Result<Vec<AccessRep>> {
        self.require(Rights::VIEW_CLIENTS)?;
        let user = self.user(id)?;
        Ok(self
            .realm
            .passages(self.tx.now, |_, _| true)
            .iter()
            .flat_map(|passage| passage.of_user(&user))
            .collect())
    }

    pub fn accounting(&mut self, filter: UsageFilter, page: Page) -> Result<Vec<(Account, Calls)>> {
        self.require(VIEW_ACCOUNTING)?;
        Ok(store::usage::find(self.tx, self.realm.id, filter, page)?)
    }
}
