//! One request from a browser to a realm's pages: its parameters, its cookies, and the page around it.

use actix_web::cookie::{Cookie, SameSite};
use actix_web::http::{Method, StatusCode};
use actix_web::web::Payload;
use actix_web::{HttpRequest, HttpResponse};

use super::form_token::FormToken;
use crate::crypto;
use crate::flows::Call;
use crate::flows::login::steps::Submission;
use crate::flows::visitor::Visitor;
use crate::i18n::Language;
use crate::model::base::fault::Fault;
use crate::model::base::limits::NAME_CHARS;
use crate::model::base::secret::Secret;
use crate::model::base::urls::segment;
use crate::model::moph::Dialect;
use crate::model::people::user_agent;
use crate::model::protocol::authorization::{EXECUTION, IDP_HINT, PAGE};
use crate::model::protocol::params::{Params, form_decode};
use crate::model::protocol::refusal::{Failure, Refusal};
use crate::web::Site;
use crate::web::http::cookies::{STATUS_COOKIE, realm_jar as jar};
use crate::web::http::request;
use crate::web::pages::page::{Frame, LANGUAGE_COOKIE};
use crate::web::pages::problem::ErrorPage;
use crate::web::pages::{page, problem};

/// Proves a login.
const SESSION_COOKIE: &str = "tgix_session";
/// Ties forms to the browser that they were shown to. It proves nothing else.
const BROWSER_COOKIE: &str = "tgix_browser";

const TYPED_NAME_COOKIE: &str = "tgix_typed";

/// An endpoint, and the parameters that make up a request to it.
pub struct Endpoint {
    /// Under the realm.
    pub path: &'static str,
    pub parameters: &'static [&'static str],
    pub dialect: Option<Dialect>,
}

pub struct Visit<'r> {
    request: &'r HttpRequest,
    pub call: Call,
    pub params: Params,
    pub frame: Frame,
    endpoint: &'static Endpoint,
    new_cookies: Vec<Cookie<'static>>,
    /// For a browser that came without its cookie. It is set once something depends on it.
    new_browser: Option<Secret>,
}

/// A GET's query or a POST's form.
pub async fn parameters(request: &HttpRequest, payload: Payload) -> Params {
    if request.method() == Method::POST {
        request::form(request, payload).await
    } else {
        request::query(request)
    }
}

impl<'r> Visit<'r> {
    /// The error is a page, for a realm that does not exist or cannot be loaded.
    pub async fn begin(
        request: &'r HttpRequest,
        site: &Site,
        endpoint: &'static Endpoint,
        params: Params,
    ) -> Result<Self, HttpResponse> {
        let frame = Frame::new(request, site, &params);
        let call = match request::call(request, site).await {
            Ok(Some(call)) => Call { dialect: endpoint.dialect, ..call },
            Ok(None) => return Err(problem::unknown_realm(&frame)),
            Err(fault) => return Err(ErrorPage::of(&frame, &fault.into()).response()),
        };
        let mut visit = Self {
            request,
            frame: frame.in_realm(&call.realm),
            call,
            params,
            endpoint,
            new_cookies: Vec::new(),
            new_browser: None,
        };
        visit.frame.is_at(&visit.url_without(&["kc_locale"]));
        if let Some(chosen) = visit.params.get("kc_locale").and_then(Language::parse) {
            visit.set_cookie(LANGUAGE_COOKIE, chosen.tag());
        }
        Ok(visit)
    }

    pub fn query(&self) -> String {
        self.params.encode(self.endpoint.parameters)
    }

    /// Sets or removes a parameter of the request, for the page's forms and links to carry.
    pub fn carry(&mut self, name: &str, value: Option<&str>) {
        self.params.set(name, value);
        self.frame.is_at(&self.url_without(&["kc_locale"]));
    }

    pub fn url_without(&self, left_out: &[&str]) -> String {
        let names: Vec<&str> =
            self.endpoint.parameters.iter().copied().filter(|name| !left_out.contains(name)).collect();
        format!("{}?{}", self.call.urls().join(self.endpoint.path), self.params.encode(&names))
    }

    fn browser(&mut self) -> Result<Secret, Fault> {
        if let Some(known) = jar(&self.call).get(self.request, BROWSER_COOKIE) {
            return Ok(known.into());
        }
        let new = self.new_browser.take().map_or_else(crypto::random_token, Ok)?;
        Ok(self.new_browser.insert(new).clone())
    }

    pub fn visitor(&mut self) -> Result<Visitor, Fault> {
        Ok(Visitor {
            cookie: self.session_cookie(),
            browser: self.browser()?,
            device: user_agent::name(request::header(self.request, "user-agent").unwrap_or_default()),
            request: self.url_without(&[EXECUTION, PAGE, IDP_HINT, "kc_locale", "ui_locales"]),
        })
    }

    pub fn submission(&self, fields: Params) -> Submission {
        Submission { form_id: self.form_id(), step: self.params.owned("step"), fields }
    }

    /// This request, as a GET.
    pub fn own_url(&self) -> String {
        self.url_without(&[])
    }

    /// Whether this is a browser loading a page, as opposed to a script.
    pub fn is_navigation(&self) -> bool {
        request::header(self.request, "sec-fetch-mode") == Some("navigate")
    }

    /// Carries the name across one redirect. It stays out of the URL, since it may be a national ID.
    pub fn keep_typed_name(&mut self, name: &str) {
        let name: String = name.chars().take(NAME_CHARS).collect();
        self.set_cookie(TYPED_NAME_COOKIE, &segment(&name).to_string());
    }

    pub fn take_typed_name(&mut self) -> Option<String> {
        let name = form_decode(jar(&self.call).get(self.request, TYPED_NAME_COOKIE)?.as_bytes());
        self.set_cookie(TYPED_NAME_COOKIE, "");
        String::from_utf8(name).ok()
    }

    /// Sends a browser round once more, by GET to our own URL, when it cannot have brought its cookies:
    /// it posted from another site over plain HTTP, or it calls us by another name, such as localhost.
    pub fn detour_for_cookies(&self, site: &Site) -> Option<HttpResponse> {
        let (public, header) = (&site.services.public, |name| request::header(self.request, name));
        let posted_across = self.request.method() == Method::POST
            && !public.is_https()
            && header("sec-fetch-site") == Some("cross-site");
        let misnamed = site.is_misnamed_in(self.request);
        let sound = self.params.check().is_ok() && self.params.get("request").is_none();
        ((posted_across || misnamed) && sound && self.is_navigation())
            .then(|| page::redirect(StatusCode::SEE_OTHER, self.own_url()))
    }

    pub fn session_cookie(&self) -> Option<Secret> {
        jar(&self.call).get(self.request, SESSION_COOKIE).map(Secret::from)
    }

    pub fn signed_in(&mut self, cookie: &Secret) {
        self.set_cookie(SESSION_COOKIE, cookie.expose());
    }

    pub fn show_session(&mut self, id: &str) {
        self.set_cookie(STATUS_COOKIE, id);
    }

    /// The forms that this browser was shown stop working too.
    pub fn signed_out(&mut self) {
        if self.session_cookie().is_some() {
            self.set_cookie(SESSION_COOKIE, "");
            self.set_cookie(BROWSER_COOKIE, "");
            self.set_cookie(STATUS_COOKIE, "");
        }
    }

    /// Where a form posts to. Everything is in the URL, as in Keycloak, because agencies' test scripts
    /// read the `action` and post only the visible fields.
    pub fn form_action(&mut self, url: &str) -> Result<String, Fault> {
        self.form_token().map(|token| self.action_with(url, &token))
    }

    /// Makes sure that the browser has its cookie, for something that will depend on it.
    pub fn keep_browser(&mut self) -> Result<Secret, Fault> {
        let browser = self.browser()?;
        if self.new_browser.is_some()
            && !self.new_cookies.iter().any(|cookie| cookie.name() == jar(&self.call).name(BROWSER_COOKIE))
        {
            self.set_cookie(BROWSER_COOKIE, browser.expose());
        }
        Ok(browser)
    }

    /// The language of this page holds for those that follow a detour.
    pub fn keep_language(&mut self) {
        self.set_cookie(LANGUAGE_COOKIE, self.frame.language.tag());
    }

    /// A person's own language holds from here on, unless the request names another.
    pub fn follow_locale(&mut self, locale: Option<&str>) {
        let Some(language) =
            locale.and_then(Language::parse).filter(|_| self.params.get("kc_locale").is_none())
        else {
            return;
        };
        self.set_cookie(LANGUAGE_COOKIE, language.tag());
        if self.params.get("ui_locales").is_none() {
            (self.frame.language, self.frame.text) = (language, language.messages());
        }
    }

    pub fn form_token(&mut self) -> Result<String, Fault> {
        let browser = self.keep_browser()?;
        FormToken {
            call: &self.call,
            form: self.endpoint.path,
            query: &self.query(),
            browser: browser.expose(),
        }
        .issue()
    }

    pub fn action_with(&self, url: &str, token: &str) -> String {
        format!("{url}?session_code={token}&{}", self.query()).trim_end_matches('&').to_owned()
    }

    /// The id of the form that this request answers, if it was shown to this browser, for this request, lately.
    pub fn form_id(&self) -> Result<Secret, Refusal> {
        let browser = jar(&self.call).get(self.request, BROWSER_COOKIE).ok_or(Refusal::ForeignForm)?;
        let token = self.params.get("session_code").ok_or(Refusal::ForeignForm)?;
        FormToken { call: &self.call, form: self.endpoint.path, query: &self.query(), browser }
            .check(token)?;
        Ok(token.into())
    }

    /// Host-only, and scoped to the realm. An empty value removes the cookie.
    fn set_cookie(&mut self, name: &'static str, value: &str) {
        let jar = jar(&self.call);
        let mut cookie =
            if name == LANGUAGE_COOKIE { jar.preference(name, value) } else { jar.plain(name, value) };
        cookie.set_http_only(name != STATUS_COOKIE);
        // Silent sign-in from a frame needs None, which browsers allow only with Secure.
        if self.call.services.public.is_https() {
            cookie.set_same_site(SameSite::None);
        }

        self.new_cookies.push(cookie);
    }

    pub fn error_page(&self, failure: &Failure) -> ErrorPage<'_> {
        let mut page = ErrorPage::of(&self.frame, failure);
        page.facts.extend(self.params.owned("client_id").map(|id| ("client_id", id)));
        if matches!(
            failure,
            Failure::Refused(Refusal::MailLinkSpent | Refusal::LoginRequired | Refusal::Declined)
        ) {
            page.way_on = Some((self.call.urls().account(), self.frame.text.login.back));
        }
        page
    }

    /// The response, or else the error page.
    pub fn answer(self, response: Result<HttpResponse, Failure>) -> HttpResponse {
        let response = response.unwrap_or_else(|failure| self.error_page(&failure).response());
        self.finish(response)
    }

    pub fn finish(self, mut response: HttpResponse) -> HttpResponse {
        for cookie in &self.new_cookies {
            if let Err(error) = response.add_cookie(cookie) {
                tracing::error!("cannot set cookie {}: {error}", cookie.name());
            }
        }
        response
    }
}
