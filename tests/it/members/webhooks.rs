//! An agency's receivers.

use super::*;

fn receivers(agency: &str) -> String {
    format!("tgix/agencies/{}/receivers", agency.to_uppercase())
}

#[test]
fn each_party_is_told_of_its_agreements_in_order_and_a_stranger_of_none() {
    let (app, hooks) = (agencies(), StandIn::start());
    let made = AGENCIES.map(|agency| {
        let own = json!({ "name": "ours", "url": format!("{}/{agency}", hooks.url) });
        app.member(&format!("{agency}-developer")).create(&receivers(agency), own)
    });
    hooks.ok("/farm", "");
    hooks.ok("/other", "");
    let (consumer, operator) = (app.member("relief-developer"), app.admin());
    let asked = consumer.ask(json!({}));
    app.member("farm-approver").decide(&asked, "approve").ok();
    let (key, secret) = consumer.key(&asked);
    consumer.post(&format!("{key}/revoke"), json!({})).expect_status(204);
    operator.decide(&asked, "suspend").ok();
    operator.delete(&asked).expect_status(204);

    let steps = [
        "agreement.requested",
        "agreement.approved",
        "api_key.issued",
        "api_key.revoked",
        "agreement.suspended",
        "agreement.deleted",
    ];
    eventually("the provider is told", || hooks.heard("/farm").len() == steps.len());
    let told = hooks.messages("/farm");
    assert_eq!(column(&told, "type"), steps);
    assert_eq!(
        [&told[1]["data"]["step"]["username"], &told[4]["data"]["step"]["username"]],
        [&json!("farm-approver"), &Value::Null]
    );
    assert!(
        !told.to_string().contains(secret.split('.').nth(1).unwrap())
            && !told.to_string().contains("-approver-id")
    );

    // The consumer's webhook has been answering 404.
    let own = format!("{}/{}", receivers("relief"), made[1]);
    eventually("the failure shows", || consumer.get(&own).ok()["lastError"] == "the receiver answered 404");
    let refused = hooks.heard("/relief").len();
    hooks.ok("/relief", "");
    consumer.post(&format!("{own}/test"), json!({})).expect_status(204);
    eventually("the queue is empty", || app.db.count("queued_messages") == 0);
    assert_eq!(
        column(&hooks.messages("/relief"), "type")[refused..],
        [&steps[..], &["receiver.test"]].concat()
    );
    assert!(hooks.heard("/other").is_empty());
    for stranger in [receivers("other"), "tgix/receivers".into()] {
        operator.get(&format!("{stranger}/{}", made[1])).expect_status(404);
    }
}

#[test]
fn a_member_gets_no_log_no_inside_address_and_only_a_few_receivers() {
    let (app, inside) = (TestApp::with(add_agencies), StandIn::start());
    let (member, list) = (app.member("farm-developer"), receivers("farm"));
    let usual = json!({ "name": "ours", "url": inside.url });
    for (changes, field) in [
        (json!({ "topics": ["events"] }), "topics[0]"),
        (json!({ "allRealms": true }), "allRealms"),
        (json!({ "secret": "whsec_chosen" }), "secret"),
        (json!({ "url": "http://hooks.example/" }), "url"),
        (json!({ "url": "syslog+tls://logs.example/path" }), "url"),
        (json!({ "name": null }), "name"),
    ] {
        member.post(&list, patched(usual.clone(), changes)).bad_field(field);
    }
    // The operator's URL is trusted, until a member changes it.
    let own = format!("{list}/{}", app.admin().create(&list, usual.clone()));
    member.set(&own, json!({ "url": format!("{}/mine", inside.url) }));
    member.post(&format!("{own}/test"), json!({})).expect_status(204);
    eventually("it is refused", || member.get(&own).body.contains("may not reach"));
    assert!(inside.heard("/mine").is_empty());
    (0..4).for_each(|_| drop(member.create(&list, usual.clone())));
    assert!(member.post(&list, usual).expect_status(400).body.contains("5 receivers"));
}
