//! Requests and agreements: the inbox, the agency's own, deciding, and the page for the file.

use super::desk::{Desk, excerpt, table_or};
use crate::model::exchange::agreement::AgreementRep;
use crate::model::exchange::api::RuleRep;
use crate::model::exchange::decision::{Action, Decision, DecisionRep, HistoryRep};
use crate::model::exchange::member::{self, Duty};
use crate::model::realm::exchange_records::{Agency, Api, Side, Status};
use crate::web::console::context::Paging;
use crate::web::console::prelude::*;
use crate::web::console::shared::history;

/// Of the operations that a role allows, so many are named beside it.
const NAMED_OPERATIONS: usize = 4;
/// The oldest that wait. The others follow as these are decided.
const INBOX: &str = "50";

/// An agreement, with the names that people know its parts by.
pub struct Case<'d> {
    pub rep: AgreementRep,
    pub api: Option<&'d Api>,
    pub is_consumer: bool,
    pub is_provider: bool,
    consumer: String,
    provider: String,
    system: String,
}

impl<'d> Case<'d> {
    fn of(desk: &Desk<'d>, rep: AgreementRep) -> Self {
        let realm = desk.realm();
        let name = |code: &Option<String>| {
            code.as_ref()
                .and_then(|code| realm.exchange.find::<Agency>(code))
                .map(|own| own.name.clone())
                .unwrap_or_default()
        };
        let system =
            realm.clients.named(&text(&rep.consumer_client_id)).map(|own| own.display_name().to_owned());
        Self {
            api: realm.exchange.find(&text(&rep.api)),
            is_consumer: rep.consumer_agency.as_ref() == Some(&desk.agency.code),
            is_provider: rep.provider_agency.as_ref() == Some(&desk.agency.code),
            consumer: name(&rep.consumer_agency),
            provider: name(&rep.provider_agency),
            system: system.unwrap_or_default(),
            rep,
        }
    }

    /// Someone who is a member of two agencies finds it only under its own.
    pub async fn open(desk: &Desk<'d>, key: &str) -> Result<Self> {
        let case = Self::of(desk, desk.get(&format!("tgix/agreements/{key}")).await?);
        if case.is_consumer || case.is_provider { Ok(case) } else { Err(NO_SUCH_PAGE) }
    }

    fn title(&self) -> String {
        self.api.map_or_else(|| text(&self.rep.api), |api| api.display_name().to_owned())
    }

    pub fn page(&self) -> String {
        format!("agreements/{}", id(&self.rep.id))
    }

    fn has_lapsed(&self, desk: &Desk<'_>) -> bool {
        self.rep.valid_until.time().is_some_and(|end| end <= desk.door.call.now())
    }

    /// Its status in a word, and what that means now.
    pub fn standing(&self, desk: &Desk<'_>) -> (Tone, Text, Text) {
        let t = &desk.t.agreements;
        match self.rep.status {
            Some(Status::Requested) => {
                (Tone::Waiting, t.requested, if self.is_provider { t.decide_note } else { t.requested_note })
            }
            Some(Status::Active) if is_on(self.rep.in_force) => (Tone::Good, t.active, t.active_note),
            Some(Status::Active) if self.has_lapsed(desk) => (Tone::Plain, t.lapsed, t.ended_note),
            Some(Status::Active) => (Tone::Waiting, t.not_begun, t.not_begun_note),
            Some(Status::Suspended) if self.rep.suspended_by == Some(Side::Operator) => {
                (Tone::Bad, t.suspended, t.held_note)
            }
            Some(Status::Suspended) => (Tone::Bad, t.suspended, t.suspended_note),
            Some(Status::Rejected) => (Tone::Bad, t.rejected, t.rejected_note),
            Some(Status::Ended) | None => (Tone::Plain, t.ended, t.ended_note),
        }
    }

    fn badge(&self, desk: &Desk<'_>) -> Cell {
        let (tone, word, _) = self.standing(desk);
        Cell::Badge(tone, word.into())
    }

    fn facts(&self, desk: &Desk<'_>) -> Vec<(Text, Cell)> {
        let (all, t, rep) = (desk.t, &desk.t.agreements, &self.rep);
        let rate = rep.rate_per_minute.flatten().map_or(all.common.no_limit.into(), |rate| rate.to_string());
        let mut facts = vec![
            (all.common.status, self.badge(desk)),
            (all.common.provider, plain(&self.provider)),
            (all.common.consumer, plain(&self.consumer)),
            (t.system, Cell::Noted(self.system.clone(), text(&rep.consumer_client_id))),
            (t.purpose, Cell::Prose(text(&rep.purpose))),
            (t.legal_basis, Cell::Prose(text(&rep.legal_basis))),
        ];
        let rules = self.api.map(|api| api.rule_views(desk.realm())).unwrap_or_default();
        // An API that has left the catalogue shows no more to someone who has no standing agreement on it.
        let is_open = self.is_provider
            || is_on(rep.in_force)
            || self.api.is_some_and(|api| api.is_listed(desk.realm()));
        let roles =
            role_options(rep.roles.as_deref().unwrap_or_default(), if is_open { &rules } else { &[] });
        facts.extend(roles.into_iter().map(|(name, label)| {
            (
                t.role,
                Cell::Noted(
                    name,
                    label.split_once('\n').map(|(_, allowed)| allowed.to_owned()).unwrap_or_default(),
                ),
            )
        }));
        facts.extend(rep.valid_from.as_ref().map(|start| (t.from, plain(&desk.date(start)))));
        facts.extend([(t.until, plain(&desk.last_day(&rep.valid_until))), (t.rate, plain(&rate))]);
        facts.extend(rep.reference.as_ref().map(|own| (t.reference, plain(own))));
        facts
    }

    /// With its heading and its tabs, under the menu's entry for the agency's side of it.
    pub fn frame(&self, desk: &Desk<'_>, tab: &str) -> Page {
        let (all, t) = (desk.t, &desk.t.agreements);
        let (area, label) =
            if self.is_consumer { ("agreements", all.menu.agreements) } else { ("inbox", all.menu.inbox) };
        let keys = if self.is_consumer { t.connect } else { all.connect.keys };
        let page = Page {
            up: up(desk, label, area),
            tabs: tabs(
                desk,
                &self.page(),
                tab,
                &[(t.details, ""), (keys, "connect"), (t.for_the_file, "print")],
            ),
            ..Page::new(self.title()).lead(if self.is_consumer {
                fill(t.of_provider, &self.provider)
            } else {
                fill(t.for_consumer, &self.consumer)
            })
        };
        desk.under(area, page)
    }
}

pub fn operation(rule: &RuleRep) -> String {
    format!("{} {}", text(&rule.methods), text(&rule.path))
}

/// Each role, with what it allows on the lines under its name.
pub fn role_options(roles: &[String], rules: &[RuleRep]) -> Vec<(String, String)> {
    let option = |role: &String| {
        let allowed =
            Vec::from_iter(rules.iter().filter(|own| own.roles.iter().flatten().any(|name| name == role)));
        let named = allowed.iter().take(NAMED_OPERATIONS).map(|own| match &own.summary {
            Some(summary) => format!("{summary} ({})", operation(own)),
            None => operation(own),
        });
        let more = allowed.len().checked_sub(NAMED_OPERATIONS + 1).map(|more| format!("+{}", more + 1));
        (role.clone(), Vec::from_iter([role.clone()].into_iter().chain(named).chain(more)).join("\n"))
    };
    roles.iter().map(option).collect()
}

/// `side` is the agency's own.
pub fn table(desk: &Desk<'_>, side: Side, found: (Vec<AgreementRep>, Paging)) -> Table {
    let (all, t, is_consumer) = (desk.t, &desk.t.agreements, side == Side::Consumer);
    let other = if is_consumer { all.common.provider } else { all.common.consumer };
    Table::of(&["API", other, t.system, t.until, all.common.status], found, |rep| {
        let case = Case::of(desk, rep);
        let cells = vec![
            desk.link(&case.title(), &case.page()),
            plain(if is_consumer { &case.provider } else { &case.consumer }),
            plain(&case.system),
            Cell::Short(desk.last_day(&case.rep.valid_until)),
            case.badge(desk),
        ];
        (cells, Vec::new())
    })
}

async fn newest(desk: &Desk<'_>, side: Side) -> Result<Table> {
    Ok(table(
        desk,
        side,
        desk.paged(&with_query(&desk.list("agreements", side), &[("reverse", "true")])).await?,
    ))
}

pub async fn ours(desk: &Desk<'_>) -> Result<Page> {
    let t = &desk.t.agreements;
    let card = Card::default().part(table_or(newest(desk, Side::Consumer).await?, t.none));
    Ok(Page::new(desk.t.menu.agreements)
        .lead(t.lead)
        .action(desk.go(desk.t.menu.catalogue, "catalogue"))
        .card(card))
}

pub async fn inbox(desk: &Desk<'_>) -> Result<Page> {
    let t = &desk.t.agreements;
    let waiting =
        with_query(&desk.list("agreements", Side::Provider), &[("status", "requested"), ("max", INBOX)]);
    let entry = |rep: AgreementRep| {
        let case = Case::of(desk, rep);
        Entry {
            title: format!("{} · {}", case.consumer, case.title()),
            url: Some(desk.url(&case.page())),
            badge: Some(case.badge(desk)),
            detail: desk.moment(&case.rep.created_at),
            lines: vec![
                (t.role, text(&case.rep.roles)),
                (t.purpose, excerpt(&case.rep.purpose, 200)),
                (t.legal_basis, excerpt(&case.rep.legal_basis, 200)),
            ],
        }
    };
    let waiting = Vec::from_iter(desk.get::<Vec<AgreementRep>>(&waiting).await?.into_iter().map(entry));
    let waiting = if waiting.is_empty() {
        Part::Text(t.none_waiting.into())
    } else {
        Part::Entries(waiting, Paging::default())
    };
    let mut page = Page::new(desk.t.menu.inbox).lead(t.inbox_lead).card(Card::new(t.waiting).part(waiting));
    let all = newest(desk, Side::Provider).await?;
    page.cards.extend((!all.rows.is_empty()).then(|| Card::new(t.all).table(all)));
    Ok(page)
}

async fn history(desk: &Desk<'_>, key: &str) -> Result<Vec<HistoryRep>> {
    desk.get(&format!("tgix/agreements/{key}/history")).await
}

fn reason(desk: &Desk<'_>) -> Input {
    area(field!(DecisionRep.reason), desk.t.agreements.reason).hint(desk.t.agreements.reason_hint)
}

fn actions(desk: &Desk<'_>, case: &Case<'_>, is_own_request: bool) -> Vec<Editor> {
    let t = &desk.t.agreements;
    let path = |decision: Decision| format!("tgix/{}/{}", case.page(), decision.name());
    let other = if case.is_provider { &case.consumer } else { &case.provider };
    let stop = |label, decision, consequence: Text, said| {
        Editor::danger(label, "POST", path(decision), consequence)
            .about(other)
            .asking(vec![reason(desk).required()])
            .saying(said)
    };
    let (decides, develops) =
        (case.is_provider && desk.has(Duty::Decide), case.is_consumer && desk.has(Duty::Develop));
    let (status, is_held) =
        (case.rep.status.unwrap_or(Status::Ended), case.rep.suspended_by == Some(Side::Operator));
    let (is_asked, is_suspended) = (status == Status::Requested, status == Status::Suspended);
    let is_running = status == Status::Active && !case.has_lapsed(desk);
    let renewal =
        with_query(&format!("catalogue/{}/ask", id(&case.rep.api)), &[("renew", &text(&case.rep.id))]);
    let is_open = is_running || case.api.is_some_and(|api| api.is_listed(desk.realm()));
    let resume = Editor::dialog(t.resume, "POST", path(Decision::Resume), vec![reason(desk)]);
    let withdraw = Editor::danger(t.withdraw, "POST", path(Decision::End), t.withdraw_warning)
        .asking(vec![reason(desk)]);
    let offers = [
        (decides && is_asked && !is_own_request, desk.go(t.approve, &format!("{}/approve", case.page()))),
        (decides && is_asked, stop(t.reject, Decision::Reject, t.reject_warning, t.was_rejected)),
        (develops && is_asked, withdraw.saying(t.was_withdrawn)),
        (develops && is_on(case.rep.in_force), desk.go(t.connect, &format!("{}/connect", case.page()))),
        (develops && !is_asked && !is_suspended && is_open, desk.go(t.renew, &renewal)),
        (decides && is_running, stop(t.suspend, Decision::Suspend, t.suspend_warning, t.was_suspended)),
        (decides && is_suspended && !is_held, resume.about(other).lead(t.resume_lead).saying(t.was_resumed)),
        (
            (decides || develops) && (is_running || is_suspended),
            stop(t.end, Decision::End, t.end_warning, t.was_ended),
        ),
    ];
    offers.into_iter().filter(|(is_offered, _)| *is_offered).map(|(_, editor)| editor).collect()
}

pub async fn show(desk: &Desk<'_>, key: &str) -> Result<Page> {
    let (t, case) = (&desk.t.agreements, Case::open(desk, key).await?);
    let history = history(desk, key).await?;
    let asker =
        history.iter().rfind(|own| own.action == Action::Requested).and_then(|own| own.username.clone());
    let is_own_request =
        asker.is_some() && asker == desk.caller.bearer().map(|(_, own)| member::names_of(&own.user).0);
    let (tone, _, mut note) = case.standing(desk);
    if case.is_provider
        && case.rep.status == Some(Status::Requested)
        && (is_own_request || !desk.has(Duty::Decide))
    {
        note = if is_own_request { t.own_request_note } else { t.others_decide_note };
    }
    let card = Card::default().part(Part::Note(tone, note.into())).part(Part::Facts(case.facts(desk)));
    let page = Page { actions: actions(desk, &case, is_own_request), ..case.frame(desk, "") };
    Ok(page.card(card).card(history::card(desk, desk.realm(), history)))
}

pub async fn approve(desk: &Desk<'_>, key: &str) -> Result<Page> {
    let (t, case) = (&desk.t.agreements, Case::open(desk, key).await?);
    if !case.is_provider {
        return Err(AdminError::Forbidden(reason::member::decide()));
    }
    desk.require(Duty::Decide)?;
    let rules = case.api.map(|api| api.rule_views(desk.realm())).unwrap_or_default();
    let roles = role_options(case.rep.roles.as_deref().unwrap_or_default(), &rules);
    let inputs = vec![
        checks(field!(DecisionRep.roles), t.roles_given, roles).hint(t.roles_given_hint).required(),
        day(field!(DecisionRep.valid_from), t.from).hint(t.date_hint),
        last_day(field!(DecisionRep.valid_until), t.until).hint(t.date_hint),
        number(field!(DecisionRep.rate_per_minute), t.rate),
        reason(desk),
    ];
    let approve =
        Editor::dialog(t.approve, "POST", format!("tgix/{}/approve", case.page()), inputs).from(&case.rep);
    let facts = case.facts(desk).into_iter().skip(2).take(4).collect();
    let page =
        Page { up: up(desk, case.title(), &case.page()), ..Page::new(fill(t.approve_title, case.title())) }
            .card(Card::default().part(Part::Facts(facts)))
            .card(
                Card::form(t.terms, approve.inline().then(case.page()).saying(t.was_approved))
                    .lead(t.terms_lead),
            );
    Ok(desk.under("inbox", page))
}

pub async fn print(desk: &Desk<'_>, key: &str) -> Result<Page> {
    let (t, case) = (&desk.t.agreements, Case::open(desk, key).await?);
    let mut facts = case.facts(desk);
    facts.insert(0, ("API", Cell::Noted(case.title(), text(&case.rep.api))));
    facts.insert(0, (t.number, code(&case.rep.id)));
    let origin = format!(
        "{} · {}",
        fill(t.printed_at, desk.moment(&desk.door.call.now())),
        desk.door.call.urls().issuer
    );
    Ok(case
        .frame(desk, "print")
        .card(Card::default().part(Part::Print(t.print)))
        .card(Card::new(t.record_title).lead(origin).part(Part::Facts(facts)))
        .card(history::card(desk, desk.realm(), history(desk, key).await?)))
}
