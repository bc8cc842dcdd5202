//! What keeps an administrator who manages clients from reaching, through a client, the rights of its users.

use crate::flows::admin::error::AdminError;
use crate::flows::admin::{Admin, Result};
use crate::model::base::reason;
use crate::model::clients::client::Client;
use crate::model::clients::policy::WITHOUT_ADMIN_RIGHTS;
use crate::model::realm::rights::{ADMIN_CLIENTS, CONSOLE_CLIENT};

/// Whether people's tokens can now reach a place, or be had in a way, that they could not before.
fn opens_more(old: &Client, new: &Client) -> bool {
    let ways = |client: &Client| {
        let own = &client.settings;
        [
            own.standard_flow_enabled,
            own.implicit_flow_enabled,
            own.direct_access_grants_enabled,
            own.public_client,
            client.policy.device_grant,
        ]
    };
    ways(old).into_iter().zip(ways(new)).any(|(before, now)| now && !before)
        || new.settings.root_url != old.settings.root_url
        || new.settings.redirect_uris.iter().any(|uri| !old.settings.redirect_uris.contains(uri))
}

impl Admin<'_, '_> {
    /// Whoever chooses where a client's tokens go can collect those of any administrator who follows a link.
    /// So unless the caller has every right already, people's tokens of this client get no admin right.
    pub(in crate::flows::admin) fn confine(
        &mut self,
        client: &mut Client,
        old: Option<&Client>,
    ) -> Result<()> {
        let lacks_rights = self.caller.require_all(&self.realm.name);
        if old.is_some_and(|old| old.policy.without_admin_rights) && !client.policy.without_admin_rights {
            return lacks_rights;
        }
        if lacks_rights.is_err()
            && !client.policy.without_admin_rights
            && old.is_none_or(|old| opens_more(old, client))
        {
            client.attributes.set(WITHOUT_ADMIN_RIGHTS, true);
            client.policy.without_admin_rights = true;
            if old.is_some() {
                let reason = reason::client::without_admin_rights();
                self.notes.add(format_args!("attributes.{WITHOUT_ADMIN_RIGHTS}"), reason);
            }
        }
        Ok(())
    }

    /// Every administrator signs in through these, so they are not a client manager's to change.
    pub(in crate::flows::admin) fn require_control_of_admin_client(&self, client: &Client) -> Result<()> {
        if ADMIN_CLIENTS.contains(&client.client_id.as_str()) {
            self.caller.require_all(&self.realm.name)
        } else {
            Ok(())
        }
    }

    /// Before a client is deleted or renamed.
    pub(in crate::flows::admin) fn release_name(&self, client: &Client) -> Result<()> {
        if client.client_id == CONSOLE_CLIENT {
            return Err(AdminError::invalid("", reason::client::is_console()));
        }
        self.realm.roles.owned_by(Some(&client.id)).try_for_each(|role| self.refuse_if_separated(role))
    }
}
