//! National IDs and other sensitive attributes on the console's pages.

use super::*;

const ID: &str = "1999900000013";
const BOB: &str = "demo/users/bob-id";

fn people() -> TestApp {
    TestApp::with(|realm| {
        realm["attributes"] = json!({ "tgix.sensitiveAttributes": "passport" });
        entry(&mut realm["users"], "bob")["attributes"] =
            json!({ "personalId": [ID], "passport": ["XP7654321"], "note": [format!("card {ID}")] });
        push(&mut realm["users"], person("1999900000021"));
    })
}

#[test]
fn pages_mask_them_until_they_are_revealed_which_is_logged() {
    let app = people();
    app.client("web").password_grant("1999900000021", &[]).ok();
    let (console, reads) = (Console::operator(&app), |what: &str| {
        app.db.count(&format!("audit_events WHERE details ->> 'read' = '{what}'"))
    });
    for (page, shown) in
        [(BOB, "XP7654321"), ("demo/users", "1999900000021"), ("demo/sessions", "1999900000021")]
    {
        let (masked, before) = (console.open(page), reads("unmasked"));
        assert!(
            masked.body.contains("xxxxxxxxx00")
                && !masked.body.contains("19999000000")
                && !masked.body.contains("XP76"),
            "{page}"
        );
        assert!(console.click(&masked, "Reveal").body.contains(shown), "{page}");
        assert_eq!(reads("unmasked"), before + 1);
    }
    assert!(console.open("demo/audit/reads").text("main").contains("Revealed masked data"));
    for page in ["demo/clients".into(), format!("demo/{}/mappers", app.admin().client("web"))] {
        let before = reads("secret");
        console.open(&page).expect_status(200);
        assert_eq!(reads("secret"), before, "{page}");
    }
}

#[test]
fn saving_a_masked_form_stores_no_mask() {
    let app = people();
    let (console, attributes) =
        (Console::operator(&app), || app.admin().get("users/bob-id").ok()["attributes"].clone());
    let before = attributes();
    console.press(&console.open(BOB), "Save", &[("firstName", "Robert")]).done();
    for changes in [
        ("attributes/personalId", "1xxxxxxxx0013"),
        ("attributes", "note=old card xxxxxxxxxxxxx\npassport=**********"),
    ] {
        console.press(&console.open(BOB), "Save", &[changes]).saying("reveal it before");
    }
    assert_eq!(attributes(), before);
    console.press(&console.open(BOB), "Save", &[("attributes/personalId", "1999900000030")]).done();
    assert_eq!(attributes(), patched(before, json!({ "personalId": ["1999900000030"] })));
}
