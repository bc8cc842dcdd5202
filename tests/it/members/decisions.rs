//! Asking for an agreement and deciding on it.

use super::*;

const DAY: i64 = 86_400;

fn day(app: &TestApp, ahead: i64) -> String {
    (app.clock.now() + chrono::Duration::days(ahead)).date_naive().to_string()
}

#[test]
fn a_request_starts_as_requested_and_names_only_what_is_on_offer() {
    let app = agencies();
    let consumer = app.member("relief-developer");
    let refused = |changes: Value| consumer.post("tgix/agreements", request(changes));
    refused(json!({ "purpose": null })).bad_field("purpose");
    refused(json!({ "legalBasis": " " })).bad_field("legalBasis");
    refused(json!({ "roles": [] })).bad_field("roles");
    refused(json!({ "validUntil": "2020-01-01" })).bad_field("validUntil");
    refused(json!({ "id": "agreed" })).bad_field("id");
    let [hidden, unreal] = ["internal", "unreal"].map(|role| refused(json!({ "roles": [role] })));
    hidden.bad_field("roles[0]");
    assert_eq!(hidden.body, unreal.body);
    let [hidden, unreal] =
        ["unlisted", "unreal"].map(|api| refused(json!({ "api": api })).expect_status(404));
    assert_eq!(hidden.body, unreal.body);

    let asked = consumer.ask(json!({ "status": "active", "inForce": true, "createdAt": "2001-01-01" }));
    let stored = consumer.get(&asked).ok();
    assert_eq!(
        [&stored["status"], &stored["consumerAgency"], &stored["providerAgency"]],
        ["requested", "RELIEF", "FARM"]
    );
    assert!(!text(&stored["createdAt"]).starts_with("200"));
    refused(json!({})).expect_status(409);
    let token = format!("Bearer {}", app.client("relief-app").client_credentials().tokens().access);
    send(app.gateway("farmers", "POST /v1/farmers", &token)).expect_status(403);
    assert_eq!(app.reads(&token), 200, "the old terms go on");
    app.member("farm-approver").decide(&asked, "approve").ok();
    send(app.gateway("farmers", "POST /v1/farmers", &token)).expect_status(200);
}

#[test]
fn an_approval_narrows_and_never_widens() {
    let app = agencies();
    let (consumer, approver) = (app.member("relief-developer"), app.member("farm-approver"));
    let asked =
        consumer.ask(json!({ "validFrom": day(&app, 2), "validUntil": day(&app, 100), "ratePerMinute": 60 }));
    let approve = |terms: Value| approver.post(&format!("{asked}/approve"), terms);
    for (field, value) in [
        ("roles", json!(["read", "internal"])),
        ("roles", json!([])),
        ("validFrom", json!(day(&app, 1))),
        ("validFrom", Value::Null),
        ("validUntil", json!(day(&app, 101))),
        ("validUntil", Value::Null),
        ("ratePerMinute", json!(61)),
        ("ratePerMinute", Value::Null),
    ] {
        approve(json!({ field: value })).bad_field(field);
    }
    approver.post(&format!("{asked}/reject"), json!({ "roles": ["read"] })).bad_field("roles");
    let given = approve(json!({ "roles": ["write"], "validUntil": day(&app, 50), "ratePerMinute": 10, "reason": "เท่าที่จำเป็น" })).ok();
    assert_eq!(
        [&given["status"], &given["roles"], &given["ratePerMinute"]],
        [&json!("active"), &json!(["write"]), &json!(10)]
    );
    approve(json!({})).expect_status(409);

    let history = consumer.get(&format!("{asked}/history")).ok();
    assert_eq!(column(&history, "action"), ["requested", "approved"]);
    assert_eq!(column(&history, "username"), ["relief-developer", "farm-approver"]);
    assert_eq!(
        [&history[0]["roles"], &history[1]["reason"]],
        [&json!(["read", "write"]), &json!("เท่าที่จำเป็น")]
    );
}

#[test]
fn nobody_approves_a_request_that_they_made() {
    let app = agencies();
    let operator = app.admin();
    operator.create("tgix/agencies/FARM/members", json!({ "userId": "relief-admin-id", "role": "admin" }));
    for (asker, system) in [("relief-admin", "relief-app"), ("farm-admin", "farm-app")] {
        let asked = app.member(asker).ask(json!({ "consumerClientId": system }));
        app.member(asker).decide(&asked, "approve").expect_status(403);
        app.member("farm-approver").decide(&asked, "approve").ok();
    }
}

#[test]
fn a_suspension_stops_calls_and_only_its_maker_or_the_operator_lifts_it() {
    let app = agencies();
    let (operator, consumer, provider) = (app.admin(), app.member("relief-admin"), app.member("farm-admin"));
    let (path, key) = consumer.key(AGREEMENT);
    let state = || (app.reads(&key), text(&consumer.get(&path).ok()["status"]).to_owned());
    provider.decide(AGREEMENT, "suspend").ok();
    assert_eq!(state(), (403, "suspended".into()));
    consumer.put(AGREEMENT, json!({ "status": "active" })).expect_status(403);
    provider.decide(AGREEMENT, "resume").ok();
    assert_eq!(state(), (200, "active".into()));

    provider.decide(AGREEMENT, "suspend").ok();
    assert_eq!(operator.decide(AGREEMENT, "suspend").ok()["suspendedBy"], "operator");
    provider.decide(AGREEMENT, "resume").expect_status(403);
    provider.decide(AGREEMENT, "suspend").expect_status(409);
    // Nor do the two get round it by ending it, and starting again with another system.
    consumer.decide(AGREEMENT, "end").ok();
    assert_eq!(state(), (403, "ended".into()));
    let system = consumer.create("tgix/agencies/RELIEF/systems", json!({ "clientId": "second" }));
    let again = consumer.ask(json!({ "consumerClientId": system }));
    provider.decide(&again, "approve").expect_status(403);
    provider.delete("tgix/apis/farmers").expect_status(409);
    assert_eq!(operator.decide(AGREEMENT, "resume").ok()["status"], "ended");
    provider.decide(&again, "approve").ok();

    let history = provider.get(&format!("{AGREEMENT}/history")).ok();
    assert_eq!(
        column(&history, "side"),
        ["provider", "provider", "provider", "operator", "consumer", "operator"]
    );
    assert_eq!([&history[3]["username"], &history[4]["userId"]], [&Value::Null; 2]);
    assert_eq!(operator.get(&format!("{AGREEMENT}/history")).ok()[3]["username"], "admin");
}

#[test]
fn a_suspension_that_the_operator_writes_into_the_record_is_the_operators() {
    let app = agencies();
    app.admin().set(AGREEMENT, json!({ "status": "suspended" }));
    app.member("farm-admin").decide(AGREEMENT, "resume").expect_status(403);
}

#[test]
fn of_decisions_made_at_once_one_counts() {
    let app = agencies();
    let (asked, approver) = (app.member("relief-admin").ask(json!({})), app.member("farm-approver"));
    let mut statuses = in_parallel(6, |n| approver.decide(&asked, ["approve", "reject"][n % 2]).status);
    statuses.sort_unstable();
    assert_eq!(statuses, [200, 409, 409, 409, 409, 409]);
    assert_eq!(approver.get(&format!("{asked}/history")).ok().as_array().unwrap().len(), 2);
}

#[test]
fn a_key_has_no_more_than_its_agreement_and_stays_under_it() {
    let app = agencies();
    let consumer = app.member("relief-developer");
    let make =
        |fields: Value| consumer.post("tgix/api-keys", patched(json!({ "agreementId": "agreed" }), fields));
    make(json!({ "roles": ["write"] })).bad_field("roles[0]");
    make(json!({ "id": "mine" })).bad_field("id");
    make(json!({ "apiKey": "chosen" })).bad_field("apiKey");
    let (path, key) = consumer.key(AGREEMENT);
    let asked = consumer.ask(json!({}));
    consumer.put(&path, json!({ "agreementId": asked.rsplit('/').next() })).bad_field("agreementId");
    app.member("farm-approver").post(&format!("{path}/revoke"), json!({})).expect_status(204);
    consumer.put(&path, json!({ "revoked": false, "status": "active" }));
    consumer.post(&format!("{path}/regenerate"), json!({})).expect_status(400);
    assert_eq!(app.reads(&key), 401);
}

#[test]
fn both_sides_get_mail_of_each_step_and_ahead_of_the_end() {
    let mailbox = Mailbox::start();
    let app = agencies_with(|realm| realm["smtpServer"] = mailbox.settings());
    let assert_told = |subject: &str, words: &str| {
        let letters = [(); 6].map(|()| mailbox.take(subject));
        let mut readers = letters.each_ref().map(|own| own.to.split('@').next().unwrap());
        readers.sort_unstable();
        let expected =
            "farm-admin farm-approver farm-developer relief-admin relief-approver relief-developer";
        assert_eq!(readers.join(" "), expected);
        for letter in &letters {
            let agency = letter.to.split('-').next().unwrap().to_uppercase();
            assert!(
                letter.text.contains(words)
                    && letter.link().contains(&format!("/portal/{agency}/agreements/")),
                "{letter:?}"
            );
        }
    };
    let queued = || {
        app.node.run_jobs();
        eventually("the outbox is empty", || app.db.count("outbox") == 0);
        mailbox.received.lock().unwrap().mails.len()
    };
    app.admin().delete(AGREEMENT).expect_status(204);
    let asked = app.member("relief-developer").ask(json!({ "validUntil": day(&app, 60) }));
    assert_told("Access requested", "Department of relief");
    app.member("farm-approver").post(&format!("{asked}/approve"), json!({ "reason": "As\nagreed" })).ok();
    assert_told("Request approved", "As agreed");
    for days in [35, 20] {
        assert_eq!(queued(), 0);
        app.clock.advance(days * DAY);
        assert_eq!(queued(), 6);
        assert_told("ends soon", "farmers");
    }
    assert_eq!(queued(), 0);
}

#[test]
fn one_member_cannot_keep_the_realm_busy() {
    let app = agencies();
    let (developer, change) = (app.member("farm-developer"), json!({ "contact": "desk" }));
    developer.set("tgix/apis/farmers", change.clone());
    app.db.execute("UPDATE counters SET count = 1000");
    assert!(
        developer.put("tgix/apis/farmers", change.clone()).expect_status(400).body.contains("1000 times")
    );
    app.member("farm-admin").set("tgix/apis/farmers", change);
}
