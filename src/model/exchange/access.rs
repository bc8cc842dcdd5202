//! Who may call through an agreement. The gateway's check and the review both ask here, so they cannot disagree.

use crate::model::Time;
use crate::model::base::ids::RoleId;
use crate::model::clients::client::Client;
use crate::model::people::role::RoleSet;
use crate::model::people::user::User;
use crate::model::realm::Realm;
use crate::model::realm::exchange_records::{Agreement, ApiKey, Kind};

/// The system holds what its agreements give. Anyone else that it acts for must hold the role as well.
pub fn holds_agreed(consumer: &Client, user: &User, held: &RoleSet<'_>, role: &RoleId) -> bool {
    user.service_account_of.as_ref() == Some(&consumer.id) || held.contains_key(role)
}

/// Whether a token of the consumer can speak for this user.
pub fn acts_for(consumer: &Client, user: &User) -> bool {
    let own = &consumer.settings;
    let has_way = match &user.service_account_of {
        Some(owner) if *owner == consumer.id => {
            own.service_accounts_enabled && !own.public_client && !own.bearer_only
        }
        Some(_) => consumer.policy.exchanges_tokens,
        None => consumer.serves_people(),
    };
    own.enabled && user.enabled && has_way
}

impl Realm {
    /// The roles that a key gives, or why it gives none.
    pub fn roles_of_key(
        &self,
        key: &ApiKey,
        agreement: &Agreement,
        now: Time,
    ) -> Result<RoleSet<'_>, &'static str> {
        let consumer = self.clients.get(&agreement.consumer).filter(|client| client.settings.enabled);
        let is_enabled =
            consumer.is_some_and(|client| self.service_account(client).is_none_or(|account| account.enabled));
        if let Some(end) = key.end(now).or((!is_enabled).then_some("held by a disabled client")) {
            return Err(end);
        }
        let mut roles = key.roles(agreement, self);
        self.separate(&mut roles, &RoleSet::new());
        Ok(roles)
    }

    /// Those of the agreement's roles that some token of the consumer for this user can carry.
    pub fn roles_within_reach(&self, consumer: &Client, agreement: &Agreement, user: &User) -> RoleSet<'_> {
        let (held, mut roles) = (self.roles_of(user), agreement.roles(self));
        // A token may choose one side of a dynamic separation, but never a role that contains both.
        let can_be_chosen =
            |id: &RoleId| self.broken_separation(Kind::Dynamic, &self.roles.expand([id])).is_none();
        roles.retain(|id, _| {
            acts_for(consumer, user) && holds_agreed(consumer, user, &held, id) && can_be_chosen(id)
        });
        roles
    }
}
