//! What a page of the portal has to work with: one agency, and the member's role in it.

use std::ops::Deref;

use crate::i18n::Portal;
use crate::model::after;
use crate::model::exchange::member::{Duty, MemberRole};
use crate::model::exchange::ownership::Owned;
use crate::model::realm::Realm;
use crate::model::realm::exchange_records::{Agency, Agreement, Side, Status};
use crate::web::console::layout::Link;
use crate::web::console::prelude::*;

pub struct Desk<'c> {
    cx: &'c Context<'c>,
    pub t: &'static Portal,
    pub agency: &'c Agency,
    pub role: MemberRole,
}

impl<'c> Deref for Desk<'c> {
    type Target = Context<'c>;

    fn deref(&self) -> &Context<'c> {
        self.cx
    }
}

/// Those that the caller is a member of.
pub fn agencies<'c>(cx: &'c Context<'_>) -> Vec<(&'c Agency, MemberRole)> {
    let realm = &cx.door.call.realm;
    let own = cx.caller.memberships(&realm.name).iter();
    own.filter_map(|member| Some((realm.exchange.get(&member.agency)?, member.role))).collect()
}

impl<'c> Desk<'c> {
    pub fn open(cx: &'c Context<'c>) -> Result<Self> {
        let own = agencies(cx).into_iter().find(|(agency, _)| cx.steps.first() == Some(&agency.code));
        let (agency, role) = own.ok_or(NO_SUCH_PAGE)?;
        Ok(Self { cx, t: &cx.frame.text.portal, agency, role })
    }

    /// For the names of what the API has already shown this member.
    pub fn realm(&self) -> &'c Realm {
        &self.cx.door.call.realm
    }

    pub fn has(&self, duty: Duty) -> bool {
        self.role.has(duty)
    }

    pub fn require(&self, duty: Duty) -> Result<()> {
        let right = if duty == Duty::Decide { reason::member::decide } else { reason::member::develop };
        if self.has(duty) { Ok(()) } else { Err(AdminError::Forbidden(right())) }
    }

    /// A path in the API, under the agency's own.
    pub fn own(&self, path: &str) -> String {
        format!("tgix/agencies/{}/{path}", segment(&self.agency.id))
    }

    /// A list in the API, of the agency's records on that side.
    pub fn list(&self, collection: &str, side: Side) -> String {
        let side = if side == Side::Consumer { "consumer" } else { "provider" };
        with_query(&format!("tgix/{collection}"), &[("agency", &self.agency.id), ("side", side)])
    }

    /// A button that leads to a page.
    pub fn go(&self, label: Text, page: &str) -> Editor {
        Editor::button(label, "GET", "tgix/agencies").leading_to(self.url(page))
    }

    /// `editors`, for a member who has the duty.
    pub fn offer(&self, duty: Duty, editors: impl IntoIterator<Item = Editor>) -> Vec<Editor> {
        editors.into_iter().filter(|_| self.has(duty)).collect()
    }

    pub fn date(&self, value: &impl Shown) -> String {
        value.time().map(|time| self.frame.language.date(time)).unwrap_or_default()
    }

    /// The last day that a moment of expiry includes.
    pub fn last_day(&self, end: &impl Shown) -> String {
        end.time().map_or(self.t.common.no_end.into(), |end| self.frame.language.date(after(end, -1)))
    }

    /// The requests for the agency's APIs that await a decision.
    pub fn waiting(&self) -> usize {
        let all = Agreement::of_agency(self.agency, Side::Provider, self.realm());
        all.into_iter().filter(|own| own.status == Status::Requested).count()
    }

    /// Gives the page its menu, with `area` marked.
    pub fn under(&self, area: &str, page: Page) -> Page {
        let t = &self.t.menu;
        let inbox = match self.waiting() {
            0 => t.inbox.to_owned(),
            count => format!("{} ({count})", t.inbox),
        };
        let entries = [
            (t.home, ""),
            (t.catalogue, "catalogue"),
            (t.agreements, "agreements"),
            (t.apis, "apis"),
            (&inbox, "inbox"),
            (t.systems, "systems"),
            (t.activity, "activity"),
            (t.calls, "calls"),
            (t.members, "members"),
        ];
        let area = match area {
            "publish" => "apis",
            "webhooks" => "systems",
            other => other,
        };
        let link = |(label, page): (&str, &str)| Link {
            label: label.to_owned(),
            url: self.url(page),
            is_current: page == area,
        };
        Page { menu: Some((self.agency.name.clone(), entries.map(link).into())), ..page }
    }
}

/// The table, or what to say in place of an empty one.
pub fn table_or(table: Table, none: Text) -> Part {
    if table.rows.is_empty() && table.paging.previous.is_none() {
        Part::Text(none.into())
    } else {
        Part::Table(table)
    }
}

/// Its beginning, for a list.
pub fn excerpt(value: &impl Shown, most: usize) -> String {
    let whole = text(value).replace('\n', " ");
    if whole.chars().count() > most { format!("{whole:.most$}…") } else { whole }
}
