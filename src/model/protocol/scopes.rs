//! Which client scopes a request gets, and which roles a token may then show.

use std::collections::BTreeSet;

use super::refusal::Refusal;
use crate::model::Time;
use crate::model::base::attributes::TextMap;
use crate::model::clients::client::Client;
use crate::model::clients::scope::{Assignment, ClientScope};
use crate::model::exchange::access::holds_agreed;
use crate::model::people::role::{Holder, RoleSet};
use crate::model::people::user::User;
use crate::model::realm::Realm;
use crate::model::realm::exchange_records::Kind;
use crate::model::realm::rights::Power;

pub const OPENID: &str = "openid";
/// A login's note: the only clients that its tokens are for, a line each.
pub const AUDIENCE: &str = "tgix.audience";
/// The note of an exchanged token that would have had more admin rights than the one it came from.
pub const WITHOUT_RIGHTS: &str = "tgix.withoutRights";
/// The note of an exchanged token that came from one which could not manage the account.
pub const WITHOUT_ACCOUNT: &str = "tgix.withoutAccount";
pub const OFFLINE_ACCESS: &str = "offline_access";

/// Scope names that a client may have: `openid` if it was asked for, then client scopes, then choices
/// of role and the scopes of this server's own doors.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Scopes(pub Vec<String>);

fn linked<'r>(realm: &'r Realm, client: &Client) -> impl Iterator<Item = (&'r ClientScope, Assignment)> {
    client.scopes.iter().filter_map(|(id, assignment)| Some((realm.scopes.get(id)?, *assignment)))
}

pub fn names(scope: &str) -> impl Iterator<Item = &str> {
    scope.split(' ').filter(|name| !name.is_empty())
}

impl Scopes {
    /// The client's default scopes, and the optional ones asked for. An unknown name is refused.
    pub fn requested(realm: &Realm, client: &Client, scope: Option<&str>) -> Result<Self, Refusal> {
        let scope = scope.unwrap_or_default();
        let known = |name: &str| {
            name == OPENID
                || linked(realm, client).any(|(own, _)| own.name == name)
                || realm.role_chosen_by(name).is_some()
                || OwnApi::of_scope(name).is_some()
        };
        let unknown: Vec<&str> = names(scope).filter(|name| !known(name)).collect();
        if !unknown.is_empty() {
            return Err(Refusal::UnknownScopes(unknown.join(" ")));
        }
        let scopes = Self::selected(realm, client, scope);
        match realm.broken_separation(Kind::Dynamic, &scopes.chosen_roles(realm)) {
            Some(separation) => Err(Refusal::RolesKeptApart(separation.name.clone())),
            None => Ok(scopes),
        }
    }

    /// As [`Scopes::requested`], passing over unknown names.
    pub fn selected(realm: &Realm, client: &Client, scope: &str) -> Self {
        let asked = |name: &str| names(scope).any(|asked| asked == name);
        let own = linked(realm, client)
            .filter(|(own, assignment)| *assignment == Assignment::Default || asked(&own.name));
        let own = Vec::from_iter(own.map(|(own, _)| own.name.as_str()).filter(|name| *name != OPENID));
        let is_door = |name: &str| OwnApi::of_scope(name).is_some() && !own.contains(&name);
        let choices: BTreeSet<&str> =
            names(scope).filter(|name| realm.role_chosen_by(name).is_some() || is_door(name)).collect();
        Self(
            asked(OPENID).then_some(OPENID).into_iter().chain(own).chain(choices).map(String::from).collect(),
        )
    }

    /// The roles that `role:` scopes choose from dynamic separations, with what they contain.
    fn chosen_roles<'r>(&self, realm: &'r Realm) -> RoleSet<'r> {
        realm.roles.expand(self.0.iter().filter_map(|name| realm.role_chosen_by(name)).map(|role| &role.id))
    }

    pub fn contains(&self, name: &str) -> bool {
        self.0.iter().any(|own| own == name)
    }

    pub fn within(mut self, granted: &Scopes) -> Self {
        self.0.retain(|name| granted.contains(name));
        self
    }
}

/// What a set of scopes comes to for one user, under the configuration as it is now.
#[derive(Clone)]
pub struct Entitlement<'r> {
    pub openid: bool,
    pub scopes: Vec<&'r ClientScope>,
    pub roles: RoleSet<'r>,
    /// The one provider that its token is for.
    pub provider: Option<&'r Client>,
    /// The `role:` scopes that took effect, and those of this server's own doors.
    choices: Vec<String>,
}

impl<'r> Entitlement<'r> {
    pub fn of(realm: &'r Realm, client: &Client, user: &User, wanted: &Scopes, now: Time) -> Self {
        let mut roles = realm.roles_of(user);
        let mut agreed = realm.agreed_roles(&client.id, |agreement| agreement.is_in_force(now));
        agreed.retain(|id, _| holds_agreed(client, user, &roles, id));

        let mapped = |scope: &ClientScope| realm.roles.held_by(&Holder::Scope(scope.id.clone()));
        // A scope that has scope mappings is only for users who hold one of those roles.
        let permitted = |scope: &ClientScope| {
            let needed = mapped(scope);
            needed.is_empty() || realm.roles.expand(needed).keys().any(|id| roles.contains_key(id))
        };
        let scopes: Vec<&ClientScope> = linked(realm, client)
            .map(|(scope, _)| scope)
            .filter(|scope| wanted.contains(&scope.name) && permitted(scope))
            .collect();
        if !client.settings.full_scope_allowed {
            let own = realm.roles.owned_by(Some(&client.id)).map(|role| &role.id);
            let of_client = realm.roles.held_by(&Holder::Client(client.id.clone()));
            let of_scopes = scopes.iter().flat_map(|scope| mapped(scope));
            let in_scope = realm.roles.expand(own.chain(of_client).chain(of_scopes));
            roles.retain(|id, _| in_scope.contains_key(id));
        }
        roles.retain(|_, role| {
            !role
                .client
                .as_ref()
                .is_some_and(|owner| *owner != client.id && realm.exchange.is_provider(owner))
        });
        roles.extend(agreed);
        realm.separate(&mut roles, &wanted.chosen_roles(realm));
        if client.policy.without_admin_rights && user.service_account_of.as_ref() != Some(&client.id) {
            roles.retain(|_, role| !Power::is_named_by(realm, role));
        }
        let is_listed = |name: &str| scopes.iter().any(|scope| scope.name == name && scope.is_listed());
        let took_effect = |name: &&String| {
            realm.role_chosen_by(name).is_some_and(|role| roles.contains_key(&role.id))
                || (OwnApi::of_scope(name).is_some() && !is_listed(name))
        };
        Self {
            openid: wanted.contains(OPENID),
            choices: wanted.0.iter().filter(took_effect).cloned().collect(),
            scopes,
            roles,
            provider: None,
        }
    }

    /// Less what a token exchange left out: admin roles, or those of clients outside the audience that it named.
    pub fn narrowed(mut self, realm: &Realm, notes: &TextMap) -> Self {
        if notes.get(WITHOUT_RIGHTS).is_some() {
            self.roles.retain(|_, role| !Power::is_named_by(realm, role));
        }
        if let Some(audience) = notes.get(AUDIENCE) {
            let is_named = |id| {
                realm
                    .clients
                    .get(id)
                    .is_some_and(|client| audience.lines().any(|own| own == client.client_id))
            };
            self.roles.retain(|_, role| role.client.as_ref().is_none_or(is_named));
        }
        self
    }

    pub fn for_provider(mut self, provider: &'r Client) -> Self {
        self.roles.retain(|_, role| role.client.as_ref() == Some(&provider.id));
        Self { provider: Some(provider), ..self }
    }

    /// The `scope` claim.
    pub fn listed(&self) -> String {
        let listed = self.scopes.iter().filter(|scope| scope.is_listed() && scope.name != OPENID);
        let names = self.openid.then_some(OPENID).into_iter().chain(listed.map(|scope| scope.name.as_str()));
        names.chain(self.choices.iter().map(String::as_str)).collect::<Vec<_>>().join(" ")
    }

    /// Offline access needs both the scope and the realm role of that name.
    pub fn allows_offline(&self) -> bool {
        self.scopes.iter().any(|scope| scope.name == OFFLINE_ACCESS)
            && self.roles.values().any(|role| role.client.is_none() && role.name == OFFLINE_ACCESS)
    }
}

/// The doors of this server that a token can open, beside userinfo.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum OwnApi {
    AdminApi,
    /// Changing an account, and reading more of it than the profile.
    Account,
    ApiKeys,
}

impl OwnApi {
    pub const ALL: [Self; 3] = [Self::AdminApi, Self::Account, Self::ApiKeys];

    /// Any client may ask for it. It gives no right that the user lacks.
    pub fn scope(self) -> &'static str {
        match self {
            Self::AdminApi => "tgix-admin",
            Self::Account => "tgix-account",
            Self::ApiKeys => "tgix-api-keys",
        }
    }

    pub fn of_scope(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|api| api.scope() == name)
    }
}
