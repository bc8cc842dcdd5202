//! The list of realms.

use super::import;
use super::prelude::*;

pub async fn list(desk: &Desk<'_>) -> Result<Page> {
    let t = desk.t;
    if !desk.asked("upload").is_empty() {
        return import::preview_realm(desk).await;
    }
    let found = desk
        .paged(&with_query("/admin/realms?briefRepresentation=true", &[("search", desk.asked("q"))]))
        .await?;
    let table = Table::of(&[t.words.name, t.words.display_name, t.words.status], found, |realm| {
        let link = Cell::Link(text(&realm["realm"]), desk.realm_url(&text(&realm["realm"])));
        (vec![link, plain(&realm["displayName"]), desk.state(realm["enabled"] == true)], Vec::new())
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
    Ok(Page::new(t.words.all_realms).action(create).action(upload).card(desk.results(table)))
}
