//! Webhooks and syslog servers, and how delivery to each is going.

use crate::model::audit::receiver::ReceiverRep;
use crate::web::console::prelude::*;

/// `list` is their path in the API, and `more` gives the inputs that they have besides a name and a URL.
pub async fn page(
    cx: &Context<'_>,
    list: &str,
    may_change: bool,
    more: impl Fn() -> Vec<Input>,
) -> Result<Page> {
    let t = &cx.frame.text.portal.receivers;
    let inputs = || {
        let own = [
            line(field!(ReceiverRep.name), t.name).required(),
            line(field!(ReceiverRep.url), t.url).hint(t.url_hint).required(),
        ];
        Vec::from_iter(own.into_iter().chain(more()))
    };
    let card = |own: ReceiverRep| {
        let (path, name) = (format!("{list}/{}", id(&own.id)), text(&own.name));
        let (tone, state) = match (is_on(own.enabled), &own.last_error, own.delivered_at) {
            (false, ..) => (Tone::Plain, t.paused),
            (_, Some(_), _) => (Tone::Bad, t.failing),
            (_, None, None) => (Tone::Waiting, t.unused),
            _ => (Tone::Good, t.working),
        };
        let mut facts = vec![(cx.t.common.status, Cell::Badge(tone, state.into())), (t.url, code(&own.url))];
        facts.extend(own.delivered_at.map(|at| (t.delivered_at, cx.when(&at))));
        facts.extend(own.last_error.as_ref().map(|error| (t.last_error, code(error))));
        let editable =
            inputs().into_iter().chain([flag(field!(ReceiverRep.enabled), t.enabled).hint(t.enabled_hint)]);
        let renew = Editor::dialog(t.new_secret, "POST", format!("{path}/secret"), Vec::new());
        let renew = renew
            .with(json!({ "overlapSeconds": 86_400 }))
            .about(&name)
            .lead(t.new_secret_lead)
            .saying(t.secret_made);
        let actions = [
            Some(Editor::button(t.test, "POST", format!("{path}/test")).about(&name).saying(t.test_queued)),
            Some(cx.change(&path, (&own, &name), editable.collect()).saying(t.saved)),
            text(&own.url).starts_with("http").then_some(renew),
            Some(cx.delete(&path, &name, t.delete_warning).saying(t.deleted)),
        ];
        Card {
            actions: actions.into_iter().flatten().filter(|_| may_change).collect(),
            ..Card::new(name).part(Part::Facts(facts))
        }
    };
    let mut cards = Vec::from_iter(cx.get::<Vec<ReceiverRep>>(list).await?.into_iter().map(card));
    if cards.is_empty() {
        cards.push(Card::default().part(Part::Text(t.none.into())));
    }
    let add = may_change.then(|| Editor::dialog(t.add, "POST", list, inputs()).saying(t.added));
    Ok(Page { cards, actions: Vec::from_iter(add), ..Page::new(t.title) })
}
