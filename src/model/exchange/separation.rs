//! Separation of duty, after INCITS 359: a set of roles of which nobody may hold (static),
//! or no one token may carry (dynamic), more than so many.

use std::collections::BTreeMap;

use percent_encoding::percent_decode_str;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::{Editable, fields};
use crate::model::Time;
use crate::model::base::ids::{ClientUid, RoleId};
use crate::model::base::invalid::{At, Invalid};
use crate::model::base::reason::{self, Reason};
use crate::model::base::validate;
use crate::model::people::role::{Role, RoleSet};
use crate::model::people::user::User;
use crate::model::realm::Realm;
use crate::model::realm::exchange_records::{Kind, Record, Separation};
use crate::model::realm::rights::Power;

#[derive(Clone, Default, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
pub struct SeparationRep {
    pub id: Option<String>,
    pub name: Option<String>,
    pub kind: Option<Kind>,
    /// With `clientRoles`, the whole set: sending either replaces both.
    pub realm_roles: Option<Vec<String>>,
    pub client_roles: Option<BTreeMap<String, Vec<String>>>,
    /// How many of them may go together. 1 unless given.
    pub max: Option<usize>,
}

impl Separation {
    fn is_broken_by(&self, roles: &RoleSet<'_>) -> bool {
        self.roles.iter().filter(|id| roles.contains_key(id)).count() > self.max
    }

    /// Says who breaks it.
    pub fn breach(&self, holder: Reason) -> Reason {
        reason::exchange::breach(holder, &self.name)
    }
}

impl Editable for Separation {
    const RESOURCE: &str = "TGIX_SEPARATION";
    type Rep = SeparationRep;

    fn read(rep: &SeparationRep, old: Option<&Self>, realm: &Realm, _: Time) -> Result<Self, Invalid> {
        let separation = Self {
            id: fields::id(&rep.id, old.map(Self::id))?,
            name: validate::identifier(fields::given_or_kept(&rep.name, old.map(|old| &old.name), "name")?)
                .at("name")?,
            kind: rep.kind.or(old.map(|old| old.kind)).ok_or_else(|| reason::field::required().at("kind"))?,
            roles: match old.filter(|_| rep.realm_roles.is_none() && rep.client_roles.is_none()) {
                Some(old) => old.roles.clone(),
                None => {
                    realm.role_ids(("realmRoles", &rep.realm_roles), ("clientRoles", &rep.client_roles))?
                }
            },
            max: rep.max.or(old.map(|old| old.max)).unwrap_or(1),
        };
        if !(1..separation.roles.len()).contains(&separation.max) {
            return Err(reason::exchange::separation_max().at("max"));
        }
        Ok(separation)
    }

    /// Taking admin roles out of tokens could lock every administrator out.
    fn check_change(&self, _: Option<&Self>, realm: &Realm) -> Result<(), Invalid> {
        if self.kind == Kind::Dynamic && !Power::of(realm, &realm.roles.expand(&self.roles)).is_none() {
            return Err(reason::exchange::dynamic_admin_roles().at("kind"));
        }
        Ok(())
    }

    fn view(&self, realm: &Realm, _: Time) -> SeparationRep {
        let (realm_roles, client_roles) = realm.role_names(&self.roles);
        SeparationRep {
            id: Some(self.id.clone()),
            name: Some(self.name.clone()),
            kind: Some(self.kind),
            realm_roles: Some(realm_roles),
            client_roles: Some(client_roles),
            max: Some(self.max),
        }
    }
}

impl Realm {
    pub fn separations(&self, kind: Kind) -> impl Iterator<Item = &Separation> {
        self.exchange.all::<Separation>().filter(move |separation| separation.kind == kind)
    }

    pub fn separation_naming(&self, role: &RoleId) -> Option<&Separation> {
        self.exchange.all::<Separation>().find(|separation| separation.roles.contains(role))
    }

    pub fn broken_separation(&self, kind: Kind, roles: &RoleSet<'_>) -> Option<&Separation> {
        self.separations(kind).find(|separation| separation.is_broken_by(roles))
    }

    /// A service account also holds what its client's agreements give, or are about to.
    pub fn static_breach_by(&self, user: &User, now: Time) -> Option<Reason> {
        self.separations(Kind::Static).next()?;
        let mut roles = self.roles_of(user);
        roles.extend(
            user.service_account_of
                .iter()
                .flat_map(|client| self.agreed_roles(client, |agreement| agreement.is_binding(now))),
        );
        Some(self.broken_separation(Kind::Static, &roles)?.breach(reason::user::named(&user.username)))
    }

    /// By its agreements alone, or together with what its service account holds.
    pub fn static_breach_of_consumer(&self, id: &ClientUid, now: Time) -> Option<Reason> {
        let (client, agreed) = (self.clients.get(id)?, self.agreed_roles(id, |own| own.is_binding(now)));
        let broken = self.broken_separation(Kind::Static, &agreed);
        (broken.map(|separation| separation.breach(reason::client::named(&client.client_id))))
            .or_else(|| self.static_breach_by(self.service_accounts.get(id)?, now))
    }

    /// The first composite role, group, consumer or service account that breaks a static separation.
    pub fn static_breach(&self, now: Time) -> Option<Reason> {
        self.separations(Kind::Static).next()?;
        let by = |roles: RoleSet<'_>, holder: fn(String) -> Reason, name: &str| {
            Some(self.broken_separation(Kind::Static, &roles)?.breach(holder(name.to_owned())))
        };
        let agreed = |client| self.agreed_roles(client, |agreement| agreement.is_binding(now));
        (self
            .roles
            .iter()
            .find_map(|role| by(self.roles.expand([&role.id]), reason::role::named, &role.name)))
        .or_else(|| {
            self.groups
                .descendants(None)
                .into_iter()
                .find_map(|group| by(self.roles_of_group(&group.id), reason::group::named, &group.name))
        })
        .or_else(|| {
            self.clients
                .iter()
                .find_map(|client| by(agreed(&client.id), reason::client::named, &client.client_id))
        })
        .or_else(|| self.service_accounts.values().find_map(|account| self.static_breach_by(account, now)))
    }

    /// The role that a scope such as `role:approver` or `role:payments/approver` chooses from a dynamic set.
    pub fn role_chosen_by(&self, scope: &str) -> Option<&Role> {
        let decode = |text| percent_decode_str(text).decode_utf8().ok();
        let role = match scope.strip_prefix("role:")?.rsplit_once('/') {
            Some((client, name)) => {
                self.roles.named(Some(&self.clients.named(&decode(client)?)?.id), &decode(name)?)
            }
            None => self.roles.named(None, &decode(scope.strip_prefix("role:")?)?),
        };
        role.filter(|role| {
            self.separations(Kind::Dynamic).any(|separation| separation.roles.contains(&role.id))
        })
    }

    /// Where roles break a dynamic set, those that were not `chosen` go, with every composite that contains them.
    pub fn separate(&self, roles: &mut RoleSet<'_>, chosen: &RoleSet<'_>) {
        let broken = self.separations(Kind::Dynamic).filter(|separation| separation.is_broken_by(roles));
        let barred: Vec<&RoleId> = broken
            .flat_map(|separation| {
                separation
                    .roles
                    .iter()
                    .filter(|id| !chosen.contains_key(id) || separation.is_broken_by(chosen))
            })
            .collect();
        if !barred.is_empty() {
            roles
                .retain(|id, _| !self.roles.expand([*id]).keys().any(|contained| barred.contains(contained)));
        }
    }
}
