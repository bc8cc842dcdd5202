//! Calls per day.

use crate::web::console::chart::thousands;
use crate::web::console::prelude::*;

pub async fn list(cx: &Context<'_>) -> Result<Page> {
    let t = cx.t;
    let filters = ["api", "consumerClientId", "dateFrom", "dateTo"].map(|name| (name, cx.asked(name)));
    let heads = [t.exchange.day, "API", t.exchange.consumer, "API key", t.words.allowed, t.words.refused];
    let table = Table::of(&heads, cx.paged(&with_query("tgix/accounting", &filters)).await?, |row| {
        let day = time(&json!(format!("{}T00:00:00+07:00", text(&row["day"]))))
            .map(|day| cx.frame.language.date(day));
        let [allowed, refused] =
            ["allowed", "refused"].map(|name| Cell::Short(thousands(row[name].as_i64().unwrap_or(0))));
        let consumer = Cell::Noted(text(&row["consumerClientId"]), text(&row["agencyName"]));
        (
            vec![
                Cell::Short(day.unwrap_or_default()),
                plain(&row["api"]),
                consumer,
                code(&row["apiKeyPrefix"]),
                allowed,
                refused,
            ],
            Vec::new(),
        )
    });
    let inputs = vec![
        line("api", "API"),
        line("consumerClientId", t.exchange.consumer),
        day("dateFrom", t.words.from),
        day("dateTo", t.words.until),
    ];
    let csv = Editor::button(t.exchange.download_csv, "GET", with_query("tgix/accounting.csv", &filters))
        .download("accounting.csv");
    Ok(Page::new(t.words.accounting)
        .action(csv)
        .card(Card::default().part(Part::Filter(inputs, t.words.search)).table(table)))
}
