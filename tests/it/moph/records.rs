//! Provider records, through the admin API and in realm files.

use super::*;

const CITIZEN: &str = "tgix/providers/1d7c9b30-6e52-4a91-bf43-28a0e7d5c6f1";

fn record(workplace: Value) -> Value {
    let mut whole = json!({ "position": "พยาบาลวิชาชีพ", "hname_th": "โรงพยาบาลทดลอง", "hcode": "01234" });
    whole.as_object_mut().unwrap().extend(workplace.as_object().unwrap().clone());
    json!({ "provider_id": "0999900000X04", "organization": [whole] })
}

#[test]
fn a_record_makes_a_person_a_provider_at_once_under_the_number_they_have() {
    let moph = Moph::start();
    let (admin, health) = (moph.app.admin(), moph.health_token("health-app", "citizen"));
    admin.get(CITIZEN).expect_status(404);
    admin.set(CITIZEN, record(json!({})));
    admin.set(CITIZEN, json!({ "special_title_th": "พว." }));
    let profile = data(moph.profile(&access_token(moph.exchange(&health, &[])), "", &[]));
    assert_eq!(
        json!([profile["special_title_th"], profile["organization"][0]["code9"]]),
        json!(["พว.", "000123400"])
    );
    assert_eq!(profile["account_id"], data(moph.health_profile(&health))["account_id"]);

    let shown = admin.get(CITIZEN).ok();
    admin.set(CITIZEN, shown.clone());
    assert_eq!(admin.get(CITIZEN).ok(), shown);
    for (query, found) in [
        ("", "citizen doctor"),
        ("?hcode=01234", "citizen"),
        ("?hcode=ZZ0098765", "doctor"),
        ("?provider_id=0999900000X03", "doctor"),
        ("?first=1", "doctor"),
    ] {
        assert_eq!(column(&admin.get(&format!("tgix/providers{query}")).ok(), "username").join(" "), found);
    }
    assert_eq!(
        admin.list("admin-events?resourceTypes=TGIX_PROVIDER&operationTypes=CREATE", "resourcePath"),
        CITIZEN
    );
    admin.delete(CITIZEN).expect_status(204);
    send(moph.exchange(&health, &[])).expect_status(400);
    admin.delete(&format!("users/{DOCTOR}")).expect_status(204);
    assert_eq!(admin.get("tgix/providers").ok(), json!([]));
}

#[test]
fn a_bad_record_is_refused_by_its_field_and_changes_nothing() {
    let moph = Moph::start();
    let admin = moph.app.admin();
    for (field, value) in [
        ("hcode", json!("1234")),
        ("hcode", json!(12345)),
        ("hcode9", json!("zz0001234")),
        ("code9", json!("12")),
        ("position", json!("")),
        ("position_id", json!("42")),
        ("hname_eng", json!("two\nlines")),
        ("license_expired_date", json!("2573-09-30")),
        ("hospital", json!("unknown field")),
    ] {
        admin.put(CITIZEN, record(json!({ field: value }))).bad_field(&format!("organization[0].{field}"));
    }
    admin.put(CITIZEN, record(json!({ "hcode": "" }))).bad_field("organization[0]");
    let mut twice = record(json!({}));
    push(&mut twice["organization"], record(json!({}))["organization"][0].take());
    admin.put(CITIZEN, twice).bad_field("organization[1]");
    admin.put(CITIZEN, json!({})).bad_field("provider_id");
    admin.put(CITIZEN, json!({ "provider_id": "0999900000X03" })).expect_status(409);
    admin
        .put(CITIZEN, json!({ "provider_id": "0999900000X04", "account_id": "1700000000000003" }))
        .expect_status(409);
    admin
        .put(&format!("tgix/providers/{DOCTOR}"), json!({ "account_id": "1700000000000009" }))
        .bad_field("account_id");
    admin.get(CITIZEN).expect_status(404);
    assert!(
        admin
            .put(CITIZEN, json!({ "provider_id": "0999900000X04" }))
            .warnings()
            .contains("until there is a workplace")
    );
}

#[test]
fn a_realm_file_with_a_bad_record_is_not_imported() {
    let app = TestApp::start();
    for (field, value) in [
        ("username", "nobody"),
        ("username", "doctor"),
        ("provider_id", "0999900000X03"),
        ("account_id", "17"),
    ] {
        let (mut file, mut second) = (realm_file(), record(json!({})));
        second["username"] = json!("citizen");
        second[field] = json!(value);
        push(&mut file["tgix"]["providers"], second);
        let file = serde_json::from_str(&file.to_string().replace("demo", "new")).unwrap();
        app.admin().post("/admin/realms", file).bad_field(&format!("tgix.providers[1].{field}"));
    }
    app.admin().get("/admin/realms/new").expect_status(404);
}
