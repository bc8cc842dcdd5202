use super::*;

#[test]
fn a_new_realm_and_each_kind_of_client_start_safe() {
    let app = TestApp::start();
    let (console, admin) = (Console::operator(&app), app.admin());
    console.ask(&console.open(""), "Create a realm", &[("realm", "ภาษี")]).done();
    let realm = admin.get("/admin/realms/ภาษี").ok();
    assert!(["enabled", "bruteForceProtected", "revokeRefreshToken"].iter().all(|name| realm[name] == true));
    assert!(!console.open("ภาษี/").has(".badge.bad"));

    let uri = ("redirectUris", CALLBACK);
    for (kind, id, is_public) in
        [("Web", "w", false), ("Single", "s", true), ("Mobile", "m", true), ("Health", "h", false)]
    {
        let page = console.ask(&console.open("demo/new-client"), kind, &[("clientId", id), uri]).done();
        let client = admin.get(&admin.client(id)).ok();
        assert_eq!(
            (client["publicClient"] == true, client["attributes"]["pkce.code.challenge.method"] == "S256"),
            (is_public, is_public)
        );
        assert!(
            ["fullScopeAllowed", "directAccessGrantsEnabled", "implicitFlowEnabled"]
                .iter()
                .all(|name| client[name] == false)
        );
        assert_eq!(page.text("h3"), "curlSpring BootNode.jsPHP");
    }
    let page =
        console.ask(&console.open("demo/new-client"), "Server", &[("clientId", "it's $(false)")]).done();
    let html = Html::parse_document(&page.body);
    let output = command("sh", &["-c", &words(select(html.root_element(), "pre")[0])]).output().unwrap();
    let reply: Value = serde_json::from_slice(&output.stdout).unwrap();
    assert_eq!(claims(reply["access_token"].as_str().unwrap())["azp"], "it's $(false)");
}

#[test]
fn a_refused_form_keeps_what_was_typed_and_marks_the_field() {
    let app = TestApp::with(|realm| realm["passwordPolicy"] = json!("length(12)"));
    let console = Console::operator(&app);
    let typed =
        [("username", "carol"), ("firstName", "แครอล"), ("email", "nonsense"), ("value", "carol-password")];
    let page =
        console.ask(&console.open("demo/users"), "New user", &typed).expect_status(400).expect_alert("Email");
    assert_eq!(
        [page.attribute("[name=firstName]", "value"), page.attribute("[aria-invalid]", "name")],
        ["แครอล", "email"]
    );
    assert!(!page.body.contains("carol-password"));
    let page =
        console.press(&page, "New user", &[("email", ""), ("value", "short")]).expect_alert("12 or more");
    let page = console.press(&page, "New user", &[("username", "bob"), ("value", "")]).expect_status(409);
    console
        .press(&page, "New user", &[("username", "carol"), ("value", "carol-password"), ("temporary", "")])
        .done();
    assert_eq!(app.client("web").password_grant("carol", &[]).tokens().claims()["given_name"], "แครอล");
}

#[test]
fn a_form_changes_only_what_was_touched_in_it() {
    let app = TestApp::start();
    let (console, admin) = (Console::operator(&app), app.admin());
    let odd = json!({ "poem": ["two\nlines"], "list": ["a", "b"], "gone": ["x"], "mobile": ["0800000001"] });
    admin.set("users/alice-id", json!({ "attributes": odd }));
    let page = console.open("demo/users/alice-id");
    admin.set("users/alice-id", json!({ "enabled": false, "lastName": "Meanwhile" }));
    console
        .press(
            &page,
            "Save",
            &[
                ("firstName", "Alicia"),
                ("attributes", "list=a\r\nlist=b\r\nnew = 1=1"),
                ("attributes/titleName", "นาง"),
            ],
        )
        .done();
    let user = admin.get("users/alice-id").ok();
    assert_eq!(
        [&user["enabled"], &user["lastName"], &user["firstName"]],
        [&json!(false), &json!("Meanwhile"), &json!("Alicia")]
    );
    assert_eq!(
        user["attributes"],
        json!({ "poem": ["two\nlines"], "list": ["a", "b"], "mobile": ["0800000001"], "new": ["1=1"], "titleName": ["นาง"] })
    );
}

#[test]
fn saving_any_form_untouched_changes_nothing() {
    let app = TestApp::start();
    let (console, admin, base) = (Console::operator(&app), app.admin(), "/admin/realms/tgix");
    admin.set(base, json!({ "smtpServer": { "host": "127.0.0.1", "from": "a@agency.example", "auth": "true", "user": "u", "password": "p" } }));
    let config = json!({ "issuer": "https://idp.example", "clientId": "c", "clientSecret": "s" });
    admin.create(
        &format!("{base}/identity-provider/instances"),
        json!({ "alias": "up", "providerId": "oidc", "config": config }),
    );
    admin.set(
        &format!("{base}/tgix/agreements/sample-agreement"),
        json!({ "validUntil": "2099-01-01T10:00:00Z" }),
    );
    let first = |list: &str| admin.get(&format!("{base}/{list}")).ok()[0]["id"].as_str().unwrap().to_owned();
    let (client, user) = (first("clients?clientId=test_client"), first("users"));
    let state = || {
        [
            "",
            "/users",
            "/tgix/agreements",
            "/clients",
            "/identity-provider/instances",
            "/users/profile",
            "/roles?briefRepresentation=false",
            "/client-scopes",
        ]
        .map(|path| admin.get(&format!("{base}{path}")).ok())
    };
    let before = state();
    let pages = ["", "/appearance", "/login", "/security", "/tokens", "/mail", "/profile"]
        .map(|tab| format!("settings{tab}"));
    let more = [
        format!("clients/{client}"),
        format!("clients/{client}/advanced"),
        format!("users/{user}"),
        format!("roles/{}", first("roles")),
        format!("scopes/{}/settings", first("client-scopes")),
        "upstreams/up".into(),
        "agreements/sample-agreement".into(),
    ];
    for page in pages.iter().chain(&more) {
        console.press(&console.open(&format!("tgix/{page}")), "Save", &[]).done();
    }
    assert_eq!(state(), before);
}

#[test]
fn an_agreement_goes_from_request_to_a_working_key_and_to_suspension() {
    let app = TestApp::start();
    let console = Console::operator(&app);
    let api = console
        .ask(&console.open("demo/apis"), "New API", &[("name", "records"), ("clientId", "api")])
        .done();
    console.ask(&api, "Add a rule", &[("path", "/records/*"), ("roles", "read")]).done().saying("/records/*");
    let request = console.ask(&console.open("demo/agreements"), "Request an agreement", &[]);
    let page = console
        .press(
            &request,
            "Request an agreement",
            &[("consumerClientId", "web"), ("roles", "read"), ("validUntil", "2099-12-31")],
        )
        .done();
    console.open("demo/").saying("waiting for approval");
    let agreement = console.press(&page.saying("Requested"), "Approve", &[]).done().saying("Active");
    console.open("demo/agreements?kc_locale=th").saying("31 ธ.ค. 2642");
    console.open("?kc_locale=en");
    let key_page = console.ask(&agreement, "Issue an API key", &[("collectByLink", "")]).done();
    let key = key_page.text("#shown-once");
    assert!(!console.click(&console.open("demo/api-keys"), &key[..7]).body.contains(&key));
    let check = || {
        let request = HTTP
            .get(format!("{}/tgix/apis/records/verify", app.issuer("demo")))
            .header(
                "x-provider-authorization",
                format!("Basic {}", openssl::base64::encode_block(b"api:api-secret")),
            )
            .header("authorization", format!("Apikey {key}"));
        send(request.header("x-forwarded-uri", "/records/1").header("x-forwarded-method", "GET")).status
    };
    assert_eq!(check(), 200);
    console.ask(&agreement, "Suspend", &[]).done();
    assert_eq!(check(), 403);
    assert!(console.open("demo/").text("table").contains("web → records11"));
    console.press(&page_again(&console), "Resume", &[]).done();
    console.press(&key_page, "Make a link to a new key", &[]).saying("/tgix/collect?code=");
}

fn page_again(console: &Console) -> Reply {
    console.click(&console.open("demo/agreements"), "web")
}

#[test]
fn roles_groups_scopes_and_mappers_given_here_show_in_tokens() {
    let app = TestApp::start();
    let console = Console::operator(&app);
    let client = console.click(&console.open("demo/clients?q=web"), "web");
    console.ask(&console.click(&client, "Roles"), "New role", &[("name", "nurse")]).done();
    let group = console.ask(&console.open("demo/groups"), "New group", &[("name", "ward")]).done();
    console.ask(&group, "Add a member", &[("username", "nobody")]).expect_alert("no user of this name");
    console.ask(&group, "Add a member", &[("username", "bob")]).done();
    console.press(&console.click(&group, "Roles"), "Add nurse", &[]).done();
    let scope = console.ask(&console.open("demo/scopes"), "New client scope", &[("name", "wards")]).done();
    console.ask(&scope, "Groups", &[("name", "m"), ("config/claim.name", "wards")]).done();
    console.press(&console.click(&client, "Client scopes"), "Add always wards", &[]).done();
    let claims = app.client("web").password_grant("bob", &[]).tokens().claims();
    assert_eq!(
        [&claims["wards"], &claims["resource_access"]["web"]["roles"]],
        [&json!(["ward"]), &json!(["nurse"])]
    );

    let record = console
        .press(&console.open("demo/users/bob-id/provider"), "Save", &[("provider_id", "0999900000X01")])
        .done();
    let record = console
        .ask(
            &record,
            "Add a workplace",
            &[("new/hname_th", "รพ."), ("new/hcode", "09876"), ("new/position", "แพทย์")],
        )
        .done();
    console.ask(&record, "Edit รพ.", &[("organization/0/position", "พยาบาล")]).done();
    console.open("demo/providers?q=09876").saying("bob");
    console
        .ask(
            &console.open("demo/separations"),
            "New separation",
            &[("name", "s"), ("roles", "api.read\napi.write")],
        )
        .done();
    console.press(&console.open("demo/users/alice-id/roles?q=write"), "Add write", &[]).expect_status(409);
    console.ask(&console.open("demo/sessions?q=bob"), "End", &[]).done();
    assert_eq!(app.admin().list("users/bob-id/sessions", "id"), "");
}

#[test]
fn lists_search_and_page() {
    let app = TestApp::with(|realm| {
        (0..60).for_each(|n| push(&mut realm["users"], json!({ "username": format!("user{n:02}"), "attributes": { "personalId": [format!("199990000001{n}")] } })))
    });
    let console = Console::operator(&app);
    let second = console.click(&console.open("demo/users?q=user"), "Next").saying("user25");
    let last = console.click(&second, "Next").saying("user59");
    assert!(!last.has("[rel=next]") && !last.text("table").contains("user49"));
    console.click(&second, "Previous").saying("user00");
    assert_eq!(
        console.ask(&second, "Find by national ID", &[("personalId", "1-9999-00000-01-3")]).text("h1"),
        "user03"
    );
    console.open("demo/users?q=%25").saying("Nothing to show");
}

#[test]
fn a_box_of_attributes_leaves_alone_what_it_did_not_show() {
    let app = TestApp::with(|realm| {
        entry(&mut realm["users"], "bob")["attributes"] =
            json!({ "one": ["1"], "same": ["1"], "gone": ["1"] })
    });
    let console = Console::operator(&app);
    let page = console.open("demo/users/bob-id");
    app.admin().set(
        "users/bob-id",
        json!({ "attributes": { "one": ["1"], "same": ["2"], "gone": ["1"], "added": ["2"] } }),
    );
    console.press(&page, "Save", &[("attributes", "one=3\nsame=1")]).done();
    assert_eq!(
        app.admin().get("users/bob-id").ok()["attributes"],
        json!({ "one": ["3"], "same": ["2"], "added": ["2"] })
    );
    let thai = console.open("demo/users/bob-id?kc_locale=th");
    console.press(&thai, "บันทึก", &[("email", "x")]).expect_alert("ไม่ใช่ที่อยู่อีเมล");
}

#[test]
fn a_thai_page_gives_every_reason_in_thai() {
    let app = TestApp::start();
    let console = Console::operator(&app);
    let page = console.open("demo/settings/security?kc_locale=th");
    console.press(&page, "บันทึก", &[("otpPolicyDigits", "9")]).saying("ต้องอยู่ระหว่าง 6 ถึง 8");
    console
        .ask(&console.open("demo/roles"), "สร้างบทบาท", &[("name", "auditor")])
        .saying("มีบทบาทชื่อ auditor อยู่แล้ว");

    app.client("web").password_grant("alice", &[("scope", "unheard")]).expect_status(400);
    console
        .open(&format!("demo/{}/refusals", app.admin().client("web")))
        .saying("client ไม่มี scope ชื่อ unheard");
}
