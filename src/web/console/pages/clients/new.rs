//! A new client, from what it is for.

use super::settings::{national_id, redirect_uris};
use crate::web::console::prelude::*;

pub fn kind_of(cx: &Context<'_>, client: &ClientRep) -> Text {
    let t = cx.t;
    match client.attributes.as_ref().and_then(|all| all.get("tgix.dialect")) {
        Some("health-id") => "Health ID",
        Some(_) => "Provider ID",
        None if client.enabled.is_none() => "",
        None if is_on(client.bearer_only) => t.common.it_only_receives_tokens,
        None if is_on(client.public_client) => t.new_client.single_page_or_mobile,
        None if is_on(client.standard_flow_enabled) => t.new_client.web_application,
        None => t.new_client.server_to_server,
    }
}

pub async fn show(cx: &Context<'_>) -> Result<Page> {
    let t = cx.t;
    let kind = |name: Text, lead: Text, settings: ClientRep, more: Vec<Input>| {
        let body = ClientRep {
            full_scope_allowed: Some(false),
            web_origins: settings.web_origins.or(Some(Vec::new())),
            ..settings
        };
        let usual = [
            line(field!(ClientRep.client_id), t.common.client_id)
                .required()
                .hint(t.new_client.client_id_hint),
            line(field!(ClientRep.name), t.common.name).hint(t.new_client.name_hint),
        ];
        let inputs = usual.into_iter().chain(more).collect();
        Editor::dialog(t.new_client.create_client, "POST", "clients", inputs)
            .with(body)
            .about(name)
            .lead(lead)
            .then("clients/{}/connect")
    };
    let (redirects, plain) = (|| redirect_uris(cx).required(), ClientRep::default);
    let with = |name: &str, value: &str| ClientRep {
        attributes: Some(TextMap([(name.into(), value.into())].into())),
        ..plain()
    };
    let public = || ClientRep { public_client: Some(true), ..with("pkce.code.challenge.method", "S256") };
    let (single_page, t) = (ClientRep { web_origins: Some(vec!["+".into()]), ..public() }, &cx.t.new_client);
    let server =
        ClientRep { standard_flow_enabled: Some(false), service_accounts_enabled: Some(true), ..plain() };
    let kinds = vec![
        kind(t.web_application, t.web_lead, plain(), vec![redirects()]),
        kind(t.single_page_application, t.single_page_lead, single_page, vec![redirects()]),
        kind(t.mobile_application, t.mobile_lead, public(), vec![redirects()]),
        kind(t.server_to_server, t.server_lead, server, Vec::new()),
        kind(
            "Health ID",
            t.health_id_lead,
            with("tgix.dialect", "health-id"),
            vec![redirects(), national_id(cx)],
        ),
    ];
    let page = Page { up: up(cx, cx.t.common.clients, "clients"), ..Page::new(t.what_are_you_building) };
    Ok(page.card(Card::default().part(Part::Choices(kinds))))
}
