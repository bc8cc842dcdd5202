//! Calls per day.

use crate::web::admin::routes::exchange::reports::UsageRep;
use crate::web::console::chart::thousands;
use crate::web::console::prelude::*;

pub async fn list(cx: &Context<'_>) -> Result<Page> {
    let t = cx.t;
    let filters = ["api", "consumerClientId", "dateFrom", "dateTo"].map(|name| (name, cx.asked(name)));
    let heads = [t.accounting.day, "API", t.common.consumer, "API key", t.common.allowed, t.common.refused];
    let table =
        Table::of(&heads, cx.paged::<UsageRep>(&with_query("tgix/accounting", &filters)).await?, |row| {
            let day = format!("{}T00:00:00+07:00", row.day).time().map(|day| cx.frame.language.date(day));
            let [allowed, refused] = [row.allowed, row.refused].map(|count| Cell::Short(thousands(count)));
            let consumer = Cell::Noted(text(&row.consumer_client_id), text(&row.agency_name));
            (
                vec![
                    Cell::Short(day.unwrap_or_default()),
                    plain(&row.api),
                    consumer,
                    code(&row.api_key_prefix),
                    allowed,
                    refused,
                ],
                Vec::new(),
            )
        });
    let inputs = vec![
        line("api", "API"),
        line("consumerClientId", t.common.consumer),
        day("dateFrom", t.common.from),
        day("dateTo", t.common.last_day),
    ];
    let csv =
        Editor::button(t.accounting.download_as_csv, "GET", with_query("tgix/accounting.csv", &filters))
            .download("accounting.csv");
    Ok(Page::new(t.common.accounting)
        .action(csv)
        .card(Card::default().part(Part::Filter(inputs, t.common.search)).table(table)))
}
