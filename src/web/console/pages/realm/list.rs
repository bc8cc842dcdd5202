//! The list of realms.

use super::import;
use crate::web::console::prelude::*;

pub async fn list(cx: &Context<'_>) -> Result<Page> {
    let t = cx.t;
    if !cx.asked("upload").is_empty() {
        return import::preview_realm(cx).await;
    }
    let found = cx
        .paged::<RealmRep>(&with_query(
            "/admin/realms?briefRepresentation=true",
            &[("search", cx.asked("q"))],
        ))
        .await?;
    let table = Table::of(&[t.common.name, t.common.display_name, t.common.status], found, |realm| {
        let link = Cell::Link(text(&realm.realm), cx.realm_url(&text(&realm.realm)));
        (vec![link, plain(&realm.display_name), cx.state(is_on(realm.enabled))], Vec::new())
    });
    let inputs = vec![
        line(field!(RealmRep.realm), t.common.name).required().hint(t.common.url_name_hint),
        line(field!(RealmRep.display_name), t.common.display_name),
    ];
    let safe = RealmRep {
        enabled: Some(true),
        brute_force_protected: Some(true),
        revoke_refresh_token: Some(true),
        password_policy: Some("length(8) and notUsername".into()),
        ..RealmRep::default()
    };
    let create = Editor::dialog(t.realms.create_realm, "POST", "/admin/realms", inputs)
        .with(safe)
        .lead(t.realms.create_lead);
    let upload = import::upload(
        t.realms.import_realm_file,
        "/admin/realms",
        vec![file("file", t.common.realm_file).required()],
    );
    Ok(Page::new(t.common.all_realms).action(create).action(upload).card(cx.results(table)))
}
