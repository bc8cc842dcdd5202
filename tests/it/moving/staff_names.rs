//! A name is only the name, and a person is known by national ID.

use super::*;

const NAME: [&str; 3] = ["title", "first name", "last name"];

#[test]
fn every_title_goes_and_the_name_stays() {
    let app = TestApp::start();
    let admin = app.admin();
    for (written, title) in [
        ("ร.ต.อ.หญิงมานี ทดลอง", "ร.ต.อ.หญิง"),
        ("ร.ต.อ.หญิง มานี ทดลอง", "ร.ต.อ.หญิง"),
        ("ศ.คลินิก นพ.มานี ทดลอง", "ศ.คลินิกนายแพทย์"),
        ("ศาสตราจารย์เกียรติคุณ ดร. มานี ทดลอง", "ศ.เกียรติคุณดร."),
        ("ผศ.(พิเศษ) พญ.มานี ทดลอง", "ผศ.พิเศษแพทย์หญิง"),
        ("สิบเอก มานี ทดลอง", "สิบเอก"),
        ("พันตำรวจโทหญิงมานี ทดลอง", "พันตำรวจโทหญิง"),
        ("นาวาอากาศเอก(พิเศษ) มานี ทดลอง", "นาวาอากาศเอกพิเศษ"),
        ("น.ต.หญิง มานี ทดลอง ร.น.", "น.ต.หญิง"),
        ("ว่าที่ ร.ต. หญิง มานี ทดลอง", "ว่าที่ร้อยตรีหญิง"),
        ("ว่าที่ ร.ท.มานี ทดลอง", "ว่าที่ร.ท."),
        ("ด.ต.มานี ทดลอง", "ด.ต."),
        ("พ.ต.ต. มานี ทดลอง", "พ.ต.ต."),
        ("ส.อ.มานี ทดลอง", "ส.อ."),
        ("พว.มานี ทดลอง", "พว."),
        ("ทนพญ.มานี ทดลอง", "ทนพญ."),
        ("อ.ดร.มานี ทดลอง", "อ.ดร."),
        ("คุณ มานี ทดลอง", "คุณ"),
        ("1. นายมานี ทดลอง", "นาย"),
        ("๑๒) น.ส.มานี ทดลอง (นี)", "นางสาว"),
        ("นางมานี (เดิม มานิด) ทดลอง*", "นาง"),
    ] {
        let report = plan(&admin, format!("username,ชื่อ-สกุล\nmanee,{written}"));
        assert_eq!(sampled(&report, &NAME), [format!("{title}|มานี|ทดลอง")], "{written}: {report}");
    }
    let ranks = plan(
        &admin,
        "username,ยศ,คำนำหน้า,ชื่อ,สกุล\na,ร.ต.อ. หญิง,นางสาว,มานี,ทดลอง\nb,พ.อ.,นพ.,มานะ,ทดลอง\nc,,นาย,พลเอก,ทดลอง",
    );
    assert_eq!(sampled(&ranks, &NAME), ["ร.ต.อ.หญิง|มานี|ทดลอง", "พ.อ.นายแพทย์|มานะ|ทดลอง", "นาย|พลเอก|ทดลอง"]);
}

#[test]
fn where_the_name_is_a_guess_nothing_is_stored() {
    let app = TestApp::start();
    let admin = app.admin();
    for (written, cause) in [
        ("พลตรี ทดลอง", "could be a rank or the first name"),
        ("ร.ต.อ.หญิง ทดลอง", "could be a rank or the first name"),
        ("คุณมานี ทดลอง", "title that is not known"),
        ("นักเรียนนายร้อย มานะ ทดลอง", "title that is not known"),
        ("มานี ทดลอง พยาบาลวิชาชีพ", "more than a name"),
        ("\"มานี ทดลอง\nหัวหน้าตึก\"", "more than a name"),
        ("ลูกเสือตรี มานะ ทดลอง", "more than two words"),
        ("มานะ ทดลอง 081-234-5678", "more than a name"),
        ("นายมานะ ทดลอง/นางมานี ทดลอง", "more than a name"),
        ("นาง", "no name in it"),
        ("0812345678", "is a number"),
        ("มานี ทด\u{e123}ลอง", "lost its letters"),
    ] {
        let report = plan(&admin, format!("username,ชื่อ-สกุล\nmanee,{written}"));
        expect_problem(&report, 2, cause);
        assert_eq!(report["created"], 0);
    }
}

#[test]
fn ditto_marks_vacancies_job_titles_and_a_pdfs_letters() {
    let app = TestApp::start();
    let admin = app.admin();
    let list = "username,ชื่อ,นามสกุล,อีเมล\na,มานะ,ป\u{f706}อมศักดิ\u{f70e},a@agency.example\nb,มานี,\"\"\"\",\nc,ปิติ,〃,\nd,ชูใจ,สมมติ,”\ne,ว่าง,,\nf,วีระ,”,";
    let report = plan(&admin, list);
    assert_eq!(sampled(&report, &["username", "last name"]), ["a|ป้อมศักดิ์", "b|ป้อมศักดิ์", "c|ป้อมศักดิ์"]);
    assert_eq!(report["skipped"][0]["cause"], "is a vacant post");
    [5, 7].into_iter().for_each(|row| expect_problem(&report, row, "ditto mark"));
    let unquoted = upload(&admin, "", "username,ชื่อ,นามสกุล\na,มานะ,ทดลอง\nb,มานี,\"\nc,ปิติ,\"\n");
    assert!(unquoted.expect_status(400).body.contains("row 3 opens a quote"));

    let jobs = plan(&admin, "username,Name,Title\na,นายมานะ ทดลอง,นักวิชาการคอมพิวเตอร์\nb,Manee Test,Nurse");
    assert_eq!(sampled(&jobs, &NAME), ["นาย|มานะ|ทดลอง", "|Manee|Test"]);
    assert_eq!(json!([jobs["unknownColumns"], jobs["columns"][2]["readAs"]]), json!([["Title"], null]));
    expect_problem(&plan(&admin, "username,Title\na,Mr.\nb,Director"), 3, "looks like a job");
    expect_problem(&plan(&admin, "username,คำนำหน้า\na,เจ้าพนักงานธุรการ"), 2, "looks like a job");
}

const BY_ID: &str =
    "ลำดับ,เลขบัตรประชาชน,คำนำหน้า,ชื่อ,นามสกุล,ตำแหน่ง\n1,1-9999-00000-01-3,นาง,มานี,ทดลอง,พยาบาลวิชาชีพ\n";

#[test]
fn someone_known_only_by_national_id_gets_a_username_without_it_and_may_sign_in_by_it() {
    let app = TestApp::start();
    let (admin, web) = (app.admin(), app.client("web"));
    assert_eq!(upload(&admin, "", BY_ID).ok()["created"], 1);
    assert_eq!(upload(&admin, "", BY_ID).ok()["unchanged"], 1);
    let manee = admin.get("users?q=personalId:1999900000013").ok()[0].take();
    assert!(manee["username"].as_str().unwrap().starts_with("staff-"));
    admin
        .put(&format!("users/{}/reset-password", manee["id"].as_str().unwrap()), json!({ "value": "hers" }))
        .expect_status(204);
    let by_id = || web.password_grant("๑-๙๙๙๙-๐๐๐๐๐-๐๑-๓", &[("password", "hers")]);
    by_id().invalid_grant("Invalid user credentials");

    admin.set("", json!({ "attributes": { "tgix.loginWithNationalId": "true" } }));
    admin.create("users", json!({ "username": "1999900000013", "enabled": true }));
    let claims = by_id().tokens().claims();
    assert!(claims["sub"] == manee["id"] && !claims.to_string().contains("1999900000013"));
    assert!(
        Browser::new()
            .get(&web.authorize_url(&[("ui_locales", "en")]))
            .text("main")
            .contains("or national ID")
    );
    assert!(!json!(app.events("demo")).to_string().contains("1999900000013"));
    // With two holders it names nobody.
    admin.set("users/bob-id", json!({ "attributes": { "personalId": ["1999900000013"] } }));
    by_id().invalid_grant("Invalid user credentials");
}

#[test]
fn an_id_that_is_stored_with_dashes_is_the_same_person_unless_nobody_has_checked_it() {
    let app = TestApp::start();
    let admin = app.admin();
    let set = |attributes: Value| admin.set("users/bob-id", json!({ "attributes": attributes }));
    set(json!({ "personalId": ["1-9999-00000-01-3"], "tgix.nationalIdFrom": ["partner"] }));
    expect_problem(&plan(&admin, BY_ID), 2, "nobody has checked");
    set(json!({ "personalId": ["1-9999-00000-01-3"] }));
    expect_problem(&plan(&admin, "username,cid\nother,1999900000013"), 2, "is the national id of user bob");
    let report = upload(&admin, "", BY_ID).ok();
    assert_eq!(
        json!([report["created"], report["updated"], user(&admin, "bob")["firstName"]]),
        json!([0, 1, "มานี"])
    );
}

#[test]
fn both_names_under_the_first_are_parted() {
    let report = plan(
        &TestApp::start().admin(),
        "username,ชื่อ,นามสกุล\na,นายมานะ ทดลอง,\nb,มานี สมมติ,สมมติ\nc,Mary Jane,\nd,ปิติ กลาง,ทดลอง",
    );
    assert_eq!(sampled(&report, &NAME), ["นาย|มานะ|ทดลอง", "|มานี|สมมติ", "|Mary Jane|", "|ปิติ กลาง|ทดลอง"]);
}

#[test]
fn our_own_export_is_taken_at_its_word() {
    let app = TestApp::start();
    let admin = app.admin();
    for (username, first, last, title) in
        [("รวม", "คุณภัทร", "ทดลอง (ต้น)", "ผู้อำนวยการ"), ("total", "ว่าง", "", "Sister")]
    {
        admin.create("users", json!({ "username": username, "firstName": first, "lastName": last, "attributes": { "titleName": [title] } }));
    }
    let report = upload(&admin, "", admin.get("tgix/staff.csv").body).ok();
    assert_eq!(
        json!([report["unchanged"], report["updated"], report["skippedRows"]]),
        json!([4, 0, 0]),
        "{report}"
    );
}
