//! One request from a browser to a realm's pages: its parameters, its cookies, and the page around it.

use actix_web::cookie::time::Duration;
use actix_web::cookie::{Cookie, SameSite};
use actix_web::http::{Method, StatusCode};
use actix_web::web::Payload;
use actix_web::{HttpRequest, HttpResponse};

use super::form_token::FormToken;
use crate::crypto;
use crate::flows::Call;
use crate::i18n::Language;
use crate::model::fault::Fault;
use crate::model::limits::NAME_CHARS;
use crate::model::moph::Dialect;
use crate::model::params::{Params, form_decode};
use crate::model::refusal::{Failure, Refusal};
use crate::model::secret::Secret;
use crate::model::urls::segment;
use crate::web::page::{self, Frame, LANGUAGE_COOKIE};
use crate::web::problem::{self, ErrorPage};
use crate::web::{Site, request};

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
        let without_language: Vec<&str> =
            endpoint.parameters.iter().copied().filter(|name| *name != "kc_locale").collect();
        let frame =
            frame.in_realm(&call.realm, &call.urls().join(endpoint.path), &params.encode(&without_language));
        let mut visit = Self { request, call, params, frame, endpoint, new_cookies: Vec::new() };
        if let Some(chosen) = visit.params.get("kc_locale").and_then(Language::parse) {
            visit.set_cookie(LANGUAGE_COOKIE, chosen.tag());
        }
        Ok(visit)
    }

    pub fn query(&self) -> String {
        self.params.encode(self.endpoint.parameters)
    }

    /// This request, as a GET.
    pub fn own_url(&self) -> String {
        format!("{}?{}", self.call.urls().join(self.endpoint.path), self.query())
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
        let name = form_decode(request::cookie(self.request, TYPED_NAME_COOKIE)?.as_bytes());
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
        let misnamed = site.public_url_is_default
            && header("host")
                .is_some_and(|host| host.starts_with("localhost:") && !public.origin().ends_with(host));
        let unsupported = ["request", "request_uri"].iter().any(|name| self.params.get(name).is_some());
        let sound = self.params.check().is_ok() && !unsupported;
        ((posted_across || misnamed) && sound && self.is_navigation())
            .then(|| page::redirect(StatusCode::SEE_OTHER, self.own_url()))
    }

    pub fn session_cookie(&self) -> Option<Secret> {
        request::cookie(self.request, SESSION_COOKIE).map(Secret::from)
    }

    pub fn signed_in(&mut self, cookie: &Secret) {
        self.set_cookie(SESSION_COOKIE, cookie.expose());
    }

    /// The forms that this browser was shown stop working too.
    pub fn signed_out(&mut self) {
        if self.session_cookie().is_some() {
            self.set_cookie(SESSION_COOKIE, "");
            self.set_cookie(BROWSER_COOKIE, "");
        }
    }

    /// Where a form posts to. Everything is in the URL, as in Keycloak, because agencies' test scripts
    /// read the `action` and post only the visible fields.
    pub fn form_action(&mut self, url: &str) -> Result<String, Fault> {
        let browser = match request::cookie(self.request, BROWSER_COOKIE) {
            Some(known) => known.to_owned(),
            None => {
                let new = crypto::random_token()?.expose().clone();
                self.set_cookie(BROWSER_COOKIE, &new);
                new
            }
        };
        let query = self.query();
        let token =
            FormToken { call: &self.call, form: self.endpoint.path, query: &query, browser: &browser }
                .issue()?;
        Ok(format!("{url}?session_code={token}&{query}").trim_end_matches('&').to_owned())
    }

    /// The id of the form that this request answers, if it was shown to this browser, for this request, lately.
    pub fn form_id(&self) -> Result<Secret, Refusal> {
        let browser = request::cookie(self.request, BROWSER_COOKIE).ok_or(Refusal::ForeignForm)?;
        let token = self.params.get("session_code").ok_or(Refusal::ForeignForm)?;
        FormToken { call: &self.call, form: self.endpoint.path, query: &self.query(), browser }
            .check(token)?;
        Ok(token.into())
    }

    /// Host-only, and scoped to the realm. An empty value removes the cookie.
    fn set_cookie(&mut self, name: &'static str, value: &str) {
        let secure = self.call.services.public.is_https();
        let mut cookie = Cookie::build(name, value.to_owned())
            .path(self.call.urls().cookie_path())
            .http_only(true)
            .secure(secure)
            // Silent sign-in from a frame needs None, which browsers allow only with Secure.
            .same_site(if secure { SameSite::None } else { SameSite::Lax })
            .finish();
        cookie.set_max_age(value.is_empty().then_some(Duration::ZERO));
        self.new_cookies.push(cookie);
    }

    pub fn error_page(&self, failure: &Failure) -> ErrorPage<'_> {
        let mut page = ErrorPage::of(&self.frame, failure);
        page.facts.extend(self.params.owned("client_id").map(|id| ("client_id", id)));
        page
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
