//! The keys that sign a realm's tokens.

use crate::keycloak::KEY_PROVIDER;
use crate::web::console::prelude::*;

pub async fn list(cx: &Context<'_>) -> Result<Page> {
    let t = cx.t;
    let (keys, realm) = (cx.get("keys").await?, cx.get("").await?);
    let heads = ["kid", t.settings.algorithm, t.settings.signs_from, t.settings.retires, t.words.status];
    let table = Table::whole(&heads, items(&keys["keys"]), |key| {
        let (tone, label) = match key["status"].as_str() {
            _ if keys["active"][text(&key["algorithm"])] == key["kid"] => (Tone::Good, t.settings.signs),
            Some("DISABLED") => (Tone::Bad, t.words.disabled),
            _ => (Tone::Plain, t.settings.only_verifies),
        };
        let consequence = t.settings.every_token_signed;
        let delete = cx.delete(
            &format!("components/{}", segment(&text(&key["providerId"]))),
            &key["kid"],
            consequence,
        );
        let algorithm = Cell::Short(text(&key["algorithm"]));
        (
            vec![
                code(&key["kid"]),
                algorithm,
                cx.when(&key["signsFrom"]),
                cx.when(&key["retiresAt"]),
                Cell::Badge(tone, label.into()),
            ],
            vec![delete],
        )
    });
    let wait = number("waitSeconds", t.settings.seconds_before_signs).hint(t.words.empty_realms_own);
    let lead = t.settings.new_key_published;
    let own = vec![
        line("name", t.words.name).required(),
        area("config/privateKey", t.settings.private_key_pem).required(),
        area("config/certificate", t.settings.certificate_pem),
        number("config/priority", t.settings.priority).usually("200"),
    ];
    let schedule = vec![
        number("attributes/tgix.keyRotationDays", t.settings.days_between_rotations)
            .hint(t.settings.empty_never),
        number("attributes/tgix.keyPublishSeconds", t.settings.seconds_before_signs).usually("3600"),
    ];
    Ok(Page::new(t.words.signing_keys)
        .action(Editor::dialog(t.settings.rotate, "POST", "keys/rotate", vec![wait]).lead(lead).in_query())
        .action(
            Editor::dialog(t.settings.bring_rsa_key, "POST", "components", own)
                .with(json!({ "providerId": "rsa", "providerType": KEY_PROVIDER }))
                .listed(),
        )
        .card(Card::default().table(table))
        .card(Card::form(t.settings.schedule, Editor::edit(cx, "", &realm, schedule))))
}
