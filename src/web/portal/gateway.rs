//! Putting a gateway in front of an API, and trying it.

use super::desk::Desk;
use super::snippets::{self, Address, Gateway, NO_CREDENTIAL};
use super::{apis, systems};
use crate::flows::admin::exchange::apis::{TestCallRep, Verdict};
use crate::model::exchange::api::ApiRep;
use crate::model::exchange::base_url;
use crate::model::exchange::member::Duty;
use crate::model::realm::exchange_records::Api;
use crate::web::console::outcome::Flash;
use crate::web::console::prelude::*;

const UPSTREAM: &str = "upstream";
const USUAL_UPSTREAM: &str = "http://127.0.0.1:8000";

async fn api(cx: &Context<'_>) -> Result<ApiRep> {
    cx.get(&format!("tgix/apis/{}", id(&cx.steps.get(2).cloned()))).await
}

/// No secret can be read back, so a whole configuration comes with a new one.
async fn configure<'c>(cx: &'c Context<'c>, body: Value) -> Result<Done> {
    let (desk, upstream) = (Desk::open(cx)?, text(&body[UPSTREAM]));
    let has_path = base_url::spelling(&upstream).is_ok_and(|own| !base_url::split(&own).1.is_empty());
    Address::of(&upstream).filter(|_| !has_path).ok_or_else(|| reason::exchange::upstream().at(UPSTREAM))?;
    let path = desk.own(&format!("systems/{}/secret", id(&api(cx).await?.client_id)));
    let answer =
        cx.send("POST", &path, json!({ "overlapSeconds": body["overlapSeconds"] }).to_string()).await?;
    Ok(Done { to: Some(cx.here(&[(UPSTREAM, &upstream)])), ..Done::of(cx, answer, None) })
}

async fn test(cx: &Context<'_>) -> Result<Done> {
    let (t, path) =
        (&cx.frame.text.portal.gateway, format!("tgix/apis/{}/test-call", id(&api(cx).await?.name)));
    let (TestCallRep { verdict, .. }, _) = cx.call("POST", &path, "").await?;
    let message = match verdict {
        Verdict::Guarded => t.guarded,
        Verdict::Open => t.open,
        Verdict::WrongSecret => t.wrong_secret,
        Verdict::WrongApi => t.wrong_api,
        Verdict::CheckFailed => t.check_failed,
        Verdict::OtherAnswer => t.other_answer,
        Verdict::Unreachable => t.unreachable,
        Verdict::Barred => t.barred,
    };
    Ok(Done::saying(message, verdict != Verdict::Guarded))
}

pub async fn show(desk: &Desk<'_>, key: &str) -> Result<Page> {
    let (t, urls, (api, page)) =
        (&desk.t.gateway, desk.door.call.urls(), apis::open(desk, key, "gateway").await?);
    let note = |text: Text| Card::default().part(Part::Note(Tone::Plain, text.into()));
    let Some(front) = &api.base_url else { return Ok(page.card(note(t.needs_url))) };
    if desk.realm().template.is_some() && *front == urls.sample_api() {
        return Ok(page.card(note(t.sample)));
    }
    let upstream =
        Some(desk.asked(UPSTREAM)).filter(|own| Address::of(own).is_some()).unwrap_or(USUAL_UPSTREAM);
    let (secret, client_id) = (Flash::of(desk).and_then(|flash| flash.secret), text(&api.client_id));
    let check = urls.join(&format!("tgix/apis/{}/verify", id(&api.name)));

    let inputs = vec![line(UPSTREAM, t.upstream).hint(t.upstream_hint).required(), systems::overlap(desk)];
    let usual = json!({ UPSTREAM: upstream, "overlapSeconds": "86400" });
    let make =
        Editor::dialog(t.make, "POST", desk.own(&format!("systems/{}/secret", id(&client_id))), inputs);
    let make = systems::with_overlap(make.from(&usual).with(&usual).lead(t.make_lead).saying(t.made));
    let mut setup = Card::new(t.setup).lead(t.setup_lead);
    setup.actions = desk.offer(Duty::Develop, [make.running(|cx, body, _| Box::pin(configure(cx, body)))]);
    if let Some(gateway) = Gateway::new([front, upstream], &check, (&client_id, secret.as_deref())) {
        setup.parts = vec![
            match secret {
                Some(_) => Part::Note(Tone::Good, t.complete.into()),
                None => Part::Text(fill(t.incomplete, NO_CREDENTIAL)),
            },
            Part::FoldedCode(t.for_nginx.into(), gateway.nginx()),
            Part::FoldedCode(t.for_caddy.into(), gateway.caddy()),
        ];
    }

    let mut trial = Card::new(t.test_title).lead(t.test_lead);
    let own = desk.realm().exchange.find::<Api>(&text(&api.id));
    match own.and_then(|own| own.example(|_| true)).filter(|(method, _)| *method == "GET") {
        Some((_, url)) => {
            let send = Editor::button(t.test, "POST", format!("tgix/apis/{key}/test-call"));
            trial.actions = desk.offer(Duty::Develop, [send.running(|cx, _, _| Box::pin(test(cx)))]);
            trial.parts = vec![
                Part::Code(t.by_hand.into(), snippets::call_as_stranger(&url)),
                Part::Text(t.by_hand_lead.into()),
            ];
        }
        None => trial.parts.push(Part::Text(desk.frame.language.word(&reason::exchange::nothing_to_try()))),
    }
    Ok(page.card(setup).card(trial))
}
