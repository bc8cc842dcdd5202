//! Groups, their tree and their members.

use std::collections::HashSet;

use crate::flows::admin::error::{AdminError, Clash, Thing};
use crate::flows::admin::{Admin, Result, Widened, was};
use crate::keycloak::{GroupRep, views};
use crate::model::audit::event::Operation;
use crate::model::base::ids::GroupId;
use crate::model::base::limits::GROUP_DEPTH;
use crate::model::base::reason;
use crate::model::base::text;
use crate::model::people::group::Group;
use crate::model::realm::rights::Rights;
use crate::store;

impl<'a> Admin<'a, '_> {
    pub fn group(&self, id: &str) -> Result<&'a Group> {
        self.require(Rights::VIEW_USERS)?;
        self.realm.groups.get(&GroupId(id.to_owned())).ok_or(AdminError::NotFound(Thing::Group))
    }

    pub(in crate::flows::admin) fn group_to_change(&self, id: &str) -> Result<&'a Group> {
        self.require(Rights::MANAGE_USERS)?;
        let group = self.group(id)?;
        self.require_cover(&self.realm.roles_of_group(&group.id)).map(|()| group)
    }

    /// For a change to the path of every group below it.
    fn branch_to_change(&self, id: &str) -> Result<&'a Group> {
        let group = self.group_to_change(id)?;
        let below = self.realm.groups.descendants(Some(&group.id));
        below.into_iter().try_for_each(|own| self.group_to_change(&own.id.0).map(drop)).map(|()| group)
    }

    /// The top-level groups that lead to a match, each with just the subgroups on the way there.
    pub fn group_trees(&self, is_match: impl Fn(&Group) -> bool, full: bool) -> Vec<GroupRep> {
        let groups = &self.realm.groups;
        let matches = groups.descendants(None).into_iter().filter(|group| is_match(group));
        let wanted: HashSet<&GroupId> =
            matches.flat_map(|group| groups.lineage(&group.id)).map(|group| &group.id).collect();
        self.branches(None, &wanted, full)
    }

    fn branches(&self, parent: Option<&GroupId>, wanted: &HashSet<&GroupId>, full: bool) -> Vec<GroupRep> {
        let branch = |group: &Group| GroupRep {
            sub_groups: Some(self.branches(Some(&group.id), wanted, full)),
            ..views::group(self.realm, group, full)
        };
        self.realm.groups.children(parent).filter(|group| wanted.contains(&group.id)).map(branch).collect()
    }

    /// Roles and subgroups in `rep` are passed over, as in Keycloak.
    pub fn create_group(&mut self, parent: Option<&str>, rep: &GroupRep) -> Result<GroupRep> {
        self.require(Rights::MANAGE_USERS)?;
        let parent = parent.map(|id| self.group_to_change(id)).transpose()?.map(|parent| &parent.id);
        let group = Group::from_rep(rep, parent)?;
        self.check_place(&group)?;
        store::groups::insert(self.tx, self.realm.id, [&group])?;
        let after = views::group(self.realm, &group, true);
        self.record(Operation::Create, resource(&group), [None, was(&after)]);
        Ok(after)
    }

    /// Omitted fields stay, and `attributes` is replaced whole.
    pub fn update_group(&mut self, id: &str, rep: GroupRep) -> Result<()> {
        let old = self.group_to_change(id)?;
        if rep.name.as_ref().is_some_and(|name| *name != old.name) {
            self.branch_to_change(id)?;
        }
        let kept = views::group(self.realm, old, true);
        let merged = GroupRep {
            name: rep.name.or(kept.name),
            description: rep.description.or(kept.description),
            attributes: rep.attributes.or(kept.attributes),
            ..kept
        };
        self.save_group(
            old,
            &Group { is_default: old.is_default, ..Group::from_rep(&merged, old.parent.as_ref())? },
        )
    }

    /// Its members gain the roles of its new ancestors, and lose those of the old.
    pub fn move_group(&mut self, id: &str, parent: Option<&str>) -> Result<()> {
        let old = self.branch_to_change(id)?;
        let parent = parent.map(|id| self.group_to_change(id)).transpose()?.map(|parent| parent.id.clone());
        if parent
            .iter()
            .flat_map(|parent| self.realm.groups.lineage(parent))
            .any(|ancestor| ancestor.id == old.id)
        {
            return Err(AdminError::invalid("id", reason::group::into_itself()));
        }
        self.widened = Widened::Anyone;
        self.save_group(old, &Group { parent, ..old.clone() })
    }

    fn save_group(&mut self, old: &Group, new: &Group) -> Result<()> {
        self.check_place(new)?;
        store::groups::update(self.tx, self.realm.id, new)?;
        self.record(
            Operation::Update,
            resource(old),
            [old, new].map(|group| was(&views::group(self.realm, group, true))),
        );
        Ok(())
    }

    fn check_place(&self, group: &Group) -> Result<()> {
        let groups = &self.realm.groups;
        let has_moved =
            groups.get(&group.id).is_none_or(|old| (&old.name, &old.parent) != (&group.name, &group.parent));
        let is_namesake =
            |sibling: &Group| sibling.id != group.id && text::look_alike(&sibling.name, &group.name);
        if has_moved && groups.children(group.parent.as_ref()).any(is_namesake) {
            let clash = if group.parent.is_some() { Clash::SiblingGroup } else { Clash::TopGroup };
            return Err(AdminError::Conflict(clash(group.name.clone())));
        }
        if let Some(path) = groups.clashing_path(group) {
            return Err(AdminError::Conflict(Clash::GroupPath(path)));
        }
        let depth = |id: &GroupId| groups.lineage(id).count();
        let below = groups
            .descendants(Some(&group.id))
            .last()
            .map_or(0, |deepest| depth(&deepest.id) - depth(&group.id));
        if group.parent.as_ref().map_or(0, depth) + 1 + below > GROUP_DEPTH {
            return Err(AdminError::invalid("", reason::group::deep(GROUP_DEPTH)));
        }
        Ok(())
    }

    /// Its subgroups go with it.
    pub fn delete_group(&mut self, id: &str) -> Result<()> {
        let group = self.branch_to_change(id)?;
        store::groups::delete(self.tx, self.realm.id, &group.id)?;
        self.record(Operation::Delete, resource(group), [was(&views::group(self.realm, group, true)), None]);
        Ok(())
    }

    /// Whether new users join it.
    pub fn set_default_group(&mut self, id: &str, is_default: bool) -> Result<()> {
        self.require(Rights::MANAGE_REALM)?;
        let group =
            self.realm.groups.get(&GroupId(id.to_owned())).ok_or(AdminError::NotFound(Thing::Group))?;
        self.require_cover(&self.realm.roles_of_group(&group.id))?;
        store::groups::update(self.tx, self.realm.id, &Group { is_default, ..group.clone() })?;
        let (operation, values) =
            Operation::of_link(is_default, was(&views::group(self.realm, group, false)));
        self.record(operation, ("GROUP", format!("default-groups/{id}")), values);
        Ok(())
    }

    pub fn set_membership(&mut self, user: &str, group: &str, is_member: bool) -> Result<()> {
        let (user, group) = (self.user_to_change(user)?, self.group_to_change(group)?);
        if is_member {
            store::users::join_groups(self.tx, self.realm.id, [(&user.id, &group.id)])?;
            self.widen(&user.id);
        } else {
            store::users::leave_group(self.tx, self.realm.id, &user.id, &group.id)?;
        }
        let (operation, values) = Operation::of_link(is_member, was(&views::group(self.realm, group, false)));
        self.record_for(
            &user,
            operation,
            ("GROUP_MEMBERSHIP", format!("users/{}/groups/{}", user.id, group.id)),
            values,
        );
        Ok(())
    }
}

fn resource(group: &Group) -> (&'static str, String) {
    ("GROUP", format!("groups/{}", group.id))
}
