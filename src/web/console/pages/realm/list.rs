//! The list of realms.

use super::import;
use crate::web::console::prelude::*;

pub async fn list(cx: &Context<'_>) -> Result<Page> {
    let t = cx.t;
    if !cx.asked("upload").is_empty() {
        return import::preview_realm(cx).await;
    }
    let found =
        cx.paged(&with_query("/admin/realms?briefRepresentation=true", &[("search", cx.asked("q"))])).await?;
    let table = Table::of(&[t.words.name, t.words.display_name, t.words.status], found, |realm| {
        let link = Cell::Link(text(&realm["realm"]), cx.realm_url(&text(&realm["realm"])));
        (vec![link, plain(&realm["displayName"]), cx.state(realm["enabled"] == true)], Vec::new())
    });
    let inputs = vec![
        line("realm", t.words.name).required().hint(t.words.becomes_part_urls),
        line("displayName", t.words.display_name),
    ];
    let safe = json!({ "enabled": true, "bruteForceProtected": true, "revokeRefreshToken": true,
        "passwordPolicy": "length(8) and notUsername" });
    let create = Editor::dialog(t.overview.create_realm, "POST", "/admin/realms", inputs)
        .with(safe)
        .lead(t.overview.starts_lockout_refresh);
    let upload = import::upload(
        t.overview.import_realm_file,
        "/admin/realms",
        vec![file("file", t.overview.realm_file).required()],
    );
    Ok(Page::new(t.words.all_realms).action(create).action(upload).card(cx.results(table)))
}
