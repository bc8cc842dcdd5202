//! Agencies, and the clients that belong to each.

use crate::model::exchange::agency::AgencyRep;
use crate::web::console::prelude::*;

pub async fn list(cx: &Context<'_>) -> Result<Page> {
    let t = cx.t;
    let inputs = || {
        let clients = lines(field!(AgencyRep.client_ids), t.common.clients).hint(t.agencies.clients_hint);
        vec![
            line(field!(AgencyRep.code), t.agencies.code).required(),
            line(field!(AgencyRep.name), t.common.name).required(),
            clients,
        ]
    };
    let table = Table::of(
        &[t.agencies.code, t.common.name, t.common.clients],
        cx.filtered::<AgencyRep>("tgix/agencies").await?,
        |agency| {
            let path = format!("tgix/agencies/{}", id(&agency.id));
            let delete = cx.delete(&path, &agency.name, t.agencies.delete_warning);
            (
                vec![code(&agency.code), plain(&agency.name), plain(&agency.client_ids)],
                vec![cx.change(&path, (&agency, &agency.name), inputs()), delete],
            )
        },
    );
    Ok(Page::new(t.common.agencies)
        .action(Editor::dialog(t.agencies.new_agency, "POST", "tgix/agencies", inputs()))
        .card(cx.results(table)))
}
