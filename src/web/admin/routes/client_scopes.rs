use crate::flows::admin::clients::mappers::Owner;
use crate::keycloak::{MapperRep, views};
use crate::model::base::limits::USUAL_PAGE;
use crate::model::base::urls::segment;
use crate::model::clients::scope::Assignment;
use crate::model::realm::rights::Rights;
use crate::web::admin::operation::{At, Table};
use crate::web::admin::query::PAGE;
use crate::web::admin::reply::Created;

const VIEW: Rights = Rights::VIEW_CLIENTS;
const MANAGE: Rights = Rights::MANAGE_CLIENTS;

pub fn add(table: &mut Table) {
    table
        .add("GET /client-scopes", VIEW, "List client scopes", |admin, at, ()| {
            let mut scopes: Vec<_> = admin.realm.scopes.values().collect();
            scopes.sort_by_key(|scope| &scope.name);
            Ok(at.query.page(USUAL_PAGE)?.of(scopes).map(views::client_scope).collect::<Vec<_>>())
        })
        .query(PAGE);
    table.add("POST /client-scopes", MANAGE, "Create a client scope", |admin, _, rep| {
        Ok(Created::at("/client-scopes", admin.create_client_scope(&rep)?))
    });
    table.add("GET /client-scopes/{scope}", VIEW, "Get a client scope", |admin, at, ()| {
        admin.client_scope(at.get("scope")).map(views::client_scope)
    });
    table.add("PUT /client-scopes/{scope}", MANAGE, "Change the fields that are sent", |admin, at, rep| {
        admin.update_client_scope(at.get("scope"), &rep)
    });
    table.add("DELETE /client-scopes/{scope}", MANAGE, "Delete a client scope", |admin, at, ()| {
        admin.delete_client_scope(at.get("scope"))
    });

    for assignment in [Assignment::Default, Assignment::Optional] {
        let kind = assignment.as_str();
        let (of_client, of_new) =
            (format!("/clients/{{client}}/{kind}-client-scopes"), format!("/default-{kind}-client-scopes"));
        table.add(
            &format!("GET {of_client}"),
            VIEW,
            &format!("List a client's {kind} scopes"),
            move |admin, at, ()| {
                Ok(admin
                    .realm
                    .scopes_of(admin.client(at.get("client"))?, assignment)
                    .map(views::brief_client_scope)
                    .collect::<Vec<_>>())
            },
        );
        table.add(
            &format!("GET {of_new}"),
            VIEW,
            &format!("List the {kind} scopes that new clients get"),
            move |admin, _, ()| {
                let scopes =
                    admin.realm.scopes_for_new_clients().into_iter().filter(|(_, own)| *own == assignment);
                Ok(scopes.map(|(scope, _)| views::brief_client_scope(scope)).collect::<Vec<_>>())
            },
        );
        for (method, summary, assigned) in [("PUT", "Add one", true), ("DELETE", "Remove one", false)] {
            table.add(&format!("{method} {of_client}/{{scope}}"), MANAGE, summary, move |admin, at, ()| {
                admin.assign_scope(at.get("client"), at.get("scope"), assignment, assigned)
            });
            table.add(&format!("{method} {of_new}/{{scope}}"), MANAGE, summary, move |admin, at, ()| {
                admin.assign_scope_to_new_clients(at.get("scope"), assignment, assigned)
            });
        }
    }
}

fn owner(at: &At) -> Owner<'_> {
    at.find("client").map_or_else(|| Owner::Scope(at.get("scope")), Owner::Client)
}

pub fn add_mappers(table: &mut Table) {
    for (list, name) in [("/clients", "client"), ("/client-scopes", "scope")] {
        let path = format!("{list}/{{{name}}}/protocol-mappers");
        for (tail, summary) in
            [("models", "List mappers"), ("protocol/{protocol}", "List the mappers of a protocol")]
        {
            table.add(&format!("GET {path}/{tail}"), VIEW, summary, |admin, at, ()| {
                let wanted = at.find("protocol").is_none_or(|protocol| protocol == "openid-connect");
                Ok(admin.mappers(owner(at))?.iter().filter(|_| wanted).map(views::mapper).collect::<Vec<_>>())
            });
        }
        table.add(
            &format!("POST {path}/models"),
            MANAGE,
            "Add a mapper",
            move |admin, at, rep: MapperRep| {
                let id = admin.add_mappers(owner(at), &[rep])?.concat();
                Ok(Created::at(format!("{list}/{}/protocol-mappers/models", segment(at.get(name))), id))
            },
        );
        table.add(
            &format!("POST {path}/add-models"),
            MANAGE,
            "Add several mappers",
            |admin, at, reps: Vec<MapperRep>| admin.add_mappers(owner(at), &reps).map(drop),
        );
        let path = format!("{path}/models/{{mapper}}");
        table.add(&format!("GET {path}"), VIEW, "Get a mapper", |admin, at, ()| {
            admin.mapper(owner(at), at.get("mapper")).map(views::mapper)
        });
        table.add(&format!("PUT {path}"), MANAGE, "Change a mapper", |admin, at, rep| {
            admin.update_mapper(owner(at), at.get("mapper"), rep)
        });
        table.add(&format!("DELETE {path}"), MANAGE, "Delete a mapper", |admin, at, ()| {
            admin.delete_mapper(owner(at), at.get("mapper"))
        });
    }
}
