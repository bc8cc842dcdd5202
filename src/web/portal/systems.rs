//! The agency's systems: the programs that call APIs, or stand in front of its own.

use super::desk::{Desk, table_or};
use crate::model::base::ids::ClientUid;
use crate::model::exchange::member::Duty;
use crate::model::exchange::system::{Grant, SystemRep};
use crate::web::console::prelude::*;

pub fn add(desk: &Desk<'_>) -> Editor {
    let t = &desk.t.systems;
    let inputs = vec![
        line(field!(SystemRep.name), t.name).hint(t.name_hint).required(),
        line(field!(SystemRep.client_id), t.id).hint(t.id_hint).required(),
    ];
    Editor::dialog(t.add, "POST", desk.own("systems"), inputs).saying(t.added)
}

/// How long what is replaced goes on working.
pub fn overlap(desk: &Desk<'_>) -> Input {
    let t = &desk.t.systems;
    let options = [("86400", t.one_day), ("604800", t.one_week), ("0", t.at_once)];
    radios("overlapSeconds", t.overlap, options).usually("86400")
}

/// A form's radio buttons give text.
pub fn with_overlap(editor: Editor) -> Editor {
    editor.adjusting(|body| {
        body["overlapSeconds"] = text(&body["overlapSeconds"]).parse::<i64>().map_or(json!(-1), Value::from);
    })
}

pub fn rotate(desk: &Desk<'_>, client_id: &impl Shown) -> Editor {
    let (t, path) = (&desk.t.systems, desk.own(&format!("systems/{}/secret", id(client_id))));
    let rotate = Editor::dialog(t.new_secret, "POST", path, vec![overlap(desk)]);
    with_overlap(rotate.about(text(client_id)).lead(t.new_secret_lead).saying(t.secret_made))
}

fn state(desk: &Desk<'_>, system: &SystemRep) -> Cell {
    let t = &desk.t.systems;
    if is_on(system.enabled) {
        Cell::Badge(Tone::Good, t.on.into())
    } else {
        Cell::Badge(Tone::Bad, t.off.into())
    }
}

fn uses(desk: &Desk<'_>, system: &SystemRep) -> Cell {
    let (t, realm) = (&desk.t.systems, desk.realm());
    let is_gateway =
        realm.clients.named(&text(&system.client_id)).is_some_and(|own| realm.exchange.is_provider(&own.id));
    let grants = system
        .grants
        .iter()
        .flatten()
        .map(|own| if *own == Grant::ClientCredentials { t.by_itself } else { t.for_people });
    plain(&Vec::from_iter(is_gateway.then_some(t.gateway).into_iter().chain(grants)))
}

pub async fn list(desk: &Desk<'_>) -> Result<Page> {
    let (t, all) = (&desk.t.systems, desk.get::<Vec<SystemRep>>(&desk.own("systems")).await?);
    let table = Table::of(&[t.name, t.id, t.uses, desk.t.common.status], desk.paging_of(all), |own| {
        let link = desk.link(&own.name, &format!("systems/{}", id(&own.client_id)));
        (vec![link, code(&own.client_id), uses(desk, &own), state(desk, &own)], Vec::new())
    });
    Ok(Page {
        actions: desk.offer(Duty::Develop, [add(desk).then("systems/{}")]),
        ..Page::new(desk.t.menu.systems)
    }
    .action(desk.go(desk.t.menu.webhooks, "webhooks"))
    .lead(t.lead)
    .card(Card::default().part(table_or(table, t.none))))
}

pub async fn show(desk: &Desk<'_>, key: &str) -> Result<Page> {
    let (t, path) = (&desk.t.systems, desk.own(&format!("systems/{key}")));
    let system: SystemRep = desk.get(&path).await?;
    let (urls, has_keys) = (desk.door.call.urls(), system.jwks.is_some() || system.jwks_uri.is_some());
    let mut facts = vec![
        (desk.t.common.status, state(desk, &system)),
        (t.id, code(&system.client_id)),
        (t.uses, uses(desk, &system)),
        (t.proves_by, plain(&if has_keys { t.by_key } else { t.by_secret })),
    ];
    facts.extend(system.previous_secret_expires_at.map(|end| (t.old_secret_until, desk.when(&end))));
    let uris = system.redirect_uris.clone().filter(|own| !own.is_empty());
    facts.extend(uris.map(|own| (t.redirect_uris, Cell::Prose(own.join("\n")))));
    facts.extend([
        (t.token_url, Cell::Code(urls.protocol("token"))),
        (t.discovery_url, Cell::Code(urls.discovery())),
    ]);
    let grants = [("client_credentials", t.by_itself), ("authorization_code", t.for_people)];
    let inputs = vec![
        line(field!(SystemRep.name), t.name).required(),
        flag(field!(SystemRep.enabled), t.is_on).hint(t.is_on_hint),
        checks(field!(SystemRep.grants), t.uses, grants).hint(t.uses_hint),
        lines(field!(SystemRep.redirect_uris), t.redirect_uris).hint(t.redirect_uris_hint),
        line(field!(SystemRep.jwks_uri), t.jwks_uri).hint(t.jwks_hint),
        area(field!(SystemRep.jwks), t.jwks),
    ];
    let shown =
        SystemRep { jwks: system.jwks.as_ref().map(|own| format!("{own:#}").into()), ..system.clone() };
    let mut actions = vec![
        rotate(desk, &system.client_id),
        desk.change(&path, (&shown, &system.name), inputs).saying(desk.t.common.saved),
    ];
    if !desk.realm().exchange.has_part(&ClientUid(text(&system.id))) {
        actions.push(desk.delete(&path, &system.name, t.delete_warning).then("systems").saying(t.deleted));
    }
    let page = Page { up: up(desk, desk.t.menu.systems, "systems"), ..Page::new(text(&system.name)) };
    Ok(Page { actions: desk.offer(Duty::Develop, actions), ..page }
        .card(Card::default().part(Part::Facts(facts))))
}
