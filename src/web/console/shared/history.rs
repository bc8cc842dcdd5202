//! An agreement's history, as both the console and the portal show it.

use crate::model::after;
use crate::model::exchange::decision::{Action, HistoryRep};
use crate::model::realm::Realm;
use crate::model::realm::exchange_records::Agency;
use crate::web::console::prelude::*;

pub fn card(cx: &Context<'_>, realm: &Realm, steps: Vec<HistoryRep>) -> Card {
    let (all, language) = (&cx.frame.text.portal, cx.frame.language);
    let t = &all.agreements;
    let entry = |step: HistoryRep| {
        let agency = step
            .agency
            .as_ref()
            .map(|code| realm.exchange.find::<Agency>(code).map_or(code, |own| &own.name));
        let person = match (&step.name, &step.username) {
            (Some(name), Some(username)) => Some(format!("{name} ({username})")),
            (_, username) => username.clone(),
        };
        let by = [
            Some(language.moment(step.at)),
            person,
            Some(agency.map_or(all.common.operator, String::as_str).to_owned()),
        ];
        let terms = [
            Some(text(&step.roles)),
            step.valid_from.map(|start| format!("{} {}", t.from, language.date(start))),
            step.valid_until.map(|end| format!("{} {}", t.until, language.date(after(end, -1)))),
            step.rate_per_minute.map(|rate| fill(t.per_minute, rate)),
        ];
        let sets_terms =
            matches!(step.action, Action::Requested | Action::Approved | Action::Created | Action::Changed);
        let terms = Vec::from_iter(terms.into_iter().flatten().filter(|_| sets_terms)).join(" · ");
        Entry {
            title: all.step(step.action).into(),
            detail: Vec::from_iter(by.into_iter().flatten()).join(" · "),
            lines: vec![(t.terms, terms), (t.reason, text(&step.reason))],
            ..Entry::default()
        }
    };
    let steps = Vec::from_iter(steps.into_iter().map(entry));
    let part = if steps.is_empty() {
        Part::Text(t.no_history.into())
    } else {
        Part::Entries(steps, Default::default())
    };
    Card::new(t.history).part(part)
}
