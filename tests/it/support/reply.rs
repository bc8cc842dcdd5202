//! An HTTP answer, read whole, with the questions that tests ask of it.

use std::collections::BTreeMap;
use std::sync::LazyLock;

use reqwest::blocking::{ClientBuilder, RequestBuilder};
use reqwest::header::HeaderMap;
use scraper::{Html, Selector};
use serde_json::Value;
use url::Url;

/// Follows no redirect, so nothing is ever sent to an application's address.
pub fn http_builder() -> ClientBuilder {
    ClientBuilder::new().redirect(reqwest::redirect::Policy::none()).no_proxy().pool_max_idle_per_host(0)
}

pub static HTTP: LazyLock<reqwest::blocking::Client> = LazyLock::new(|| http_builder().build().unwrap());

pub fn get(url: &str) -> Reply {
    send(HTTP.get(url))
}

pub fn send(request: RequestBuilder) -> Reply {
    let response = request.send().unwrap();
    Reply {
        status: response.status().as_u16(),
        headers: response.headers().clone(),
        body: response.text().unwrap(),
    }
}

#[derive(Debug)]
pub struct Reply {
    pub status: u16,
    pub headers: HeaderMap,
    pub body: String,
}

impl Reply {
    pub fn header(&self, name: &str) -> Option<&str> {
        self.headers.get(name).map(|value| value.to_str().unwrap())
    }

    /// The whole `Set-Cookie` line of the login's cookie.
    pub fn session_cookie(&self) -> String {
        let mut all = self.headers.get_all("set-cookie").iter().map(|line| line.to_str().unwrap());
        all.find(|line| line.starts_with("tgix_session=")).unwrap().to_owned()
    }

    #[track_caller]
    pub fn expect_status(self, status: u16) -> Self {
        assert_eq!(self.status, status, "{self:?}");
        self
    }

    #[track_caller]
    pub fn json(&self) -> Value {
        serde_json::from_str(&self.body).unwrap_or_else(|_| panic!("not JSON: {self:?}"))
    }

    /// The JSON of a 200.
    #[track_caller]
    pub fn ok(&self) -> Value {
        assert_eq!(self.status, 200, "{self:?}");
        self.json()
    }

    #[track_caller]
    pub fn refused(&self, status: u16, error: &str, description: &str) {
        let body = self.json();
        assert_eq!(
            (self.status, body["error"].as_str(), body["error_description"].as_str()),
            (status, Some(error), Some(description))
        );
    }

    #[track_caller]
    pub fn invalid_grant(&self, description: &str) {
        self.refused(400, "invalid_grant", description);
    }

    #[track_caller]
    pub fn location(&self) -> Url {
        Url::parse(self.header("location").unwrap_or_else(|| panic!("no redirect: {self:?}"))).unwrap()
    }

    /// The parameters of a redirect: its fragment's if it has one, otherwise its query's.
    #[track_caller]
    pub fn params(&self) -> BTreeMap<String, String> {
        let url = self.location();
        form_urlencoded::parse(url.fragment().or(url.query()).unwrap_or_default().as_bytes())
            .into_owned()
            .collect()
    }

    #[track_caller]
    pub fn param(&self, name: &str) -> String {
        self.params().remove(name).unwrap_or_else(|| panic!("no {name}: {self:?}"))
    }

    pub fn has(&self, selector: &str) -> bool {
        Html::parse_document(&self.body).select(&Selector::parse(selector).unwrap()).next().is_some()
    }

    #[track_caller]
    pub fn attribute(&self, selector: &str, name: &str) -> String {
        let page = Html::parse_document(&self.body);
        let found =
            page.select(&Selector::parse(selector).unwrap()).next().and_then(|element| element.attr(name));
        found.unwrap_or_else(|| panic!("no {selector}[{name}]: {self:?}")).to_owned()
    }

    pub fn text(&self, selector: &str) -> String {
        Html::parse_document(&self.body)
            .select(&Selector::parse(selector).unwrap())
            .flat_map(|element| element.text())
            .collect()
    }

    /// A page whose first form has this id.
    #[track_caller]
    pub fn expect_form(self, id: &str) -> Self {
        assert_eq!(self.attribute("form", "id"), id, "{}", self.text("main"));
        self
    }

    #[track_caller]
    pub fn expect_alert(self, words: &str) -> Self {
        assert!(
            self.text("#input-error").contains(words),
            "{} {:?} {}",
            self.status,
            self.header("location"),
            self.text("main")
        );
        self
    }

    /// A page that sends the browser nowhere, and says `words`.
    #[track_caller]
    pub fn error_page(&self, status: u16, words: &str) {
        assert_eq!((self.status, self.header("location")), (status, None), "{self:?}");
        assert!(self.text("#kc-error-message").contains(words), "{}", self.text("main"));
    }
}
