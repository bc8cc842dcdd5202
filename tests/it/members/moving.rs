//! Members' work reaches other nodes, and other servers through an export.

use super::*;

/// A change of each kind that a node reads by itself, and not with the whole realm.
fn work(app: &TestApp, n: usize) -> String {
    let (consumer, provider, name) =
        (app.member("relief-admin"), app.member("farm-admin"), format!("new-{n}"));
    let rules = json!([{ "methods": ["GET"], "path": "/*", "roles": [name] }]);
    provider.create(
        "tgix/apis",
        json!({ "name": name, "clientId": "farm-app", "published": true, "rules": rules }),
    );
    for id in [&name, "brief"] {
        consumer.create("tgix/agencies/RELIEF/systems", json!({ "clientId": id }));
    }
    consumer.delete("tgix/agencies/RELIEF/systems/brief").expect_status(204);
    consumer.set(&format!("tgix/agencies/RELIEF/systems/{name}"), json!({ "redirectUris": [CALLBACK] }));
    consumer
        .post(&format!("tgix/agencies/RELIEF/systems/{name}/secret"), json!({ "overlapSeconds": 60 }))
        .ok();
    let asked = consumer.ask(json!({ "api": name, "consumerClientId": name, "roles": [name] }));
    provider.decide(&asked, "approve").ok();
    consumer.key(&asked);
    consumer.delete(&consumer.key(&asked).0).expect_status(204);
    asked
}

fn seen_at(app: &TestApp, base: String) -> Vec<Value> {
    let operator = Api { base, ..app.admin() };
    let roles = format!("{}/roles", operator.client("farm-app"));
    let lists = [
        "clients",
        &roles,
        "tgix/agencies",
        "tgix/apis",
        "tgix/agreements",
        "tgix/api-keys",
        "tgix/catalogue",
    ];
    lists.map(|list| operator.get(list).ok()).into()
}

#[test]
fn a_node_that_has_followed_changes_holds_what_a_new_one_reads() {
    let app = agencies();
    let (follower, operator) = (app.second_node(), app.admin());
    for n in 0..3 {
        seen_at(&app, follower.url());
        work(&app, n);
        let doomed = [
            "tgix/apis/new-0".into(),
            operator.client("new-1"),
            format!("{}/roles/new-2", operator.client("farm-app")),
        ];
        operator.delete(&doomed[n]).expect_status(204);
        let fresh = app.second_node();
        let expected = seen_at(&app, fresh.url());
        assert_eq!(seen_at(&app, app.url.clone()), expected);
        eventually("the other node has it all", || seen_at(&app, follower.url()) == expected);
    }
}

#[test]
fn an_export_keeps_members_and_history() {
    let app = agencies();
    let (asked, pending) =
        (work(&app, 0), app.member("farm-admin").ask(json!({ "consumerClientId": "farm-app" })));
    let seen = || {
        let member = app.member("farm-admin");
        ["tgix/agencies/FARM/members", "tgix/apis", "tgix/agreements", &format!("{asked}/history")]
            .map(|path| member.get(path).ok())
    };
    let (before, file) = (seen(), app.run(&["realm", "export", "demo", "--secrets"]).stdout);
    let without_people =
        app.admin().post("partial-export?exportClients=true&exportGroupsAndRoles=true", json!({}));
    assert!(!without_people.ok().to_string().contains("farm-admin"));
    app.admin().delete("").expect_status(204);
    app.admin().create("/admin/realms", serde_json::from_slice(&file).unwrap());
    assert_eq!(seen(), before);
    app.member("farm-admin").decide(&pending, "approve").expect_status(403);
}
