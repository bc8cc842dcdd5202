//! What a realm gives the users that are added to it.

use super::Realm;
use crate::model::Time;
use crate::model::base::ids::UserId;
use crate::model::clients::client::Client;
use crate::model::people::required_action::Action;
use crate::model::people::user::User;

impl User {
    pub fn service_account(client: &Client, realm: &Realm, now: Time) -> Self {
        Self {
            enabled: true,
            service_account_of: Some(client.id.clone()),
            roles: vec![realm.default_role.clone()],
            ..Self::blank(UserId::random(), &format!("service-account-{}", client.client_id), now)
        }
    }

    /// What every person who is added to the realm gets.
    pub fn take_defaults(&mut self, realm: &Realm) {
        self.roles.push(realm.default_role.clone());
        let usual = realm.settings.required_actions.iter().filter(|own| own.enabled && own.default_action);
        usual.filter_map(|own| Action::required(&own.alias)).for_each(|action| self.require_action(action));
        self.groups.extend(realm.groups.defaults().map(|group| group.id.clone()));
    }
}
