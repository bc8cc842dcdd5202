//! The dashboard.

use crate::flows::admin::realm::overview::{DAYS, Overview};
use crate::flows::admin::realm::sandboxes::TEST_PASSWORD;
use crate::model::audit::findings::{Finding, FindingKind};
use crate::model::realm::rights::Rights;
use crate::store::audit::tally::{Day, MOST_PER_DAY};
use crate::web::console::chart::{Chart, thousands};
use crate::web::console::prelude::*;
use crate::web::sandbox;
use crate::web::sandbox::{playground, private};

pub async fn show(cx: &Context<'_>) -> Result<Page> {
    let (t, context) = (cx.t, cx.context()?);
    context.services.meter.flush(&context.services.db).await?;
    let Overview { days, calls, findings } = context.read(|admin| admin.overview()).await?;
    let mut page = Page::new(t.common.overview);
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
        let heads = [t.common.agreement, t.common.allowed, t.common.refused, t.overview.share];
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
    let table =
        Table::of(&[t.common.kind, t.overview.place, t.common.what], cx.paging_of(findings), |item| {
            (finding(cx, &item), Vec::new())
        });
    let urls = context.services.public.realm(&context.realm.name);
    let facts = vec![
        ("Issuer", Cell::Code(urls.issuer.clone())),
        ("Discovery", Cell::Link(urls.discovery(), urls.discovery())),
    ];
    Ok(page
        .card(Card::new(t.overview.needs_attention).table(table))
        .card(Card::new(t.overview.for_applications).part(Part::Facts(facts))))
}

fn finding(cx: &Context<'_>, item: &Finding) -> Vec<Cell> {
    let (t, date) = (cx.t, |end| cx.frame.language.moment(end));
    let (area, what) = match item.kind {
        FindingKind::AgreementRequested => ("agreements", t.overview.agreement_requested.to_owned()),
        FindingKind::AgreementEnds(end) => ("agreements", fill(t.overview.agreement_ends, date(end))),
        FindingKind::KeyExpires(end) => ("api-keys", fill(t.overview.key_expires, date(end))),
        FindingKind::WildcardRedirect => ("clients", t.overview.wildcard_redirect.into()),
        FindingKind::PasswordGrant => ("clients", t.overview.password_grant.into()),
        FindingKind::ImplicitFlow => ("clients", t.overview.implicit_flow.into()),
        FindingKind::NoPkce => ("clients", t.overview.no_pkce.into()),
        FindingKind::NoLockout => ("settings/security", t.overview.no_lockout.into()),
        FindingKind::NoRotation => ("settings/tokens", t.overview.no_rotation.into()),
        FindingKind::NoHttps => ("settings", t.overview.no_https.into()),
        FindingKind::NoPasswordPolicy => ("settings/security", t.overview.no_password_policy.into()),
        FindingKind::UnconfinedTokens => ("settings/security", t.common.unconfined_tokens_warning.into()),
        FindingKind::SharedGroupPath => ("groups", t.overview.shared_group_path.into()),
    };
    let kind = match item.kind {
        FindingKind::AgreementRequested => t.overview.waiting,
        FindingKind::AgreementEnds(_) | FindingKind::KeyExpires(_) => t.overview.expiring,
        _ => t.overview.risk,
    };
    let name = if item.name.is_empty() { t.common.settings } else { &item.name };
    let tone = if kind == t.overview.risk { Tone::Bad } else { Tone::Waiting };
    vec![
        Cell::Badge(tone, kind.into()),
        cx.link(&name, &format!("{area}/{}", id(&item.id))),
        Cell::Text(what),
    ]
}

fn sandbox_card(cx: &Context<'_>) -> Result<Option<Card>> {
    let (t, context) = (cx.t, cx.context()?);
    let realm = &context.realm;
    if sandbox::template_of(cx.door.site, realm).is_none() || context.caller.require_all(&realm.name).is_err()
    {
        return Ok(None);
    }
    let play = Editor::button(t.common.open_playground, "GET", "clients").running(|cx, _, _| {
        Box::pin(async move {
            let (site, context) = (cx.door.site, cx.context()?);
            context.require(Rights::VIEW_CLIENTS)?;
            let (url, cookie) = playground::open(site, &context.realm, cx.frame.language)?;
            Ok(Done { cookies: vec![cookie], ..Done::at(url) })
        })
    });
    let lost = t.overview.reset_warning;
    let reset = Editor::danger(t.overview.reset_this_sandbox, "DELETE", "", lost).running(|cx, _, _| {
        Box::pin(async move {
            let (site, context) = (cx.door.site, cx.context()?);
            let template = sandbox::template_of(site, &context.realm).ok_or(NO_SUCH_PAGE)?;
            let handover = context.reset_sandbox(template.file).await?;
            let (url, cookies) = private::hand_over(site, &handover, cx.frame.language).await?;
            Ok(Done { cookies, ..Done::at(url) })
        })
    });
    let password = Cell::Code(realm.attributes.get(TEST_PASSWORD).unwrap_or_default().to_owned());
    let lead = fill(t.common.sandbox_expiry, context.services.sandboxes.idle_days);
    let card = Card::new(t.overview.your_private_sandbox).lead(lead).action(play).action(reset);
    Ok(Some(card.part(Part::Facts(vec![(t.overview.test_users_password, password)]))))
}
