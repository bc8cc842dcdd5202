//! Service agreements: asking for one, approving it, and suspending it.

use super::prelude::*;
use super::{api_keys, apis};
use crate::web::console::layout::Paging;

const ALL: &str = "tgix/agreements";

fn title(agreement: &Value) -> Value {
    json!(format!("{} → {}", text(&agreement["consumerClientId"]), text(&agreement["api"])))
}

fn status(desk: &Desk<'_>, agreement: &Value) -> Cell {
    let t = desk.t;
    let (tone, label) = match agreement["status"].as_str() {
        Some("requested") => (Tone::Waiting, t.exchange.requested),
        Some("active") if agreement["inForce"] == true => (Tone::Good, t.exchange.active),
        Some("active") => (Tone::Plain, t.exchange.outside_dates),
        Some("suspended") => (Tone::Bad, t.exchange.suspended),
        _ => (Tone::Plain, t.exchange.ended),
    };
    Cell::Badge(tone, label.into())
}

/// The last day that a moment of expiry includes.
pub fn until(desk: &Desk<'_>, end: &Value) -> Cell {
    Cell::Short(
        time(end).map(|end| desk.frame.language.date(crate::model::after(end, -1))).unwrap_or_default(),
    )
}

fn terms(desk: &Desk<'_>, roles: Vec<(String, String)>) -> Vec<Input> {
    let t = desk.t;
    vec![
        checks("roles", t.words.roles, roles).required(),
        day("validFrom", t.words.from),
        last_day("validUntil", t.words.until),
        number("ratePerMinute", t.exchange.calls_allowed_minute),
        line("reference", t.exchange.number_signed_document),
    ]
}

pub async fn request(desk: &Desk<'_>, api: &Value, roles: Vec<(String, String)>) -> Result<Editor> {
    let t = desk.t;
    let inputs = [choice("consumerClientId", t.exchange.consumer, desk.clients().await?).required()]
        .into_iter()
        .chain(terms(desk, roles));
    let request = Editor::dialog(t.exchange.request_agreement, "POST", ALL, inputs.collect());
    Ok(request.with(json!({ "api": api["id"] })).about(text(&api["name"])).then("agreements/{}"))
}

pub fn table(desk: &Desk<'_>, found: (Vec<Value>, Paging)) -> Table {
    let t = desk.t;
    Table::of(&[t.words.agreement, t.words.roles, t.words.until, t.words.status], found, |own| {
        let link = desk.link(&title(&own), &format!("agreements/{}", id(&own)));
        (vec![link, plain(&own["roles"]), until(desk, &own["validUntil"]), status(desk, &own)], Vec::new())
    })
}

pub async fn list(desk: &Desk<'_>) -> Result<Page> {
    let t = desk.t;
    let mut page = Page::new(t.words.agreements).lead(t.exchange.which_system_may);
    // The roles on offer depend on the API, so that is asked first.
    let api = vec![choice("api", "API", desk.options("tgix/apis", "name").await?).required()];
    page.actions.push(Editor::dialog(t.exchange.request_agreement, "POST", ALL, api).running(
        |desk, body, _| {
            Box::pin(async move {
                let api = desk.get(&format!("tgix/apis/{}", segment(&text(&body["api"])))).await?;
                let form = request(desk, &api, Vec::new()).await?.id();
                Ok(Done::at(desk.url(&format!("apis/{}?form={form}", id(&api)))))
            })
        },
    ));
    Ok(page.card(desk.results(table(desk, desk.sifted(ALL).await?))))
}

pub async fn show(desk: &Desk<'_>, key: &str) -> Result<Page> {
    let (t, path) = (desk.t, format!("{ALL}/{key}"));
    let agreement = desk.get(&path).await?;
    let api = desk.get(&format!("tgix/apis/{}", segment(&text(&agreement["api"])))).await?;
    let mut page =
        Page { up: up(desk, t.words.agreements, "agreements"), ..Page::new(text(&title(&agreement))) };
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
        (t.words.status, status(desk, &agreement)),
        ("API", desk.link(&api["name"], &format!("apis/{}", id(&api)))),
        (t.exchange.consumer, plain(&agreement["consumerClientId"])),
    ];
    let mut keys = Card::new(t.words.api_keys)
        .table(api_keys::table(desk, desk.paged(&format!("tgix/api-keys?agreementId={key}")).await?));
    keys.actions.extend(
        matches!(agreement["status"].as_str(), Some("active" | "suspended"))
            .then(|| api_keys::issue(desk, &agreement)),
    );
    let consequence = t.exchange.api_keys_go;
    Ok(page
        .action(desk.delete(&path, &title(&agreement), consequence).then("agreements"))
        .card(Card::default().part(Part::Facts(facts)))
        .card(keys)
        .card(Card::form(
            t.exchange.terms,
            Editor::edit(desk, &path, &agreement, terms(desk, apis::roles_of(desk, &api).await?)),
        )))
}
