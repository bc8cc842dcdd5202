//! Every page and form of the portal, against each role of the provider, the consumer and a stranger.

use std::collections::{BTreeMap, BTreeSet};

use scraper::{Html, Selector};

use super::*;

/// The page under an agency's own, the agencies that have it, and those of their roles that may open it.
const PAGES: &[(&str, &str, &str)] = &[
    ("", ALL, ANY),
    ("catalogue", ALL, ANY),
    ("catalogue/farmers", ALL, ANY),
    ("catalogue/farmers/ask", ALL, DEVELOPERS),
    ("catalogue/farmers/ask?renew=agreed", "farm relief", DEVELOPERS),
    ("catalogue/unlisted", "farm", ANY),
    ("inbox", ALL, ANY),
    ("agreements", ALL, ANY),
    ("agreements/agreed", "farm relief", ANY),
    ("agreements/agreed/print", "farm relief", ANY),
    ("agreements/agreed/connect", "farm relief", ANY),
    ("agreements/asked", "farm relief", ANY),
    ("agreements/asked/approve", "farm relief", "farm-approver farm-admin"),
    ("agreements/paused", "farm relief", ANY),
    ("publish", ALL, DEVELOPERS),
    ("publish/document", ALL, DEVELOPERS),
    ("publish/typed", ALL, DEVELOPERS),
    ("apis", ALL, ANY),
    ("apis/farmers", "farm", ANY),
    ("apis/farmers/operations", "farm", ANY),
    ("apis/farmers/gateway", "farm", ANY),
    ("apis/unlisted", "farm", ANY),
    ("systems", ALL, ANY),
    ("systems/farm-app", "farm", ANY),
    ("systems/relief-app", "relief", ANY),
    ("activity", ALL, ANY),
    ("activity/provider", ALL, ANY),
    ("calls", ALL, ANY),
    ("calls/provider", ALL, ANY),
    ("webhooks", ALL, ANY),
    ("members", ALL, ANY),
];
const ALL: &str = "farm relief other";
const ANY: &str = "-";
const DEVELOPERS: &str = "developer admin";
const MARKUP: &str = "<img src=x id=injected>";

struct Visitor {
    name: String,
    browser: Browser,
    portal: String,
    token: String,
}

impl Visitor {
    fn new(app: &TestApp, name: &str) -> Self {
        let (browser, portal) = (Browser::new(), format!("{}/tgix/portal/", app.issuer("demo")));
        let home = browser.follow(browser.submit_login(&browser.follow(browser.get(&portal)), name));
        Self { name: name.to_owned(), token: home.attribute("[name=token]", "value"), browser, portal }
    }

    fn is_among(&self, names: &str) -> bool {
        names.split_whitespace().any(|name| self.name.contains(name))
    }

    fn agency(&self) -> String {
        self.name.split('-').next().unwrap().to_uppercase()
    }

    fn open(&self, agency: &str, page: &str) -> Reply {
        self.browser.get(&format!("{}{agency}/{page}", self.portal))
    }

    /// With fields that would do for most forms.
    fn post(&self, agency: &str, page: &str, form: &str) -> Reply {
        let fields = [
            ("token", &*self.token),
            ("form", form),
            ("reason", "forged"),
            ("role", "admin"),
            ("roles", "read"),
            ("email", "forged@other.example"),
            ("overlapSeconds", "0"),
            ("upstream", "http://127.0.0.1:8000"),
            ("label", "forged"),
            ("name", "forged"),
            ("clientId", "forged"),
            ("operations", "GET /forged"),
        ];
        send(self.browser.0.post(format!("{}{agency}/{page}", self.portal)).form(&fields))
    }
}

/// The ids of the forms that a page holds or links to.
fn forms(page: &Reply) -> BTreeSet<String> {
    let (html, selector) =
        (Html::parse_document(&page.body), Selector::parse("main [name=form], main a").unwrap());
    let ids = html
        .select(&selector)
        .filter_map(|own| own.attr("value").or_else(|| Some(own.attr("href")?.split_once("form=")?.1)));
    ids.map(String::from).collect()
}

/// With something on every page, and markup in every text that another agency reads.
fn busy_agencies() -> TestApp {
    let app = agencies_with(|realm| {
        for (id, status) in [("asked", "requested"), ("paused", "suspended")] {
            let more = json!({ "id": id, "status": status, "suspendedBy": "provider", "purpose": MARKUP, "legalBasis": MARKUP, "reference": MARKUP });
            push(&mut realm["tgix"]["agreements"], request(more));
        }
        let api = &mut realm["tgix"]["apis"][0];
        *api = patched(
            api.clone(),
            json!({ "title": MARKUP, "description": MARKUP, "contact": MARKUP, "accounting": "calls" }),
        );
        api["rules"][0]["summary"] = json!(MARKUP);
        entry(&mut realm["clients"], "relief-app")["name"] = json!(MARKUP);
    });
    let key = app.admin().post("tgix/api-keys", json!({ "agreementId": "agreed", "label": MARKUP })).json();
    send(app.gateway("farmers", "GET /%3Cimg%20id=injected%3E", &format!("Apikey {}", text(&key["apiKey"]))))
        .expect_status(403);
    app.admin().create(
        "tgix/agencies/FARM/receivers",
        json!({ "name": MARKUP, "url": "https://hooks.invalid/private@", "enabled": false }),
    );
    app.admin()
        .create("tgix/agencies/FARM/members", json!({ "email": "private@farm.example", "role": "admin" }));
    app
}

#[test]
fn each_role_of_each_side_gets_the_pages_and_forms_that_are_its_own() {
    let app = busy_agencies();
    let (visitors, before) =
        (Vec::from_iter(everyone().iter().map(|name| Visitor::new(&app, name))), app.changes());
    let mut offers = BTreeMap::<&str, usize>::new();
    for (page, agencies, roles) in PAGES {
        let mut offered = Vec::new();
        for visitor in &visitors {
            let (reply, what) = (visitor.open(&visitor.agency(), page), format!("{}: {page}", visitor.name));
            let expected: &[u16] = match (visitor.is_among(agencies), visitor.is_among(roles)) {
                (true, true) => &[200],
                (true, false) => &[403],
                (false, true) => &[404],
                (false, false) if page.contains("renew") => &[403],
                (false, false) => &[404],
            };
            assert!(expected.contains(&reply.status), "{what}: {} {}", reply.status, reply.text("main"));
            assert!(!reply.has("#injected") && !reply.body.contains("-app-secret"), "{what}");
            for (private, owners) in [
                ("private purpose", "farm relief"),
                ("relief-app", "farm relief"),
                ("private@", "farm"),
                ("internal", "farm"),
            ] {
                assert!(
                    visitor.is_among(owners) || !reply.text("main").contains(private),
                    "{what}: {private}"
                );
            }
            offered.push(forms(&reply));
            *offers.entry(&visitor.name).or_default() += offered.last().unwrap().len();
        }
        // Each form that an administrator has is posted by everyone who lacks it, at that agency and at their own.
        for (owner, all) in
            visitors.iter().zip(&offered).filter(|(own, _)| own.is_among("farm-admin relief-admin"))
        {
            for (visitor, own) in visitors.iter().zip(&offered) {
                let is_outsider = visitor.agency() != owner.agency();
                if is_outsider {
                    assert_eq!(visitor.open(&owner.agency(), page).status, 404, "{}: {page}", visitor.name);
                }
                for form in all {
                    let places = [
                        is_outsider.then(|| owner.agency()),
                        (!own.contains(form)).then(|| visitor.agency()),
                    ];
                    for agency in places.into_iter().flatten() {
                        let status = visitor.post(&agency, page, form).status;
                        assert!(
                            (400..500).contains(&status),
                            "{} at {agency}/{page}: {status}",
                            visitor.name
                        );
                    }
                }
            }
        }
        assert_eq!(app.changes(), before, "{page}");
    }
    // An auditor has only the four downloads, and the two searches for a person.
    assert!(offers["farm-admin"] > 25 && offers["farm-auditor"] == 6, "{offers:?}");
}

#[test]
fn a_form_needs_its_token_and_admin_roles_count_for_nothing() {
    let app = busy_agencies();
    let provider = Visitor::new(&app, "farm-admin");
    let (page, status) =
        ("agreements/asked/approve", || app.admin().get("tgix/agreements/asked").ok()["status"].clone());
    let form = forms(&provider.open("FARM", page)).pop_first().unwrap();
    let forger =
        Visitor { token: Visitor::new(&app, "relief-admin").token, ..Visitor::new(&app, "farm-admin") };
    assert!(forger.post("FARM", page, &form).status >= 400);

    app.admin_of("demo", "chief", &["realm-admin"]);
    let chief = Visitor::new(&app, "chief");
    chief.open("FARM", "").expect_status(404);
    app.admin().create(
        "tgix/agencies/FARM/members",
        json!({ "userId": app.admin().list("users?username=chief", "id"), "role": "auditor" }),
    );
    chief.post("FARM", page, &form).expect_status(403);
    chief.open("FARM", "systems/relief-app").expect_status(404);
    assert_eq!(status(), "requested");
    provider.post("FARM", page, &form).expect_status(303);
    assert_eq!(status(), "active");

    assert_eq!(Browser::new().get(&format!("{}FARM/members", provider.portal)).status, 302);
    let console = provider
        .browser
        .follow(provider.browser.get(&format!("{}/admin/demo/console/demo/clients", app.url)));
    assert!(!console.body.contains("relief-app"), "{}", console.text("main"));
}
