//! A directory's mappers: from an entry's attributes and groups to a user's.

use super::{Entry, check_attribute, check_filter};
use crate::model::base::invalid::{At, Invalid};
use crate::model::base::reason;
use crate::model::clients::mapper::MapperData;
use crate::model::realm::Realm;
use crate::model::realm::connections::Directory;
use crate::model::sources::mapped::Mapped;

/// Read unless a mapper says otherwise.
const USUAL: [(&str, &str); 3] = [("givenName", "firstName"), ("sn", "lastName"), ("mail", "email")];

pub enum Rule {
    Attribute {
        from: String,
        to: String,
    },
    FullName(String),
    FixedAttribute {
        name: String,
        value: String,
    },
    FixedRole,
    FixedGroup,
    /// Each of the entry's groups stands for the realm's group or role of the same name, where there is one.
    Memberships(GroupSearch, Target),
    /// Disabled accounts are always honoured.
    Implied,
}

pub enum Target {
    GroupsUnder(String),
    /// With the client that has them.
    Roles(Option<String>),
}

pub struct GroupSearch {
    pub base: String,
    pub classes: String,
    pub filter: String,
    pub name_attribute: String,
    pub member_attribute: String,
    /// The user's attribute that groups list, where they do not list the DN.
    pub listed_by: Option<String>,
    /// Groups within groups count.
    pub nested: bool,
}

impl Rule {
    pub fn of(data: &MapperData) -> Result<Self, Invalid> {
        let config = &data.config;
        let need = |name: &str| {
            config.get(name).map(String::from).ok_or_else(|| reason::field::required().at(name).at("config"))
        };
        let attribute = |name: &str, usual: &str| {
            let own = config.get(name).unwrap_or(usual);
            check_attribute(own).map(|()| own.to_owned()).at(name).at("config")
        };
        let search = |kind: &str| {
            let filter = format!("{kind}s.ldap.filter");
            config.get(&filter).map_or(Ok(()), check_filter).at(&filter).at("config")?;
            let by_uid = config.get("membership.attribute.type") == Some("UID");
            Ok::<_, Invalid>(GroupSearch {
                base: need(&format!("{kind}s.dn"))?,
                classes: config.get(&format!("{kind}.object.classes")).unwrap_or_default().to_owned(),
                filter: config.get(&filter).unwrap_or_default().to_owned(),
                name_attribute: attribute(&format!("{kind}.name.ldap.attribute"), "cn")?,
                member_attribute: attribute("membership.ldap.attribute", "member")?,
                listed_by: by_uid.then(|| attribute("membership.user.ldap.attribute", "uid")).transpose()?,
                nested: config
                    .get("user.roles.retrieve.strategy")
                    .is_some_and(|strategy| strategy.ends_with("RECURSIVELY")),
            })
        };
        Ok(match data.kind.as_str() {
            "user-attribute-ldap-mapper" if config.get("is.binary.attribute") != Some("true") => {
                Self::Attribute {
                    from: need("ldap.attribute").and_then(|_| attribute("ldap.attribute", ""))?,
                    to: need("user.model.attribute")?,
                }
            }
            "full-name-ldap-mapper" if config.get("write.only") == Some("true") => Self::Implied,
            "full-name-ldap-mapper" => Self::FullName(attribute("ldap.full.name.attribute", "cn")?),
            "hardcoded-attribute-mapper" => {
                Self::FixedAttribute { name: need("user.model.attribute")?, value: need("attribute.value")? }
            }
            "hardcoded-ldap-role-mapper" => need("role").map(|_| Self::FixedRole)?,
            "hardcoded-ldap-group-mapper" => need("group").map(|_| Self::FixedGroup)?,
            "group-ldap-mapper" => Self::Memberships(
                search("group")?,
                Target::GroupsUnder(config.get("groups.path").unwrap_or("/").to_owned()),
            ),
            "role-ldap-mapper" => {
                let client = (config.get("use.realm.roles.mapping") == Some("false"))
                    .then(|| need("client.id"))
                    .transpose()?;
                Self::Memberships(search("role")?, Target::Roles(client))
            }
            "msad-user-account-control-mapper" | "msad-lds-user-account-control-mapper" => Self::Implied,
            other => return Err(reason::field::unsupported(other).at("providerId")),
        })
    }
}

impl Directory {
    /// Each with its mapper.
    pub fn rules(&self) -> impl Iterator<Item = (&MapperData, Rule)> {
        self.mappers.iter().filter_map(|data| Some((data, Rule::of(data).ok()?)))
    }

    /// The entry's attribute that holds this field.
    pub fn source_of(&self, field: &str) -> Option<String> {
        let mapped = self.rules().find_map(|(_, rule)| {
            if let Rule::Attribute { from, to } = rule { (to == field).then_some(from) } else { None }
        });
        mapped.or_else(|| USUAL.iter().find(|(_, to)| *to == field).map(|(from, _)| (*from).to_owned()))
    }

    /// All that is ever read of an entry.
    pub fn wanted_attributes(&self) -> Vec<String> {
        let own =
            ["usernameLDAPAttribute", "uuidLDAPAttribute"].into_iter().filter_map(|name| self.get(name));
        let mapped = self.rules().filter_map(|(_, rule)| match rule {
            Rule::Attribute { from, .. } | Rule::FullName(from) => Some(from),
            Rule::Memberships(search, _) => search.listed_by,
            _ => None,
        });
        own.chain(Entry::STATE)
            .chain(Entry::KIND)
            .chain(USUAL.map(|(from, _)| from))
            .map(String::from)
            .chain(mapped)
            .collect()
    }

    pub fn map(&self, realm: &Realm, entry: &Entry) -> Mapped {
        let mut out = Mapped::default();
        USUAL.iter().for_each(|(from, to)| out.set(to, entry.values(from).to_vec()));
        out.set("source", vec!["LDAP".into()]);
        for (data, rule) in self.rules() {
            let names = entry.memberships.get(&data.id).into_iter().flatten();
            match rule {
                Rule::Attribute { from, to } => out.set(&to, entry.values(&from).to_vec()),
                Rule::FullName(from) => {
                    let whole = entry.values(&from).first().map_or("", |name| name.trim());
                    let (first, last) = whole.rsplit_once(' ').unwrap_or((whole, ""));
                    out.set("firstName", vec![first.to_owned()]);
                    out.set("lastName", vec![last.to_owned()]);
                }
                Rule::FixedAttribute { name, value } => out.set(&name, vec![value]),
                Rule::FixedRole => out.roles.extend(data.role(realm).map(|id| (id, true))),
                Rule::FixedGroup => out.groups.extend(data.group(realm).map(|id| (id, true))),
                Rule::Memberships(_, Target::GroupsUnder(path)) => {
                    let parent = data.group(realm).filter(|_| path != "/");
                    if parent.is_some() || path == "/" {
                        // Keycloak nests the groups that it copies, so any depth counts, if the name is not ambiguous.
                        let all = realm.groups.descendants(parent.as_ref());
                        let only = |name: &String| match Vec::from_iter(
                            all.iter().filter(|group| group.name == *name),
                        )[..]
                        {
                            [group] => Some((group.id.clone(), true)),
                            _ => None,
                        };
                        out.groups.extend(names.filter_map(only));
                    }
                }
                Rule::Memberships(_, Target::Roles(client)) => {
                    let owner = data.client(realm).filter(|_| client.is_some());
                    let roles = names
                        .filter(|_| owner.is_some() == client.is_some())
                        .filter_map(|name| realm.roles.named(owner.as_ref(), name));
                    out.roles.extend(roles.map(|role| (role.id.clone(), true)));
                }

                Rule::Implied => {}
            }
        }
        out
    }
}
