//! The call log.

use super::*;

fn ids(list: &Value) -> Vec<String> {
    column(list, "id").into_iter().map(String::from).collect()
}

fn id_of(answer: Reply) -> String {
    answer.header("x-tgix-call").unwrap().to_owned()
}

#[test]
fn each_answer_is_a_row_that_both_sides_see_and_no_stranger() {
    let app = logging_agencies(|realm| {
        entry(&mut realm["users"], "alice")["clientRoles"] = json!({ "farm-app": ["read"] })
    });
    let ((key_path, key), operator) = (app.admin().key(AGREEMENT), app.admin());
    let person = format!("Bearer {}", app.client("relief-app").enter(&app.signed_in_browser(), &[]).access);
    let mut answers = Vec::new();
    for (call, authorization, status) in [
        (format!("GET /v1/people/{CITIZEN}?private=query"), &*key, 200),
        ("GET /v1/farmers/private-path".into(), &person, 200),
        ("POST /v1/farmers".into(), &key, 403),
        ("GET /private-path".into(), "Apikey wrong", 401),
    ] {
        app.clock.advance(1);
        answers.insert(0, id_of(send(app.gateway("farmers", &call, authorization)).expect_status(status)));
    }
    assert_eq!(send(app.gateway("unlisted", "GET /x", &key)).header("x-tgix-call"), None);

    let all = operator.get("tgix/calls").ok();
    assert_eq!(ids(&all), answers);
    assert_eq!(column(&all, "outcome"), ["refused", "refused", "allowed", "allowed"]);
    let expected = json!({
        "api": "farmers", "providerAgency": "FARM", "agencyCode": "RELIEF", "consumerClientId": "relief-app", "agreementId": "agreed",
        "method": "GET", "path": "/v1/people/{personalId}", "hasSubject": true, "apiKeyPrefix": key[7..].split('.').next(),
    });
    assert_eq!(patched(all[3].clone(), expected), all[3]);
    assert_eq!(
        [&all[2]["username"], &all[2]["path"], &all[0]["consumerClientId"]],
        [&json!("alice"), &json!("/v1/farmers/{id}"), &Value::Null]
    );
    assert!(
        !json!(app.db.rows("TABLE api_calls")).to_string().contains("private") && !app.db.gives_away(CITIZEN)
    );

    let key_id = key_path.rsplit('/').next().unwrap();
    for (query, wanted) in [
        (String::new(), &[0, 1, 2, 3][..]),
        ("api=farmers".into(), &[0, 1, 2, 3]),
        ("api=weather".into(), &[]),
        ("consumerClientId=relief-app".into(), &[1, 2, 3]),
        ("api=farmers&consumerClientId=relief-app".into(), &[1, 2, 3]),
        ("api=farmers&consumerClientId=other-app".into(), &[]),
        ("agreementId=agreed&outcome=allowed".into(), &[2, 3]),
        (format!("apiKeyId={key_id}"), &[1, 3]),
        ("outcome=refused".into(), &[0, 1]),
        (format!("id={}", answers[2]), &[2]),
        ("subject=1-9999-00000-01-3".into(), &[3]),
        (format!("subject={NEIGHBOUR}"), &[]),
        ("dateTo=2020-01-01".into(), &[]),
        ("dateFrom=2020-01-01&dateTo=2999-01-01".into(), &[0, 1, 2, 3]),
    ] {
        let expect = |api: &Api, sees: &[usize]| {
            let own = Vec::from_iter(wanted.iter().filter(|n| sees.contains(n)).map(|n| answers[*n].clone()));
            assert_eq!(ids(&api.get(&format!("tgix/calls?{query}")).ok()), own, "{query} {sees:?}");
        };
        expect(&operator, &[0, 1, 2, 3]);
        for (agency, sees) in AGENCIES.into_iter().zip([&[0, 1, 2, 3][..], &[1, 2, 3], &[]]) {
            expect(&app.member(&format!("{agency}-auditor")), sees);
        }
    }
    let consumer = app.member("relief-auditor");
    assert_eq!(ids(&consumer.get("tgix/calls?first=1&max=1").ok()), [answers[2].clone()]);
    assert_eq!(
        [consumer.get("tgix/calls?side=provider").ok(), app.member("other-admin").get("tgix/calls").ok()],
        [json!([]), json!([])]
    );
    consumer.get("tgix/calls?agency=FARM").expect_status(404);
    consumer.get("tgix/calls?id=7").bad_field("id");
    assert_eq!(consumer.get("tgix/calls.csv").body.lines().count(), 4);
    app.admin_of("demo", "apps", &["view-clients"]).get("tgix/calls").expect_status(403);
    app.admin_of("demo", "logs", &["view-events"])
        .get(&format!("tgix/calls?subject={CITIZEN}"))
        .expect_status(403);
}

#[test]
fn the_subject_is_the_paths_in_any_spelling_or_else_the_gateways_and_never_a_strangers() {
    let app = logging_agencies(|realm| {
        push(
            &mut realm["tgix"]["apis"][0]["rules"],
            json!({ "methods": ["GET"], "path": "/*", "roles": ["read"] }),
        );
    });
    let (_, key) = app.admin().key(AGREEMENT);
    let about =
        |id: &str| app.admin().get(&format!("tgix/calls?subject={id}")).ok().as_array().unwrap().len();
    let call = |path: &str, key: &str| {
        app.gateway("farmers", &format!("GET {path}"), key).header("X-Tgix-Subject", NEIGHBOUR)
    };
    let thai = String::from_iter(CITIZEN.chars().map(|digit| format!("%E0%B9%9{digit}")));
    for path in [
        format!("/v1/people/{thai}"),
        format!("/V1/People/{CITIZEN}/"),
        format!("/v1/x/../people/00{CITIZEN}"),
        "/v1/farmers/7".into(),
    ] {
        send(call(&path, &key)).expect_status(200);
    }
    send(call(&format!("/v1/people/{CITIZEN}"), "Apikey wrong")).expect_status(401);
    send(call("/v1/farmers/7", &key).header("X-Tgix-Subject", CITIZEN)).expect_status(403);
    assert_eq!([about(CITIZEN), about(NEIGHBOUR)], [3, 1]);
}

#[test]
fn no_call_is_allowed_without_its_row_and_an_edited_row_is_found() {
    let app = logging_agencies(|_| {});
    let (_, key) = app.admin().key(AGREEMENT);
    in_parallel(20, |_| assert_eq!(app.reads(&key), 200));
    assert!(app.db.run(&["audit", "verify", "--json"]).unwrap().contains(r#""calls": 20"#));
    app.db.execute("UPDATE api_calls SET agency = 'OTHER' WHERE position = 1");
    assert!(app.db.run(&["audit", "verify"]).unwrap_err().contains("edited"));

    app.db.break_table("INSERT", "api_calls");
    assert_eq!(app.reads(&key), 500);
    assert_eq!(app.admin().get("tgix/accounting").ok()[0]["allowed"], 20);
}

#[test]
fn a_name_that_is_taken_again_brings_none_of_its_calls() {
    let app = logging_agencies(|_| {});
    let (operator, (_, key)) = (app.admin(), app.admin().key(AGREEMENT));
    app.ask_about(CITIZEN, &key).expect_status(200);
    operator.delete("tgix/apis/farmers").expect_status(204);
    operator.delete(&operator.client("relief-app")).expect_status(204);
    app.clock.advance(1);
    let stranger = app.member("other-developer");
    stranger.create("tgix/agencies/OTHER/systems", json!({ "clientId": "relief-app" }));
    stranger.create("tgix/apis", json!({ "name": "farmers", "clientId": "other-app" }));
    for query in ["", "api=farmers", "consumerClientId=relief-app", &format!("subject={CITIZEN}")] {
        assert_eq!(stranger.get(&format!("tgix/calls?{query}")).ok(), json!([]), "{query}");
    }
    assert_eq!(operator.list("tgix/calls", "api"), "farmers");
}
