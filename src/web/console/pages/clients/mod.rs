//! Clients: the list, and each one's tabs.

pub mod mappers;
pub mod new;
pub mod preview;
mod refusals;
pub mod scopes;
mod settings;
mod snippets;

use super::people::{roles, sessions};
use crate::keycloak::client_registration::InitialAccessRep;
use crate::web::admin::routes::clients::SecretRep;
use crate::web::console::prelude::*;

pub async fn list(cx: &Context<'_>) -> Result<Page> {
    let t = cx.t;
    let found = cx
        .paged::<ClientRep>(&with_query("clients?search=true&secrets=false", &[("clientId", cx.asked("q"))]))
        .await?;
    let table =
        Table::of(&[t.common.client_id, t.common.name, t.common.kind, t.common.status], found, |client| {
            let link = cx.link(&client.client_id, &format!("clients/{}", id(&client.id)));
            let kind = Cell::Text(new::kind_of(cx, &client).into());
            (vec![link, described(&client.name), kind, cx.state(client.enabled != Some(false))], Vec::new())
        });
    let create = Editor::button(t.clients.new_client, "POST", "clients").leading_to(cx.url("new-client"));
    let lead = t.clients.lead;
    Ok(Page::new(t.common.clients)
        .lead(lead)
        .action(create)
        .card(cx.results(table))
        .card(registration(cx).await?))
}

async fn registration(cx: &Context<'_>) -> Result<Card> {
    let (t, path) = (cx.t, "clients-initial-access");
    let table = Table::whole(
        &[t.common.created, t.common.until, t.clients.clients_left],
        cx.peek::<Vec<InitialAccessRep>>(path).await?.unwrap_or_default(),
        |own| {
            let (made, lasts) = (own.timestamp * 1000, own.expiration * 1000);
            let delete = cx.delete(
                &format!("{path}/{}", id(&own.id)),
                &own.id,
                t.clients.delete_initial_token_warning,
            );
            (
                vec![
                    cx.when(&made),
                    cx.when(&(lasts > 0).then_some(made + lasts)),
                    plain(&own.remaining_count),
                ],
                vec![delete],
            )
        },
    );
    let inputs = vec![
        number(field!(InitialAccessRep.count), t.clients.clients_left).usually("1"),
        number(field!(InitialAccessRep.expiration), t.clients.seconds_that_it_lasts).usually("86400"),
    ];
    let card = Card::new(t.clients.dynamic_registration).lead(t.clients.registration_lead);
    Ok(card.action(Editor::dialog(t.clients.new_initial_access_token, "POST", path, inputs)).table(table))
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
    let client: ClientRep = cx.get(&format!("{path}?secrets=false")).await?;
    let mut page = Page { up: up(cx, t.common.clients, "clients"), ..Page::new(text(&client.client_id)) }
        .lead(new::kind_of(cx, &client));
    let all = [
        (t.common.settings, ""),
        (t.clients.connect, "connect"),
        (t.common.roles, "roles"),
        (t.common.role_scope, "scope"),
        (t.common.client_scopes, "scopes"),
        (t.common.mappers, "mappers"),
        (t.common.sessions, "sessions"),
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
            let hint = t.clients.full_scope_hint;
            let whole = flag(field!(ClientRep.full_scope_allowed), t.clients.full_scope).hint(hint);
            let first = Card::form(t.common.role_scope, Editor::edit(cx, &path, &client, vec![whole]));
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
    let consequence = t.clients.delete_warning;
    Ok(page.action(cx.delete(&path, &client.client_id, consequence).then("clients")))
}

async fn connect(cx: &Context<'_>, path: &str, client: &ClientRep) -> Result<Vec<Card>> {
    let (t, context) = (cx.t, cx.context()?);
    let (urls, path_of_secret) =
        (context.services.public.realm(&context.realm.name), format!("{path}/client-secret"));
    let secret = text(&cx.peek::<SecretRep>(&path_of_secret).await?.and_then(|own| own.value));
    let mut facts =
        vec![("Issuer", Cell::Code(urls.issuer.clone())), (t.common.client_id, code(&client.client_id))];
    let mut card = Card::new(t.clients.credentials);
    if !is_on(client.public_client) && text(&client.client_authenticator_type) == "client-secret" {
        facts.push(("Client secret", Cell::Folded(t.common.show.into(), secret.clone())));
        let overlap = number("overlapSeconds", t.common.overlap_seconds).usually("0");
        let renew =
            Editor::danger(t.clients.make_new_secret, "POST", &path_of_secret, t.clients.new_secret_warning);
        card = card.action(renew.asking(vec![overlap]).in_query());
    }
    if let Some(previous) = cx.peek::<SecretRep>(&format!("{path_of_secret}/rotated")).await? {
        facts.push((t.clients.old_secret_works_until, cx.when(&previous.expires)));
        facts.push((t.common.last_used, cx.when(&previous.last_used)));
        let consequence = t.clients.end_overlap_warning;
        card = card.action(Editor::danger(
            t.clients.end_old_secret,
            "DELETE",
            format!("{path_of_secret}/rotated"),
            consequence,
        ));
    }
    if is_on(client.service_accounts_enabled) {
        let account = cx.peek::<UserRep>(&format!("{path}/service-account-user")).await?.unwrap_or_default();
        facts.push((
            t.clients.service_account,
            cx.link(&account.username, &format!("users/{}/roles", id(&account.id))),
        ));
    }
    let mut examples = Card::new(t.clients.ready_to_paste).lead(t.clients.snippets_lead);
    examples.parts = snippets::all(&urls, client, &secret);
    Ok([card.part(Part::Facts(facts))]
        .into_iter()
        .chain(Some(examples).filter(|card| !card.parts.is_empty()))
        .collect())
}
