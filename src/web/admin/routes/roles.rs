use super::role_mappings::{owner, role};
use super::{HUNDRED, role_mappings, users};
use crate::keycloak::views;
use crate::model::base::limits::USUAL_PAGE;
use crate::model::base::urls::segment;
use crate::model::people::role::Holder;
use crate::model::people::search::UserFilter;
use crate::model::realm::rights::Rights;
use crate::web::admin::operation::Table;
use crate::web::admin::query::{BRIEF, Kind, PAGE};
use crate::web::admin::reply::Created;

/// The three ways in which a path names a role, and who may change a role named that way.
pub const ROLE_PATHS: [(&str, Rights); 3] = [
    ("/roles/{name}", Rights::MANAGE_REALM),
    ("/clients/{client}/roles/{name}", Rights::MANAGE_CLIENTS),
    ("/roles-by-id/{role}", Rights::MANAGE_REALM.or(Rights::MANAGE_CLIENTS)),
];

pub fn add(table: &mut Table) {
    let view = Rights::VIEW_ROLES;
    for (path, manage) in ROLE_PATHS {
        if let Some(list) = path.strip_suffix("/{name}") {
            table
                .add(&format!("GET {list}"), view, "List roles", |admin, at, ()| {
                    let (named, full) = (at.query.matcher("search", false)?, at.query.full(false)?);
                    let found =
                        admin.realm.roles.owned_by(owner(admin, at)?).filter(|role| named(&role.name));
                    Ok(at
                        .query
                        .page(USUAL_PAGE)?
                        .of(found)
                        .map(|role| views::role(admin.realm, role, full))
                        .collect::<Vec<_>>())
                })
                .query(PAGE)
                .query(&[BRIEF, ("search", Kind::Text, "Any part of the name")]);
            table.add(&format!("POST {list}"), manage, "Create a role", |admin, at, rep| {
                let owner = owner(admin, at)?;
                let list = owner.map_or("/roles".into(), |id| format!("/clients/{}/roles", segment(&id.0)));
                Ok(Created::at(list, admin.create_role(owner, &rep)?))
            });
            table
                .add(
                    &format!("GET {path}/users"),
                    Rights::VIEW_USERS,
                    "List the users who hold it directly",
                    |admin, at, ()| {
                        users::list(
                            admin,
                            at,
                            &UserFilter {
                                with_role: Some(role(admin, at)?.id.clone()),
                                with_service_accounts: true,
                                ..UserFilter::default()
                            },
                        )
                    },
                )
                .query(PAGE)
                .query(&[BRIEF]);
            table
                .add(
                    &format!("GET {path}/groups"),
                    Rights::VIEW_USERS,
                    "List the groups that hold it directly",
                    |admin, at, ()| {
                        let (realm, id, full) = (admin.realm, &role(admin, at)?.id, at.query.full(false)?);
                        let holders = realm.groups.descendants(None).into_iter().filter(|group| {
                            realm.roles.held_by(&Holder::Group(group.id.clone())).contains(id)
                        });
                        Ok(at
                            .query
                            .page(HUNDRED)?
                            .of(holders)
                            .map(|group| views::group(realm, group, full))
                            .collect::<Vec<_>>())
                    },
                )
                .query(PAGE)
                .query(&[BRIEF]);
        }
        table.add(&format!("GET {path}"), view, "Get a role", |admin, at, ()| {
            Ok(views::role(admin.realm, role(admin, at)?, true))
        });
        table.add(&format!("PUT {path}"), manage, "Change the fields that are sent", |admin, at, rep| {
            admin.update_role(role(admin, at)?, rep)
        });
        table.add(&format!("DELETE {path}"), manage, "Delete a role", |admin, at, ()| {
            admin.delete_role(role(admin, at)?)
        });
        role_mappings::add_composites(table, path, manage);
    }
}
