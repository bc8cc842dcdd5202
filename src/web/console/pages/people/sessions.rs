//! Who is signed in.

use crate::web::console::prelude::*;

pub async fn table(cx: &Context<'_>, path: &str, is_offline: bool) -> Result<Table> {
    let t = cx.t;
    let heads = [t.words.user, t.users.started, t.words.last_used, t.users.ip_address, t.words.clients];
    Ok(Table::of(&heads, cx.paged(path).await?, |session| {
        let user =
            cx.link(&session["username"], &format!("users/{}/sessions", segment(&text(&session["userId"]))));
        let clients: Value =
            session["clients"].as_object().into_iter().flatten().map(|(_, id)| id.clone()).collect();
        let consequence = t.users.they_signed_out;
        let end = Editor::danger(
            t.words.end,
            "DELETE",
            format!("sessions/{}?isOffline={is_offline}", id(&session)),
            consequence,
        );
        let cells = vec![
            user,
            cx.when(&session["start"]),
            cx.when(&session["lastAccess"]),
            Cell::Short(text(&session["ipAddress"])),
            plain(&clients),
        ];
        (cells, vec![end.about(text(&session["username"]))])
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
        (!is_offline).then(|| Part::Filter(vec![line("q", cx.frame.text.fields.username)], t.words.search)),
    );
    let found = match path {
        Some(path) => table(cx, &path, is_offline).await?,
        None => Table::default(),
    };
    let consequence = t.users.everyone_realm_signed;
    let tabs = tabs(cx, "sessions", tab, &[(t.users.signed, ""), (t.users.offline, "offline")]);
    let page = Page { tabs, ..Page::new(t.words.sessions) };
    Ok(page
        .action(Editor::danger(t.users.sign_everyone_out, "POST", "logout-all", consequence))
        .card(card.table(found)))
}

pub async fn of_user(cx: &Context<'_>, user: &str) -> Result<Vec<Card>> {
    let (t, account) = (cx.t, &cx.frame.text.account);
    let consequence = t.users.all_their_sessions;
    let end = Editor::danger(t.users.sign_out_everywhere, "POST", format!("{user}/logout"), consequence);
    let consents = cx.get(&format!("{user}/consents")).await?;
    let applications =
        Table::whole(&[t.words.client, t.words.client_scopes, t.words.created], items(&consents), |own| {
            let path = format!("{user}/consents/{}", segment(&text(&own["clientId"])));
            let revoke = Editor::danger(account.revoke, "DELETE", path, t.users.clients_tokens_user);
            (
                vec![
                    plain(&own["clientId"]),
                    plain(&own["grantedClientScopes"]),
                    cx.when(&own["createdDate"]),
                ],
                vec![revoke.about(text(&own["clientId"]))],
            )
        });
    Ok(vec![
        Card::new(t.words.sessions).action(end).table(table(cx, &format!("{user}/sessions"), false).await?),
        Card::new(t.users.consents_offline_tokens).table(applications),
    ])
}
