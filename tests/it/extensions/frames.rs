use super::*;

#[test]
fn only_the_adapters_pages_may_be_framed_and_only_a_clients_origin_is_admitted() {
    let app = TestApp::start();
    let web = app.client("web");
    let is_frameable = |page: Reply| {
        page.header("x-frame-options").is_none()
            && !page.header("content-security-policy").unwrap().contains("frame-ancestors")
    };
    for page in ["3p-cookies/step1.html", "3p-cookies/step2.html", "login-status-iframe.html"] {
        assert!(is_frameable(get(&web.endpoint(page)).expect_status(200)), "{page}");
    }
    assert!(!is_frameable(get(&web.authorize_url(&[]))));
    let admits = |(client, origin)| {
        get(&web.url("login-status-iframe.html/init", &[("client_id", client), ("origin", origin)])).status
    };
    let own = "https://app.example";
    assert_eq!(
        [("web", own), ("web", "https://else.example"), ("other", own), ("nobody", own)].map(admits),
        [204, 403, 403, 403]
    );
}

#[test]
fn oauth_metadata_is_at_both_of_its_addresses() {
    let app = TestApp::start();
    let discovery = get(&(app.issuer("demo") + "/.well-known/openid-configuration")).ok();
    for path in [
        "/realms/demo/.well-known/oauth-authorization-server",
        "/.well-known/oauth-authorization-server/realms/demo",
    ] {
        assert_eq!(get(&format!("{}{path}", app.url)).ok(), discovery);
        get(&format!("{}{}", app.url, path.replace("demo", "nowhere"))).expect_status(404);
    }
}

#[test]
fn the_signed_out_page_frames_each_front_channel_client_of_the_session() {
    let app = TestApp::with(|realm| {
        for id in ["other", "spa"] {
            let client = entry(&mut realm["clients"], id);
            client["frontchannelLogout"] = json!(true);
            client["attributes"] =
                json!({ "frontchannel.logout.url": format!("https://{id}.example/out?x=1") });
        }
    });
    let (web, browser) = (app.client("web"), app.signed_in_browser());
    let hint = web.enter(&browser, &[]).id;
    let sid = claims(&app.client("other").enter(&browser, &[]).id)["sid"].as_str().unwrap().to_owned();
    let page =
        browser.get(&web.url(
            "logout",
            &[("id_token_hint", &hint), ("post_logout_redirect_uri", CALLBACK), ("state", "S")],
        ));
    let framed = url::Url::parse(&page.attribute("iframe", "src")).unwrap();
    assert_eq!(
        json!(std::collections::BTreeMap::from_iter(framed.query_pairs())),
        json!({ "x": "1", "iss": app.issuer("demo"), "sid": sid })
    );
    assert!(page.header("content-security-policy").unwrap().contains("frame-src https://other.example;"));
    assert_eq!(page.attribute("#continue", "href"), format!("{CALLBACK}?state=S"));
    assert!(!web.knows(&browser));
}
