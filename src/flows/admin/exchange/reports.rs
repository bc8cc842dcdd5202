//! Review and accounting.

use chrono::NaiveDate;

use super::records::Whose;
use crate::flows::admin::{Admin, Result};
use crate::model::after;
use crate::model::audit::call::CallRep;
use crate::model::audit::event::Event;
use crate::model::base::search::Page;
use crate::model::exchange::api::Operation;
use crate::model::exchange::call_log::CallFilter;
use crate::model::exchange::review::{AccessPath, AccessRep};
use crate::model::exchange::usage::{Account, Calls, Holdings, UsageFilter};
use crate::model::people::role::RoleSet;
use crate::model::people::search::UserFilter;
use crate::model::realm::exchange_records::{Api, Side};
use crate::model::realm::rights::Rights;
use crate::store;

const REFUSALS: usize = 100;
const REFUSAL_DAYS: i64 = 30;

pub const VIEW_ACCOUNTING: Rights = Rights::VIEW_CLIENTS.or(Rights::VIEW_EVENTS);

impl Admin<'_, '_> {
    /// Systems and keys come on the first page only. The page is of users, and needs view-users.
    pub fn who_can_call(&mut self, api: &str, operation: &Operation, page: Page) -> Result<Vec<AccessRep>> {
        self.require(Rights::VIEW_CLIENTS)?;
        self.require(Rights::VIEW_USERS)?;
        let (api, now) = (self.find_record::<Api>(api)?, self.tx.now);
        let rules = Vec::from_iter(api.rules_for(operation));
        let access_paths = self.realm.access_paths(now, |agreement, rule| {
            agreement.api == api.id && rules.iter().any(|own| std::ptr::eq(*own, rule))
        });
        let useful: RoleSet<'_> =
            access_paths.iter().flat_map(|access_path| access_path.useful_roles()).collect();
        let reaching = Some(self.realm.sources_of(|id| useful.contains_key(id)));
        let users = self.find_users(
            &UserFilter {
                reaching,
                enabled: Some(true),
                with_service_accounts: access_paths.iter().any(AccessPath::takes_systems),
                ..UserFilter::default()
            },
            page,
        )?;
        let systems = access_paths
            .iter()
            .filter(|_| page.first == 0)
            .flat_map(|access_path| access_path.of_consumer(Some(&operation.method), now));
        Ok(systems
            .chain(
                users
                    .iter()
                    .flat_map(|user| access_paths.iter().flat_map(|access_path| access_path.of_user(user))),
            )
            .collect())
    }

    pub fn what_consumer_can_call(&self, client_id: &str) -> Result<Vec<AccessRep>> {
        let (client, now) = (
            self.client(self.realm.clients.named(client_id).map_or(client_id, |client| &client.id.0))?,
            self.tx.now,
        );
        let access_paths = self.realm.access_paths(now, |agreement, _| agreement.consumer == client.id);
        Ok(access_paths.iter().flat_map(|access_path| access_path.of_consumer(None, now)).collect())
    }

    pub fn what_user_can_call(&mut self, id: &str) -> Result<Vec<AccessRep>> {
        self.require(Rights::VIEW_CLIENTS)?;
        let user = self.user(id)?;
        Ok(self
            .realm
            .access_paths(self.tx.now, |_, _| true)
            .iter()
            .flat_map(|access_path| access_path.of_user(&user))
            .collect())
    }

    /// `None` for all of the realm's calls.
    fn holdings(&self, whose: Whose<'_>, any_of: Rights) -> Result<Option<Holdings>> {
        self.require_or_member(any_of)?;
        Ok(self.sides_of(whose, self.may(any_of))?.map(|sides| {
            let mut holdings = Holdings::default();
            sides.into_iter().for_each(|(agency, side)| agency.add_holdings(side, self.realm, &mut holdings));
            holdings
        }))
    }

    pub fn accounting(
        &mut self,
        whose: Whose<'_>,
        filter: UsageFilter,
        page: Page,
    ) -> Result<Vec<(Account, Calls)>> {
        let filter = UsageFilter { within: self.holdings(whose, VIEW_ACCOUNTING)?, ..filter };
        Ok(store::exchange::usage::find(self.tx, self.realm.id, filter, page)?)
    }

    pub fn calls_by_day(&mut self, whose: Whose<'_>, filter: UsageFilter) -> Result<Vec<(NaiveDate, Calls)>> {
        let filter = UsageFilter { within: self.holdings(whose, VIEW_ACCOUNTING)?, ..filter };
        Ok(store::exchange::usage::by_day(self.tx, self.realm.id, filter)?)
    }

    /// Rows of the call log, newest first.
    pub fn calls(&mut self, whose: Whose<'_>, mut filter: CallFilter, page: Page) -> Result<Vec<CallRep>> {
        let (realm, within) = (self.realm, self.holdings(whose, Rights::VIEW_EVENTS)?);
        if let Some(subject) = &filter.subject {
            if self.may(Rights::VIEW_EVENTS) {
                self.require(Rights::VIEW_USERS)?;
            }
            self.note_search("tgix/calls", subject.as_str(), []);
            // A provider's member could otherwise learn who is being investigated.
            if !self.may(Rights::VIEW_EVENTS) && whose.side != Some(Side::Consumer) {
                filter.hide_confidential(realm);
            }
        }
        filter.usage.within = within;
        Ok(store::audit::calls::find(self.tx, realm.id, filter, page)?
            .into_iter()
            .map(CallRep::from)
            .collect())
    }

    /// An agency's newest, with nothing of the people in them.
    pub fn refusals(&mut self, whose: Whose<'_>) -> Result<Vec<Event>> {
        let holdings = self.holdings(whose, Rights::VIEW_EVENTS)?.unwrap_or_default();
        let since = after(self.tx.now, -REFUSAL_DAYS * 86_400);
        Ok(store::audit::search::refusals(self.tx, self.realm.id, holdings, (since, REFUSALS))?)
    }
}
