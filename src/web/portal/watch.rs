//! The agency's own calls and refusals, each refusal with its cause and what to do about it.

use chrono::{Days, NaiveTime};

use super::desk::Desk;
use crate::model::bangkok_time;
use crate::model::base::reason::Reason;
use crate::model::exchange::denial::Denial;
use crate::model::realm::exchange_records::{Api, Side};
use crate::web::admin::routes::exchange::reports::{DayRep, RefusalRep};
use crate::web::console::chart::Chart;
use crate::web::console::prelude::*;
use crate::web::pages::advice;

const DAYS: u64 = 30;

/// Its cause in a few words, and its fix.
fn advice(desk: &Desk<'_>, refusal: &RefusalRep) -> (Text, Text) {
    let (t, is) = (&desk.t.causes, |denial: Denial| denial.to_string() == refusal.reason);
    match (refusal.error.as_str(), refusal.api.is_some()) {
        _ if is(Denial::NoAgreement) => (t.no_agreement, t.no_agreement_fix),
        _ if is(Denial::NoRule) => (t.no_rule, t.no_rule_fix),
        _ if is(Denial::ReadOnlyKey) => (t.read_only, t.read_only_fix),
        _ if is(Denial::NoAudience) => (t.no_audience, t.no_audience_fix),
        ("rate_limited", true) => (t.rate, t.rate_fix),
        ("invalid_api_key", _) => (t.bad_key, t.bad_key_fix),
        ("invalid_token", true) => (t.bad_token, t.bad_token_fix),
        ("invalid_target", _) => (t.bad_resource, t.bad_resource_fix),
        ("invalid_client_credentials", _) => (t.bad_secret, t.bad_secret_fix),
        ("invalid_request", true) => (t.unclear, t.unclear_fix),
        (error, _) => (t.other, advice::fix(&desk.frame.text.console, error, &refusal.reason)),
    }
}

/// The newest of each kind, with how many there are like it.
fn folded(refusals: Vec<RefusalRep>) -> Vec<(RefusalRep, usize)> {
    let mut kinds = Vec::<(RefusalRep, usize)>::new();
    for own in refusals {
        let is_like = |other: &RefusalRep| {
            (&other.api, &other.client_id, &other.operation, &other.reason)
                == (&own.api, &own.client_id, &own.operation, &own.reason)
        };
        match kinds.iter_mut().find(|(other, _)| is_like(other)) {
            Some((_, count)) => *count += 1,
            None => kinds.push((own, 1)),
        }
    }
    kinds
}

fn entry(desk: &Desk<'_>, side: Side, (refusal, count): (RefusalRep, usize)) -> Entry {
    let (t, realm, (cause, fix)) = (&desk.t.watch, desk.realm(), advice(desk, &refusal));
    let api = refusal.api.as_ref().and_then(|name| realm.exchange.find::<Api>(name));
    let caller = refusal.client_id.as_ref().and_then(|id| realm.clients.named(id));
    let caller =
        caller.filter(|own| api.is_none_or(|api| api.provider != own.id) || refusal.agreement_id.is_some());
    let agency = caller.and_then(|own| realm.exchange.agency_of(&own.id)).filter(|_| side == Side::Provider);
    let facts = [
        Some(desk.moment(&refusal.at)),
        agency.map(|own| own.name.clone()),
        Some(caller.map_or(t.unknown_caller.into(), |own| own.client_id.clone())),
        refusal.api,
        refusal.operation,
    ];
    let detail = desk.frame.language.word(&Reason::recognised(&refusal.reason));
    Entry {
        title: cause.into(),
        badge: (count > 1).then(|| Cell::Badge(Tone::Plain, fill(t.times, count))),
        detail: Vec::from_iter(facts.into_iter().flatten()).join(" · "),
        lines: vec![(t.cause, detail), (t.fix, fix.into())],
        ..Entry::default()
    }
}

pub async fn show(desk: &Desk<'_>, tab: &str) -> Result<Page> {
    let (t, realm) = (&desk.t.watch, desk.realm());
    let (side, name) = match tab {
        "" => (Side::Consumer, "consumer"),
        "provider" => (Side::Provider, tab),
        _ => return Err(NO_SUCH_PAGE),
    };
    let first = bangkok_time(desk.door.call.now()).date() - Days::new(DAYS - 1);
    let since = |list| with_query(&desk.list(list, side), &[("dateFrom", &first.to_string())]);
    let counted: Vec<DayRep> = desk.get(&since("accounting/days")).await?;
    let chart = |title, tone, count: fn(&DayRep) -> i64| {
        let days = first.iter_days().take(DAYS as usize).map(|day| {
            let own = counted.iter().find(|own| own.day == day.to_string());
            (desk.frame.language.date(day.and_time(NaiveTime::MIN).and_utc()), own.map_or(0, count))
        });
        Chart { title, tone, days: days.collect(), cap: i64::MAX }
    };
    let charts =
        vec![chart(t.allowed, Tone::Good, |own| own.allowed), chart(t.refused, Tone::Bad, |own| own.refused)];
    let download = Editor::button(t.download, "GET", since("accounting.csv")).download("accounting.csv");

    let mut refusals: Vec<RefusalRep> = desk.get(&desk.own(&format!("refusals?side={name}"))).await?;
    // A caller that proves nothing is logged under the gateway's system, which made no call.
    let is_strangers = |own: &RefusalRep| {
        let provider =
            own.api.as_ref().and_then(|name| realm.clients.get(&realm.exchange.find::<Api>(name)?.provider));
        own.agreement_id.is_none()
            && provider.is_some_and(|provider| own.client_id.as_ref() == Some(&provider.client_id))
    };
    refusals.retain(|own| side == Side::Provider || !is_strangers(own));
    let (refusals, paging) = desk.paging_of(folded(refusals));
    let refusals = Vec::from_iter(refusals.into_iter().map(|own| entry(desk, side, own)));
    let refusals =
        if refusals.is_empty() { Part::Text(t.no_refusals.into()) } else { Part::Entries(refusals, paging) };
    let tabs = tabs(desk, "activity", tab, &[(t.by_ours, ""), (t.to_ours, "provider")]);
    Ok(Page { tabs, ..Page::new(desk.t.menu.activity) }
        .card(Card::new(t.calls).action(download).part(Part::Charts(charts)))
        .card(Card::new(t.refusals).part(refusals)))
}
