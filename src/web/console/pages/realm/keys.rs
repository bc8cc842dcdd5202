//! The keys that sign a realm's tokens.

use crate::keycloak::KEY_PROVIDER;
use crate::web::admin::routes::keys::KeysRep;
use crate::web::console::prelude::*;

pub async fn list(cx: &Context<'_>) -> Result<Page> {
    let t = cx.t;
    let (keys, realm) = (cx.get::<KeysRep>("keys").await?, cx.get::<RealmRep>("").await?);
    let heads = ["kid", t.keys.algorithm, t.keys.signs_from, t.keys.retires, t.common.status];
    let table = Table::whole(&heads, &keys.keys, |key| {
        let (tone, label) = match key.status {
            _ if keys.active.get(&key.algorithm) == Some(&key.kid) => (Tone::Good, t.keys.signs),
            "DISABLED" => (Tone::Bad, t.common.disabled),
            _ => (Tone::Plain, t.keys.only_verifies),
        };
        let consequence = t.keys.delete_warning;
        let delete = cx.delete(&format!("components/{}", id(&key.provider_id)), &key.kid, consequence);
        let algorithm = Cell::Short(text(&key.algorithm));
        (
            vec![
                code(&key.kid),
                algorithm,
                cx.when(&key.signs_from),
                cx.when(&key.retires_at),
                Cell::Badge(tone, label.into()),
            ],
            vec![delete],
        )
    });
    let wait = number("waitSeconds", t.keys.seconds_before_it_signs).hint(t.common.realm_default_hint);
    let lead = t.keys.rotate_lead;
    let own = vec![
        line(field!(ComponentRep.name), t.common.name).required(),
        area(field!(ComponentRep.config["privateKey"]), t.keys.private_key_in_pem).required(),
        area(field!(ComponentRep.config["certificate"]), t.keys.certificate_in_pem),
        number(field!(ComponentRep.config["priority"]), t.keys.priority_highest_signs).usually("200"),
    ];
    let schedule = vec![
        number(field!(RealmRep.attributes["tgix.keyRotationDays"]), t.keys.days_between_rotations)
            .hint(t.keys.rotation_days_hint),
        number(field!(RealmRep.attributes["tgix.keyPublishSeconds"]), t.keys.seconds_before_it_signs)
            .usually("3600"),
    ];
    Ok(Page::new(t.common.signing_keys)
        .action(Editor::dialog(t.keys.rotate, "POST", "keys/rotate", vec![wait]).lead(lead).in_query())
        .action(
            Editor::dialog(t.keys.bring_rsa_key, "POST", "components", own)
                .with(ComponentRep {
                    provider_id: Some("rsa".into()),
                    provider_type: Some(KEY_PROVIDER.into()),
                    ..ComponentRep::default()
                })
                .listed(),
        )
        .card(Card::default().table(table))
        .card(Card::form(t.keys.schedule, Editor::edit(cx, "", &realm, schedule))))
}
