//! Clients: the list, and each one's tabs.

use super::prelude::*;
use super::{client_settings, mappers, new_client, refusals, roles, scopes, sessions, snippets};

pub async fn list(desk: &Desk<'_>) -> Result<Page> {
    let t = desk.t;
    let found = desk.paged(&with_query("clients?search=true", &[("clientId", desk.asked("q"))])).await?;
    let table =
        Table::of(&[t.words.client_id, t.words.name, t.words.kind, t.words.status], found, |client| {
            let link = desk.link(&client["clientId"], &format!("clients/{}", id(&client)));
            let kind = Cell::Text(new_client::kind_of(desk, &client).into());
            (vec![link, described(&client["name"]), kind, desk.state(client["enabled"] != false)], Vec::new())
        });
    let create = Editor::button(t.clients.new_client, "POST", "clients").leading_to(desk.url("new-client"));
    let lead = t.clients.applications_systems_ask;
    Ok(Page::new(t.words.clients)
        .lead(lead)
        .action(create)
        .card(desk.results(table))
        .card(registration(desk).await?))
}

async fn registration(desk: &Desk<'_>) -> Result<Card> {
    let (t, path) = (desk.t, "clients-initial-access");
    let table = Table::whole(
        &[t.words.created, t.words.until, t.clients.clients_left],
        items(&desk.peek(path).await?),
        |own| {
            let [made, lasts] =
                ["timestamp", "expiration"].map(|name| own[name].as_i64().unwrap_or(0) * 1000);
            let delete =
                desk.delete(&format!("{path}/{}", id(own)), &own["id"], t.clients.clients_has_registered);
            (
                vec![
                    desk.when(&json!(made)),
                    desk.when(&json!((lasts > 0).then_some(made + lasts))),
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
pub async fn refusals_of(desk: &Desk<'_>) -> Result<Page> {
    match desk.mandate()?.realm.clients.named(desk.asked("client")) {
        Some(client) => show(desk, &client.id.0, "refusals").await,
        None => list(desk).await,
    }
}

pub async fn show(desk: &Desk<'_>, key: &str, tab: &str) -> Result<Page> {
    let (t, path) = (desk.t, format!("clients/{key}"));
    let client = desk.get(&path).await?;
    let mut page = Page { up: up(desk, t.words.clients, "clients"), ..Page::new(text(&client["clientId"])) }
        .lead(new_client::kind_of(desk, &client));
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
    page.tabs = tabs(desk, &path, tab, &all);
    page.cards = match tab {
        "" => client_settings::general(desk, &path, &client),
        "advanced" => client_settings::advanced(desk, &path, &client),
        "connect" => connect(desk, &path, &client).await?,
        "roles" => vec![roles::owned(desk, &format!("{path}/roles")).await?],
        "scope" => {
            let hint = t.clients.while_off_tokens;
            let whole = flag("fullScopeAllowed", t.clients.tokens_show_all).hint(hint);
            let first = Card::form(t.words.role_scope, Editor::edit(desk, &path, &client, vec![whole]));
            [first].into_iter().chain(roles::held(desk, roles::Owner::Client).await?).collect()
        }
        "scopes" => vec![scopes::assigned(desk, &format!("{path}/{{}}-client-scopes")).await?],
        "mappers" => mappers::of_tokens(desk, &path).await?,
        "sessions" => {
            vec![Card::default().table(sessions::table(desk, &format!("{path}/user-sessions"), false).await?)]
        }
        "refusals" => vec![refusals::card(desk, &client).await?],
        _ => return Err(NO_SUCH_PAGE),
    };
    let consequence = t.clients.roles_service_account;
    Ok(page.action(desk.delete(&path, &client["clientId"], consequence).then("clients")))
}

async fn connect(desk: &Desk<'_>, path: &str, client: &Value) -> Result<Vec<Card>> {
    let (t, mandate) = (desk.t, desk.mandate()?);
    let (urls, path_of_secret) =
        (mandate.services.public.realm(&mandate.realm.name), format!("{path}/client-secret"));
    let secret = text(&desk.peek(&path_of_secret).await?["value"]);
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
    let previous = desk.peek(&format!("{path_of_secret}/rotated")).await?;
    if !previous.is_null() {
        facts.push((t.clients.old_secret_works, desk.when(&previous["expires"])));
        facts.push((t.words.last_used, desk.when(&previous["lastUsed"])));
        let consequence = t.clients.whatever_still_uses;
        card = card.action(Editor::danger(
            t.clients.end_old_secret,
            "DELETE",
            format!("{path_of_secret}/rotated"),
            consequence,
        ));
    }
    if client["serviceAccountsEnabled"] == true {
        let account = desk.peek(&format!("{path}/service-account-user")).await?;
        facts.push((
            t.clients.service_account,
            desk.link(&account["username"], &format!("users/{}/roles", id(&account))),
        ));
    }
    let mut examples = Card::new(t.clients.ready_paste).lead(t.clients.these_hold_secret);
    examples.parts = snippets::all(&urls, client, &secret);
    Ok([card.part(Part::Facts(facts))]
        .into_iter()
        .chain(Some(examples).filter(|card| !card.parts.is_empty()))
        .collect())
}
