//! Agencies, and the clients that belong to each.

use super::prelude::*;

pub async fn list(desk: &Desk<'_>) -> Result<Page> {
    let t = desk.t;
    let inputs = || {
        let clients = lines("clientIds", t.words.clients).hint(t.exchange.one_client_id);
        vec![line("code", t.exchange.code).required(), line("name", t.words.name).required(), clients]
    };
    let table = Table::of(
        &[t.exchange.code, t.words.name, t.words.clients],
        desk.sifted("tgix/agencies").await?,
        |agency| {
            let path = format!("tgix/agencies/{}", id(&agency));
            let delete = desk.delete(&path, &agency["name"], t.exchange.clients_their_agreements);
            (
                vec![code(&agency["code"]), plain(&agency["name"]), plain(&agency["clientIds"])],
                vec![desk.change(&path, (&agency, &agency["name"]), inputs()), delete],
            )
        },
    );
    Ok(Page::new(t.words.agencies)
        .action(Editor::dialog(t.exchange.new_agency, "POST", "tgix/agencies", inputs()))
        .card(desk.results(table)))
}
