//! Keeping the static separations of duty, whatever is changed.

use crate::flows::admin::error::{AdminError, Clash};
use crate::flows::admin::{Admin, Result, Widened};
use crate::model::base::reason::{self, Reason};
use crate::model::realm::exchange_records::{Kind, Record, Separation};
use crate::model::realm::rights::Rights;
use crate::store;

impl Admin<'_, '_> {
    /// Runs after every change that may have given someone a role, on the realm as that change leaves it.
    /// Changes take turns, so two that are each harmless cannot add up to a breach.
    pub(in crate::flows::admin) fn keep_separations(&mut self) -> Result<()> {
        let (realm, now) = (self.realm, self.tx.now);
        let breach = match std::mem::take(&mut self.widened) {
            Widened::Nobody => None,
            Widened::User(_) | Widened::Consumer(_) if realm.separations(Kind::Static).next().is_none() => {
                None
            }
            Widened::User(id) => store::users::by_id(self.tx, realm.id, &id)?
                .and_then(|user| realm.static_breach_by(&user, now)),
            Widened::Consumer(id) => self.reloaded()?.static_breach_of_consumer(&id, now),
            Widened::Anyone if !store::exchange::has_any(self.tx, realm.id, Separation::COLLECTION)? => None,
            Widened::Anyone => self.breach_by_anyone()?,
        };
        breach.map_or(Ok(()), |breach| Err(AdminError::Conflict(Clash::Separation(breach))))
    }

    fn breach_by_anyone(&mut self) -> Result<Option<Reason>> {
        let realm = self.reloaded()?;
        if let Some(breach) = realm.static_breach(self.tx.now) {
            return Ok(Some(breach));
        }
        for separation in realm.separations(Kind::Static) {
            let sources: Vec<_> =
                separation.roles.iter().map(|role| realm.sources_of(|id| id == role)).collect();
            if let Some(username) =
                store::role_holders::with_more_than(self.tx, realm.id, separation.max, &sources)?
            {
                // Someone who manages no users learns no name from this.
                let holder = if self.may(Rights::VIEW_USERS) {
                    reason::user::named(username)
                } else {
                    reason::user::someone()
                };
                return Ok(Some(separation.breach(holder)));
            }
        }
        Ok(None)
    }
}
