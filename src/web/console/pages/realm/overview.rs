//! The dashboard.

use crate::flows::admin::realm::overview::{DAYS, Overview};
use crate::flows::admin::realm::sandboxes::TEST_PASSWORD;
use crate::model::audit::findings::{FindingKind, Item};
use crate::model::realm::rights::Rights;
use crate::store::audit::tally::{Day, MOST_PER_DAY};
use crate::web::console::chart::{Chart, thousands};
use crate::web::console::prelude::*;
use crate::web::sandbox;
use crate::web::sandbox::{playground, private};

pub async fn show(cx: &Context<'_>) -> Result<Page> {
    let (t, context) = (cx.t, cx.context()?);
    context.services.meter.flush(&context.services.db).await?;
    let Overview { days, calls, attention } = context.read(|admin| admin.overview()).await?;
    let mut page = Page::new(t.words.overview);
    page.cards.extend(sandbox_card(cx)?);
    if let Some(days) = days {
        let chart = |title, tone, count: fn(&Day) -> i64| {
            let days = days.iter().map(|day| (cx.frame.language.date(day.start), count(day))).collect();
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
                Cell::Link(format!("{consumer} → {api}"), cx.url(&format!("agreements/{}", segment(&id))));
            let [allowed, refused] = [own.allowed, own.refused].map(|count| Cell::Short(thousands(count)));
            (
                vec![link, allowed, refused, Cell::Bar(own.allowed * 100 / top, own.refused * 100 / top)],
                Vec::new(),
            )
        });
        page.cards.push(Card::new(t.overview.calls_per_agreement).table(table));
    }
    let rows = attention.into_iter().map(|item| concern(cx, &item));
    let table =
        Table::of(&[t.words.kind, t.overview.where_hint, t.overview.what], cx.filter_page(rows), |row| {
            let tone = if row["isRisk"] == true { Tone::Bad } else { Tone::Waiting };
            (
                vec![
                    Cell::Badge(tone, text(&row["kind"])),
                    cx.link(&row["name"], &text(&row["page"])),
                    plain(&row["what"]),
                ],
                Vec::new(),
            )
        });
    let urls = context.services.public.realm(&context.realm.name);
    let facts = vec![
        ("Issuer", Cell::Code(urls.issuer.clone())),
        ("Discovery", Cell::Link(urls.discovery(), urls.discovery())),
    ];
    Ok(page
        .card(Card::new(t.overview.needs_attention).table(table))
        .card(Card::new(t.overview.applications).part(Part::Facts(facts))))
}

fn concern(cx: &Context<'_>, item: &Item) -> Value {
    let (t, date) = (cx.t, |end| cx.frame.language.moment(end));
    let (area, what) = match item.concern {
        FindingKind::AgreementRequested => ("agreements", t.overview.agreement_waiting_approval.to_owned()),
        FindingKind::AgreementEnds(end) => ("agreements", fill(t.overview.agreement_ends, date(end))),
        FindingKind::KeyExpires(end) => ("api-keys", fill(t.overview.api_key_expires, date(end))),
        FindingKind::WildcardRedirect => ("clients", t.overview.redirect_uri_has.into()),
        FindingKind::PasswordGrant => ("clients", t.overview.password_grant_so.into()),
        FindingKind::ImplicitFlow => ("clients", t.overview.implicit_flow_so.into()),
        FindingKind::NoPkce => ("clients", t.overview.public_client_does.into()),
        FindingKind::NoLockout => ("settings/security", t.overview.lockout_off_so.into()),
        FindingKind::NoRotation => ("settings/tokens", t.overview.refresh_tokens_do.into()),
        FindingKind::NoHttps => ("settings", t.overview.https_not_required.into()),
        FindingKind::NoPasswordPolicy => ("settings/security", t.overview.no_password_policy.into()),
        FindingKind::UnconfinedTokens => ("settings/security", t.overview.unconfined_tokens.into()),
        FindingKind::SharedGroupPath => ("groups", t.overview.shared_group_path.into()),
    };
    let kind = match item.concern {
        FindingKind::AgreementRequested => t.overview.waiting,
        FindingKind::AgreementEnds(_) | FindingKind::KeyExpires(_) => t.overview.expiring,
        _ => t.overview.risk,
    };
    let name = if item.name.is_empty() { t.words.settings } else { &item.name };
    json!({ "kind": kind, "isRisk": kind == t.overview.risk, "name": name, "what": what, "page": format!("{area}/{}", segment(&item.id)) })
}

fn sandbox_card(cx: &Context<'_>) -> Result<Option<Card>> {
    let (t, context) = (cx.t, cx.context()?);
    let realm = &context.realm;
    if sandbox::template_of(cx.door.site, realm).is_none() || context.caller.require_all(&realm.name).is_err()
    {
        return Ok(None);
    }
    let play = Editor::button(t.words.open_playground, "GET", "clients").running(|cx, _, _| {
        Box::pin(async move {
            let (site, context) = (cx.door.site, cx.context()?);
            context.require(Rights::VIEW_CLIENTS)?;
            let (url, cookie) = playground::open(site, &context.realm, cx.frame.language)?;
            Ok(Done { cookies: vec![cookie], ..Done::at(url) })
        })
    });
    let lost = t.overview.everything_you_have;
    let reset = Editor::danger(t.overview.reset_sandbox, "DELETE", "", lost).running(|cx, _, _| {
        Box::pin(async move {
            let (site, context) = (cx.door.site, cx.context()?);
            let template = sandbox::template_of(site, &context.realm).ok_or(NO_SUCH_PAGE)?;
            let handover = context.reset_sandbox(template.file).await?;
            let (url, cookies) = private::hand_over(site, &handover, cx.frame.language).await?;
            Ok(Done { cookies, ..Done::at(url) })
        })
    });
    let password = Cell::Code(realm.attributes.get(TEST_PASSWORD).unwrap_or_default().to_owned());
    let lead = fill(t.words.deleted_after_days, context.services.sandboxes.idle_days);
    let card = Card::new(t.overview.your_private_sandbox).lead(lead).action(play).action(reset);
    Ok(Some(card.part(Part::Facts(vec![(t.overview.test_users_password, password)]))))
}
