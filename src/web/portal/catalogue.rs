//! Finding an API, reading what it offers, and asking for it.

use super::desk::{Desk, excerpt};
use super::{agreements, systems};
use crate::model::exchange::agreement::AgreementRep;
use crate::model::exchange::api::RuleRep;
use crate::model::exchange::catalogue::ListingRep;
use crate::model::exchange::member::Duty;
use crate::model::exchange::system::SystemRep;
use crate::model::realm::exchange_records::Side;
use crate::web::console::prelude::*;

fn title(api: &ListingRep) -> String {
    api.title.clone().unwrap_or_else(|| api.name.clone())
}

pub async fn search(desk: &Desk<'_>) -> Result<Page> {
    let (t, words) = (&desk.t.catalogue, desk.asked("q"));
    let (found, paging) =
        desk.paged::<ListingRep>(&with_query("tgix/catalogue", &[("search", words)])).await?;
    let entry = |api: ListingRep| Entry {
        title: title(&api),
        url: Some(desk.url(&format!("catalogue/{}", id(&api.name)))),
        detail: text(&api.agency_name),
        lines: vec![("", excerpt(&api.description, 200))],
        ..Entry::default()
    };
    let results = match (found.is_empty(), words.is_empty()) {
        (false, _) => Part::Entries(found.into_iter().map(entry).collect(), paging),
        (true, true) => Part::Text(t.empty.into()),
        (true, false) => Part::Text(t.nothing_found.into()),
    };
    let search = Part::Filter(vec![line("q", t.search)], desk.frame.text.console.common.search);
    Ok(Page::new(desk.t.menu.catalogue).lead(t.lead).card(Card::default().part(search).part(results)))
}

pub async fn show(desk: &Desk<'_>, key: &str) -> Result<Page> {
    let (all, t) = (desk.t, &desk.t.catalogue);
    let api: ListingRep = desk.get(&format!("tgix/catalogue/{key}")).await?;
    let facts = vec![
        (all.common.provider, plain(&api.agency_name)),
        (all.apis.contact, plain(&api.contact)),
        (all.apis.base_url, code(&api.base_url)),
    ];
    let heads = [all.operations.operation, all.operations.summary, t.role_needed];
    let operations = Table::of(&heads, desk.paging_of(&api.operations), |own: &RuleRep| {
        (vec![Cell::Code(agreements::operation(own)), plain(&own.summary), plain(&own.roles)], Vec::new())
    });
    let about = api.description.clone().map(Part::Text).into_iter().chain([Part::Facts(facts)]);
    let mut page = Page {
        up: up(desk, all.menu.catalogue, "catalogue"),
        actions: desk.offer(Duty::Develop, [desk.go(t.ask, &format!("catalogue/{key}/ask"))]),
        cards: vec![
            Card { parts: about.collect(), ..Card::default() },
            Card::new(t.offers).table(operations),
        ],
        ..Page::new(title(&api)).lead(if desk.has(Duty::Develop) { "" } else { t.who_may_ask })
    };
    let ours = with_query(
        &desk.list("agreements", Side::Consumer),
        &[("api", &api.name), ("reverse", "true"), ("max", "10")],
    );
    let ours = agreements::table(desk, Side::Consumer, (desk.get(&ours).await?, Default::default()));
    page.cards.extend((!ours.rows.is_empty()).then(|| Card::new(t.ours).table(ours)));
    Ok(page)
}

pub async fn ask(desk: &Desk<'_>, key: &str) -> Result<Page> {
    let (all, t) = (desk.t, &desk.t.catalogue);
    let api: ListingRep = desk.get(&format!("tgix/catalogue/{key}")).await?;
    desk.require(Duty::Develop)?;
    let page = Page {
        up: up(desk, title(&api), &format!("catalogue/{key}")),
        ..Page::new(fill(t.ask_for, title(&api)))
    };
    let mut callers: Vec<SystemRep> = desk.get(&desk.own("systems")).await?;
    callers.retain(|own| is_on(own.enabled) && own.grants != Some(Vec::new()));
    if callers.is_empty() {
        let add = Part::Form(systems::add(desk).inline().into());
        return Ok(page.card(Card::new(t.system_first).lead(t.system_first_lead).part(add)));
    }
    let mut asked = AgreementRep {
        api: Some(api.name.clone()),
        consumer_client_id: callers
            .first()
            .and_then(|own| own.client_id.clone())
            .filter(|_| callers.len() == 1),
        roles: Some(api.roles.clone()).filter(|roles| roles.len() == 1),
        ..AgreementRep::default()
    };
    if !desk.asked("renew").is_empty() {
        let AgreementRep { consumer_client_id, roles, purpose, legal_basis, rate_per_minute, .. } =
            desk.get(&format!("tgix/agreements/{}", segment(desk.asked("renew")))).await?;
        asked = AgreementRep { consumer_client_id, roles, purpose, legal_basis, rate_per_minute, ..asked };
    }
    let callers = callers
        .iter()
        .map(|own| (text(&own.client_id), format!("{}\n{}", text(&own.name), text(&own.client_id))));
    let a = &all.agreements;
    let inputs = vec![
        radios(field!(AgreementRep.consumer_client_id), t.which_system, callers),
        checks(
            field!(AgreementRep.roles),
            t.which_roles,
            agreements::role_options(&api.roles, &api.operations),
        )
        .hint(t.which_roles_hint)
        .required(),
        area(field!(AgreementRep.purpose), a.purpose).hint(t.purpose_hint).required(),
        area(field!(AgreementRep.legal_basis), a.legal_basis).hint(t.legal_basis_hint).required(),
        last_day(field!(AgreementRep.valid_until), a.until).hint(a.date_hint),
        number(field!(AgreementRep.rate_per_minute), a.rate),
        line(field!(AgreementRep.reference), a.reference).hint(t.reference_hint),
    ];
    let send = Editor::dialog(t.send, "POST", "tgix/agreements", inputs).from(&asked).with(&asked);
    let send = send.inline().then("agreements/{}").saying(t.sent);
    Ok(page.lead(fill(t.ask_lead, text(&api.agency_name))).card(Card::form("", send)))
}
