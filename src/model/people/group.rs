//! The tree of groups.

use std::collections::{BTreeMap, HashMap};

use super::user::User;
use crate::model::base::attributes::Attributes;
use crate::model::base::ids::GroupId;
use crate::model::base::invalid::{Invalid, Notes};
use crate::model::base::limits::NAME_CHARS;
use crate::model::base::reason;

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

#[derive(Clone, Default)]
pub struct Groups {
    by_id: HashMap<GroupId, Group>,
    by_parent: HashMap<Option<GroupId>, BTreeMap<String, GroupId>>,
    /// In any name. Without one, no two paths can be the same.
    has_slashes: bool,
}

impl Groups {
    pub fn add(&mut self, group: Group) -> Result<(), Invalid> {
        if self.by_id.contains_key(&group.id) {
            return Err(reason::group::duplicate_id().at("id"));
        }
        let siblings = self.by_parent.entry(group.parent.clone()).or_default();
        if siblings.insert(group.name.clone(), group.id.clone()).is_some() {
            return Err(reason::group::twice(&group.name).at("name"));
        }
        self.has_slashes |= group.name.contains('/');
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

    /// Its ancestors' names and its own. The group itself need not be stored yet.
    fn plain_path(&self, group: &Group) -> String {
        let ancestors = group.parent.iter().flat_map(|parent| self.lineage(parent));
        let names: Vec<&str> =
            [group].into_iter().chain(ancestors).map(|group| group.name.as_str()).collect();
        names.iter().rev().flat_map(|name| ["/", name]).collect()
    }

    /// No two groups have the same. A name may contain slashes, so an import or an earlier release may have
    /// left several at one plain path. The most deeply nested then keeps it, and the others have `#id` after it.
    pub fn path(&self, group: &Group) -> String {
        let path = self.plain_path(group);
        let is_second = self.has_slashes && self.all_at(&path).iter().skip(1).any(|own| own.id == group.id);
        if is_second { format!("{path}#{}", group.id) } else { path }
    }

    /// For a file, in which a shared path names no group.
    pub fn exported_path(&self, group: &Group) -> String {
        let path = self.plain_path(group);
        if self.is_shared(&path) { format!("{path}#{}", group.id) } else { path }
    }

    pub fn is_shared(&self, path: &str) -> bool {
        self.has_slashes && self.all_at(path).len() > 1
    }

    /// A path that `changed`, or one of the groups below it, would have in common with another group.
    pub fn clashing_path(&self, changed: &Group) -> Option<String> {
        let (path, old) = (self.plain_path(changed), self.get(&changed.id).map(|old| self.plain_path(old)));
        if old.as_ref() == Some(&path) {
            return None;
        }
        let below = self.descendants(Some(&changed.id)).into_iter();
        let below = below
            .map(|group| format!("{path}{}", &self.plain_path(group)[old.as_ref().map_or(0, String::len)..]));
        let is_other = |group: &Group| self.lineage(&group.id).all(|own| own.id != changed.id);
        [path.clone()].into_iter().chain(below).find(|own| self.at_path(own).is_some_and(is_other))
    }

    pub fn of<'a>(&'a self, user: &'a User) -> impl Iterator<Item = &'a Group> {
        user.groups.iter().filter_map(|id| self.get(id))
    }

    /// Finds `/parent/child`; the first slash may be left out.
    pub fn at_path(&self, path: &str) -> Option<&Group> {
        let by_id = |(hash, _): (usize, &str)| {
            let group = self.get(&GroupId(path[hash + 1..].to_owned()))?;
            self.all_at(&path[..hash]).into_iter().find(|own| own.id == group.id)
        };
        let mut hashes =
            path.rmatch_indices('#').take_while(|(hash, _)| path.len() - hash <= 4 * NAME_CHARS + 1);
        hashes.find_map(by_id).or_else(|| self.all_at(path).first().copied())
    }

    /// The most deeply nested first.
    fn all_at(&self, path: &str) -> Vec<&Group> {
        let mut found = Vec::new();
        self.below(None, path.strip_prefix('/').unwrap_or(path), &mut found);
        found
    }

    /// A name may itself contain slashes, so each way of cutting the path is tried.
    fn below<'g>(&'g self, parent: Option<&GroupId>, path: &str, found: &mut Vec<&'g Group>) {
        let Some(siblings) = self.by_parent.get(&parent.cloned()) else { return };
        for (slash, _) in path.match_indices('/').take(NAME_CHARS) {
            if let Some(id) = siblings.get(&path[..slash]) {
                self.below(Some(id), &path[slash + 1..], found);
            }
        }
        found.extend(siblings.get(path).and_then(|id| self.by_id.get(id)));
    }

    /// `None`, with a note, for a path that several groups share: a guess could give the wrong one's roles.
    pub fn unambiguous(&self, path: &str, notes: &mut Notes) -> Result<Option<GroupId>, Invalid> {
        if self.is_shared(path) {
            notes.add("", reason::group::shared_path(path));
            return Ok(None);
        }
        self.require(path).map(|group| Some(group.id.clone()))
    }

    pub fn require(&self, path: &str) -> Result<&Group, Invalid> {
        self.at_path(path).ok_or_else(|| Invalid::new(reason::group::unknown(path)))
    }
}
