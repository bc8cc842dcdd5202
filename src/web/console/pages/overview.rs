//! The dashboard.

use super::prelude::*;
use crate::flows::admin::overview::{DAYS, Overview};
use crate::flows::admin::sandboxes::TEST_PASSWORD;
use crate::model::attention::{Concern, Item};
use crate::model::rights::Rights;
use crate::store::audit::tally::{Day, MOST_PER_DAY};
use crate::web::console::chart::{Chart, thousands};
use crate::web::sandbox;

pub async fn show(desk: &Desk<'_>) -> Result<Page> {
    let (t, mandate) = (desk.t, desk.mandate()?);
    mandate.services.meter.flush(&mandate.services.db).await?;
    let Overview { days, calls, attention } = mandate.read(|admin| admin.overview()).await?;
    let mut page = Page::new(t.words.overview);
    page.cards.extend(sandbox_card(desk)?);
    if let Some(days) = days {
        let chart = |title, tone, count: fn(&Day) -> i64| {
            let days = days.iter().map(|day| (desk.frame.language.date(day.start), count(day))).collect();
            Chart { title, tone, days, cap: MOST_PER_DAY }
        };
        let charts = vec![
            chart(t.overview.logins, Tone::Good, |day| day.logins),
            chart(t.overview.failures, Tone::Bad, |day| day.failures),
        ];
        page.cards.push(Card::new(fill(t.overview.last_days, DAYS)).part(Part::Charts(charts)));
    }
    if let Some(calls) = calls.filter(|calls| !calls.is_empty()) {
        let top = calls.iter().map(|(_, own)| own.allowed + own.refused).max().unwrap_or(1).max(1);
        let heads = [t.words.agreement, t.words.allowed, t.words.refused, t.overview.share];
        let table = Table::whole(&heads, calls, |([id, consumer, api], own)| {
            let link =
                Cell::Link(format!("{consumer} → {api}"), desk.url(&format!("agreements/{}", segment(&id))));
            let [allowed, refused] = [own.allowed, own.refused].map(|count| Cell::Short(thousands(count)));
            (
                vec![link, allowed, refused, Cell::Bar(own.allowed * 100 / top, own.refused * 100 / top)],
                Vec::new(),
            )
        });
        page.cards.push(Card::new(t.overview.calls_per_agreement).table(table));
    }
    let rows = attention.into_iter().map(|item| concern(desk, &item));
    let table = Table::of(&[t.words.kind, t.overview.where_hint, t.overview.what], desk.sift(rows), |row| {
        let tone = if row["isRisk"] == true { Tone::Bad } else { Tone::Waiting };
        (
            vec![
                Cell::Badge(tone, text(&row["kind"])),
                desk.link(&row["name"], &text(&row["page"])),
                plain(&row["what"]),
            ],
            Vec::new(),
        )
    });
    let urls = mandate.services.public.realm(&mandate.realm.name);
    let facts = vec![
        ("Issuer", Cell::Code(urls.issuer.clone())),
        ("Discovery", Cell::Link(urls.discovery(), urls.discovery())),
    ];
    Ok(page
        .card(Card::new(t.overview.needs_attention).table(table))
        .card(Card::new(t.overview.applications).part(Part::Facts(facts))))
}

fn concern(desk: &Desk<'_>, item: &Item) -> Value {
    let (t, date) = (desk.t, |end| desk.frame.language.moment(end));
    let (area, what) = match item.concern {
        Concern::AgreementRequested => ("agreements", t.overview.agreement_waiting_approval.to_owned()),
        Concern::AgreementEnds(end) => ("agreements", fill(t.overview.agreement_ends, date(end))),
        Concern::KeyExpires(end) => ("api-keys", fill(t.overview.api_key_expires, date(end))),
        Concern::WildcardRedirect => ("clients", t.overview.redirect_uri_has.into()),
        Concern::PasswordGrant => ("clients", t.overview.password_grant_so.into()),
        Concern::ImplicitFlow => ("clients", t.overview.implicit_flow_so.into()),
        Concern::NoPkce => ("clients", t.overview.public_client_does.into()),
        Concern::NoLockout => ("settings/security", t.overview.lockout_off_so.into()),
        Concern::NoRotation => ("settings/tokens", t.overview.refresh_tokens_do.into()),
        Concern::NoHttps => ("settings", t.overview.https_not_required.into()),
        Concern::NoPasswordPolicy => ("settings/security", t.overview.no_password_policy.into()),
        Concern::UnconfinedTokens => ("settings/security", t.overview.unconfined_tokens.into()),
        Concern::SharedGroupPath => ("groups", t.overview.shared_group_path.into()),
    };
    let kind = match item.concern {
        Concern::AgreementRequested => t.overview.waiting,
        Concern::AgreementEnds(_) | Concern::KeyExpires(_) => t.overview.expiring,
        _ => t.overview.risk,
    };
    let name = if item.name.is_empty() { t.words.settings } else { &item.name };
    json!({ "kind": kind, "isRisk": kind == t.overview.risk, "name": name, "what": what, "page": format!("{area}/{}", segment(&item.id)) })
}

fn sandbox_card(desk: &Desk<'_>) -> Result<Option<Card>> {
    let (t, mandate) = (desk.t, desk.mandate()?);
    let realm = &mandate.realm;
    if sandbox::template_of(desk.door.site, realm).is_none()
        || mandate.caller.require_all(&realm.name).is_err()
    {
        return Ok(None);
    }
    let play = Editor::button(t.words.open_playground, "GET", "clients").running(|desk, _, _| {
        Box::pin(async move {
            let (site, mandate) = (desk.door.site, desk.mandate()?);
            mandate.require(Rights::VIEW_CLIENTS)?;
            let (url, cookie) = sandbox::playground::open(site, &mandate.realm, desk.frame.language)?;
            Ok(Done { cookies: vec![cookie], ..Done::at(url) })
        })
    });
    let lost = t.overview.everything_you_have;
    let reset = Editor::danger(t.overview.reset_sandbox, "DELETE", "", lost).running(|desk, _, _| {
        Box::pin(async move {
            let (site, mandate) = (desk.door.site, desk.mandate()?);
            let template = sandbox::template_of(site, &mandate.realm).ok_or(NO_SUCH_PAGE)?;
            let handover = mandate.reset_sandbox(template.file).await?;
            let (url, cookies) = sandbox::private::hand_over(site, &handover, desk.frame.language).await?;
            Ok(Done { cookies, ..Done::at(url) })
        })
    });
    let password = Cell::Code(realm.attributes.get(TEST_PASSWORD).unwrap_or_default().to_owned());
    let lead = fill(t.words.deleted_after_days, mandate.services.sandboxes.idle_days);
    let card = Card::new(t.overview.your_private_sandbox).lead(lead).action(play).action(reset);
    Ok(Some(card.part(Part::Facts(vec![(t.overview.test_users_password, password)]))))
}
