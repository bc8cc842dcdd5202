//! The review functions of INCITS 359: who can call what, and through what.

use serde::Serialize;
use utoipa::ToSchema;

use super::api::RuleRep;
use crate::model::Time;
use crate::model::clients::client::Client;
use crate::model::people::role::{Role, RoleSet};
use crate::model::people::user::User;
use crate::model::realm::Realm;
use crate::model::realm::exchange_records::{Agreement, Api, Rule};

/// One way in which someone can call what one rule covers.
#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct AccessRep {
    /// `system` (the consumer's own token), `api-key` or `user`.
    caller: &'static str,
    api: String,
    /// With just those of its roles that the caller has.
    rule: RuleRep,
    consumer_client_id: String,
    agency: Option<String>,
    agreement_id: String,
    api_key_id: Option<String>,
    api_key_prefix: Option<String>,
    user_id: Option<String>,
    username: Option<String>,
    /// For a user: the assigned roles and the groups that lead to the rule's roles.
    through: Option<Vec<String>>,
}

/// An agreement in force, and the rules of its API that are under review.
pub struct AccessPath<'a> {
    realm: &'a Realm,
    agreement: &'a Agreement,
    api: &'a Api,
    rules: Vec<&'a Rule>,
    consumer: &'a Client,
}

impl Realm {
    pub fn access_paths<'r>(
        &'r self,
        now: Time,
        wanted: impl Fn(&Agreement, &Rule) -> bool,
    ) -> Vec<AccessPath<'r>> {
        let access_path = |agreement: &'r Agreement| {
            let Agreement { api, consumer, .. } = agreement;
            let (api, consumer) = (
                self.exchange.find::<Api>(api)?,
                self.clients.get(consumer).filter(|client| client.settings.enabled)?,
            );
            let rules: Vec<&Rule> = api.rules.iter().filter(|rule| wanted(agreement, rule)).collect();
            (!rules.is_empty()).then_some(AccessPath { realm: self, agreement, api, rules, consumer })
        };
        self.exchange
            .all::<Agreement>()
            .filter(|agreement| agreement.is_in_force(now))
            .filter_map(access_path)
            .collect()
    }
}

impl<'a> AccessPath<'a> {
    /// Whether its consumer can exchange another system's token for one of its own.
    pub fn takes_systems(&self) -> bool {
        self.consumer.policy.exchanges_tokens
    }

    /// Those of the rules' roles that the agreement gives.
    pub fn useful_roles(&self) -> RoleSet<'a> {
        let mut roles = self.agreement.roles(self.realm);
        roles.retain(|id, _| self.rules.iter().any(|rule| rule.roles.contains(id)));
        roles
    }

    fn access(&self, caller: &'static str, rule: &Rule, held: &RoleSet<'_>) -> Option<AccessRep> {
        let rule = Rule {
            roles: rule.roles.iter().filter(|id| held.contains_key(id)).cloned().collect(),
            ..rule.clone()
        };
        (!rule.roles.is_empty()).then(|| AccessRep {
            caller,
            api: self.api.name.clone(),
            rule: rule.view(self.realm),
            consumer_client_id: self.consumer.client_id.clone(),
            agency: self.realm.exchange.agency_of(&self.consumer.id).map(|agency| agency.code.clone()),
            agreement_id: self.agreement.id.clone(),
            api_key_id: None,
            api_key_prefix: None,
            user_id: None,
            username: None,
            through: None,
        })
    }

    /// By the consumer's own token, and by each of its keys. With `method`, only keys that allow it.
    pub fn of_consumer(&self, method: Option<&str>, now: Time) -> Vec<AccessRep> {
        let account = self.realm.service_account(self.consumer);
        let agreed = account
            .map(|own| self.realm.roles_within_reach(self.consumer, self.agreement, own))
            .unwrap_or_default();
        let mut found =
            Vec::from_iter(self.rules.iter().filter_map(|rule| self.access("system", rule, &agreed)));

        let keys = self.realm.exchange.keys_under(&self.agreement.id);
        for key in keys.filter(|key| method.is_none_or(|method| key.allows_method(method))) {
            let roles = self.realm.roles_of_key(key, self.agreement, now).unwrap_or_default();
            let access = |rule: &&Rule| {
                let methods = rule.methods.iter().flat_map(|own| {
                    if own == "*" && !key.allow_writes {
                        vec!["GET", "HEAD", "OPTIONS"]
                    } else {
                        vec![own.as_str()]
                    }
                });
                let rule = Rule {
                    methods: methods.filter(|own| key.allows_method(own)).map(String::from).collect(),
                    ..(*rule).clone()
                };
                let (api_key_id, api_key_prefix) =
                    (Some(key.id.clone()), key.current.as_ref().map(|issued| issued.prefix.clone()));
                Some(AccessRep {
                    api_key_id,
                    api_key_prefix,
                    ..self.access("api-key", &rule, &roles).filter(|_| !rule.methods.is_empty())?
                })
            };
            found.extend(self.rules.iter().filter_map(access));
        }
        found
    }

    /// By a token that the consumer gets for this person, or by exchange for another system.
    pub fn of_user(&self, user: &User) -> Vec<AccessRep> {
        let realm = self.realm;
        let mut held = realm.roles_within_reach(self.consumer, self.agreement, user);
        // The consumer's own account is listed as the system.
        held.retain(|_, _| user.service_account_of.as_ref() != Some(&self.consumer.id));

        let access = |rule: &&Rule| {
            let leads = |roles: RoleSet<'_>| {
                rule.roles.iter().any(|id| held.contains_key(id) && roles.contains_key(id))
            };
            let roles = realm
                .roles
                .sorted(&user.roles)
                .into_iter()
                .filter(|role: &&Role| leads(realm.roles.expand([&role.id])));
            let groups = realm.groups.of(user).filter(|group| leads(realm.roles_of_group(&group.id)));
            let through = roles
                .map(|role| format!("role {}", role.name))
                .chain(groups.map(|group| format!("group {}", realm.groups.path(group))));
            let (user_id, username) = (Some(user.id.to_string()), Some(user.username.clone()));
            Some(AccessRep {
                user_id,
                username,
                through: Some(through.collect()),
                ..self.access("user", rule, &held)?
            })
        };
        self.rules.iter().filter_map(access).collect()
    }
}
