//! Admitting many agencies from a spreadsheet.

use super::*;

const LIST: &str = "รายชื่อหน่วยงาน,,\nรหัสหน่วยงาน,ชื่อหน่วยงาน,อีเมล\n00101,กรมหนึ่ง,one@agency.example\n00102,\"กรมสอง, ภาคเหนือ\",\nfarm,Department of farm,x@farm.example\n";

fn load(api: &Api, query: &str, list: &str) -> Reply {
    send(api.request("POST", &format!("tgix/agency-list{query}")).body(list.to_owned()))
}

#[test]
fn a_list_admits_and_invites_and_can_be_loaded_again() {
    let app = agencies();
    let (operator, before) = (app.admin(), app.changes());
    let counts =
        |report: &Value| ["created", "unchanged", "invited"].map(|own| report[own].as_u64().unwrap());
    assert_eq!((counts(&load(&operator, "?dryRun=true", LIST).ok()), app.changes()), ([2, 1, 1], before));
    let report = load(&operator, "", LIST).ok();
    assert_eq!((counts(&report), column(&report["links"], "code")), ([2, 1, 1], vec!["00101"]));
    assert!(Browser::new().get(text(&report["links"][0]["invitationUrl"])).text("h1").contains("กรมหนึ่ง"));
    assert_eq!(operator.get("tgix/agencies/00102").ok()["name"], "กรมสอง, ภาคเหนือ");
    assert_eq!(counts(&load(&operator, "", LIST).ok()), [0, 3, 1]);
    assert_eq!(operator.list("tgix/agencies/00101/invitations", "role"), "admin");
    load(&app.admin_of("demo", "apps", &["manage-clients"]), "", LIST).expect_status(403);
}

#[test]
fn a_wrong_row_is_named_and_nothing_is_stored() {
    let app = agencies();
    let (operator, before) = (app.admin(), app.changes());
    for (row, words) in [
        ("00101,Again,", "is in row 3 too"),
        ("00103,,", "Row 6: name"),
        ("00103,Three,not an address", "Row 6: email"),
        ("1.23457E+12,Three,", "shortened"),
        ("OTHER,Someone else,x@other.example", "is the code of Department of other"),
    ] {
        let reply = load(&operator, "", &format!("{LIST}{row}\n")).expect_status(400);
        assert!(reply.body.contains(words), "{}", reply.body);
    }
    assert!(load(&operator, "", "a,b\n1,2\n").expect_status(400).body.contains("headings"));
    assert_eq!(app.changes(), before);
}
