//! Service agreements: asking for one, approving it, and suspending it.

use super::terms::until;
use super::{api_keys, terms};
use crate::web::console::context::Paging;
use crate::web::console::prelude::*;

const ALL: &str = "tgix/agreements";

fn title(agreement: &Value) -> Value {
    json!(format!("{} → {}", text(&agreement["consumerClientId"]), text(&agreement["api"])))
}

fn status(cx: &Context<'_>, agreement: &Value) -> Cell {
    let t = cx.t;
    let (tone, label) = match agreement["status"].as_str() {
        Some("requested") => (Tone::Waiting, t.exchange.requested),
        Some("active") if agreement["inForce"] == true => (Tone::Good, t.exchange.active),
        Some("active") => (Tone::Plain, t.exchange.outside_dates),
        Some("suspended") => (Tone::Bad, t.exchange.suspended),
        _ => (Tone::Plain, t.exchange.ended),
    };
    Cell::Badge(tone, label.into())
}

fn terms(cx: &Context<'_>, roles: Vec<(String, String)>) -> Vec<Input> {
    let t = cx.t;
    vec![
        checks("roles", t.words.roles, roles).required(),
        day("validFrom", t.words.from),
        last_day("validUntil", t.words.until),
        number("ratePerMinute", t.exchange.calls_allowed_minute),
        line("reference", t.exchange.number_signed_document),
    ]
}

pub async fn request(cx: &Context<'_>, api: &Value, roles: Vec<(String, String)>) -> Result<Editor> {
    let t = cx.t;
    let inputs = [choice("consumerClientId", t.exchange.consumer, cx.clients().await?).required()]
        .into_iter()
        .chain(terms(cx, roles));
    let request = Editor::dialog(t.exchange.request_agreement, "POST", ALL, inputs.collect());
    Ok(request.with(json!({ "api": api["id"] })).about(text(&api["name"])).then("agreements/{}"))
}

pub fn table(cx: &Context<'_>, found: (Vec<Value>, Paging)) -> Table {
    let t = cx.t;
    Table::of(&[t.words.agreement, t.words.roles, t.words.until, t.words.status], found, |own| {
        let link = cx.link(&title(&own), &format!("agreements/{}", id(&own)));
        (vec![link, plain(&own["roles"]), until(cx, &own["validUntil"]), status(cx, &own)], Vec::new())
    })
}

pub async fn list(cx: &Context<'_>) -> Result<Page> {
    let t = cx.t;
    let mut page = Page::new(t.words.agreements).lead(t.exchange.which_system_may);
    // The roles on offer depend on the API, so that is asked first.
    let api = vec![choice("api", "API", cx.options("tgix/apis", "name").await?).required()];
    page.actions.push(Editor::dialog(t.exchange.request_agreement, "POST", ALL, api).running(
        |cx, body, _| {
            Box::pin(async move {
                let api = cx.get(&format!("tgix/apis/{}", segment(&text(&body["api"])))).await?;
                let form = request(cx, &api, Vec::new()).await?.id();
                Ok(Done::at(cx.url(&format!("apis/{}?form={form}", id(&api)))))
            })
        },
    ));
    Ok(page.card(cx.results(table(cx, cx.filtered(ALL).await?))))
}

pub async fn show(cx: &Context<'_>, key: &str) -> Result<Page> {
    let (t, path) = (cx.t, format!("{ALL}/{key}"));
    let agreement = cx.get(&path).await?;
    let api = cx.get(&format!("tgix/apis/{}", segment(&text(&agreement["api"])))).await?;
    let mut page =
        Page { up: up(cx, t.words.agreements, "agreements"), ..Page::new(text(&title(&agreement))) };
    let activate = |label| Editor::button(label, "PUT", &path).with(json!({ "status": "active" }));
    let stop = |label, status: &str| {
        let consequence = t.exchange.api_keys_roles;
        Editor::danger(label, "PUT", &path, consequence).with(json!({ "status": status }))
    };
    page.actions = match agreement["status"].as_str() {
        Some("requested") => vec![activate(t.exchange.approve)],
        Some("active") => vec![stop(t.exchange.suspend, "suspended"), stop(t.words.end, "ended")],
        Some("suspended") => vec![activate(t.exchange.resume), stop(t.words.end, "ended")],
        _ => Vec::new(),
    };
    let facts = vec![
        (t.words.status, status(cx, &agreement)),
        ("API", cx.link(&api["name"], &format!("apis/{}", id(&api)))),
        (t.exchange.consumer, plain(&agreement["consumerClientId"])),
    ];
    let mut keys = Card::new(t.words.api_keys)
        .table(api_keys::table(cx, cx.paged(&format!("tgix/api-keys?agreementId={key}")).await?));
    keys.actions.extend(
        matches!(agreement["status"].as_str(), Some("active" | "suspended"))
            .then(|| api_keys::issue(cx, &agreement)),
    );
    let consequence = t.exchange.api_keys_go;
    Ok(page
        .action(cx.delete(&path, &title(&agreement), consequence).then("agreements"))
        .card(Card::default().part(Part::Facts(facts)))
        .card(keys)
        .card(Card::form(
            t.exchange.terms,
            Editor::edit(cx, &path, &agreement, terms(cx, terms::roles_of(cx, &api).await?)),
        )))
}
