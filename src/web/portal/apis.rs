//! The agency's own APIs, and the steps by which one comes to be in the catalogue.

use super::agreements;
use super::desk::{Desk, table_or};
use crate::model::exchange::api::ApiRep;
use crate::model::exchange::member::Duty;
use crate::model::realm::exchange_records::Side;
use crate::web::console::prelude::*;
use crate::web::console::shared::calls;

fn title(api: &ApiRep) -> String {
    text(&api.title.clone().or(api.name.clone()))
}

fn state(desk: &Desk<'_>, api: &ApiRep) -> Cell {
    let t = &desk.t.apis;
    if is_on(api.published) {
        Cell::Badge(Tone::Good, t.listed.into())
    } else {
        Cell::Badge(Tone::Waiting, t.unlisted.into())
    }
}

/// The API, and its page with no more than a heading and tabs.
pub async fn open(desk: &Desk<'_>, key: &str, tab: &str) -> Result<(ApiRep, Page)> {
    let (t, api) = (&desk.t.apis, desk.get::<ApiRep>(&format!("tgix/apis/{key}")).await?);
    // Someone who is a member of two agencies finds it only under its own.
    let provider = desk.realm().clients.named(&text(&api.client_id));
    provider.filter(|own| desk.agency.clients.contains(&own.id)).ok_or(NO_SUCH_PAGE)?;
    let all = [(t.overview, ""), (t.operations, "operations"), (t.gateway, "gateway")];
    let tabs = tabs(desk, &format!("apis/{key}"), tab, &all);
    let page = Page { up: up(desk, desk.t.menu.apis, "apis"), tabs, ..Page::new(title(&api)) };
    Ok((api, page))
}

pub async fn list(desk: &Desk<'_>) -> Result<Page> {
    let (t, found) = (&desk.t.apis, desk.paged::<ApiRep>(&desk.list("apis", Side::Provider)).await?);
    let table = Table::of(&[t.title, t.base_url, desk.t.common.status], found, |api| {
        (
            vec![
                desk.link(&title(&api), &format!("apis/{}", id(&api.name))),
                code(&api.base_url),
                state(desk, &api),
            ],
            Vec::new(),
        )
    });
    let actions = desk.offer(Duty::Develop, [desk.go(desk.t.publish.title, "publish")]);
    Ok(Page { actions, ..Page::new(desk.t.menu.apis) }
        .lead(t.lead)
        .card(Card::default().part(table_or(table, t.none))))
}

pub async fn show(desk: &Desk<'_>, key: &str) -> Result<Page> {
    let (t, path, (api, mut page)) = (&desk.t.apis, format!("tgix/apis/{key}"), open(desk, key, "").await?);
    let published = |is_so| ApiRep { published: Some(is_so), ..ApiRep::default() };
    let listing = if is_on(api.published) {
        Editor::dialog(t.unlist, "PUT", &path, Vec::new())
            .with(published(false))
            .lead(t.unlist_lead)
            .saying(t.was_unlisted)
    } else {
        Editor::dialog(t.list, "PUT", &path, Vec::new())
            .with(published(true))
            .lead(t.list_lead)
            .saying(t.was_listed)
    };
    if !is_on(api.published) && desk.has(Duty::Develop) {
        let step = |title: Text, lead: Text, url| Entry {
            title: title.into(),
            url: Some(url),
            detail: lead.into(),
            ..Entry::default()
        };
        let steps = vec![
            step(t.step_roles, t.step_roles_lead, desk.url(&format!("apis/{key}/operations"))),
            step(t.step_gateway, t.step_gateway_lead, desk.url(&format!("apis/{key}/gateway"))),
            step(t.step_list, t.step_list_lead, desk.here(&[("form", &listing.id())])),
        ];
        page = page.card(Card::new(t.steps).part(Part::Entries(steps, Default::default())));
    }
    let inputs = vec![
        line(field!(ApiRep.title), t.title).required(),
        area(field!(ApiRep.description), t.description).hint(t.description_hint),
        line(field!(ApiRep.contact), t.contact).hint(t.contact_hint),
        line(field!(ApiRep.base_url), t.base_url).hint(t.base_url_change_hint).required(),
        calls::accounting(desk),
    ];
    let edit = desk.change(&path, (&api, &title(&api)), inputs).saying(desk.t.common.saved);
    let delete = desk.delete(&path, &title(&api), t.delete_warning).then("apis").saying(t.deleted);
    let own = with_query(
        &desk.list("agreements", Side::Provider),
        &[("api", &text(&api.name)), ("reverse", "true")],
    );
    let consumers = agreements::table(desk, Side::Provider, desk.paged(&own).await?);
    let is_unused = consumers.rows.is_empty();
    let mut actions = vec![listing, edit];
    actions.rotate_left(usize::from(is_on(api.published)));
    page.actions = desk.offer(Duty::Develop, actions.into_iter().chain(is_unused.then_some(delete)));
    let facts = vec![
        (desk.t.common.status, state(desk, &api)),
        (t.name, code(&api.name)),
        (t.description, Cell::Prose(text(&api.description))),
        (t.contact, plain(&api.contact)),
        (t.base_url, code(&api.base_url)),
        calls::accounting_fact(desk, &api),
        (t.gateway_system, desk.link(&api.client_id, &format!("systems/{}", id(&api.client_id)))),
    ];
    Ok(page
        .card(Card::new(t.about).part(Part::Facts(facts)))
        .card(Card::new(t.consumers).part(table_or(consumers, t.no_consumers))))
}
