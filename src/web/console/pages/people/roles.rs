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
    let found = cx.paged::<RoleRep>(&with_query(path, &[("search", cx.asked("q"))])).await?;
    let table = Table::of(&[t.common.name, t.common.description], found, |role| {
        (
            vec![cx.link(&role.name, &format!("roles/{}", id(&role.id))), described(&role.description)],
            Vec::new(),
        )
    });
    let create = Editor::dialog(
        t.roles.new_role,
        "POST",
        path,
        vec![
            line(field!(RoleRep.name), t.common.name).required(),
            line(field!(RoleRep.description), t.common.description),
        ],
    );
    Ok(Card::new(if path == "roles" { t.common.realm_roles } else { t.common.client_roles })
        .action(create)
        .part(cx.search())
        .table(table))
}

pub async fn list(cx: &Context<'_>) -> Result<Page> {
    let t = cx.t;
    let lead = t.roles.lead;
    Ok(Page::new(t.common.roles).lead(lead).card(owned(cx, "roles").await?))
}

pub async fn show(cx: &Context<'_>, key: &str, tab: &str) -> Result<Page> {
    let (t, path) = (cx.t, format!("roles-by-id/{key}"));
    let role: RoleRep = cx.get(&path).await?;
    let list = if is_on(role.client_role) {
        format!("clients/{}/roles", id(&role.container_id))
    } else {
        "roles".into()
    };
    let mut page = Page { up: up(cx, t.common.roles, &list), ..Page::new(text(&role.name)) };
    page.tabs = tabs(
        cx,
        &format!("roles/{key}"),
        tab,
        &[(t.common.settings, ""), (t.roles.contains, "parts"), (t.common.users, "users")],
    );
    page.cards = match tab {
        "" => {
            let inputs = vec![
                line(field!(RoleRep.name), t.common.name).required(),
                line(field!(RoleRep.description), t.common.description),
                second_factor(cx, field!(RoleRep.attributes)),
                cx.others(field!(RoleRep.attributes)),
            ];
            vec![Card::form(
                t.common.general,
                Editor::edit(cx, &path, &role, inputs)
                    .listed()
                    .keeping(field!(RoleRep.attributes))
                    .keeping(field!(RoleRep.name))
                    .keeping(field!(RoleRep.description)),
            )]
        }
        "parts" => held(cx, Owner::Role).await?,
        "users" => {
            let holders = format!("{list}/{}/users", id(&role.name));
            vec![
                Card::new(t.roles.holders_title)
                    .table(user_table::table(cx, &holders, |_| Vec::new()).await?),
            ]
        }
        _ => return Err(NO_SUCH_PAGE),
    };
    let consequence = t.roles.delete_warning;
    Ok(page.action(cx.delete(&path, &role.name, consequence).then(list)))
}

/// A role, with the internal id and the client id of the client that owns it.
#[derive(PartialEq, serde::Serialize)]
struct Offered {
    id: String,
    name: String,
    client: Option<String>,
    #[serde(skip)]
    owner: Option<String>,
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
            Offered {
                id: role.id.0.clone(),
                name: role.name.clone(),
                client: client.map(|own| own.client_id.clone()),
                owner: client.map(|own| own.id.0.clone()),
            }
        };
        let inherits = matches!(owner, Owner::User | Owner::Group);
        let all = if inherits { admin.effective_roles(&assignee, Among::All) } else { Vec::new() };
        let lists =
            [admin.direct_roles(&assignee, Among::All), all, admin.available_roles(&assignee, Among::All)];
        Ok(lists.map(|roles| Vec::from_iter(roles.into_iter().map(view))))
    });
    let [direct, mut inherited, mut available] = read.await?;
    inherited.retain(|role| !direct.contains(role));
    // Roles that people made come before the server's own.
    available.sort_by_cached_key(|role| {
        (cx.is_servers_own(&text(&role.client)), text(&role.client), text(&role.name))
    });
    let cells =
        |role: &Offered| vec![cx.link(&role.name, &format!("roles/{}", id(&role.id))), plain(&role.client)];
    let row = |role: Offered, label, method| {
        let path = match &role.owner {
            _ if matches!(owner, Owner::Role) => base.clone(),
            Some(client) => format!("{base}/clients/{}", segment(client)),
            None => format!("{base}/realm"),
        };
        let button = Editor::button(label, method, path).with([RoleRep {
            id: Some(role.id.clone()),
            name: Some(role.name.clone()),
            ..RoleRep::default()
        }]);
        (cells(&role), vec![button.about(text(&role.name))])
    };
    let heads = [t.common.role, t.common.client];
    let mut cards = vec![
        Card::new(t.roles.assigned_roles)
            .table(Table::whole(&heads, direct, |role| row(role, t.common.remove, "DELETE"))),
    ];
    let offer = Table::of(&heads, cx.filter_page(available), |role| row(role, t.common.add, "POST"));
    cards.push(Card::new(t.roles.add_role).part(cx.search()).table(offer));
    if !inherited.is_empty() {
        let title = t.roles.inherited_title;
        cards
            .push(Card::new(title).table(Table::whole(&heads, &inherited, |role| (cells(role), Vec::new()))));
    }
    Ok(cards)
}
