//! A realm's receivers. `tests/interop/test_receivers.py` has rsyslog and a library that verifies the signatures.

use std::collections::BTreeSet;

use super::*;

const LIST: &str = "tgix/receivers";
const OF_MASTER: &str = "/admin/realms/master/tgix/receivers";

fn distinct(messages: &Value, field: &str) -> Vec<String> {
    Vec::from_iter(BTreeSet::from_iter(
        messages.as_array().unwrap().iter().filter_map(|own| own[field].as_str().map(String::from)),
    ))
}

#[test]
fn a_receiver_gets_its_own_realms_topics_and_one_of_all_realms_the_checkpoints_too() {
    let (app, hooks) = (TestApp::start(), StandIn::start());
    let admin = app.admin();
    app.client("web").alice();
    for (list, path, more) in [
        (LIST, "/events", json!({ "topics": ["events"] })),
        (LIST, "/history", json!({ "topics": ["events"], "fromStart": true })),
        (LIST, "/changes", json!({ "topics": ["admin-events"] })),
        (OF_MASTER, "/all", json!({ "allRealms": true })),
    ] {
        hooks.ok(path, "");
        admin.create(list, patched(json!({ "name": "logs", "url": format!("{}{path}", hooks.url) }), more));
    }
    busy(&app);
    admin.create("roles", json!({ "name": "clerk" }));
    app.clock.advance(601);
    app.node.run_jobs();
    let kinds = |path| distinct(&hooks.messages(path), "type");
    eventually("all is sent", || {
        app.clock.advance(1);
        [("/events", 3), ("/history", 4), ("/changes", 2), ("/all", 9)]
            .iter()
            .all(|(path, count)| distinct(&hooks.messages(path), "id").len() >= *count)
    });
    assert_eq!([kinds("/events"), kinds("/changes")], [["event.client_login"], ["admin.create"]]);
    assert_eq!(kinds("/history"), ["event.client_login", "event.login"]);
    assert_eq!(
        [distinct(&hooks.messages("/history"), "realm"), distinct(&hooks.messages("/changes"), "realm")],
        [["demo"]; 2]
    );
    assert_eq!(distinct(&hooks.messages("/all"), "realm"), ["demo", "master", "tgix"]);
    assert!(kinds("/all").contains(&"audit.checkpoint".into()));
    let (sent, admin) = (&hooks.messages("/events")[0], app.admin());
    assert!(admin.get("events").ok().as_array().unwrap().contains(&sent["data"]), "{sent}");
    assert!(!admin.get("admin-events").body.contains("/history") && !app.db.gives_away("whsec_"));
}

#[test]
fn a_dead_receiver_holds_up_no_login_and_loses_nothing_across_a_restart() {
    let (app, hooks) = (TestApp::start(), StandIn::start());
    hooks.stall("/hangs");
    let own = json!({ "name": "logs", "url": format!("{}/hangs", hooks.url), "topics": ["events"] });
    let path = format!("{LIST}/{}", app.admin().create(LIST, own));
    app.client("web").alice();
    app.clock.advance(5);
    eventually("it hangs", || !hooks.heard("/hangs").is_empty());
    in_parallel(30, |n| {
        if n % 3 == 0 { app.client("web").alice() } else { app.client("web").client_credentials().tokens() }
    });
    assert_eq!(
        app.admin().get(&path).ok()["failures"],
        0,
        "the logins were answered while the first delivery hung"
    );
    app.admin().set(&path, json!({ "url": format!("{}/back", hooks.url) }));
    hooks.answer("/back", "503 Busy", "");

    let TestApp { node, db, clock, .. } = app;
    drop(node);
    clock.advance(61);
    let node = Node::start(&db.url, &db.keys_dir, &[], clock.clone()).unwrap();
    let app = TestApp { url: node.url(), node, db, clock };
    let admin = app.admin();
    eventually("it fails", || admin.get(&path).ok()["lastError"] == "the receiver answered 503");
    let refused = hooks.heard("/back").len();
    hooks.ok("/back", "");
    app.clock.advance(5);
    eventually("it is back", || admin.get(&path).ok()["failures"] == 0);
    let taken = Value::from(&hooks.messages("/back").as_array().unwrap()[refused..]);
    assert_eq!(distinct(&taken, "id"), distinct(&admin.get("events").ok(), "id"));
    assert_eq!(distinct(&taken, "id").len(), 31);
}

#[test]
fn nobody_sends_away_what_they_could_not_read() {
    let app = TestApp::start();
    let usual = json!({ "name": "logs", "url": "https://hooks.invalid/", "enabled": false });
    let everything = patched(usual.clone(), json!({ "allRealms": true }));
    app.admin_of("demo", "reader", &["view-events", "manage-realm"])
        .post(LIST, usual.clone())
        .expect_status(403);
    let tenant = app.admin_of("demo", "chief", &["realm-admin"]);
    tenant.post(LIST, everything.clone()).bad_field("allRealms");
    tenant.post(LIST, patched(usual.clone(), json!({ "topics": ["checkpoints"] }))).bad_field("topics[0]");

    let of_all = format!("{OF_MASTER}/{}", app.admin().create(OF_MASTER, everything.clone()));
    let limited = app.admin_of("master", "auditor", &["manage-events", "view-events"]);
    limited.post(OF_MASTER, everything).expect_status(403);
    let own = format!("{OF_MASTER}/{}", limited.create(OF_MASTER, usual));
    limited.put(&own, json!({ "allRealms": true })).expect_status(403);
    for method in ["GET", "PUT", "DELETE"] {
        limited.send(method, &of_all, json!({})).expect_status(404);
    }
}
