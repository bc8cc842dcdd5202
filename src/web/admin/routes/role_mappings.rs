//! Five things hold roles, and their routes all have one shape.

use std::collections::BTreeMap;

use serde::Serialize;
use utoipa::ToSchema;

use crate::flows::admin::people::role_mappings::{Among, Assignee};
use crate::flows::admin::{Admin, Result};
use crate::keycloak::{RoleRep, views};
use crate::model::base::ids::ClientUid;
use crate::model::base::limits::USUAL_PAGE;
use crate::model::people::role::{Holder, Role};
use crate::model::realm::rights::Rights;
use crate::web::admin::operation::{At, Table};
use crate::web::admin::query::{BRIEF, Kind, PAGE};
use crate::web::admin::schemas::described;

#[derive(Default, Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct MappingsRep {
    realm_mappings: Option<Vec<RoleRep>>,
    /// Keyed by `clientId`.
    client_mappings: Option<BTreeMap<String, ClientMappingsRep>>,
}

#[derive(Serialize, ToSchema)]
struct ClientMappingsRep {
    id: String,
    client: String,
    mappings: Vec<RoleRep>,
}

described!(MappingsRep);

/// Finds what the path names.
type Find = fn(&mut Admin<'_, '_>, &At) -> Result<Assignee>;

fn among<'a>(admin: &Admin<'a, '_>, at: &At) -> Result<Among<'a>> {
    at.find("owner").map_or(Ok(Among::Realm), |id| Ok(Among::Client(&admin.any_client(id)?.id)))
}

fn shown(admin: &Admin<'_, '_>, at: &At, roles: Vec<&Role>) -> Result<Vec<RoleRep>> {
    let full = at.query.full(false)?;
    Ok(roles.into_iter().map(|role| views::role(admin.realm, role, full)).collect())
}

fn summary(admin: &Admin<'_, '_>, assignee: &Assignee) -> MappingsRep {
    let mut summary = MappingsRep::default();
    for role in admin.direct_roles(assignee, Among::All) {
        let list = match role.client.as_ref().and_then(|id| admin.realm.clients.get(id)) {
            None => summary.realm_mappings.get_or_insert_default(),
            Some(client) => {
                let empty = || ClientMappingsRep {
                    id: client.id.to_string(),
                    client: client.client_id.clone(),
                    mappings: Vec::new(),
                };
                &mut summary
                    .client_mappings
                    .get_or_insert_default()
                    .entry(client.client_id.clone())
                    .or_insert_with(empty)
                    .mappings
            }
        };
        list.push(views::role(admin.realm, role, false));
    }
    summary
}

pub fn add(table: &mut Table) {
    let (people, clients) =
        ((Rights::VIEW_USERS, Rights::MANAGE_USERS), (Rights::VIEW_CLIENTS, Rights::MANAGE_CLIENTS));
    let holders: [(&str, _, Find); 4] = [
        ("/users/{user}/role-mappings", people, |admin, at| {
            Ok(Assignee::User(admin.user(at.get("user"))?.into()))
        }),
        ("/groups/{group}/role-mappings", people, |admin, at| {
            Ok(Assignee::Other(Holder::Group(admin.group(at.get("group"))?.id.clone())))
        }),
        ("/clients/{client}/scope-mappings", clients, |admin, at| {
            Ok(Assignee::Other(Holder::Client(admin.client(at.get("client"))?.id.clone())))
        }),
        ("/client-scopes/{scope}/scope-mappings", clients, |admin, at| {
            Ok(Assignee::Other(Holder::Scope(admin.client_scope(at.get("scope"))?.id.clone())))
        }),
    ];
    for (base, (view, manage), find) in holders {
        table.add(&format!("GET {base}"), view, "List all its own roles", move |admin, at, ()| {
            find(admin, at).map(|assignee| summary(admin, &assignee))
        });
        for (path, whose) in
            [(format!("{base}/realm"), "realm"), (format!("{base}/clients/{{owner}}"), "client")]
        {
            add_direct(table, &path, whose, view, find);
            table
                .add(
                    &format!("GET {path}/composite"),
                    view,
                    &format!("List its {whose} roles, with those that it inherits"),
                    move |admin, at, ()| {
                        let assignee = find(admin, at)?;
                        shown(admin, at, admin.effective_roles(&assignee, among(admin, at)?))
                    },
                )
                .query(&[BRIEF]);
            table.add(
                &format!("GET {path}/available"),
                view,
                &format!("List the {whose} roles that could be added"),
                move |admin, at, ()| {
                    let assignee = find(admin, at)?;
                    shown(admin, at, admin.available_roles(&assignee, among(admin, at)?))
                },
            );
            for (method, verb, attach) in [("POST", "Add", true), ("DELETE", "Remove", false)] {
                table.add(
                    &format!("{method} {path}"),
                    manage,
                    &format!("{verb} {whose} roles"),
                    move |admin, at, reps: Vec<RoleRep>| {
                        let assignee = find(admin, at)?;
                        admin.map_roles(&assignee, among(admin, at)?, &reps, attach)
                    },
                );
            }
        }
    }
}

fn add_direct(table: &mut Table, path: &str, whose: &str, view: Rights, find: Find) {
    table.add(&format!("GET {path}"), view, &format!("List its own {whose} roles"), move |admin, at, ()| {
        let assignee = find(admin, at)?;
        shown(admin, at, admin.direct_roles(&assignee, among(admin, at)?))
    });
}

pub fn add_composites(table: &mut Table, role: &str, manage: Rights) {
    let (path, view) = (format!("{role}/composites"), Rights::VIEW_ROLES);
    let find: Find = |admin, at| Ok(Assignee::Other(Holder::Composite(self::role(admin, at)?.id.clone())));
    table
        .add(&format!("GET {path}"), view, "List the roles that it contains", move |admin, at, ()| {
            let (assignee, named) = (find(admin, at)?, at.query.matcher("search", false)?);
            let found =
                admin.direct_roles(&assignee, Among::All).into_iter().filter(|role| named(&role.name));
            shown(admin, at, at.query.page(USUAL_PAGE)?.of(found).collect())
        })
        .query(PAGE)
        .query(&[("search", Kind::Text, "Any part of the name")]);
    add_direct(table, &format!("{path}/realm"), "realm", view, find);
    add_direct(table, &format!("{path}/clients/{{owner}}"), "client", view, find);
    for (method, summary, attach) in
        [("POST", "Add roles to it", true), ("DELETE", "Remove roles from it", false)]
    {
        table.add(&format!("{method} {path}"), manage, summary, move |admin, at, reps: Vec<RoleRep>| {
            let assignee = find(admin, at)?;
            admin.map_roles(&assignee, Among::All, &reps, attach)
        });
    }
}

pub fn role<'a>(admin: &Admin<'a, '_>, at: &At) -> Result<&'a Role> {
    match at.find("role") {
        Some(id) => admin.role(id),
        None => admin.role_named(owner(admin, at)?, at.get("name")),
    }
}

pub fn owner<'a>(admin: &Admin<'a, '_>, at: &At) -> Result<Option<&'a ClientUid>> {
    at.find("client").map(|id| Ok(&admin.any_client(id)?.id)).transpose()
}
