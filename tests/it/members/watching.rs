//! An agency's own calls and refusals.

use super::*;

fn refusals(app: &TestApp, agency: &str) -> Value {
    let path = format!("tgix/agencies/{}/refusals", agency.to_uppercase());
    app.member(&format!("{agency}-auditor")).get(&path).ok()
}

#[test]
fn each_side_sees_its_own_refusals_and_nothing_of_the_people_in_them() {
    let app = agencies();
    let (_, key) = app.admin().key(AGREEMENT);
    let person = app.client("relief-app").enter(&app.signed_in_browser(), &[]).access;
    for (call, authorization) in [
        ("POST /v1/farmers", key),
        ("GET /v1/farmers/7", format!("Bearer {person}")),
        ("GET /v1/x", "Apikey no".into()),
    ] {
        app.clock.advance(1);
        assert!(send(app.gateway("farmers", call, &authorization)).status > 400);
    }
    app.clock.advance(1);
    Client::new(&app.issuer("demo"), "relief-app", "wrong").client_credentials().expect_status(401);
    app.client("web").password_grant("farm-admin", &[("password", "wrong")]);

    let [provider, consumer, stranger] = AGENCIES.map(|agency| refusals(&app, agency));
    assert_eq!(column(&provider, "operation"), ["GET /v1/x", "GET /v1/farmers/7", "POST /v1/farmers"]);
    assert_eq!(column(&consumer, "clientId"), ["relief-app"; 3]);
    assert_eq!((&consumer[0]["error"], &stranger), (&json!("invalid_client_credentials"), &json!([])));
    let all = format!("{provider}{consumer}");
    assert!(!all.contains("alice") && !all.contains("127.0.0.1"), "{all}");
}

#[test]
fn a_name_that_is_taken_again_brings_none_of_its_past() {
    let app = agencies();
    let (operator, (_, key)) = (app.admin(), app.admin().key(AGREEMENT));
    assert_eq!([app.reads(&key), send(app.gateway("farmers", "GET /", &key)).status], [200, 403]);
    assert_eq!(app.member("farm-auditor").get("tgix/accounting/days").ok()[0]["allowed"], 1);
    operator.delete("tgix/apis/farmers").expect_status(204);
    operator.delete(&operator.client("relief-app")).expect_status(204);
    app.clock.advance(1);

    let stranger = app.member("other-developer");
    stranger.create("tgix/agencies/OTHER/systems", json!({ "clientId": "relief-app" }));
    stranger.create("tgix/apis", json!({ "name": "farmers", "clientId": "other-app" }));
    assert_eq!([stranger.get("tgix/accounting").ok(), refusals(&app, "other")], [json!([]), json!([])]);
}
