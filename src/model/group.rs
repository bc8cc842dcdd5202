//! The tree of groups.

use std::collections::{BTreeMap, HashMap};

use super::ids::GroupId;
use super::invalid::{At, Invalid, required};
use super::rep::{Attributes, GroupRep};
use super::text;
use super::user::User;

#[derive(Debug, Clone)]
pub struct Group {
    pub id: GroupId,
    pub parent: Option<GroupId>,
    pub name: String,
    pub description: Option<String>,
    pub attributes: Attributes,
    /// New users join it.
    pub is_default: bool,
}

impl Group {
    pub fn from_rep(rep: &GroupRep, parent: Option<&GroupId>) -> Result<Self, Invalid> {
        Ok(Self {
            id: GroupId::given_or_new(rep.id.as_deref())?,
            parent: parent.cloned(),
            name: text::identifier(required(&rep.name, "name")?).at("name")?,
            description: rep.description.clone(),
            attributes: rep.attributes.clone().unwrap_or_default().checked().at("attributes")?,
            is_default: false,
        })
    }
}

#[derive(Default)]
pub struct Groups {
    by_id: HashMap<GroupId, Group>,
    by_parent: HashMap<Option<GroupId>, BTreeMap<String, GroupId>>,
}

impl Groups {
    pub fn add(&mut self, group: Group) -> Result<(), Invalid> {
        if self.by_id.contains_key(&group.id) {
            return Err(Invalid::new("another group has this id").at("id"));
        }
        let siblings = self.by_parent.entry(group.parent.clone()).or_default();
        if siblings.insert(group.name.clone(), group.id.clone()).is_some() {
            return Err(Invalid::new(format!("group {} appears twice", group.name)).at("name"));
        }
        self.by_id.insert(group.id.clone(), group);
        Ok(())
    }

    pub fn get(&self, id: &GroupId) -> Option<&Group> {
        self.by_id.get(id)
    }

    pub fn defaults(&self) -> impl Iterator<Item = &Group> {
        self.descendants(None).into_iter().filter(|group| group.is_default)
    }

    pub fn make_default(&mut self, id: &GroupId) {
        if let Some(group) = self.by_id.get_mut(id) {
            group.is_default = true;
        }
    }

    /// The children of a group, or the top level for `None`, in order of name.
    pub fn children(&self, parent: Option<&GroupId>) -> impl Iterator<Item = &Group> + use<'_> {
        let ids = self.by_parent.get(&parent.cloned()).into_iter().flat_map(BTreeMap::values);
        ids.filter_map(|id| self.by_id.get(id))
    }

    /// Everything below `root`, each group after its parent.
    pub fn descendants(&self, root: Option<&GroupId>) -> Vec<&Group> {
        let mut found: Vec<&Group> = self.children(root).collect();
        let mut next = 0;
        while let Some(group) = found.get(next).copied() {
            found.extend(self.children(Some(&group.id)));
            next += 1;
        }
        found
    }

    /// The group, its parent, and so on up.
    pub fn lineage(&self, id: &GroupId) -> impl Iterator<Item = &Group> + use<'_> {
        std::iter::successors(self.by_id.get(id), |group| self.by_id.get(group.parent.as_ref()?))
            .take(self.by_id.len())
    }

    /// The group itself need not be stored yet.
    pub fn path(&self, group: &Group) -> String {
        let ancestors = group.parent.iter().flat_map(|parent| self.lineage(parent));
        let names: Vec<&str> =
            [group].into_iter().chain(ancestors).map(|group| group.name.as_str()).collect();
        names.iter().rev().flat_map(|name| ["/", name]).collect()
    }

    pub fn of<'a>(&'a self, user: &'a User) -> impl Iterator<Item = &'a Group> {
        user.groups.iter().filter_map(|id| self.get(id))
    }

    /// Finds `/parent/child`; the first slash may be left out.
    pub fn at_path(&self, path: &str) -> Option<&Group> {
        self.below(None, path.strip_prefix('/').unwrap_or(path))
    }

    /// A name may itself contain slashes, so each way of cutting the path is tried.
    fn below(&self, parent: Option<&GroupId>, path: &str) -> Option<&Group> {
        let siblings = self.by_parent.get(&parent.cloned())?;
        let deeper = path.match_indices('/').find_map(|(slash, _)| {
            let (name, rest) = path.split_at(slash);
            self.below(Some(siblings.get(name)?), &rest[1..])
        });
        deeper.or_else(|| self.by_id.get(siblings.get(path)?))
    }

    pub fn require(&self, path: &str) -> Result<&Group, Invalid> {
        self.at_path(path).ok_or_else(|| Invalid::new(format!("there is no group {path}")))
    }
}
