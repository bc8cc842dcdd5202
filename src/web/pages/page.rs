//! What all pages share: their language, their frame and their headers.

use actix_web::http::{StatusCode, header};
use actix_web::{HttpRequest, HttpResponse};
use askama::Template;

use super::{assets, brand};
use crate::i18n::{Language, Messages};
use crate::model::base::urls::{PublicUrl, segment};
use crate::model::clients::client::Client;
use crate::model::protocol::params::Params;
use crate::model::realm::Realm;
use crate::model::realm::rights::CONSOLE_CLIENT;
use crate::web::Site;
use crate::web::http::request;

pub const LANGUAGE_COOKIE: &str = "tgix_language";

/// `form-action` is left out on purpose: Chrome applies it to the redirect that follows a form,
/// which leads to the application.
const POLICY: &str = "default-src 'none'; style-src 'self'; font-src 'self'; img-src 'self'; script-src 'self'; connect-src 'self'; base-uri 'none'";

pub struct Frame {
    pub language: Language,
    pub text: &'static Messages,
    /// The realm's name, or the product's.
    pub brand: String,
    pub sandbox: bool,
    pub assets: String,
    pub logo: String,
    /// A stylesheet with the realm's own.
    pub colours: Option<String>,
    pub privacy_url: Option<String>,
    prefix: String,
    /// This same page, as a URL that ends where one more parameter can go.
    here: String,
}

impl Frame {
    pub fn new(request: &HttpRequest, site: &Site, params: &Params) -> Self {
        Self::in_language(request, site, language(request, params, params.get("ui_locales")))
    }

    fn in_language(request: &HttpRequest, site: &Site, language: Language) -> Self {
        let text = language.messages();
        let others = request
            .query_string()
            .split('&')
            .filter(|pair| !pair.is_empty() && !pair.starts_with("kc_locale="));
        Self {
            language,
            text,
            brand: text.landing.heading.to_owned(),
            sandbox: false,
            assets: assets::directory(&site.services.public),
            logo: format!("{}/emblem.svg", assets::directory(&site.services.public)),
            colours: None,
            privacy_url: None,
            prefix: site.services.public.prefix().to_owned(),
            here: ["?"].into_iter().chain(others.flat_map(|pair| [pair, "&"])).collect(),
        }
    }

    /// For a page that has no Thai version.
    pub fn english(request: &HttpRequest, site: &Site) -> Self {
        Self::in_language(request, site, Language::English)
    }

    /// For a page outside any realm.
    pub fn plain(request: &HttpRequest, site: &Site, wished: Option<&str>) -> Self {
        let params = request::query(request);
        let language = language(request, &params, wished.or(params.get("ui_locales")));
        Self { sandbox: !site.sandbox.is_empty(), ..Self::in_language(request, site, language) }
    }

    pub fn in_realm(self, realm: &Realm) -> Self {
        let (colours, logo) = brand::paths(&self.prefix, realm);
        Self {
            brand: realm.display_name().to_owned(),
            sandbox: realm.policy.sandbox || realm.template.is_some(),
            logo: logo.unwrap_or(self.logo),
            colours,
            privacy_url: realm.policy.brand.privacy_url.clone(),
            ..self
        }
    }

    /// The server's own clients are named in the page's language.
    pub fn client_name<'c>(&self, client: &'c Client) -> &'c str {
        match client.display_name() {
            "account" => self.text.account.title,
            CONSOLE_CLIENT => self.text.console.common.console,
            name => name,
        }
    }

    /// For where a person decides to trust a client. A member chose its name, so its agency's stands beside that.
    pub fn client_with_agency(&self, realm: &Realm, client: &Client) -> String {
        match realm.exchange.agency_of(&client.id).filter(|_| client.policy.without_admin_rights) {
            Some(agency) => format!("{} ({})", self.client_name(client), agency.name),
            None => self.client_name(client).to_owned(),
        }
    }

    /// `url` asks for this page again. It has a query, which may be empty.
    pub fn is_at(&mut self, url: &str) {
        self.here = format!("{url}{}", if url.ends_with('?') { "" } else { "&" });
    }

    pub fn languages(&self) -> impl Iterator<Item = (Language, String)> {
        Language::ALL
            .into_iter()
            .map(|language| (language, format!("{}kc_locale={}", self.here, language.tag())))
    }
}

/// The person's choice on this page, the application's wish, an earlier choice, the browser's list; or Thai.
fn language(request: &HttpRequest, params: &Params, wished: Option<&str>) -> Language {
    (params.get("kc_locale").and_then(Language::parse))
        .or_else(|| wished?.split(' ').find_map(Language::parse))
        .or_else(|| Language::parse(request::cookies(request, LANGUAGE_COOKIE).next()?))
        .or_else(|| Language::accepted(request::header(request, "accept-language")?))
        .unwrap_or_default()
}

pub fn render(status: StatusCode, page: &impl Template) -> HttpResponse {
    let mut response = render_frameable(status, page, "'none'");
    response.headers_mut().insert(header::X_FRAME_OPTIONS, header::HeaderValue::from_static("DENY"));
    response
}

/// `ancestors` is a CSP source list.
pub fn render_frameable(status: StatusCode, page: &impl Template, ancestors: &str) -> HttpResponse {
    render_under(status, page, &format!("; frame-ancestors {ancestors}"))
}

/// `directives` are added to the usual policy. Each begins with a semicolon.
pub fn render_under(status: StatusCode, page: &impl Template, directives: &str) -> HttpResponse {
    let Ok(html) = page.render() else { return HttpResponse::InternalServerError().finish() };
    HttpResponse::build(status)
        .content_type("text/html; charset=utf-8")
        .insert_header((header::CONTENT_SECURITY_POLICY, format!("{POLICY}{directives}")))
        .body(html)
}

pub fn redirect(status: StatusCode, location: String) -> HttpResponse {
    HttpResponse::build(status).insert_header((header::LOCATION, location)).finish()
}

/// The path of the console that a realm's administrators sign in to.
pub fn console_path(public: &PublicUrl, realm: &str) -> String {
    format!("{}/admin/{}/console/", public.prefix(), segment(realm))
}
