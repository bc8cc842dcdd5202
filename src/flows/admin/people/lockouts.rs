//! Clearing failed logins and locks.

use crate::flows::admin::{Admin, Result};
use crate::flows::people::lockout;
use crate::model::audit::event::Operation;
use crate::model::people::lockout::DISABLED_REASON;
use crate::model::people::user::User;
use crate::model::realm::rights::Rights;
use crate::store;

const PATH: &str = "attack-detection/brute-force/users";

impl Admin<'_, '_> {
    /// Also enables a user whom the lock had disabled. The user must be stored afterwards.
    pub(in crate::flows::admin) fn lift_lock(&mut self, user: &mut User) -> Result<()> {
        if user.attributes.get(DISABLED_REASON.0) == [DISABLED_REASON.1] {
            user.attributes.0.remove(DISABLED_REASON.0);
            user.enabled = true;
        }
        Ok(lockout::clear(self.tx, self.realm, user)?)
    }

    pub fn clear_lock(&mut self, id: &str) -> Result<()> {
        let mut user = self.user_to_change(id)?;
        self.lift_lock(&mut user)?;
        store::users::update(self.tx, self.realm, &user)?;
        self.record_for(
            &user,
            Operation::Delete,
            ("USER_LOGIN_FAILURE", format!("{PATH}/{id}")),
            [None, None],
        );
        Ok(())
    }

    /// Permanent locks, and those of administrators who outrank the caller, stay.
    pub fn clear_temporary_locks(&mut self) -> Result<()> {
        self.require(Rights::MANAGE_USERS)?;
        for id in store::users::with_failures(self.tx, self.realm.id)? {
            let user = store::users::lock(self.tx, self.realm.id, &id)?;
            if let Some(mut user) = user.filter(|user| user.enabled && self.require_manager_of(user).is_ok())
            {
                lockout::clear(self.tx, self.realm, &mut user)?;
            }
        }
        self.record_uncached(Operation::Delete, ("USER_LOGIN_FAILURE", PATH), [None, None]);
        Ok(())
    }
}
