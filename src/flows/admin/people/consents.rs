//! Users' consents and offline tokens.

use crate::flows::admin::error::{AdminError, Thing};
use crate::flows::admin::{Admin, Result};
use crate::flows::people::applications;
use crate::flows::people::applications::Application;
use crate::model::audit::event::Operation;

impl Admin<'_, '_> {
    pub fn consents(&mut self, user: &str) -> Result<Vec<Application>> {
        let user = self.user(user)?;
        let mut found = applications::applications(self.tx, self.realm, &user.id)?;
        found.retain(|own| own.consent.is_some() || own.offline);
        Ok(found)
    }

    pub fn revoke_consent(&mut self, user: &str, client_id: &str) -> Result<()> {
        let user = self.user_to_change(user)?;
        let client = self.realm.clients.named(client_id).ok_or(AdminError::NotFound(Thing::Client))?;
        if !applications::revoke(self.tx, self.realm, &user.id, client)? {
            return Err(AdminError::NotFound(Thing::Consent));
        }
        self.record_for(
            &user,
            Operation::Action,
            ("USER", format!("users/{}/consents/{client_id}", user.id)),
            [None, None],
        );
        Ok(())
    }
}
