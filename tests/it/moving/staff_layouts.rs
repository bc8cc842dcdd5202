//! Finding the table, its columns and its people.

use super::*;

const PEOPLE: &str = "mana,มานะ,ทดลอง\nmanee,มานี,สมมติ\n";
const FIELDS: [&str; 3] = ["username", "first name", "last name"];
const READ: [&str; 2] = ["mana|มานะ|ทดลอง", "manee|มานี|สมมติ"];

#[test]
fn what_stands_around_the_people_is_skipped_and_counted() {
    let app = TestApp::start();
    let admin = app.admin();
    for (above, under_header, below, skipped) in [
        ("", "Username,First name,Last name\n", "", 0),
        ("", "(1),(2),(3)\n", "", 1),
        ("", "1,2,3\n", "", 1),
        ("", "(ห้ามซ้ำ),(ภาษาไทย),[ไม่ต้องใส่คำนำหน้า]\n", "", 1),
        ("", "ห้ามซ้ำ,ภาษาไทย,ภาษาไทย\n", "", 0),
        ("", "ห้ามซ้ำ,จำเป็น,จำเป็น\n", "", 1),
        ("", "Required,optional,optional\n", "", 1),
        ("", "", "ชาย,2 คน\n", 1),
        ("", "กลุ่มงานการพยาบาล\n", "", 1),
        ("", "ทันตกรรม,,\n", "", 1),
        ("", "", "รวม,1 คน\n", 1),
        ("", "", "Total,2\n", 1),
        ("", "", "จบ\n", 1),
        ("", "", "END\n", 1),
        ("", "", "ขอบคุณ\n", 1),
        ("", "", "หมายเหตุ: ข้อมูล ณ วันที่ 1 ต.ค. 2569\n* เฉพาะข้าราชการ\n", 2),
        ("", "", "\n,ลงชื่อ.........,\n,นายสมมติ ทดลอง,\n,ผู้อำนวยการ,\nนักทรัพยากรบุคคล,,ผู้อำนวยการ\n", 4),
        ("ติดต่อ,อีเมล,hr@agency.example\n", "", "", 1),
        ("ผู้ประสานงาน: สมมติ,อีเมล\n", "", "", 0),
        ("โทรศัพท์,อีเมล\n021234567,hr@agency.example\n\n", "", "", 2),
    ] {
        let list = format!("{above}ชื่อผู้ใช้,ชื่อ,นามสกุล\n{under_header}{PEOPLE}{below}");
        let report = plan(&admin, list.clone());
        assert_eq!(sampled(&report, &FIELDS), READ, "{list}{report}");
        assert_eq!(
            json!([report["created"], report["badRows"], report["skippedRows"]]),
            json!([2, 0, skipped]),
            "{list}{report}"
        );
    }
    let numbered = plan(
        &admin,
        "ลำดับ,username,ชื่อ,นามสกุล\nฝ่ายบริหาร\nตัวอย่าง,somchai,สมชาย,ใจดี\n1,mana,มานะ,ทดลอง\n2,manee,มานี,สมมติ\n3\n",
    );
    assert_eq!(
        (sampled(&numbered, &FIELDS), &numbered["skippedRows"]),
        (READ.map(String::from).into(), &json!(3))
    );
}

#[test]
fn a_row_that_could_be_either_is_refused_and_a_person_who_only_sounds_like_a_note_is_not() {
    let app = TestApp::start();
    let admin = app.admin();
    expect_problem(
        &plan(&admin, format!("username,ชื่อ,นามสกุล\n{PEOPLE}draft\n")),
        4,
        "could be a person or a note",
    );
    expect_problem(
        &plan(&admin, format!("username,ชื่อ,นามสกุล\nNursing\n{PEOPLE}")),
        2,
        "could be a person or a note",
    );
    expect_problem(
        &plan(&admin, format!("username,ชื่อ,นามสกุล\nผู้เกษียณอายุ\n{PEOPLE}")),
        3,
        "people who have left",
    );
    expect_problem(
        &plan(&admin, format!("username,ชื่อ,นามสกุล\nตั้งเอง,ตามบัตร,ตามบัตร\n{PEOPLE}")),
        2,
        "could be a hint",
    );
    expect_problem(
        &plan(&admin, "ลำดับ,ชื่อ-สกุล,เลขบัตรประชาชน\n1,นายมานะ ทดลอง,\n"),
        2,
        "nothing else in the row says who",
    );
    let people = "username,first name,last name,roles\nuser,Test,User,staff\nnote,Note,Test,\npiti\nsum,Sum,Test,\nชูใจ,ชูใจ,ทดลอง,\n";
    let report = plan(&admin, people);
    assert_eq!(json!([report["created"], report["skippedRows"]]), json!([5, 0]), "{report}");
}

#[test]
fn a_header_of_two_rows_gives_every_column() {
    let app = TestApp::start();
    let admin = app.admin();
    for (header, row) in [
        ("ลำดับ,ชื่อ-สกุล,ติดต่อ,\n,,โทรศัพท์,อีเมล", "1,นายมานะ ทดลอง,0812345678,mana@agency.example"),
        (
            "ชื่อ-สกุล,,,โทรศัพท์,,อีเมล\nคำนำหน้า,ชื่อ,สกุล,ที่ทำงาน,มือถือ,",
            "นาย,มานะ,ทดลอง,021234567,0812345678,mana@agency.example",
        ),
        ("ชื่อ-สกุล,,อีเมล,เบอร์\nอังกฤษ,ไทย,,มือถือ", "Mana Test,นายมานะ ทดลอง,mana@agency.example,0812345678"),
        (
            "ผู้ติดต่อฉุกเฉิน,,บุคลากร,,\nชื่อ-สกุล,เบอร์มือถือ,ชื่อ-สกุล,เบอร์มือถือ,อีเมล",
            "นางมานี สมมติ,0898765432,นายมานะ ทดลอง,0812345678,mana@agency.example",
        ),
        ("ชื่อ-สกุล,,,มือถือ,อีเมล", "นาย,มานะ,ทดลอง,0812345678,mana@agency.example"),
    ] {
        let report = plan(&admin, format!("{header}\n{row}\n{header}\n"));
        let read = sampled(&report, &["title", "first name", "last name", "mobile", "email"]);
        assert_eq!(read, ["นาย|มานะ|ทดลอง|0812345678|mana@agency.example"], "{header}\n{report}");
    }
}

#[test]
fn a_second_table_has_columns_of_its_own() {
    let app = TestApp::start();
    let report =
        plan(&app.admin(), "username,ชื่อ,นามสกุล\nmana,มานะ,ทดลอง\n\nนามสกุล,ชื่อ,username\nสมมติ,มานี,manee\n");
    assert_eq!(sampled(&report, &FIELDS), READ);
    let keyless = upload(&app.admin(), "", "username,ชื่อ,นามสกุล\nmana,มานะ,ทดลอง\nชื่อ,นามสกุล\nมานี,สมมติ\n");
    assert!(keyless.expect_status(400).body.contains("another table begins in row 3"));
}

#[test]
fn headings_are_known_as_offices_write_them_and_the_better_of_two_is_read() {
    let app = TestApp::start();
    let admin = app.admin();
    for (headings, expected) in [
        ("ยศ,ชื่อ,นามสกุล", json!(["rank", "first name", "last name"])),
        ("ยศ ชื่อ-สกุล,เลขบัตรประชาชน 13 หลัก,อีเมล/E-mail", json!(["full name", "national id", "email"])),
        ("คำนำหน้า-ชื่อ-สกุล,\"วันเกิด\n(วว/ดด/ปปปป)\"", json!(["full name", "birth date"])),
        ("คำนำหน้าชื่อ,ชื่อ (ภาษาไทย),ชื่อสกุล", json!(["title", "first name", "last name"])),
        ("ยศ-ชื่อ,สกุล,3. เลขประจำตัวประชาชน (๑๓ หลัก)", json!(["first name", "last name", "national id"])),
        ("เบอร์โทรศัพท์,เบอร์มือถือ", json!([null, "mobile"])),
        ("First name,Last name,ชื่อ,นามสกุล", json!([null, null, "first name", "last name"])),
        ("Name,ชื่อ-นามสกุล,ชื่อ-สกุล (คู่สมรส)", json!([null, "full name", null])),
        ("first_name_en,first_name_th,last_name_th", json!([null, "first name", "last name"])),
        ("ชื่อหน่วยงาน/Name,ชื่อเล่น,อีเมล หัวหน้า", json!([null, null, null])),
    ] {
        let report = plan(&admin, format!("username,{headings}\n"));
        let read = report["columns"].as_array().unwrap()[1..].iter().map(|own| own["readAs"].clone());
        assert_eq!(Value::from_iter(read), expected, "{headings}");
    }
}

#[test]
fn the_report_shows_the_reading_and_map_corrects_it() {
    let app = TestApp::start();
    let list =
        "รหัส,ผู้ปฏิบัติงาน,อีเมล,ID,\nM01,นายมานะ ทดลอง,shared@agency.example,1999900000013,0812345678\nรวม 1 คน\n";
    let import = |map: &[&str]| {
        let flags = Vec::from_iter(map.iter().flat_map(|own| ["--map", own]));
        with_file(&app, &[&["users", "import", "--realm", "demo"][..], &flags].concat(), list)
    };
    assert!(failed(import(&["รหัส=nickname"])).contains("then ignore or one of: username, title"));
    assert!(failed(import(&["แผนก=groups"])).contains("there is no column แผนก"));
    let said =
        succeeded(import(&["รหัส=username", "B=full name", "อีเมล=ignore", "id=nationalId", "E=mobile"]));
    for line in [
        "A: รหัส is read as username",
        "C: unknown column, not read: อีเมล",
        "For example, row 2: username m01, title นาย, first name มานะ, last name ทดลอง, national id xxxxxxxxxxxxx, mobile 0812345678",
        "skipped: row 3 is a total: รวม 1 คน",
    ] {
        assert!(said.contains(line), "{line}\n{said}");
    }
    assert_eq!(user(&app.admin(), "m01")["attributes"]["personalId"], json!(["1999900000013"]));
}
