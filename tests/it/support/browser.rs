//! A cookie jar that fills in forms, as a script that drives Keycloak's login page would.

use super::{Pairs, Reply, http_builder, send};

pub struct Browser(pub reqwest::blocking::Client);

impl Browser {
    /// It asks for English.
    pub fn new() -> Self {
        let english = [(reqwest::header::ACCEPT_LANGUAGE, "en".parse().unwrap())].into_iter().collect();
        Self(http_builder().cookie_store(true).default_headers(english).build().unwrap())
    }

    pub fn get(&self, url: &str) -> Reply {
        send(self.0.get(url))
    }

    #[track_caller]
    pub fn submit(&self, page: &Reply, fields: Pairs<'_>) -> Reply {
        send(self.0.post(page.attribute("form", "action")).form(fields))
    }

    /// Posts to the form that `selector` finds.
    #[track_caller]
    pub fn submit_to(&self, page: &Reply, selector: &str, fields: Pairs<'_>) -> Reply {
        send(self.0.post(page.attribute(selector, "action")).form(fields))
    }

    #[track_caller]
    pub fn click(&self, page: &Reply, selector: &str) -> Reply {
        self.get(&page.attribute(selector, "href"))
    }

    /// Follows redirects for as long as they stay on loopback.
    pub fn follow(&self, mut reply: Reply) -> Reply {
        let is_ours =
            |url: &str| url.starts_with("http://127.0.0.1:") || url.starts_with("http://localhost:");
        while let Some(url) = reply.header("location").filter(|url| is_ours(url)) {
            reply = self.get(url);
        }
        reply
    }

    /// The password is the name followed by `-password`.
    #[track_caller]
    pub fn submit_login(&self, page: &Reply, username: &str) -> Reply {
        self.submit(page, &[("username", username), ("password", &format!("{username}-password"))])
    }

    /// Someone who is signed in presses `button`, `accept` or `cancel`, when asked about a device.
    #[track_caller]
    pub fn answer_device(&self, device: &serde_json::Value, button: &str) -> Reply {
        let question = self.follow(self.get(device["verification_uri_complete"].as_str().unwrap()));
        self.submit(&question, &[(button, "yes")])
    }

    #[track_caller]
    pub fn sign_in(&self, url: &str, username: &str) -> Reply {
        self.submit_login(&self.get(url), username)
    }
}
