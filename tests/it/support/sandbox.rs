//! A visitor's private sandbox.

use super::{Api, Browser, Client, Reply, TestApp, send};

pub fn ask_for_sandbox(base: &str, template: &str, invitation: &str) -> Reply {
    let (browser, url) = (Browser::new(), format!("{base}/sandbox/new"));
    let token = browser.get(&url).attribute("[name=token]", "value");
    let fields = [("token", &*token), ("template", template), ("invitation", invitation)];
    browser.follow(send(browser.0.post(url).form(&fields)))
}

pub struct Sandbox {
    pub name: String,
    pub admin_password: String,
    pub test_password: String,
}

impl Sandbox {
    #[track_caller]
    pub fn on(page: Reply) -> Self {
        assert!(page.text("main").contains("is ready"), "{} {}", page.status, page.text("main"));
        Self {
            name: page.text("#realm"),
            admin_password: page.text("#admin-password"),
            test_password: page.text("#test-password"),
        }
    }

    pub fn api(&self, app: &TestApp) -> Api {
        app.api(&self.name, "admin", &self.admin_password)
    }

    pub fn path(&self, rest: &str) -> String {
        format!("/admin/realms/{}{rest}", self.name)
    }

    pub fn client(&self, app: &TestApp, id: &str) -> Client {
        let secret = app.admin().list(&self.path(&format!("/clients?clientId={id}")), "secret");
        Client::new(&app.issuer(&self.name), id, &secret)
    }
}
