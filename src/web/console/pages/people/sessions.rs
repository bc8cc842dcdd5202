//! Who is signed in.

use crate::web::admin::routes::accounts::UserConsentRep;
use crate::web::admin::routes::sessions::SessionRep;
use crate::web::console::prelude::*;

pub async fn table(cx: &Context<'_>, path: &str, is_offline: bool) -> Result<Table> {
    let t = cx.t;
    let heads =
        [t.common.user, t.sessions.started, t.common.last_used, t.sessions.ip_address, t.common.clients];
    Ok(Table::of(&heads, cx.paged::<SessionRep>(path).await?, |session| {
        let user = cx.link(&session.username, &format!("users/{}/sessions", id(&session.user_id)));
        let clients = Vec::from_iter(session.clients.into_values());
        let consequence = t.sessions.end_warning;
        let end = Editor::danger(
            t.common.end,
            "DELETE",
            format!("sessions/{}?isOffline={is_offline}", id(&session.id)),
            consequence,
        );
        let cells = vec![
            user,
            cx.when(&session.start),
            cx.when(&session.last_access),
            Cell::Short(text(&session.ip_address)),
            plain(&clients),
        ];
        (cells, vec![end.about(text(&session.username))])
    }))
}

pub async fn list(cx: &Context<'_>, tab: &str) -> Result<Page> {
    let (t, is_offline) = (cx.t, tab == "offline");
    let path = match cx.asked("q") {
        name if !name.is_empty() && !is_offline => match cx.user_named("q", name).await {
            Err(AdminError::Invalid(_)) => None,
            found => Some(format!("users/{}/sessions", segment(&found?))),
        },
        _ => Some(format!("tgix/sessions?isOffline={is_offline}")),
    };
    let mut card = Card::default();
    card.parts.extend(
        (!is_offline).then(|| Part::Filter(vec![line("q", cx.frame.text.fields.username)], t.common.search)),
    );
    let found = match path {
        Some(path) => table(cx, &path, is_offline).await?,
        None => Table::default(),
    };
    let consequence = t.sessions.end_all_warning;
    let tabs = tabs(cx, "sessions", tab, &[(t.sessions.signed_in, ""), (t.sessions.offline, "offline")]);
    let page = Page { tabs, ..Page::new(t.common.sessions) };
    Ok(page
        .action(Editor::danger(t.sessions.sign_everyone_out, "POST", "logout-all", consequence))
        .card(card.table(found)))
}

pub async fn of_user(cx: &Context<'_>, user: &str) -> Result<Vec<Card>> {
    let (t, account) = (cx.t, &cx.frame.text.account);
    let consequence = t.sessions.end_users_warning;
    let end = Editor::danger(t.sessions.sign_out_everywhere, "POST", format!("{user}/logout"), consequence);
    let consents: Vec<UserConsentRep> = cx.get(&format!("{user}/consents")).await?;
    let applications =
        Table::whole(&[t.common.client, t.common.client_scopes, t.common.created], consents, |own| {
            let path = format!("{user}/consents/{}", id(&own.client_id));
            let revoke = Editor::danger(account.revoke, "DELETE", path, t.sessions.revoke_warning);
            (
                vec![plain(&own.client_id), plain(&own.granted_client_scopes), cx.when(&own.created_date)],
                vec![revoke.about(text(&own.client_id))],
            )
        });
    Ok(vec![
        Card::new(t.common.sessions).action(end).table(table(cx, &format!("{user}/sessions"), false).await?),
        Card::new(t.sessions.consents_and_offline_tokens).table(applications),
    ])
}
