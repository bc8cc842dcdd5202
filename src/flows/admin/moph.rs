//! Health workers' records. Each belongs to a user, and takes the rights that the user does.

use serde_json::Value;

use super::error::{AdminError, Thing};
use super::{Admin, Result, was};
use crate::flows::admin::reads::Read;
use crate::keycloak::views;
use crate::model::audit::event::Operation;
use crate::model::base::reason;
use crate::model::base::search::Page;
use crate::model::moph::person::Account;
use crate::model::moph::provider::ProviderRep;
use crate::model::people::national_id::NationalId;
use crate::model::people::user::User;
use crate::model::realm::rights::Rights;
use crate::store::moph;

const MISSING: AdminError = AdminError::NotFound(Thing::Record("providers"));

impl Admin<'_, '_> {
    /// Those whose record contains `pattern`.
    pub fn providers(&mut self, pattern: &Value, page: Page) -> Result<Vec<ProviderRep>> {
        self.require(Rights::VIEW_USERS)?;
        let found = moph::providers(self.tx, self.realm.id, pattern, page)?;
        let ids = found.iter().map(|(user, _)| user.id.0.as_str());
        if let Some(id) = pattern["provider_id"].as_str() {
            self.note_search("tgix/providers", id, ids.clone());
        }
        self.note_reads(Read::Person, "tgix/providers", ids);
        Ok(found.iter().filter_map(|(user, account)| views::provider(user, account)).collect())
    }

    pub fn provider(&mut self, user: &str) -> Result<ProviderRep> {
        let user = self.user(user)?;
        self.record_of(&user).inspect(|_| self.note_read(Read::Person, resource(&user).1))
    }

    fn record_of(&mut self, user: &User) -> Result<ProviderRep> {
        let account = moph::of_user(self.tx, self.realm.id, &user.id)?;
        account.and_then(|account| views::provider(user, &account)).ok_or(MISSING)
    }

    pub fn save_provider(&mut self, user: &str, rep: &ProviderRep) -> Result<()> {
        let (user, realm) = (self.user_to_change(user)?, self.realm.id);
        let number = rep.account_number()?;
        if let Some(number) = number
            && moph::of_user(self.tx, realm, &user.id)?.is_none()
        {
            let account = Account { number: number.to_owned(), provider: None, created_at: self.tx.now };
            moph::insert(self.tx, realm, &[(user.id.clone(), account)])?;
        }
        let old = moph::ensure(self.tx, realm, &user.id)?;
        if number.is_some_and(|number| number != old.number) {
            return Err(AdminError::invalid("account_id", reason::health_worker::fixed_id()));
        }
        let provider = old.provider.clone().unwrap_or_default().apply(rep)?;
        if provider.organization.is_empty() || NationalId::of(&user).is_none() {
            self.notes.add("", reason::health_worker::incomplete());
        }
        moph::set_provider(self.tx, realm, &user.id, Some(&provider))?;
        let operation = if old.provider.is_some() { Operation::Update } else { Operation::Create };
        let new = Account { provider: Some(provider), ..old.clone() };
        let values = [old, new].map(|account| was(&views::provider(&user, &account)?));
        self.record_uncached(operation, resource(&user), values);
        Ok(())
    }

    /// The account number stays.
    pub fn delete_provider(&mut self, user: &str) -> Result<()> {
        let user = self.user_to_change(user)?;
        let before = self.record_of(&user)?;
        moph::set_provider(self.tx, self.realm.id, &user.id, None)?;
        self.record_uncached(Operation::Delete, resource(&user), [was(&before), None]);
        Ok(())
    }
}

fn resource(user: &User) -> (&'static str, String) {
    ("TGIX_PROVIDER", format!("tgix/providers/{}", user.id))
}
