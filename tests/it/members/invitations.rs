//! How people come to be members, and that an invitation opens nobody's account.

use super::*;

const MEMBERS: &str = "tgix/agencies/FARM/members";

fn invite(admin: &Api, email: &str) -> Value {
    admin.post(MEMBERS, json!({ "email": email, "role": "developer" })).expect_status(201).json()
}

/// Sends the form of a new account, whether or not the page offers it.
fn join(link: &str, password: &str) -> Reply {
    let fields = [
        ("firstName", "มาลี"),
        ("lastName", "ตัวอย่าง"),
        ("password", password),
        ("password-confirm", password),
    ];
    send(Browser::new().0.post(link).form(&fields))
}

#[test]
fn a_mailed_link_makes_one_account_with_that_address() {
    let mailbox = Mailbox::start();
    let app = agencies_with(|realm| {
        (realm["smtpServer"], realm["passwordPolicy"]) = (mailbox.settings(), json!("length(10)"));
    });
    assert_eq!(invite(&app.member("farm-admin"), "Malee@Farm.example").get("invitationUrl"), None);
    let link = mailbox.take("nvitation").link();
    assert!(!app.db.dump().contains(link.split(['=', '&']).nth(1).unwrap()));
    join(&link, "short").expect_status(400);
    let mut statuses = in_parallel(3, |_| join(&link, "a long password").status);
    statuses.sort_unstable();
    assert!(statuses[0] == 200 && statuses[1] >= 400 && statuses[2] < 500, "{statuses:?}");
    Browser::new().get(&link).expect_status(404);
    let user = &app.admin().get("users?email=malee@farm.example").ok()[0];
    assert_eq!([&user["username"], &user["emailVerified"]], [&json!("malee@farm.example"), &json!(true)]);
    app.api("demo", "malee@farm.example", "a long password").set("tgix/apis/farmers", json!({}));
}

#[test]
fn inviting_a_known_address_says_nothing_and_opens_nothing() {
    let mailbox = Mailbox::start();
    let app = agencies_with(|realm| realm["smtpServer"] = mailbox.settings());
    let admin = app.member("farm-admin");
    let known = invite(&admin, "alice@agency.example");
    join(&mailbox.take("nvitation").link(), "a new password").expect_status(400);
    assert_eq!(keys_of(&known), keys_of(&invite(&admin, "nobody@agency.example")));
    assert!(!admin.list(MEMBERS, "username").contains("alice"));
    app.member("alice").get("tgix/agencies").expect_status(403);
    let [known, unknown] = ["alice-id", "nobody"]
        .map(|id| admin.post(MEMBERS, json!({ "userId": id, "role": "admin" })).expect_status(403));
    assert_eq!(known.body, unknown.body);
}

#[test]
fn a_link_that_a_member_can_keep_gives_no_claim_to_the_address() {
    let app = agencies();
    let admin = app.member("farm-admin");
    for (email, username) in [
        ("alice@agency.example", "alice+farm"),
        ("alice@elsewhere.example", "alice2+farm"),
        ("minister@government.example", "minister+farm"),
    ] {
        let page = join(text(&invite(&admin, email)["invitationUrl"]), "a long password").expect_status(200);
        assert!(page.text("main").contains(username));
        let found =
            app.admin().get(&format!("users?exact=true&username={}", username.replace('+', "%2B"))).ok();
        assert_eq!((found[0]["username"].as_str(), found[0].get("email")), (Some(username), None));
    }
    app.member("alice").get("tgix/agencies").expect_status(403);

    join(text(&invite(&app.admin(), "first@farm.example")["invitationUrl"]), "a long password")
        .expect_status(200);
    assert_eq!(app.admin().get("users?email=first@farm.example").ok()[0]["emailVerified"], false);
}

#[test]
fn a_link_ends_with_time_withdrawal_or_its_makers_role() {
    let app = agencies();
    let (operator, admin) = (app.admin(), app.member("farm-admin"));
    let is_good = |own: &Value| Browser::new().get(text(&own["invitationUrl"])).status == 200;
    let [withdrawn, orphaned] = ["a@farm.example", "b@farm.example"].map(|email| invite(&admin, email));
    let lasting = invite(&operator, "c@farm.example");
    get(&text(&lasting["invitationUrl"]).replace("/realms/demo/", "/realms/tgix/")).expect_status(404);
    let path = format!("tgix/agencies/FARM/invitations/{}", text(&withdrawn["id"]));
    app.member("other-admin").delete(&path.replace("FARM", "OTHER")).expect_status(404);
    assert!(!admin.get("tgix/agencies/FARM/invitations").body.contains("code="));
    admin.delete(&path).expect_status(204);
    assert_eq!([&withdrawn, &orphaned, &lasting].map(is_good), [false, true, true]);
    operator.set(&format!("{MEMBERS}/farm-admin-id"), json!({ "role": "auditor" }));
    assert_eq!([&orphaned, &lasting].map(is_good), [false, true]);
    app.clock.advance(14 * 86_400);
    assert!(!is_good(&lasting));
}

#[test]
fn no_member_hands_out_the_admin_rights_of_new_users() {
    let app = agencies();
    let role = app.admin().get(&format!("{}/roles/view-users", app.admin().client("realm-management"))).ok();
    app.admin().post("roles/default-roles-demo/composites", json!([role])).expect_status(204);
    let link = invite(&app.member("farm-admin"), "a@farm.example");
    join(text(&link["invitationUrl"]), "a long password").expect_status(400).expect_alert("ask the operator");
}

#[test]
fn an_agency_keeps_an_administrator_and_sends_few_invitations() {
    let app = agencies();
    let (admin, own) = (app.member("farm-admin"), format!("{MEMBERS}/farm-admin-id"));
    admin.delete(&own).expect_status(409);
    admin.put(&own, json!({ "role": "auditor" })).expect_status(409);
    admin.delete(&format!("{MEMBERS}/other-auditor-id")).expect_status(404);
    admin
        .post(MEMBERS, json!({ "email": "a@b.example\r\nBcc: c@d.example", "role": "admin" }))
        .bad_field("email");
    (0..50).for_each(|n| drop(invite(&admin, &format!("{n}@farm.example"))));
    admin.post(MEMBERS, json!({ "email": "last@farm.example", "role": "admin" })).expect_status(400);
    admin.set(&format!("{MEMBERS}/farm-auditor-id"), json!({ "role": "admin" }));
    admin.delete(&own).expect_status(204);
}
