//! The call log, and an API's setting for it.

use crate::model::audit::call::CallRep;
use crate::model::exchange::api::ApiRep;
use crate::model::people::national_id::{self, NATIONAL_ID};
use crate::model::realm::Realm;
use crate::model::realm::exchange_records::{Accounting, Agency};
use crate::web::console::prelude::*;

/// It holds whom a search is about, who is thus in no URL.
const SUBJECT_COOKIE: &str = "tgix_console_subject";
const SUBJECT_SECONDS: i64 = 900;

pub fn accounting(cx: &Context<'_>) -> Input {
    let t = &cx.frame.text.portal.calls;
    radios(field!(ApiRep.accounting), t.accounting, [("calls", t.each_call), ("counts", t.only_counts)])
        .hint(t.accounting_hint)
}

pub fn accounting_fact(cx: &Context<'_>, api: &ApiRep) -> (Text, Cell) {
    let t = &cx.frame.text.portal.calls;
    (
        t.accounting,
        plain(&if api.accounting == Some(Accounting::Calls) { t.each_call } else { t.only_counts }),
    )
}

fn entry(cx: &Context<'_>, realm: &Realm, call: CallRep) -> Entry {
    let t = &cx.frame.text.portal.calls;
    let agency = call
        .agency_code
        .map(|code| realm.exchange.find::<Agency>(&code).map_or(code, |own| own.name.clone()));
    let caller = Vec::from_iter([agency, call.consumer_client_id].into_iter().flatten()).join(" · ");
    let lines = [
        (
            t.caller,
            Some(if caller.is_empty() { cx.frame.text.portal.watch.unknown_caller.into() } else { caller }),
        ),
        (t.official, call.username),
        (t.key, call.api_key_prefix),
        (t.cause, call.reason.map(|own| cx.frame.language.word_logged(&own))),
        (t.reference, Some(call.id)),
    ];
    let (tone, outcome) = if call.error.is_none() { (Tone::Good, t.allowed) } else { (Tone::Bad, t.refused) };
    Entry {
        title: format!("{}: {} {}", call.api, text(&call.method), text(&call.path)),
        badge: Some(Cell::Badge(tone, outcome.into())),
        detail: cx.moment(&call.at),
        lines: lines.into_iter().filter_map(|(label, value)| Some((label, value?))).collect(),
        url: None,
    }
}

/// `list` gives the API's path for `calls` or `calls.csv`.
pub async fn page(cx: &Context<'_>, realm: &Realm, list: impl Fn(&str) -> String) -> Result<Page> {
    let t = &cx.frame.text.portal.calls;
    let subject = cx
        .door
        .jar()
        .unseal::<String>(cx.door.request, SUBJECT_COOKIE)
        .filter(|_| !cx.asked("about").is_empty());
    let mut filters = Vec::from(
        ["api", "consumerClientId", "outcome", "dateFrom", "dateTo", "id"].map(|name| (name, cx.asked(name))),
    );
    filters.extend(subject.as_deref().map(|own| ("subject", own)));
    let results = match cx.paged::<CallRep>(&with_query(&list("calls"), &filters)).await {
        Ok((calls, paging)) if calls.is_empty() && paging.previous.is_none() => Part::Text(t.none.into()),
        Ok((calls, paging)) => {
            Part::Entries(calls.into_iter().map(|own| entry(cx, realm, own)).collect(), paging)
        }
        Err(AdminError::Invalid(invalid)) => Part::Alert(cx.frame.language.word(&invalid.whole())),
        Err(other) => return Err(other),
    };
    let about = vec![line(NATIONAL_ID, cx.frame.text.fields.personal_id).required()];
    let search = Editor::dialog(t.about_person, "GET", list("calls"), about)
        .lead(t.about_person_lead)
        .running(|cx, typed, _| {
            Box::pin(async move {
                let cookie =
                    cx.door.jar().seal(SUBJECT_COOKIE, &text(&typed[NATIONAL_ID]), SUBJECT_SECONDS)?;
                Ok(Done {
                    cookies: vec![cookie],
                    ..Done::at(format!("{}{}?about=1", cx.door.root(), cx.door.rest()))
                })
            })
        });
    let csv =
        Editor::button(t.download, "GET", with_query(&list("calls.csv"), &filters)).download("calls.csv");
    let top = match &subject {
        Some(own) => Part::Note(Tone::Plain, fill(t.only_about, national_id::masked(own))),
        None => {
            let inputs = vec![
                line("api", "API"),
                line("consumerClientId", t.system),
                choice("outcome", t.outcome, [("", ""), ("allowed", t.allowed), ("refused", t.refused)]),
                day("dateFrom", cx.t.common.from),
                day("dateTo", cx.t.common.last_day),
                line("id", t.reference),
            ];
            Part::Filter(inputs, cx.t.common.search)
        }
    };
    let all = subject.map(|_| {
        Editor::button(t.all_calls, "GET", list("calls")).leading_to(cx.door.root() + cx.door.rest())
    });
    let actions = [search, csv].into_iter().chain(all).collect();
    Ok(Page { actions, ..Page::new(t.title).lead(t.lead) }.card(Card::default().part(top).part(results)))
}
