//! Client scopes, and which clients get them.

use super::mappers;
use crate::web::console::pages::people::roles;
use crate::web::console::prelude::*;

fn inputs(cx: &Context<'_>) -> Vec<Input> {
    let t = cx.t;
    vec![
        line(field!(ClientScopeRep.name), t.common.name).required(),
        line(field!(ClientScopeRep.description), t.common.description),
        flag(field!(ClientScopeRep.attributes["include.in.token.scope"]), t.scopes.listed).usually("on"),
        line(field!(ClientScopeRep.attributes["consent.screen.text"]), t.scopes.consent_text),
    ]
}

pub async fn list(cx: &Context<'_>) -> Result<Page> {
    let t = cx.t;
    let create =
        Editor::dialog(t.scopes.new_client_scope, "POST", "client-scopes", inputs(cx)).then("scopes/{}");
    let lead = t.scopes.lead;
    Ok(Page::new(t.common.client_scopes)
        .lead(lead)
        .action(create)
        .card(assigned(cx, "default-{}-client-scopes").await?))
}

/// Every scope, and how it is assigned. `lists` is the path of the assigned ones, with `{}` for the way.
pub async fn assigned(cx: &Context<'_>, lists: &str) -> Result<Card> {
    let t = cx.t;
    let [always, on_request] = ["default", "optional"].map(|way| lists.replace("{}", way));
    let ways = [
        (cx.get::<Vec<ClientScopeRep>>(&always).await?, &always, t.common.always, t.scopes.add_always),
        (
            cx.get::<Vec<ClientScopeRep>>(&on_request).await?,
            &on_request,
            t.scopes.on_request,
            t.scopes.add_on_request,
        ),
    ];
    let table = Table::of(
        &[t.common.name, t.common.description, t.scopes.assigned],
        cx.filtered::<ClientScopeRep>("client-scopes").await?,
        |scope| {
            let current = ways.iter().find(|(list, ..)| list.iter().any(|own| own.id == scope.id));
            let button = |label, method, path| {
                Editor::button(label, method, format!("{path}/{}", id(&scope.id))).about(text(&scope.name))
            };
            let buttons = match current {
                Some((_, path, ..)) => vec![button(t.common.remove, "DELETE", path)],
                None => ways.iter().map(|(_, path, _, label)| button(label, "PUT", path)).collect(),
            };
            let way = current.map_or(Cell::Text(String::new()), |(_, _, label, _)| {
                Cell::Badge(Tone::Good, (*label).into())
            });
            (
                vec![
                    cx.link(&scope.name, &format!("scopes/{}", id(&scope.id))),
                    described(&scope.description),
                    way,
                ],
                buttons,
            )
        },
    );
    Ok(cx.results(table))
}

pub async fn show(cx: &Context<'_>, key: &str, tab: &str) -> Result<Page> {
    let (t, path) = (cx.t, format!("client-scopes/{key}"));
    let scope: ClientScopeRep = cx.get(&path).await?;
    let mut page = Page { up: up(cx, t.common.client_scopes, "scopes"), ..Page::new(text(&scope.name)) };
    page.tabs = tabs(
        cx,
        &format!("scopes/{key}"),
        tab,
        &[(t.common.mappers, ""), (t.common.settings, "settings"), (t.common.role_scope, "scope")],
    );
    page.cards = match tab {
        "" => mappers::of_tokens(cx, &path).await?,
        "settings" => vec![Card::form(
            t.common.general,
            Editor::edit(cx, &path, &scope, inputs(cx)).keeping(field!(ClientScopeRep.attributes)),
        )],
        "scope" => roles::held(cx, roles::Owner::Scope).await?,
        _ => return Err(NO_SUCH_PAGE),
    };
    let consequence = t.scopes.delete_warning;
    Ok(page.action(cx.delete(&path, &scope.name, consequence).then("scopes")))
}
