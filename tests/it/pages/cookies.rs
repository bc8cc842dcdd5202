//! A sibling subdomain can set cookies for ours. None of them signs anyone in.

use crate::support::*;

const PUBLIC: &str = "https://idp.example";

fn set_cookies(reply: &Reply) -> Vec<&str> {
    reply.headers.get_all("set-cookie").iter().map(|line| line.to_str().unwrap()).collect()
}

fn pair(line: &str) -> String {
    line.split(';').next().unwrap().to_owned()
}

/// The `name=value` of a new session's cookie, and every line that was set on the way.
fn sign_in(app: &TestApp, username: &str) -> (String, Vec<String>) {
    let page = get(&app.client("web").authorize_url(&[]));
    let form = HTTP
        .post(page.attribute("form", "action").replace(PUBLIC, &app.url))
        .header("cookie", pair(set_cookies(&page)[0]));
    let done = send(form.form(&[("username", username), ("password", &format!("{username}-password"))]));
    let lines = Vec::from_iter([&page, &done].into_iter().flat_map(set_cookies).map(String::from));
    (pair(lines.iter().find(|line| line.contains("tgix_session")).unwrap()), lines)
}

fn is_signed_in(app: &TestApp, cookies: &str) -> bool {
    send(HTTP.get(app.client("web").authorize_url(&[("prompt", "none")])).header("cookie", cookies))
        .params()
        .contains_key("code")
}

#[test]
fn over_https_every_cookie_is_one_that_only_this_host_can_set() {
    let app = TestApp::with_flags(&["--public-url", PUBLIC, "--sandbox"], |_| {});
    let (session, mut lines) = sign_in(&app, "alice");
    for page in ["/admin/master/console/", "/sandbox/new"] {
        lines.push(set_cookies(&get(&format!("{}{page}", app.url)))[0].to_owned());
    }
    for line in lines {
        let parts = Vec::from_iter(line.split("; "));
        assert!(
            line.starts_with("__Host-") && parts.contains(&"Secure") && parts.contains(&"Path=/"),
            "{line}"
        );
    }
    let (name, value) = session.split_once('=').unwrap();
    assert!(is_signed_in(&app, &session));
    for planted in ["tgix_session", &name[7..], &name.to_lowercase(), &format!("%5F{}", &name[1..])] {
        assert!(!is_signed_in(&app, &format!("{planted}={value}")), "{planted}");
    }
}

#[test]
fn of_two_cookies_with_one_name_neither_is_taken() {
    let app = TestApp::start();
    let [own, planted] = ["alice", "bob"].map(|name| sign_in(&app, name).0);
    assert!(is_signed_in(&app, &own) && !is_signed_in(&app, &format!("{planted}; {own}")));
}
