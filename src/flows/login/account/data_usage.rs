//! Which agency asked which about a person.

use super::Owner;
use crate::model::audit::call::DataUse;
use crate::model::base::fault::Fault;
use crate::model::base::search::Page;
use crate::model::exchange::call_log::{CallFilter, Subject};
use crate::model::people::national_id::{NATIONAL_ID, NationalId, UNCHECKED_ID, has_proven_id};
use crate::model::protocol::refusal::Failure;
use crate::store;
use crate::store::engine::tx::Tx;

impl Owner {
    /// Newest first. `None` unless the person has a national ID that they could not have typed themselves.
    pub async fn data_usage(&self, page: Page) -> Result<Option<Vec<DataUse>>, Failure> {
        self.read(move |tx, owner| owner.read_data_usage(tx, page)).await
    }

    pub(super) fn read_data_usage(&self, tx: &mut Tx<'_>, page: Page) -> Result<Option<Vec<DataUse>>, Fault> {
        let (realm, user) = (&self.call.realm, &self.user);
        let is_proven = has_proven_id(user)
            && user.attributes.get(UNCHECKED_ID).is_empty()
            && !realm.user_profile.is_self_asserted(NATIONAL_ID);
        let subject = NationalId::of(user).filter(|_| is_proven).and_then(|id| Subject::new(id.digits()));
        let Some(subject) = subject else { return Ok(None) };
        let mut filter =
            CallFilter { subject: Some(subject), is_allowed: Some(true), ..CallFilter::default() };
        filter.hide_confidential(realm);
        let calls = store::audit::calls::find(tx, realm.id, filter, page)?;
        Ok(Some(calls.into_iter().map(|call| DataUse::of(call.into(), realm)).collect()))
    }
}
