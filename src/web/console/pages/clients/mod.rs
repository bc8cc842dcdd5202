//! Clients: the list, and each one's tabs.

pub mod mappers;
pub mod new;
pub mod preview;
mod refusals;
pub mod scopes;
mod settings;
mod snippets;

use super::people::{roles, sessions};
use crate::web::console::prelude::*;

pub async fn list(cx: &Context<'_>) -> Result<Page> {
    let t = cx.t;
    let found = cx.paged(&with_query("clients?search=true", &[("clientId", cx.asked("q"))])).await?;
    let table =
        Table::of(&[t.words.client_id, t.words.name, t.words.kind, t.words.status], found, |client| {
            let link = cx.link(&client["clientId"], &format!("clients/{}", id(&client)));
            let kind = Cell::Text(new::kind_of(cx, &client).into());
            (vec![link, described(&client["name"]), kind, cx.state(client["enabled"] != false)], Vec::new())
        });
    let create = Editor::button(t.clients.new_client, "POST", "clients").leading_to(cx.url("new-client"));
    let lead = t.clients.applications_systems_ask;
    Ok(Page::new(t.words.clients)
        .lead(lead)
        .action(create)
        .card(cx.results(table))
        .card(registration(cx).await?))
}

async fn registration(cx: &Context<'_>) -> Result<Card> {
    let (t, path) = (cx.t, "clients-initial-access");
    let table = Table::whole(
        &[t.words.created, t.words.until, t.clients.clients_left],
        items(&cx.peek(path).await?),
        |own| {
            let [made, lasts] =
                ["timestamp", "expiration"].map(|name| own[name].as_i64().unwrap_or(0) * 1000);
            let delete =
                cx.delete(&format!("{path}/{}", id(own)), &own["id"], t.clients.clients_has_registered);
            (
                vec![
                    cx.when(&json!(made)),
                    cx.when(&json!((lasts > 0).then_some(made + lasts))),
                    plain(&own["remainingCount"]),
                ],
                vec![delete],
            )
        },
    );
    let inputs = vec![
        number("count", t.clients.clients_left).usually("1"),
        number("expiration", t.clients.seconds_lasts).usually("86400"),
    ];
    let card = Card::new(t.clients.dynamic_registration).lead(t.clients.whoever_has_initial);
    Ok(card.action(Editor::dialog(t.clients.new_initial_access, "POST", path, inputs)).table(table))
}

/// For the playground, which knows a client only by its client id.
pub async fn refusals_of(cx: &Context<'_>) -> Result<Page> {
    match cx.context()?.realm.clients.named(cx.asked("client")) {
        Some(client) => show(cx, &client.id.0, "refusals").await,
        None => list(cx).await,
    }
}

pub async fn show(cx: &Context<'_>, key: &str, tab: &str) -> Result<Page> {
    let (t, path) = (cx.t, format!("clients/{key}"));
    let client = cx.get(&path).await?;
    let mut page = Page { up: up(cx, t.words.clients, "clients"), ..Page::new(text(&client["clientId"])) }
        .lead(new::kind_of(cx, &client));
    let all = [
        (t.words.settings, ""),
        (t.clients.connect, "connect"),
        (t.words.roles, "roles"),
        (t.words.role_scope, "scope"),
        (t.words.client_scopes, "scopes"),
        (t.words.mappers, "mappers"),
        (t.words.sessions, "sessions"),
        (t.clients.refusals, "refusals"),
        (t.clients.advanced, "advanced"),
    ];
    page.tabs = tabs(cx, &path, tab, &all);
    page.cards = match tab {
        "" => settings::general(cx, &path, &client),
        "advanced" => settings::advanced(cx, &path, &client),
        "connect" => connect(cx, &path, &client).await?,
        "roles" => vec![roles::owned(cx, &format!("{path}/roles")).await?],
        "scope" => {
            let hint = t.clients.while_off_tokens;
            let whole = flag("fullScopeAllowed", t.clients.tokens_show_all).hint(hint);
            let first = Card::form(t.words.role_scope, Editor::edit(cx, &path, &client, vec![whole]));
            [first].into_iter().chain(roles::held(cx, roles::Owner::Client).await?).collect()
        }
        "scopes" => vec![scopes::assigned(cx, &format!("{path}/{{}}-client-scopes")).await?],
        "mappers" => mappers::of_tokens(cx, &path).await?,
        "sessions" => {
            vec![Card::default().table(sessions::table(cx, &format!("{path}/user-sessions"), false).await?)]
        }
        "refusals" => vec![refusals::card(cx, &client).await?],
        _ => return Err(NO_SUCH_PAGE),
    };
    let consequence = t.clients.roles_service_account;
    Ok(page.action(cx.delete(&path, &client["clientId"], consequence).then("clients")))
}

async fn connect(cx: &Context<'_>, path: &str, client: &Value) -> Result<Vec<Card>> {
    let (t, context) = (cx.t, cx.context()?);
    let (urls, path_of_secret) =
        (context.services.public.realm(&context.realm.name), format!("{path}/client-secret"));
    let secret = text(&cx.peek(&path_of_secret).await?["value"]);
    let mut facts =
        vec![("Issuer", Cell::Code(urls.issuer.clone())), (t.words.client_id, code(&client["clientId"]))];
    let mut card = Card::new(t.clients.credentials);
    if client["publicClient"] != true && client["clientAuthenticatorType"] == "client-secret" {
        facts.push(("Client secret", Cell::Folded(t.words.show.into(), secret.clone())));
        let overlap = number("overlapSeconds", t.words.seconds_which_old).usually("0");
        let renew = Editor::danger(
            t.clients.make_new_secret,
            "POST",
            &path_of_secret,
            t.clients.every_copy_application,
        );
        card = card.action(renew.asking(vec![overlap]).in_query());
    }
    let previous = cx.peek(&format!("{path_of_secret}/rotated")).await?;
    if !previous.is_null() {
        facts.push((t.clients.old_secret_works, cx.when(&previous["expires"])));
        facts.push((t.words.last_used, cx.when(&previous["lastUsed"])));
        let consequence = t.clients.whatever_still_uses;
        card = card.action(Editor::danger(
            t.clients.end_old_secret,
            "DELETE",
            format!("{path_of_secret}/rotated"),
            consequence,
        ));
    }
    if client["serviceAccountsEnabled"] == true {
        let account = cx.peek(&format!("{path}/service-account-user")).await?;
        facts.push((
            t.clients.service_account,
            cx.link(&account["username"], &format!("users/{}/roles", id(&account))),
        ));
    }
    let mut examples = Card::new(t.clients.ready_paste).lead(t.clients.these_hold_secret);
    examples.parts = snippets::all(&urls, client, &secret);
    Ok([card.part(Part::Facts(facts))]
        .into_iter()
        .chain(Some(examples).filter(|card| !card.parts.is_empty()))
        .collect())
}
