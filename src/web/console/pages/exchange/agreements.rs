//! Service agreements: asking for one, approving it, and suspending it.

use super::terms::until;
use super::{api_keys, terms};
use crate::model::exchange::agreement::AgreementRep;
use crate::model::exchange::api::ApiRep;
use crate::model::realm::exchange_records::{Side, Status};
use crate::web::console::context::Paging;
use crate::web::console::prelude::*;
use crate::web::console::shared::history;

const ALL: &str = "tgix/agreements";

fn title(agreement: &AgreementRep) -> String {
    format!("{} → {}", text(&agreement.consumer_client_id), text(&agreement.api))
}

fn status(cx: &Context<'_>, agreement: &AgreementRep) -> Cell {
    let t = cx.t;
    let (tone, label) = match agreement.status {
        Some(Status::Requested) => (Tone::Waiting, t.agreements.requested),
        Some(Status::Active) if is_on(agreement.in_force) => (Tone::Good, t.agreements.active),
        Some(Status::Active) => (Tone::Plain, t.agreements.outside_its_dates),
        Some(Status::Suspended) => (Tone::Bad, t.agreements.suspended),
        Some(Status::Rejected) => (Tone::Plain, cx.frame.text.portal.agreements.rejected),
        _ => (Tone::Plain, t.agreements.ended),
    };
    Cell::Badge(tone, label.into())
}

fn terms(cx: &Context<'_>, roles: Vec<(String, String)>) -> Vec<Input> {
    let t = cx.t;
    vec![
        checks(field!(AgreementRep.roles), t.common.roles, roles).required(),
        day(field!(AgreementRep.valid_from), t.common.from),
        last_day(field!(AgreementRep.valid_until), t.common.until),
        number(field!(AgreementRep.rate_per_minute), t.agreements.rate),
        line(field!(AgreementRep.reference), t.agreements.reference),
        flag(field!(AgreementRep.confidential), t.agreements.confidential)
            .hint(t.agreements.confidential_hint),
    ]
}

pub async fn request(cx: &Context<'_>, api: &ApiRep, roles: Vec<(String, String)>) -> Result<Editor> {
    let t = cx.t;
    let inputs =
        [choice(field!(AgreementRep.consumer_client_id), t.common.consumer, cx.clients().await?).required()]
            .into_iter()
            .chain(terms(cx, roles));
    let request = Editor::dialog(t.agreements.request_agreement, "POST", ALL, inputs.collect());
    Ok(request
        .with(AgreementRep { api: api.id.clone(), ..AgreementRep::default() })
        .about(text(&api.name))
        .then("agreements/{}"))
}

pub fn table(cx: &Context<'_>, found: (Vec<AgreementRep>, Paging)) -> Table {
    let t = cx.t;
    Table::of(&[t.common.agreement, t.common.roles, t.common.until, t.common.status], found, |own| {
        let link = cx.link(&title(&own), &format!("agreements/{}", id(&own.id)));
        (vec![link, plain(&own.roles), until(cx, &own.valid_until), status(cx, &own)], Vec::new())
    })
}

pub async fn list(cx: &Context<'_>) -> Result<Page> {
    let t = cx.t;
    let mut page = Page::new(t.common.agreements).lead(t.agreements.lead);
    // The roles on offer depend on the API, so that is asked first.
    let api = vec![
        choice(field!(AgreementRep.api), "API", cx.options("tgix/apis", |api: ApiRep| api.name).await?)
            .required(),
    ];
    page.actions.push(Editor::dialog(t.agreements.request_agreement, "POST", ALL, api).running(
        |cx, body, _| {
            Box::pin(async move {
                let api: ApiRep =
                    cx.get(&format!("tgix/apis/{}", segment(&text(&body[field!(AgreementRep.api)])))).await?;
                let form = request(cx, &api, Vec::new()).await?.id();
                Ok(Done::at(cx.url(&format!("apis/{}?form={form}", id(&api.id)))))
            })
        },
    ));
    Ok(page.card(cx.results(table(cx, cx.filtered(ALL).await?))))
}

pub async fn show(cx: &Context<'_>, key: &str) -> Result<Page> {
    let (t, path) = (cx.t, format!("{ALL}/{key}"));
    let agreement: AgreementRep = cx.get(&path).await?;
    let api: ApiRep = cx.get(&format!("tgix/apis/{}", id(&agreement.api))).await?;
    let mut page = Page { up: up(cx, t.common.agreements, "agreements"), ..Page::new(title(&agreement)) };
    let set = |status| AgreementRep { status: Some(status), ..AgreementRep::default() };
    let activate = |label| Editor::button(label, "PUT", &path).with(set(Status::Active));
    let stop = |label, status| {
        let consequence = t.agreements.stop_warning;
        Editor::danger(label, "PUT", &path, consequence).with(set(status))
    };
    page.actions = match agreement.status {
        Some(Status::Requested) => vec![activate(t.agreements.approve)],
        Some(Status::Active) => {
            vec![stop(t.agreements.suspend, Status::Suspended), stop(t.common.end, Status::Ended)]
        }
        Some(Status::Suspended) => vec![activate(t.agreements.resume), stop(t.common.end, Status::Ended)],
        _ => Vec::new(),
    };
    // A provider cannot lift the operator's suspension, nor approve the consumer anew while it stands.
    match (agreement.status, agreement.suspended_by) {
        (Some(Status::Suspended), Some(Side::Provider)) => {
            page.actions.push(Editor::danger(
                t.agreements.hold,
                "POST",
                format!("{path}/suspend"),
                t.agreements.hold_warning,
            ));
        }
        (Some(Status::Ended), Some(Side::Operator)) => {
            page.actions.push(Editor::button(t.agreements.lift_hold, "POST", format!("{path}/resume")));
        }
        _ => {}
    }
    let words = &cx.frame.text.portal.agreements;
    let steps = history::card(cx, &cx.context()?.realm, cx.get(&format!("{path}/history")).await?);
    let facts = vec![
        (t.common.status, status(cx, &agreement)),
        ("API", cx.link(&api.name, &format!("apis/{}", id(&api.id)))),
        (t.common.consumer, plain(&agreement.consumer_client_id)),
        (words.purpose, Cell::Prose(text(&agreement.purpose))),
        (words.legal_basis, Cell::Prose(text(&agreement.legal_basis))),
    ];
    let mut keys = Card::new(t.common.api_keys)
        .table(api_keys::table(cx, cx.paged(&format!("tgix/api-keys?agreementId={key}")).await?));
    keys.actions.extend(
        matches!(agreement.status, Some(Status::Active | Status::Suspended))
            .then(|| api_keys::issue(cx, &agreement)),
    );
    let consequence = t.agreements.delete_warning;
    Ok(page
        .action(cx.delete(&path, &title(&agreement), consequence).then("agreements"))
        .card(Card::default().part(Part::Facts(facts)))
        .card(keys)
        .card(Card::form(
            t.agreements.terms,
            Editor::edit(cx, &path, &agreement, terms(cx, terms::roles_of(cx, &api).await?)),
        ))
        .card(steps))
}
