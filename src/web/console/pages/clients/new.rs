//! A new client, from what it is for.

use super::settings::{national_id, redirect_uris};
use crate::web::console::prelude::*;

pub fn kind_of(cx: &Context<'_>, client: &Value) -> Text {
    let (t, is_on) = (cx.t, |name: &str| client[name] == true);
    match client["attributes"]["tgix.dialect"].as_str() {
        Some("health-id") => "Health ID",
        Some(_) => "Provider ID",
        None if client["enabled"].is_null() => "",
        None if is_on("bearerOnly") => t.clients.only_receives_tokens,
        None if is_on("publicClient") => t.clients.single_page_mobile,
        None if is_on("standardFlowEnabled") => t.clients.web_application,
        None => t.clients.server_server,
    }
}

pub async fn show(cx: &Context<'_>) -> Result<Page> {
    let t = cx.t;
    let kind = |name: Text, lead: Text, settings: Value, more: Vec<Input>| {
        let mut body = json!({ "fullScopeAllowed": false, "webOrigins": [] });
        settings.as_object().into_iter().flatten().for_each(|(name, value)| body[name] = value.clone());
        let usual = [
            line("clientId", t.words.client_id).required().hint(t.clients.name_which_identifies),
            line("name", t.words.name).hint(t.clients.what_people_see),
        ];
        let inputs = usual.into_iter().chain(more).collect();
        Editor::dialog(t.clients.create_client, "POST", "clients", inputs)
            .with(body)
            .about(name)
            .lead(lead)
            .then("clients/{}/connect")
    };
    let (redirects, pkce) =
        (|| redirect_uris(cx).required(), json!({ "pkce.code.challenge.method": "S256" }));
    let kinds = vec![
        kind(t.clients.web_application, t.clients.runs_server_can, json!({}), vec![redirects()]),
        kind(
            t.clients.single_page_application,
            t.clients.runs_browser_pkce,
            json!({ "publicClient": true, "webOrigins": ["+"], "attributes": pkce }),
            vec![redirects()],
        ),
        kind(
            t.clients.mobile_application,
            t.clients.runs_phone_returns,
            json!({ "publicClient": true, "attributes": pkce }),
            vec![redirects()],
        ),
        kind(
            t.clients.server_server,
            t.clients.calls_provides_apis,
            json!({ "standardFlowEnabled": false, "serviceAccountsEnabled": true }),
            Vec::new(),
        ),
        kind(
            "Health ID",
            t.clients.was_written_ministry,
            json!({ "attributes": { "tgix.dialect": "health-id" } }),
            vec![redirects(), national_id(cx)],
        ),
    ];
    let page = Page { up: up(cx, t.words.clients, "clients"), ..Page::new(t.clients.what_you_building) };
    Ok(page.card(Card::default().part(Part::Choices(kinds))))
}
