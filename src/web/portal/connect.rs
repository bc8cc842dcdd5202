//! Calling under an agreement: its keys, its system's secret, and example calls that have them filled in.

use super::agreements::Case;
use super::desk::{Desk, table_or};
use super::{snippets, systems};
use crate::model::exchange::api_key::{ApiKeyRep, prefix_of};
use crate::model::exchange::member::Duty;
use crate::model::realm::exchange_records::{Agreement, Status};
use crate::web::console::outcome::Flash;
use crate::web::console::prelude::*;
use crate::web::console::shared::keys;

async fn keys(desk: &Desk<'_>, case: &Case<'_>) -> Result<Table> {
    let t = &desk.t.connect;
    let found = desk
        .paged::<ApiKeyRep>(&with_query("tgix/api-keys", &[("agreementId", &text(&case.rep.id))]))
        .await?;
    let develops = case.is_consumer && desk.has(Duty::Develop);
    let revokes = develops || (case.is_provider && (desk.has(Duty::Develop) || desk.has(Duty::Decide)));
    Ok(Table::of(&[t.key, t.may, t.last_used, desk.t.common.status], found, |key| {
        let (path, status) = (format!("tgix/api-keys/{}", id(&key.id)), text(&key.status));
        let name = key.label.clone().or(key.prefix.clone()).unwrap_or_default();
        let replace =
            Editor::dialog(t.replace, "POST", format!("{path}/regenerate"), vec![systems::overlap(desk)]);
        let replace = systems::with_overlap(replace.about(&name).lead(t.replace_lead).saying(t.key_made));
        let revoke =
            Editor::danger(t.revoke, "POST", format!("{path}/revoke"), t.revoke_warning).about(&name);
        let is_live = !["revoked", "expired", "ended"].contains(&status.as_str());
        let offers = [(develops && is_live, replace), (revokes && is_live, revoke.saying(t.revoked))];
        let until =
            key.expires_at.as_ref().map(|end| format!("{} {}", desk.t.agreements.until, desk.last_day(end)));
        let previous = key.previous_expires_at.as_ref().map(|end| fill(t.old_key_until, desk.moment(end)));
        let notes = [key.prefix.as_ref().map(|prefix| format!("{prefix}.…")), until, previous];
        let cells = vec![
            Cell::Noted(name, Vec::from_iter(notes.into_iter().flatten()).join("\n")),
            plain(&if is_on(key.allow_writes) { t.reads_and_writes } else { t.reads }),
            desk.when(&key.last_used_at),
            keys::status(desk, &key),
        ];
        (cells, offers.into_iter().filter(|(is_offered, _)| *is_offered).map(|(_, editor)| editor).collect())
    }))
}

pub async fn show(desk: &Desk<'_>, key: &str) -> Result<Page> {
    let (t, realm, case) = (&desk.t.connect, desk.realm(), Case::open(desk, key).await?);
    let (mut page, (tone, _, note)) = (case.frame(desk, "connect"), case.standing(desk));
    let is_in_force = is_on(case.rep.in_force);
    page.cards.extend((!is_in_force).then(|| Card::default().part(Part::Note(tone, note.into()))));
    let mut with_key = Card::new(t.keys).part(table_or(keys(desk, &case).await?, t.no_keys));
    if !case.is_consumer {
        return Ok(page.card(with_key.lead(t.keys_lead_provider)));
    } else if !matches!(case.rep.status, Some(Status::Active | Status::Suspended)) {
        return Ok(if case.rep.status == Some(Status::Ended) { page.card(with_key) } else { page });
    }
    let inputs = vec![
        line(field!(ApiKeyRep.label), t.label).hint(t.label_hint).required(),
        last_day(field!(ApiKeyRep.expires_at), desk.t.agreements.until).hint(desk.t.agreements.date_hint),
        flag(field!(ApiKeyRep.allow_writes), t.allow_writes).hint(t.allow_writes_hint),
    ];
    let make = Editor::dialog(t.make_key, "POST", "tgix/api-keys", inputs).saying(t.key_made);
    with_key.actions = desk.offer(
        Duty::Develop,
        [make.with(ApiKeyRep { agreement_id: case.rep.id.clone(), ..ApiKeyRep::default() })],
    );
    let mut with_token = Card::new(t.tokens).lead(t.tokens_lead);
    with_token.actions = desk.offer(Duty::Develop, [systems::rotate(desk, &case.rep.consumer_client_id)]);

    let agreed =
        realm.exchange.get::<Agreement>(&text(&case.rep.id)).map(|own| own.roles(realm)).unwrap_or_default();
    let call = case
        .api
        .and_then(|api| Some((api.example(|role| agreed.contains_key(role))?, api.base_url.as_ref()?)));
    let shown = Flash::of(desk).and_then(|flash| flash.secret);
    let (new_key, new_secret) = match shown.as_deref() {
        Some(key) if prefix_of(key).is_some() => (Some(key), None),
        secret => (None, secret),
    };
    if let Some(((method, url), base_url)) = call {
        let (token_url, client_id) =
            (desk.door.call.urls().protocol("token"), text(&case.rep.consumer_client_id));
        let by_token =
            snippets::call_with_token((method, &url), (&token_url, base_url), (&client_id, new_secret));
        for (card, example, is_filled, how) in [
            (&mut with_key, snippets::call_with_key((method, &url), new_key), new_key.is_some(), t.set_key),
            (&mut with_token, by_token, new_secret.is_some(), t.set_secret),
        ] {
            card.parts.push(Part::Code(t.example.into(), example));
            card.parts.push(Part::Text(if is_filled { t.runs_as_it_is } else { how }.into()));
            card.parts.extend((method != "GET").then(|| Part::Note(Tone::Waiting, t.example_writes.into())));
        }
    } else {
        with_token.parts.push(Part::Text(t.no_example.into()));
    }
    // What has just been made comes first, with its example.
    let mut cards = [with_token, with_key.lead(t.keys_lead)];
    cards.rotate_left(usize::from(new_key.is_some()));
    page.cards.extend(cards);
    Ok(page)
}
