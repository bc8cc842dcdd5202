use super::{Count, users};
use crate::flows::admin::error::{AdminError, Thing};
use crate::flows::admin::{Admin, Result};
use crate::keycloak::{GroupRep, views};
use crate::model::base::limits::USUAL_PAGE;
use crate::model::people::group::Group;
use crate::model::people::search::UserFilter;
use crate::model::realm::rights::Rights;
use crate::web::admin::operation::{At, Table};
use crate::web::admin::query::{BRIEF, Kind, PAGE, Parameter};
use crate::web::admin::reply::{Created, CreatedOrMoved, CreatedWith};

const SEARCH: &[Parameter] = &[
    ("search", Kind::Text, "Any part of the name"),
    ("exact", Kind::Flag, "Match the name whole"),
    ("q", Kind::Text, "Attributes, as name:value name2:value2"),
];

fn matcher(at: &At) -> Result<impl Fn(&Group) -> bool> {
    let (named, pairs) = (at.query.matcher("search", at.query.is("exact")?)?, at.query.attribute_pairs()?);
    Ok(move |group: &Group| {
        named(&group.name) && pairs.iter().all(|(name, value)| group.attributes.get(name).contains(value))
    })
}

fn is_search(at: &At) -> bool {
    !at.query.list("search").is_empty() || !at.query.list("q").is_empty()
}

/// A search answers with trees, which lead down to each match.
fn top_level(admin: &Admin<'_, '_>, at: &At) -> Result<Vec<GroupRep>> {
    let (matches, full) = (matcher(at)?, at.query.full(false)?);
    Ok(match is_search(at) {
        _ if !admin.may(Rights::VIEW_USERS) => Vec::new(),
        true => admin.group_trees(matches, full),
        false => {
            admin.realm.groups.children(None).map(|group| views::group(admin.realm, group, full)).collect()
        }
    })
}

fn of_user<'a>(admin: &mut Admin<'a, '_>, at: &At) -> Result<Vec<&'a Group>> {
    let (user, matches, groups) = (admin.user(at.get("user"))?, matcher(at)?, &admin.realm.groups);
    let mut found: Vec<&Group> =
        user.groups.iter().filter_map(|id| groups.get(id)).filter(|group| matches(group)).collect();
    found.sort_by_key(|group| (&group.name, &group.id));
    Ok(found)
}

/// With the id of a group that exists, that group moves here.
fn create_or_move(
    admin: &mut Admin<'_, '_>,
    at: &At,
    rep: GroupRep,
) -> Result<CreatedOrMoved<CreatedWith<GroupRep>>> {
    let parent = at.find("group");
    if let Some(id) = rep.id.as_ref().filter(|id| !id.is_empty()) {
        return admin.move_group(id, parent).map(|()| CreatedOrMoved(None));
    }
    let group = admin.create_group(parent, &rep)?;
    Ok(CreatedOrMoved(Some(CreatedWith(Created::at("/groups", group.id.clone().unwrap_or_default()), group))))
}

pub fn add(table: &mut Table) {
    let (view, manage) = (Rights::VIEW_USERS, Rights::MANAGE_USERS);
    table
        .add(
            "GET /groups",
            Rights::QUERY_GROUPS,
            "List the top-level groups, or search all",
            |admin, at, ()| {
                let page = at.query.page(USUAL_PAGE)?;
                let searches = at.query.text("search")?.or(at.query.text("q")?).is_some();
                if searches && at.query.flag("populateHierarchy")? == Some(false) {
                    let (is_match, full) = (matcher(at)?, at.query.full(false)?);
                    let found =
                        admin.realm.groups.descendants(None).into_iter().filter(|group| is_match(group));
                    return Ok(page.of(found).map(|group| views::group(admin.realm, group, full)).collect());
                }
                Ok(page.of(top_level(admin, at)?).collect::<Vec<_>>())
            },
        )
        .query(SEARCH)
        .query(&[(
            "populateHierarchy",
            Kind::Flag,
            "false lists the matches themselves, without their ancestors",
        )])
        .query(PAGE)
        .query(&[BRIEF]);
    table
        .add("GET /groups/count", Rights::QUERY_GROUPS, "Count groups", |admin, at, ()| {
            let whole_tree = !at.query.is("top")? && !is_search(at) && admin.may(Rights::VIEW_USERS);
            Ok(Count::from(if whole_tree {
                admin.realm.groups.descendants(None).len()
            } else {
                top_level(admin, at)?.len()
            }))
        })
        .query(SEARCH)
        .query(&[("top", Kind::Flag, "Only the top level")]);
    table.add(
        "POST /groups",
        manage,
        "Create a top-level group, or with an id move one here",
        |admin, at, rep| Ok(CreatedOrMoved(create_or_move(admin, at, rep)?.0.map(|made| made.0))),
    );
    table.add("GET /groups/{group}", view, "Get a group", |admin, at, ()| {
        Ok(views::group(admin.realm, admin.group(at.get("group"))?, true))
    });
    table.add("PUT /groups/{group}", manage, "Change the fields that are sent", |admin, at, rep| {
        admin.update_group(at.get("group"), rep)
    });
    table.add("DELETE /groups/{group}", manage, "Delete a group and its subgroups", |admin, at, ()| {
        admin.delete_group(at.get("group"))
    });
    table.add("GET /group-by-path/{path}", view, "Get a group by its path", |admin, at, ()| {
        let group =
            admin.realm.groups.at_path(at.get("path")).ok_or(AdminError::NotFound(Thing::GroupPath))?;
        Ok(views::group(admin.realm, group, true))
    });
    table
        .add(
            "GET /groups/{group}/children",
            view,
            "List subgroups, ten at a time unless max says otherwise",
            |admin, at, ()| {
                let (matches, full) = (matcher(at)?, at.query.full(true)?);
                let children = admin
                    .realm
                    .groups
                    .children(Some(&admin.group(at.get("group"))?.id))
                    .filter(|group| matches(group));
                Ok(at
                    .query
                    .page(10)?
                    .of(children)
                    .map(|group| views::group(admin.realm, group, full))
                    .collect::<Vec<_>>())
            },
        )
        .query(SEARCH)
        .query(PAGE)
        .query(&[BRIEF]);
    table.add(
        "POST /groups/{group}/children",
        manage,
        "Create a subgroup, or with an id move one here",
        create_or_move,
    );
    table
        .add("GET /groups/{group}/members", view, "List direct members", |admin, at, ()| {
            let in_group = Some(admin.group(at.get("group"))?.id.clone());
            users::list(
                admin,
                at,
                &UserFilter { in_group, with_service_accounts: true, ..UserFilter::default() },
            )
        })
        .query(PAGE)
        .query(&[BRIEF]);

    table
        .add("GET /users/{user}/groups", view, "List a user's groups", |admin, at, ()| {
            let (groups, full) = (of_user(admin, at)?, at.query.full(false)?);
            Ok(at
                .query
                .page(USUAL_PAGE)?
                .of(groups)
                .map(|group| views::group(admin.realm, group, full))
                .collect::<Vec<_>>())
        })
        .query(SEARCH)
        .query(PAGE)
        .query(&[BRIEF]);
    table
        .add("GET /users/{user}/groups/count", view, "Count a user's groups", |admin, at, ()| {
            Ok(Count::from(of_user(admin, at)?.len()))
        })
        .query(SEARCH);
    table.add(
        "GET /default-groups",
        Rights::VIEW_REALM,
        "List the groups that new users join",
        |admin, _, ()| {
            Ok(admin
                .realm
                .groups
                .defaults()
                .map(|group| views::group(admin.realm, group, false))
                .collect::<Vec<_>>())
        },
    );
    for (method, verb, joins) in [("PUT", "Add", true), ("DELETE", "Remove", false)] {
        table.add(
            &format!("{method} /users/{{user}}/groups/{{group}}"),
            manage,
            &format!("{verb} a member"),
            move |admin, at, ()| admin.set_membership(at.get("user"), at.get("group"), joins),
        );
        table.add(
            &format!("{method} /default-groups/{{group}}"),
            Rights::MANAGE_REALM,
            &format!("{verb} a default group"),
            move |admin, at, ()| admin.set_default_group(at.get("group"), joins),
        );
    }
}
