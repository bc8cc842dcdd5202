//! Back-channel logout.

use super::*;

type Ending<'a> = &'a dyn Fn(&Browser, &Tokens);

struct Stage {
    app: TestApp,
    site: StandIn,
}

impl Stage {
    /// Client `other` listens.
    fn new() -> Self {
        let site = StandIn::start();
        site.ok("/out", "");
        let listening = json!({ "backchannel.logout.url": site.url.clone() + "/out" });
        Self {
            app: TestApp::with(|realm| entry(&mut realm["clients"], "other")["attributes"] = listening),
            site,
        }
    }

    fn tokens(&self) -> Vec<String> {
        self.site.heard("/out").iter().map(|heard| heard.form["logout_token"].clone()).collect()
    }

    /// Whether each try has failed, once there have been `count`.
    fn tries(&self, count: usize) -> Vec<bool> {
        let tries =
            || self.app.db.rows("SELECT error FROM audit_events WHERE kind LIKE 'SEND_LOGOUT%' ORDER BY at");
        eventually("the try is recorded", || tries().len() >= count);
        tries().iter().map(|event| event["error"].is_string()).collect()
    }

    fn waiting(&self) -> usize {
        self.app.db.rows("SELECT id FROM logout_notices").len()
    }
}

#[test]
fn every_way_that_a_session_ends_sends_one_notice() {
    let stage = Stage::new();
    let (app, web) = (&stage.app, stage.app.client("web"));
    let admin = || app.admin();
    let ways: [(&str, Ending<'_>); 9] = [
        ("browser", &|browser, tokens| {
            drop(browser.get(&web.url("logout", &[("id_token_hint", &tokens.id)])))
        }),
        ("refresh token", &|_, tokens| drop(web.post("logout", &[("refresh_token", &tokens.refresh)]))),
        ("session", &|_, tokens| {
            drop(admin().delete(&format!("sessions/{}", tokens.claims()["sid"].as_str().unwrap())))
        }),
        ("user", &|_, _| drop(admin().post("users/alice-id/logout", json!({})))),
        ("realm", &|_, _| drop(admin().post("logout-all", json!({})))),
        ("expiry", &|_, _| {
            app.clock.advance(86_400);
            app.node.run_jobs();
        }),
        ("disabled", &|_, _| {
            [false, true].into_iter().for_each(|on| admin().set("users/alice-id", json!({ "enabled": on })))
        }),
        ("disabled by a staff list", &|_, _| {
            for list in ["username,enabled\nalice,no\n", "username,enabled\nalice,yes\n"] {
                send(admin().request("POST", "tgix/staff").body(list)).ok();
            }
        }),
        ("deleted", &|_, _| drop(admin().delete("users/alice-id"))),
    ];
    for (before, (way, end)) in ways.into_iter().enumerate() {
        app.clock.advance(2);
        let browser = app.signed_in_browser();
        let ids = [(); 2].map(|()| app.client("other").enter(&browser, &[]).id);
        assert_eq!(stage.tokens().len(), before, "{way}");
        end(&browser, &web.enter(&browser, &[]));
        eventually(way, || stage.waiting() == 0);
        let (sent, id) = (stage.tokens(), claims(&ids[0]));
        let notice = verified(&web, &sent[before]);
        assert_eq!(jwt_header(&sent[before])["typ"], "logout+jwt");
        assert_eq!(
            ["iss", "aud", "sub", "sid"].map(|name| &notice[name]),
            ["iss", "aud", "sub", "sid"].map(|name| &id[name]),
            "{way}"
        );
        assert_eq!(notice["events"], json!({ "http://schemas.openid.net/event/backchannel-logout": {} }));
        web.userinfo(&sent[before]).expect_status(401);
        browser.get(&web.url("logout", &[("id_token_hint", &sent[before])])).expect_status(400);
    }
    assert_eq!(stage.tries(9), [false; 9]);
}

#[test]
fn a_client_that_is_down_does_not_hold_up_the_logout_and_is_told_later() {
    let stage = Stage::new();
    let (app, other) = (&stage.app, stage.app.client("other"));
    let _second = app.second_node();
    stage.site.answer("/out", "503 Service Unavailable", "");
    let tokens = other.enter(&app.signed_in_browser(), &[]);
    other.post("logout", &[("refresh_token", &tokens.refresh)]).expect_status(204);
    assert_eq!(stage.tries(1), [true]);
    stage.site.ok("/out", "");
    app.clock.advance(600);
    assert_eq!((stage.tries(2), stage.waiting()), (vec![true, false], 0));
    assert_eq!(claims(&stage.tokens()[1])["iat"], app.clock.now().timestamp());

    stage.site.answer("/out", "400 Bad Request", "");
    app.clock.advance(1);
    other.post("logout", &[("refresh_token", &other.enter(&app.signed_in_browser(), &[]).refresh)]);
    assert_eq!((stage.tries(3), stage.waiting()), (vec![true, false, true], 0));
}

#[test]
fn an_agencys_admin_cannot_aim_a_notice_at_a_private_address() {
    let stage = Stage::new();
    let (app, other) = (&stage.app, stage.app.client("other"));
    let admin = app.admin_of("demo", "carol", &["realm-admin"]);
    let aim = |url: &str| {
        admin.put(&admin.client("other"), json!({ "attributes": { "backchannel.logout.url": url } }))
    };
    aim("JavaScript:alert(1)").expect_status(400);
    aim(&format!("{}/private", stage.site.url)).expect_status(204);
    other.post("logout", &[("refresh_token", &other.enter(&app.signed_in_browser(), &[]).refresh)]);
    assert_eq!((stage.tries(1), stage.site.heard("/private").len()), (vec![true], 0));
}
