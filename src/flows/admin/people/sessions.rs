//! Seeing and ending sessions.

use crate::flows::admin::error::{AdminError, Thing};
use crate::flows::admin::{Admin, Result};
use crate::model::audit::event::Operation;
use crate::model::base::ids::{ClientUid, SessionId};
use crate::model::base::reason;
use crate::model::base::search::Page;
use crate::model::people::user::User;
use crate::model::realm::rights::Rights;
use crate::store;
use crate::store::protocol::session_search::{Listed, SessionFilter};

impl Admin<'_, '_> {
    /// With `client`, the user's offline sessions in that client.
    pub fn sessions_of_user(&mut self, user: &str, client: Option<&str>, page: Page) -> Result<Vec<Listed>> {
        let client = client.map(|id| self.any_client(id)).transpose()?.map(|client| client.id.clone());
        let filter = SessionFilter { user: Some(self.user(user)?.id), offline: client.is_some(), client };
        Ok(store::session_search::list(self.tx, self.realm.id, &filter, page)?)
    }

    pub fn sessions_of_realm(&mut self, offline: bool, page: Page) -> Result<Vec<Listed>> {
        self.require(Rights::VIEW_USERS)?;
        let filter = SessionFilter { user: None, client: None, offline };
        Ok(store::session_search::list(self.tx, self.realm.id, &filter, page)?)
    }

    pub fn sessions_of_client(&mut self, client: &str, offline: bool, page: Page) -> Result<Vec<Listed>> {
        let filter = SessionFilter { user: None, client: Some(self.client(client)?.id.clone()), offline };
        Ok(store::session_search::list(self.tx, self.realm.id, &filter, page)?)
    }

    /// How many sessions each client is in, or just one client; online and offline apart.
    pub fn session_counts(&mut self, client: Option<&str>) -> Result<Vec<(ClientUid, bool, i64)>> {
        let client = match client {
            Some(id) => Some(&self.client(id)?.id),
            None => self.require(Rights::VIEW_REALM).map(|()| None)?,
        };
        Ok(store::session_search::counts(self.tx, self.realm.id, client)?)
    }

    pub fn end_session(&mut self, id: &str, offline: bool) -> Result<()> {
        self.require(Rights::MANAGE_USERS)?;
        let found =
            id.parse().ok().map(|id| store::sessions::lock(self.tx, self.realm.id, SessionId(id), offline));
        let session = found.transpose()?.flatten().ok_or(AdminError::NotFound(Thing::Session))?;
        let user = self.user(&session.user.0)?;
        self.require_manager_of(&user)?;
        store::sessions::end(self.tx, self.realm.id, &session)?;
        let before = serde_json::json!({ "id": session.id, "userId": user.id, "offline": offline });
        self.record_uncached(
            Operation::Delete,
            ("USER_SESSION", format!("sessions/{id}")),
            [Some(before), None],
        );
        Ok(())
    }

    /// Ends all the user's sessions, offline ones too.
    pub fn log_out_user(&mut self, id: &str) -> Result<()> {
        let user = User { not_before: self.tx.now.timestamp(), ..self.user_to_change(id)? };
        store::users::update(self.tx, self.realm, &user)?;
        store::sessions::end_all(self.tx, self.realm.id, Some(&user.id), None)?;
        self.record_for(&user, Operation::Action, ("USER", format!("users/{id}/logout")), [None, None]);
        Ok(())
    }

    /// Also moves the realm's not-before time, which stops the tokens that no session stands behind.
    pub fn log_out_everyone(&mut self) -> Result<()> {
        self.require(Rights::MANAGE_USERS)?;
        let mut realm = self.realm.outline();
        realm.settings.not_before = self.tx.now.timestamp();
        store::realms::update(self.tx, &realm)?;
        store::sessions::end_all(self.tx, realm.id, None, None)?;
        self.record(Operation::Action, ("REALM", "logout-all"), [None, None]);
        Ok(())
    }

    /// Keycloak would call each client's admin URL. No client has one here, so there is nobody to tell.
    pub fn push_revocation(&mut self) -> Result<()> {
        self.require(Rights::MANAGE_REALM)?;
        self.notes.add("", reason::user::no_push());
        self.record_uncached(Operation::Action, ("REALM", "push-revocation"), [None, None]);
        Ok(())
    }
}
