//! Agencies, and the clients that belong to each.

use crate::web::console::prelude::*;

pub async fn list(cx: &Context<'_>) -> Result<Page> {
    let t = cx.t;
    let inputs = || {
        let clients = lines("clientIds", t.words.clients).hint(t.exchange.one_client_id);
        vec![line("code", t.exchange.code).required(), line("name", t.words.name).required(), clients]
    };
    let table = Table::of(
        &[t.exchange.code, t.words.name, t.words.clients],
        cx.filtered("tgix/agencies").await?,
        |agency| {
            let path = format!("tgix/agencies/{}", id(&agency));
            let delete = cx.delete(&path, &agency["name"], t.exchange.clients_their_agreements);
            (
                vec![code(&agency["code"]), plain(&agency["name"]), plain(&agency["clientIds"])],
                vec![cx.change(&path, (&agency, &agency["name"]), inputs()), delete],
            )
        },
    );
    Ok(Page::new(t.words.agencies)
        .action(Editor::dialog(t.exchange.new_agency, "POST", "tgix/agencies", inputs()))
        .card(cx.results(table)))
}
