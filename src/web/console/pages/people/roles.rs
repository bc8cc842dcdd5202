//! Roles, and the things that hold them.

use super::user_table;
use crate::flows::admin::Admin;
use crate::flows::admin::people::role_mappings::{Among, Assignee};
use crate::model::people::role::{Holder, Role};
use crate::web::console::prelude::*;
use crate::web::console::widgets::second_factor;

/// What the page is about, whose id is in its path.
#[derive(Clone, Copy)]
pub enum Owner {
    User,
    Group,
    Client,
    Scope,
    Role,
}

/// The roles at `path`: the realm's, or a client's.
pub async fn owned(cx: &Context<'_>, path: &str) -> Result<Card> {
    let t = cx.t;
    let found = cx.paged(&with_query(path, &[("search", cx.asked("q"))])).await?;
    let table = Table::of(&[t.words.name, t.words.description], found, |role| {
        (
            vec![cx.link(&role["name"], &format!("roles/{}", id(&role))), described(&role["description"])],
            Vec::new(),
        )
    });
    let create = Editor::dialog(
        t.users.new_role,
        "POST",
        path,
        vec![line("name", t.words.name).required(), line("description", t.words.description)],
    );
    Ok(Card::new(if path == "roles" { t.words.realm_roles } else { t.words.client_roles })
        .action(create)
        .part(cx.search())
        .table(table))
}

pub async fn list(cx: &Context<'_>) -> Result<Page> {
    let t = cx.t;
    let lead = t.users.role_belongs_one;
    Ok(Page::new(t.words.roles).lead(lead).card(owned(cx, "roles").await?))
}

pub async fn show(cx: &Context<'_>, key: &str, tab: &str) -> Result<Page> {
    let (t, path) = (cx.t, format!("roles-by-id/{key}"));
    let role = cx.get(&path).await?;
    let list = if role["clientRole"] == true {
        format!("clients/{}/roles", segment(&text(&role["containerId"])))
    } else {
        "roles".into()
    };
    let mut page = Page { up: up(cx, t.words.roles, &list), ..Page::new(text(&role["name"])) };
    page.tabs = tabs(
        cx,
        &format!("roles/{key}"),
        tab,
        &[(t.words.settings, ""), (t.users.contains, "parts"), (t.words.users, "users")],
    );
    page.cards = match tab {
        "" => {
            let inputs = vec![
                line("name", t.words.name).required(),
                line("description", t.words.description),
                second_factor(cx),
                cx.others("attributes"),
            ];
            vec![Card::form(
                t.words.general,
                Editor::edit(cx, &path, &role, inputs).listed().keeping(&[
                    "attributes",
                    "name",
                    "description",
                ]),
            )]
        }
        "parts" => held(cx, Owner::Role).await?,
        "users" => {
            let holders = format!("{list}/{}/users", segment(&text(&role["name"])));
            vec![
                Card::new(t.users.those_who_hold)
                    .table(user_table::table(cx, &holders, |_| Vec::new()).await?),
            ]
        }
        _ => return Err(NO_SUCH_PAGE),
    };
    let consequence = t.users.every_user_group;
    Ok(page.action(cx.delete(&path, &role["name"], consequence).then(list)))
}

fn assignee(admin: &mut Admin<'_, '_>, owner: Owner, id: &str) -> Result<Assignee> {
    Ok(Assignee::Other(match owner {
        Owner::User => return Ok(Assignee::User(admin.user(id)?.into())),
        Owner::Group => Holder::Group(admin.group(id)?.id.clone()),
        Owner::Client => Holder::Client(admin.client(id)?.id.clone()),
        Owner::Scope => Holder::Scope(admin.client_scope(id)?.id.clone()),
        Owner::Role => Holder::Composite(admin.role(id)?.id.clone()),
    }))
}

/// The roles that it holds, and those that it could be given.
pub async fn held(cx: &Context<'_>, owner: Owner) -> Result<Vec<Card>> {
    let (t, key) = (cx.t, cx.steps.get(2).cloned().unwrap_or_default());
    let base = match owner {
        Owner::User => format!("users/{}/role-mappings", segment(&key)),
        Owner::Group => format!("groups/{}/role-mappings", segment(&key)),
        Owner::Client => format!("clients/{}/scope-mappings", segment(&key)),
        Owner::Scope => format!("client-scopes/{}/scope-mappings", segment(&key)),
        Owner::Role => format!("roles-by-id/{}/composites", segment(&key)),
    };
    let read = cx.context()?.read(move |admin| {
        let assignee = assignee(admin, owner, &key)?;
        let view = |role: &Role| {
            let client = role.client.as_ref().and_then(|id| admin.realm.clients.get(id));
            json!({ "id": role.id, "name": role.name, "client": client.map(|own| &own.client_id), "containerId": role.client })
        };
        let inherits = matches!(owner, Owner::User | Owner::Group);
        let all = if inherits { admin.effective_roles(&assignee, Among::All) } else { Vec::new() };
        let lists = [admin.direct_roles(&assignee, Among::All), all, admin.available_roles(&assignee, Among::All)];
        Ok(lists.map(|roles| Vec::from_iter(roles.into_iter().map(view))))
    });
    let [direct, mut inherited, mut available] = read.await?;
    inherited.retain(|role| !direct.contains(role));
    // Roles that people made come before the server's own.
    available.sort_by_cached_key(|role| {
        (cx.is_servers_own(&text(&role["client"])), text(&role["client"]), text(&role["name"]))
    });
    let cells =
        |role: &Value| vec![cx.link(&role["name"], &format!("roles/{}", id(role))), plain(&role["client"])];
    let row = |role: Value, label, method| {
        let path = match role["containerId"].as_str() {
            _ if matches!(owner, Owner::Role) => base.clone(),
            Some(client) => format!("{base}/clients/{}", segment(client)),
            None => format!("{base}/realm"),
        };
        let button =
            Editor::button(label, method, path).with(json!([{ "id": role["id"], "name": role["name"] }]));
        (cells(&role), vec![button.about(text(&role["name"]))])
    };
    let heads = [t.words.role, t.words.client];
    let mut cards = vec![
        Card::new(t.users.assigned_roles)
            .table(Table::whole(&heads, direct, |role| row(role, t.words.remove, "DELETE"))),
    ];
    let offer = Table::of(&heads, cx.filter_page(available), |role| row(role, t.users.add, "POST"));
    cards.push(Card::new(t.users.add_role).part(cx.search()).table(offer));
    if !inherited.is_empty() {
        let title = t.users.inherited_through_groups;
        cards
            .push(Card::new(title).table(Table::whole(&heads, &inherited, |role| (cells(role), Vec::new()))));
    }
    Ok(cards)
}
