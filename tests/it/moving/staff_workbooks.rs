//! Workbooks: their formats, their sheets, and what a cell shows.

use rust_xlsxwriter::{ExcelDateTime, Format, Workbook};

use super::*;

fn saved_as(format: &str) -> Vec<u8> {
    std::fs::read(format!("{}/tests/it/moving/lists/office.{format}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

#[test]
fn an_offices_workbook_reads_the_same_in_each_format() {
    for format in ["xlsx", "xls", "ods", "html"] {
        let app = TestApp::start();
        let admin = app.admin();
        let report = upload(&admin, "", saved_as(format)).ok();
        assert_eq!(report["created"], if format == "html" { 2 } else { 152 }, "{format}: {report}");
        let people = ["00123", "00124"].map(|name| {
            let own = user(&admin, name);
            let roles =
                admin.list(&format!("users/{}/role-mappings/realm", own["id"].as_str().unwrap()), "name");
            json!([own["firstName"], own["lastName"], own["email"], own["attributes"], roles])
        });
        let attributes = |title, id, mobile, born| json!({ "titleName": [title], "personalId": [id], "mobile": [mobile], "birthdate": [born] });
        let roles = "default-roles-demo staff";
        assert_eq!(
            people,
            [
                json!([
                    "มานี",
                    "ทดลอง",
                    "manee@agency.example",
                    attributes("ร.ต.อ.หญิง", "1999901000017", "0812345678", "1982-07-21"),
                    roles
                ]),
                json!([
                    "มานะ",
                    "ณ ตัวอย่าง",
                    "mana@agency.example",
                    attributes("นาย", "1999901000025", "0898765432", "1987-01-05"),
                    roles
                ]),
            ],
            "{format}"
        );
        if format != "html" {
            assert_eq!(user(&admin, "branch149")["lastName"], "สมมติสกุลยาวเพื่อทดสอบฎจจ", "{format}");
            let said = json!([report["notes"], report["skipped"]]).to_string();
            for words in [
                "sheet ลาออก was not read",
                "sheet ร่าง is hidden",
                "is a hidden row",
                "is a vacant post",
                "is a total",
            ] {
                assert!(said.contains(words), "{format}: {words}: {said}");
            }
        }
    }
}

#[test]
fn a_sheet_can_be_chosen_by_name() {
    let app = TestApp::start();
    let import =
        |name| with_file(&app, &["users", "import", "--realm", "demo", "--sheet", name], saved_as("xls"));
    assert!(succeeded(import("ลาออก")).contains("Imported: 1 created"));
    assert!(failed(import("nowhere")).contains("there is no sheet nowhere; the file has: ปก, บุคลากร"));
}

#[test]
fn someone_on_two_sheets_is_one_person_unless_the_sheets_disagree() {
    let app = TestApp::start();
    let book = |second: [&str; 2]| {
        let mut workbook = Workbook::new();
        let everyone = [["username", "นามสกุล"], ["mana", "ทดลอง"], ["manee", "สมมติ"]];
        workbook.add_worksheet().set_name("ทั้งหมด").unwrap().write_row_matrix(0, 0, everyone).unwrap();
        workbook
            .add_worksheet()
            .set_name("กอง ก")
            .unwrap()
            .write_row_matrix(0, 0, [["username", "นามสกุล"], second])
            .unwrap();
        plan(&app.admin(), workbook.save_to_buffer().unwrap())
    };
    let same = book(["mana", "ทดลอง"]);
    assert_eq!(
        json!([same["created"], same["skipped"][0]["cause"]]),
        json!([2, "repeats the person in row 2 (ทั้งหมด)"])
    );
    let differing = book(["mana", "อื่น"]);
    assert_eq!(json!([differing["created"], differing["problems"][1]["sheet"]]), json!([1, "กอง ก"]));
}

#[test]
fn an_only_sheet_is_read_whatever_it_is_called() {
    let mut workbook = Workbook::new();
    workbook
        .add_worksheet()
        .set_name("Copy of list")
        .unwrap()
        .write_column(0, 0, ["username", "mana"])
        .unwrap();
    assert_eq!(plan(&TestApp::start().admin(), workbook.save_to_buffer().unwrap())["created"], 1);
}

#[test]
fn what_a_sheet_does_not_show_is_not_stored() {
    let (app, mut workbook) = (TestApp::start(), Workbook::new());
    let sheet = workbook.add_worksheet();
    sheet
        .write_row_matrix(0, 0, [["username", "roles", "วันเกิด"], ["mana", "auditor", ""], ["manee", "", ""]])
        .unwrap();
    sheet.set_column_hidden(1).unwrap();
    // Typed as 21/7/25 for the year 2525.
    let short = Format::new().set_num_format("d/m/yy");
    sheet.write_with_format(2, 2, ExcelDateTime::from_ymd(2025, 7, 21).unwrap(), &short).unwrap();
    let file = workbook.save_to_buffer().unwrap();
    let report = plan(&app.admin(), file.clone());
    assert_eq!(sampled(&report, &["username", "roles"]), ["mana|"]);
    assert_eq!(report["notes"], json!(["column roles is hidden, and was not read"]));
    expect_problem(&report, 3, "four digits");
    let chosen = upload(&app.admin(), "?dryRun=true&skipBadRows=true&map=B=roles", file).ok();
    assert_eq!(sampled(&chosen, &["username", "roles"]), ["mana|auditor"]);
}

#[test]
fn a_web_systems_export_is_read_as_a_browser_shows_it() {
    let app = TestApp::start();
    let page = "<html><head><title>ชื่อ,อีเมล</title><style>td { color: red }</style></head><body><table><tr><td><TABLE border=1>\
        <TR><TH>Username<TH>ชื่อ - สกุล<TH>เลขบัตรประชาชน\
        <tr><td>mana<td><b>นาย</b>มานะ&nbsp;ทดลอง<span style='display: none'>ซ่อน</span><td x:num=\"1999900000013\">1.9999E+12\
        <tr style=\"display:none\"><td>hidden<td>นายซ่อน ทดลอง<td>\
        <tr><td>manee<td>นางมานี\n   สมมติ<td></TABLE></td></tr></table>\
        <h2>ผู้ที่ลาออก</h2><table><tr><th>Username</th><th>ชื่อ</th></tr><tr><td>left</td><td>จากไป</td></tr></table></body></html>";
    let report = plan(&app.admin(), encoding_rs::WINDOWS_874.encode(page).0);
    assert_eq!(
        sampled(&report, &["username", "first name", "last name", "national id"]),
        ["mana|มานะ|ทดลอง|xxxxxxxxxxxxx", "manee|มานี|สมมติ|"]
    );
    expect_problem(&report, 8, "people who have left");
    let torn = "<table><tr><th>username<th>ชื่อ<th>นามสกุล<tr><td>a<td>ก<td><table><tr><td>ข</table></table>";
    assert!(upload(&app.admin(), "", torn).expect_status(400).body.contains("has a table within it"));
}
