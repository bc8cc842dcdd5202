//! The first pages: which agency to act for, and what there is to do in it.

use super::desk::{self, Desk};
use crate::model::after;
use crate::model::exchange::member::Duty;
use crate::model::exchange::ownership::Owned;
use crate::model::realm::exchange_records::{Agreement, Side};
use crate::web::console::prelude::*;
use crate::web::console::sign_in::SWITCH;

/// So many days ahead, an agreement's end needs attention.
const SOON_DAYS: i64 = 30;

pub fn agencies(cx: &Context<'_>) -> Page {
    let (t, all) = (&cx.frame.text.portal, desk::agencies(cx));
    if all.is_empty() {
        let switch = Cell::Link(cx.frame.text.steps.switch_user.to_owned(), cx.door.root() + SWITCH);
        let facts =
            vec![(cx.frame.text.steps.signed_in_as, plain(&cx.username())), (cx.t.errors.what_now, switch)];
        return Page::new(t.home.no_agency)
            .lead(t.home.no_agency_lead)
            .card(Card::default().part(Part::Facts(facts)));
    }
    let entries = all.into_iter().map(|(agency, role)| Entry {
        title: agency.name.clone(),
        url: Some(cx.realm_url(&agency.code)),
        detail: t.role(role).0.into(),
        ..Entry::default()
    });
    Page::new(t.home.choose_agency)
        .card(Card::default().part(Part::Entries(entries.collect(), Default::default())))
}

pub async fn show(desk: &Desk<'_>) -> Result<Page> {
    let (t, realm, now) = (&desk.t.home, desk.realm(), desk.door.call.now());
    let ends_soon = |own: &&Agreement| {
        let is_renewed = |end| {
            realm
                .exchange
                .agreements_of(&own.consumer)
                .any(|next| next.api == own.api && next.is_in_force(end))
        };
        own.is_in_force(now)
            && own.valid_until.is_some_and(|end| end < after(now, SOON_DAYS * 86_400) && !is_renewed(end))
    };
    let ending =
        Agreement::of_agency(desk.agency, Side::Consumer, realm).into_iter().filter(ends_soon).count();
    let notices = [(desk.waiting(), t.waiting, "inbox"), (ending, t.ending, "agreements")].into_iter();
    let notices = Vec::from_iter(notices.filter(|(count, ..)| *count > 0).map(|(count, title, page)| {
        Entry { title: fill(title, count), url: Some(desk.url(page)), ..Entry::default() }
    }));
    let tasks = [
        (Duty::Read, t.find, t.find_lead, "catalogue"),
        (Duty::Develop, t.publish, t.publish_lead, "publish"),
        (Duty::Decide, t.decide, t.decide_lead, "inbox"),
        (Duty::Develop, t.connect, t.connect_lead, "agreements"),
        (Duty::Read, t.watch, t.watch_lead, "activity"),
        (Duty::ManageMembers, t.invite, t.invite_lead, "members"),
    ];
    let tasks = tasks.into_iter().filter(|(duty, ..)| desk.has(*duty));
    let tasks = tasks.map(|(_, title, lead, page)| desk.go(title, page).about(title).lead(lead));
    let mut page = Page::new(&desk.agency.name).lead(fill(t.your_role, desk.t.role(desk.role).0));
    if !notices.is_empty() {
        page = page.card(Card::new(t.attention).part(Part::Entries(notices, Default::default())));
    }
    Ok(page.card(Card::new(t.tasks).part(Part::Choices(tasks.collect()))))
}
