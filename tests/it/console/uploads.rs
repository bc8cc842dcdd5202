use super::*;

#[test]
fn a_staff_list_shows_its_plan_and_its_bad_rows_before_anything_is_written() {
    let app = TestApp::start();
    let (console, count) = (Console::operator(&app), || app.admin().get("users/count").ok());
    let list = "username,email,firstName\ncarol,carol@agency.example,แครอล\ndave,nonsense,Dave\n";
    let plan = console
        .upload(&console.open("demo/import"), "Preview", ("file", list.as_bytes()), &[])
        .saying("Bad rows");
    assert!(plan.text("tbody").starts_with("\n      3email") && count() == 2, "{}", plan.text("tbody"));
    console.press(&plan, "Import", &[]).done().saying("carol");
    assert_eq!(count(), 3);
    console.press(&plan, "Import", &[]).expect_alert("Upload it again");
    console
        .upload(&console.open("demo/import"), "Preview", ("file", b""), &[])
        .expect_alert("Please fill in");
    assert!(console.press(&console.open("demo/import"), "Download everyone", &[]).body.contains("แครอล"));
}

#[test]
fn a_realm_file_is_previewed_as_a_new_realm_an_addition_or_the_whole_configuration() {
    let app = TestApp::start();
    let (console, admin) = (Console::operator(&app), app.admin());
    let file = json!({ "realm": "new", "enabled": true, "clients": [{ "clientId": "added", "secret": "${DATABASE_URL}${PATH}" }], "smtpServer": {}, "rememberMe": true }).to_string();
    let dialog = console.click(&console.open(""), "Import a realm file");
    console.upload(&dialog, "Import a realm file", ("file", b"{ nonsense"), &[]).saying("line 1");
    let plan = console
        .upload(&dialog, "Import a realm file", ("file", format!("\u{feff}{file}").as_bytes()), &[])
        .saying("rememberMe");
    admin.get("/admin/realms/new").expect_status(404);
    console.press(&plan, "Import", &[]).done();
    assert!(!admin.get("/admin/realms/new/clients?clientId=added").body.contains("/bin"));

    let (clients, changes) = (
        || admin.list("clients?clientId=e&search=true", "clientId"),
        || app.db.count("audit_events WHERE admin AND NOT details ? 'read'"),
    );
    for (mode, planned, keeps_web) in [("SKIP", "ADDED CLIENT", true), ("match", "clients[web]", false)] {
        let before = (clients(), changes());
        let plan = console.upload(
            &console.open("demo/import"),
            "Preview",
            ("file", file.as_bytes()),
            &[("mode", mode)],
        );
        assert!(plan.text("main").contains(planned) || plan.has("[rel=next]"), "{}", plan.text("main"));
        assert_eq!((clients(), changes()), before);
        console.press(&plan, "Import", &[]).done();
        assert_eq!((clients().contains("added"), clients().contains("web")), (true, keeps_web));
    }
}
