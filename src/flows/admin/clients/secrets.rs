//! A client's secret, and the one before it during a changeover.

use serde_json::json;

use crate::flows::admin::error::{AdminError, Thing};
use crate::flows::admin::reads::Read;
use crate::flows::admin::{Admin, Result};
use crate::flows::realm::ensure_secret;
use crate::model::audit::event::Operation;
use crate::model::base::attributes::in_range;
use crate::model::base::invalid::At;
use crate::model::base::reason;
use crate::model::base::secret::{MASK, Secret};
use crate::model::clients::client::{Client, PreviousSecret};
use crate::model::{Time, after};
use crate::store;

impl<'a> Admin<'a, '_> {
    fn client_with_secrets(&self, id: &str) -> Result<&'a Client> {
        let client = self.client(id)?;
        if self.controls(client) { Ok(client) } else { Err(AdminError::Outranked) }
    }

    pub fn client_secret(&mut self, id: &str) -> Result<Option<&'a Secret>> {
        let client = self.client_with_secrets(id)?;
        let secret = client.secret.as_ref().filter(|_| !client.settings.public_client);
        Ok(secret.inspect(|_| self.note_read(Read::Secret, format!("clients/{}/client-secret", client.id))))
    }

    /// With when it was last used, to the minute.
    pub fn previous_secret(&mut self, id: &str) -> Result<(&'a PreviousSecret, Option<Time>)> {
        let client = self.client_with_secrets(id)?;
        let previous =
            client.previous_secret(self.tx.now).ok_or(AdminError::NotFound(Thing::PreviousSecret))?;
        self.note_read(Read::Secret, format!("clients/{}/client-secret/rotated", client.id));
        Ok((previous, store::clients::previous_secret_used_at(self.tx, self.realm.id, &client.id)?))
    }

    /// The old secret dies at once, as a leaked one must, unless an overlap is asked for here or by the client's attribute.
    pub fn regenerate_secret(&mut self, id: &str, overlap_seconds: Option<i64>) -> Result<Option<Secret>> {
        self.replace_secret(self.client_to_change(id)?.clone(), overlap_seconds)
    }

    /// For a caller whose right to the client has been checked.
    pub(in crate::flows::admin) fn replace_secret(
        &mut self,
        mut client: Client,
        overlap_seconds: Option<i64>,
    ) -> Result<Option<Secret>> {
        if client.settings.public_client {
            return Err(AdminError::invalid("publicClient", reason::client::is_public()));
        }
        let overlap = in_range(overlap_seconds.or(client.policy.secret_overlap).unwrap_or(0), 0)
            .at("overlapSeconds")?;
        let old = client.secret.take().filter(|_| overlap > 0 && !client.secret_has_expired(self.tx.now));
        client.forget_secret_expiry();
        client.previous_secret = old.map(|secret| PreviousSecret::new(secret, after(self.tx.now, overlap)));
        ensure_secret(&mut client)?;
        store::clients::update(self.tx, self.realm.id, &client)?;
        store::clients::note_previous_secret_use(self.tx, self.realm.id, &client.id, None)?;
        let after = json!({ "type": "secret", "value": MASK, "overlapSeconds": overlap });
        self.record(
            Operation::Action,
            ("CLIENT", format!("clients/{}/client-secret", client.id)),
            [None, Some(after)],
        );
        Ok(client.secret)
    }

    pub fn drop_previous_secret(&mut self, id: &str) -> Result<()> {
        let client = Client { previous_secret: None, ..self.client_to_change(id)?.clone() };
        store::clients::update(self.tx, self.realm.id, &client)?;
        self.record(
            Operation::Delete,
            ("CLIENT", format!("clients/{id}/client-secret/rotated")),
            [None, None],
        );
        Ok(())
    }
}
