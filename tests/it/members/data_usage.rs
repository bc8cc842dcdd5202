//! What a person sees of the calls about them.

use super::*;

fn citizens() -> TestApp {
    logging_agencies(|realm| {
        for (name, id) in [("citizen", CITIZEN), ("neighbour", NEIGHBOUR), ("visitor", "")] {
            let more = json!({ "id": format!("{name}-id"), "attributes": { "personalId": [id] }, "realmRoles": ["default-roles-demo"] });
            push(&mut realm["users"], patched(person(name), more));
        }
    })
}

fn usage(app: &TestApp, name: &str, query: &str) -> Reply {
    let token = app.client("web").password_grant(name, &[]).tokens().access;
    send(HTTP.get(format!("{}/account/data-usage{query}", app.issuer("demo"))).bearer_auth(token))
}

fn page(app: &TestApp, name: &str) -> (Browser, Reply) {
    let browser = Browser::new();
    let form = browser.follow(browser.get(&format!("{}/account/?ui_locales=en", app.issuer("demo"))));
    let page = browser.follow(browser.submit_login(&form, name));
    (browser, page)
}

#[test]
fn a_person_sees_who_asked_about_them_and_why_and_nobody_elses() {
    let app = citizens();
    let (_, key) = app.admin().key(AGREEMENT);
    let answers = Vec::from_iter((0..11).map(|_| app.ask_about(CITIZEN, &key).expect_status(200)));
    send(app.gateway("farmers", &format!("DELETE /v1/people/{NEIGHBOUR}"), &key)).expect_status(403);

    let own = usage(&app, "citizen", "?max=1").ok();
    let expected = json!([{
        "id": answers[10].header("x-tgix-call"), "at": own[0]["at"], "api": "farmers", "apiTitle": "ทะเบียนเกษตรกร", "purpose": "A private purpose",
        "consumerAgency": "RELIEF", "consumerName": "Department of relief", "providerAgency": "FARM", "providerName": "Department of farm",
    }]);
    assert_eq!((own, usage(&app, "neighbour", "").ok()), (expected, json!([])));
    usage(&app, "citizen", "?max=all").expect_status(400);
    usage(&app, "visitor", "").expect_status(403);
    get(&format!("{}/account/data-usage", app.issuer("demo"))).expect_status(401);
    // An agency's system gets a person's token for its own purposes.
    let browser = Browser::new();
    browser.sign_in(&app.client("web").authorize_url(&[]), "citizen");
    let theirs = app.client("relief-app").enter(&browser, &[]).access;
    assert!(
        send(HTTP.get(format!("{}/account/data-usage", app.issuer("demo"))).bearer_auth(theirs)).status
            >= 401
    );

    let (browser, first) = page(&app, "citizen");
    assert_eq!(first.body.matches("Purpose: A private purpose").count(), 10);
    let older = browser.click(&first, "#older-usage");
    assert!(older.body.contains(answers[0].header("x-tgix-call").unwrap()) && !older.has("#older-usage"));
    let copy = browser.submit(&first, &[("download", "true")]).ok();
    assert_eq!(copy["dataUsage"].as_array().unwrap().len(), 11);
    assert!(page(&app, "neighbour").1.body.contains("No request about you"));
}

#[test]
fn an_id_that_the_person_could_have_typed_shows_nothing() {
    let app = citizens();
    let (operator, (_, key)) = (app.admin(), app.admin().key(AGREEMENT));
    app.ask_about(CITIZEN, &key).expect_status(200);
    let attributes = |own: Value| operator.set("users/citizen-id", json!({ "attributes": own }));
    attributes(json!({ "personalId": [CITIZEN], "tgix.nationalIdFrom": ["a-doubtful-provider"] }));
    usage(&app, "citizen", "").expect_status(403);
    attributes(json!({ "personalId": [CITIZEN] }));
    usage(&app, "citizen", "").ok();

    let usual = operator.get("users/profile").ok();
    let mut open = usual.clone();
    open["attributes"].as_array_mut().unwrap().retain(|own| own["name"] != "personalId");
    push(
        &mut open["attributes"],
        json!({ "name": "personalId", "permissions": { "view": ["user"], "edit": ["user", "admin"] } }),
    );
    operator.put("users/profile", open).ok();
    usage(&app, "citizen", "").expect_status(403);
    let token = app.client("web").password_grant("visitor", &[]).tokens().access;
    let typing = HTTP.post(format!("{}/account", app.issuer("demo"))).bearer_auth(token);
    send(typing.json(&json!({ "attributes": { "personalId": [CITIZEN] } }))).expect_status(204);
    assert_eq!(operator.list("users?q=tgix.nationalIdUnchecked:true", "username"), "visitor");
    // Closing the field vouches for nothing that was typed into it.
    operator.put("users/profile", usual).ok();
    usage(&app, "citizen", "").expect_status(403);
    let own = page(&app, "citizen").1;
    assert!(
        own.body.contains("once your national ID has been confirmed")
            && !own.body.contains("Department of relief")
    );
    attributes(json!({ "personalId": [CITIZEN] }));
    assert_eq!(column(&usage(&app, "citizen", "").ok(), "api"), ["farmers"]);
}

#[test]
fn only_the_operator_makes_an_agreement_confidential_and_its_calls_stay_so() {
    let app = citizens();
    let (operator, (_, key)) = (app.admin(), app.admin().key(AGREEMENT));
    app.member("relief-admin")
        .post("tgix/agreements", request(json!({ "confidential": true })))
        .bad_field("confidential");
    for member in ["relief-admin", "farm-admin"] {
        app.member(member).put(AGREEMENT, json!({ "confidential": true })).expect_status(403);
    }
    let seen = || {
        let search =
            |who: &str, more: &str| app.member(who).get(&format!("tgix/calls?subject={CITIZEN}{more}")).ok();
        let lists = [
            usage(&app, "citizen", "").ok(),
            search("farm-admin", ""),
            search("farm-admin", "&side=consumer"),
            search("relief-admin", "&side=consumer"),
        ];
        lists.map(|own| own.as_array().unwrap().len())
    };
    app.ask_about(CITIZEN, &key).expect_status(200);
    operator.set(AGREEMENT, json!({ "confidential": true }));
    app.ask_about(CITIZEN, &key).expect_status(200);
    for decision in ["suspend", "resume"] {
        app.member("farm-approver").decide(AGREEMENT, decision).ok();
    }
    assert_eq!(seen(), [0, 0, 0, 2]);
    operator.set(AGREEMENT, json!({ "confidential": false }));
    assert_eq!(seen(), [1, 1, 0, 2]);
}
