use crate::support::*;

#[test]
fn pages_are_thai_unless_asked_otherwise() {
    let app = TestApp::start();
    for (accepted, ui_locales, expected) in [
        ("", "", "th"),
        ("ja", "se", "th"),
        ("en-GB,th;q=0.5", "", "en"),
        ("en", "fr th-TH en", "th"),
        ("th", "en", "en"),
    ] {
        let page = send(
            HTTP.get(app.client("web").authorize_url(&[("ui_locales", ui_locales)]))
                .header("Accept-Language", accepted),
        );
        assert_eq!(page.attribute("html", "lang"), expected);
        assert_eq!(page.text("h1"), if expected == "th" { "เข้าสู่ระบบ" } else { "Sign in" });
    }
}

#[test]
fn switching_language_keeps_the_request_and_is_remembered() {
    let (app, browser) = (TestApp::start(), Browser::new());
    let web = app.client("web");
    let english = browser.get(&web.authorize_url(&[("ui_locales", "en"), ("nonce", "N")]));
    let thai = browser.get(&english.attribute("a[hreflang=th]", "href"));
    let again = browser.submit(&thai, &[("username", "alice"), ("password", "wrong")]);
    assert_eq!(again.text("#input-error"), "ชื่อผู้ใช้หรือรหัสผ่านไม่ถูกต้อง");
    let answer = browser.submit_login(&again, "alice");
    assert_eq!(claims(&web.redeem(&answer.param("code"), &[]).tokens().id)["nonce"], "N");
    assert_eq!(browser.get(&web.endpoint("logout")).attribute("html", "lang"), "th");
}
