//! Every way of saving and spelling one person gives the same stored user.

use rust_xlsxwriter::{ExcelDateTime, Format, Workbook};

use super::*;

const LIST: &str = "ชื่อผู้ใช้,คำนำหน้า,ชื่อ,นามสกุล,อีเมล,เลขประจำตัวประชาชน,เบอร์มือถือ,วันเกิด\n\
                    malee,นางสาว,มาลี,ณ ตัวอย่าง,malee@agency.example,1999900000013,0812345678,29/02/1984\n";

#[track_caller]
fn gives_malee(admin: &Api, list: impl Into<Vec<u8>>) -> Value {
    let report = upload(admin, "", list).ok();
    let stored = user(admin, "malee");
    let attributes = json!({ "birthdate": ["1984-02-29"], "mobile": ["0812345678"], "personalId": ["1999900000013"], "titleName": ["นางสาว"] });
    assert_eq!(
        json!([
            stored["firstName"],
            stored["lastName"],
            stored["email"],
            stored["attributes"],
            stored["enabled"],
            report["created"]
        ]),
        json!(["มาลี", "ณ ตัวอย่าง", "malee@agency.example", attributes, true, 1])
    );
    admin.delete(&format!("users/{}", stored["id"].as_str().unwrap())).expect_status(204);
    report
}

#[test]
fn each_encoding_and_separator() {
    let app = TestApp::start();
    let admin = app.admin();
    for separator in [",", ";", "\t"] {
        let text = LIST.replace(',', separator).replace('\n', "\r\n");
        let marked = format!("\u{feff}{text}");
        let thai = encoding_rs::WINDOWS_874.encode(&text).0.into_owned();
        gives_malee(&admin, marked.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>());
        gives_malee(&admin, marked.encode_utf16().flat_map(u16::to_be_bytes).collect::<Vec<_>>());
        gives_malee(&admin, text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>());
        gives_malee(&admin, thai.iter().copied().map(char::from).collect::<String>());
        gives_malee(&admin, thai);
        gives_malee(&admin, marked);
        gives_malee(&admin, text);
    }
}

#[test]
fn each_layout_and_spelling() {
    let app = TestApp::start();
    let admin = app.admin();
    gives_malee(
        &admin,
        format!("sep=,\nรายชื่อเจ้าหน้าที่; ปี 2569,,\n\n,,,\n{}\n,,,\n{}\n", LIST, LIST.lines().next().unwrap()),
    );
    for (from, to) in [
        ("malee,", " \u{200b}MALEE\u{a0},"),
        ("malee@agency", "Malee@Agency"),
        ("นางสาว,มาลี", "น.ส.,มาลี"),
        ("นางสาว,มาลี", ",นางสาวมาลี"),
        ("นางสาว,มาลี", "นางสาว,น.ส. มาลี"),
        ("นางสาว,มาลี", "นางสาว,ดร. มาลี"),
        ("1999900000013", "1-9999-00000-01-3"),
        ("1999900000013", "๑ ๙๙๙๙ ๐๐๐๐๐ ๐๑ ๓"),
        ("1999900000013", "1999900000013.0"),
        ("1999900000013", "\"=\"\"1999900000013\"\"\""),
        ("0812345678", "812345678"),
        ("0812345678", "+66 81-234-5678"),
        ("29/02/1984", "29/2/2527"),
        ("29/02/1984", "๒๙ กุมภาพันธ์ พ.ศ. ๒๕๒๗"),
        ("29/02/1984", "29 ก.พ. 2527"),
        ("29/02/1984", "1984-02-29"),
    ] {
        gives_malee(&admin, LIST.replacen(from, to, 1));
    }
    for full_name in ["ชื่อ-สกุล", "ชื่อ - นามสกุล", "Full Name", "ชื่อ"]
    {
        let header =
            format!("ลำดับ;USER_NAME;{full_name};E-Mail;National ID;Phone;วัน/เดือน/ปีเกิด (พ.ศ.);Password");
        let report = gives_malee(
            &admin,
            format!(
                "{header}\n1;malee;นางสาวมาลี  ณ ตัวอย่าง;malee@agency.example;1999900000013;0812345678;29.2.2527;x"
            ),
        );
        assert_eq!(report["unknownColumns"], json!(["ลำดับ", "Password"]));
    }
}

#[test]
fn a_workbook_with_numbers_and_dates_in_either_era() {
    let app = TestApp::start();
    let mut workbook = Workbook::new();
    workbook.add_worksheet().set_name("ปก").unwrap().write(0, 0, "รายชื่อ").unwrap();
    let sheet = workbook.add_worksheet();
    for (line, row) in LIST.lines().zip([3, 5]) {
        sheet.write_row(row, 1, line.split(',')).unwrap();
    }
    let day = Format::new().set_num_format("d/m/yyyy");
    sheet.write(5, 6, 1_999_900_000_013.0).unwrap().write(5, 7, 812_345_678).unwrap();
    sheet.write_with_format(5, 8, ExcelDateTime::from_ymd(1984, 2, 29).unwrap(), &day).unwrap();
    let report = gives_malee(&app.admin(), workbook.save_to_buffer().unwrap());
    assert_eq!(report["notes"], json!(["sheet ปก was not read"]));

    let sheet = workbook.worksheet_from_index(1).unwrap();
    sheet.write_with_format(5, 8, ExcelDateTime::from_ymd(2525, 7, 21).unwrap(), &day).unwrap();
    sheet.write_row(1_000_000, 1, ["far", "", "", "", "no address"]).unwrap();
    let report = upload(&app.admin(), "?skipBadRows=true", workbook.save_to_buffer().unwrap()).ok();
    assert_eq!(report["problems"][0]["row"], 1_000_001);
    assert_eq!(user(&app.admin(), "malee")["attributes"]["birthdate"], json!(["1982-07-21"]));
}

#[test]
fn what_is_ambiguous_or_destroyed_is_refused_with_its_row_column_and_cause() {
    let app = TestApp::start();
    let admin = app.admin();
    for (from, to, column, cause) in [
        ("1999900000013", "1.9999E+12", "เลขประจำตัวประชาชน", "Excel dropped digits"),
        ("1999900000013", "1999900000000", "เลขประจำตัวประชาชน", "Excel dropped digits"),
        ("1999900000013", "1999900000014", "เลขประจำตัวประชาชน", "checksum"),
        ("0812345678", "6.68123E+10", "เบอร์มือถือ", "Excel dropped digits"),
        ("0812345678", "0812345678 / 0898765432", "เบอร์มือถือ", "one telephone number"),
        ("29/02/1984", "29/02/27", "วันเกิด", "four digits"),
        ("29/02/1984", "02/29/1984", "วันเกิด", "month before the day"),
        ("29/02/1984", "29/02/2528", "วันเกิด", "not a day"),
        ("มาลี", "ก.ข.ค.มาลี", "ชื่อ", "title that is not known"),
        ("ณ ตัวอย่าง", "a@agency.example", "นามสกุล", "may be missing"),
        ("malee,", "รวม 1 คน,", "ชื่อผู้ใช้", "remove totals"),
        ("นามสกุล,", ",", "4", "no heading"),
        ("มาลี", "????", "ชื่อ", "lost its letters"),
        ("มาลี", "มาลี,เกิน", "9", "more cells"),
    ] {
        let report =
            upload(&admin, "", format!("\n{}", LIST.replacen(from, to, 1))).expect_status(400).json();
        let problem = &report["problems"][0];
        assert!(
            problem["row"] == 3
                && problem["column"] == column
                && problem["cause"].as_str().unwrap().contains(cause),
            "{report}"
        );
    }
    let american = upload(&admin, "?skipBadRows=true", "username,dob\na,3/4/1990\nb,12/25/1990\n").ok();
    assert_eq!(json!([american["created"], american["badRows"]]), json!([0, 2]));
    for (list, cause) in [
        (&b"a,b\n1,2\n"[..], "no header"),
        (b"username,dob (mm/dd/yyyy)\n", "month before the day"),
        (b"username,login\n", "mean the same"),
        (b"first name,last name\n", "needs a column username"),
        (b"username,note\na,\"open\nb,x\n", "row 2 opens a quote"),
        (b"\xd0\xcf\x11\xe0", "not a readable .xlsx, .xls"),
        (b"PK\x03\x04", "not a readable .xlsx"),
    ] {
        assert!(upload(&admin, "", list).expect_status(400).body.contains(cause), "{cause}");
    }
    assert!(
        upload(&admin, "", format!("username\n{}", "a\n".repeat(200_001)))
            .body
            .contains("more than 200000 rows")
    );
}
