//! Getting into the console or the portal through a realm's own login, and out again.

use actix_web::http::{Method, StatusCode};
use actix_web::web::Data;
use actix_web::{HttpRequest, HttpResponse};
use askama::Template;

use crate::crypto;
use crate::flows::Call;
use crate::flows::admin::console;
use crate::model::base::secret::Secret;
use crate::model::base::urls::CALLBACK;
use crate::model::protocol::params::Params;
use crate::model::protocol::refusal::{Failure, Refusal};
use crate::model::realm::MASTER;
use crate::model::realm::rights::CONSOLE_CLIENT;
use crate::web::Site;
use crate::web::http::cookies::Jar;
use crate::web::http::request;
use crate::web::pages::page;
use crate::web::pages::page::{Frame, console_path};
use crate::web::pages::problem::ErrorPage;

const LOGIN_COOKIE: &str = "tgix_console";
/// Ties a code to the browser that asked for it.
const START_COOKIE: &str = "tgix_console_start";
/// No realm's name has an exclamation mark, so this is no realm's page.
pub const SWITCH: &str = "!switch";

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Surface {
    Console,
    Portal,
}

/// A request to the console or the portal of the realm that its user signs in to.
pub struct Door<'r> {
    pub surface: Surface,
    pub request: &'r HttpRequest,
    pub site: &'r Site,
    pub call: &'r Call,
    pub frame: Frame,
    pub query: Params,
}

#[derive(Template)]
#[template(path = "console/door.html")]
struct ChoicePage<'a> {
    frame: &'a Frame,
    master_url: String,
    typed: &'a str,
}

/// Realms are not listed, since not every one is meant to be found.
pub async fn choose_realm(request: HttpRequest, site: Data<Site>) -> HttpResponse {
    let (query, public) = (request::query(&request), &site.services.public);
    let frame = &Frame::plain(&request, &site, None);
    let url = |realm| {
        format!("{}{}?kc_locale={}", public.origin(), console_path(public, realm), frame.language.tag())
    };
    let typed = query.get("realm").unwrap_or_default().trim();
    match site.services.db.realm(typed).await {
        Ok(Some(realm)) => page::redirect(StatusCode::FOUND, url(&realm.name)),
        Ok(None) => page::render(StatusCode::OK, &ChoicePage { frame, master_url: url(MASTER), typed }),
        Err(fault) => ErrorPage::of(frame, &fault.into()).response(),
    }
}

impl Door<'_> {
    pub fn is_portal(&self) -> bool {
        self.surface == Surface::Portal
    }

    pub fn jar(&self) -> Jar<'_> {
        let path = match self.surface {
            Surface::Console => console_path(&self.call.services.public, &self.call.realm.name),
            Surface::Portal => self.call.urls().portal_path(),
        };
        Jar { services: &self.call.services, path }
    }

    pub fn root(&self) -> String {
        self.call.services.public.origin().to_owned() + &self.jar().path
    }

    /// The rest of the path, as it was sent.
    pub fn rest(&self) -> &str {
        let depth = self.jar().path.matches('/').count();
        self.request.path().splitn(depth + 1, '/').nth(depth).unwrap_or_default()
    }

    pub fn cookie(&self) -> Option<Secret> {
        self.jar().get(self.request, LOGIN_COOKIE).map(Secret::from)
    }

    /// Answers whatever comes before being signed in.
    pub async fn greet(&self) -> Result<Option<HttpResponse>, Failure> {
        match self.rest() {
            rest if (rest.is_empty() && !self.request.path().ends_with('/'))
                || self.site.is_misnamed_in(self.request) =>
            {
                Ok(Some(page::redirect(
                    StatusCode::FOUND,
                    format!("{}{rest}?{}", self.root(), self.request.query_string()),
                )))
            }
            CALLBACK => self.come_back().await.map(Some),
            SWITCH => self.send_to_login(true).map(Some),
            _ => Ok(None),
        }
    }

    /// The state is the page to come back to. The PKCE verifier covers it, and the browser's cookie.
    pub fn send_to_login(&self, afresh: bool) -> Result<HttpResponse, Failure> {
        let start = self
            .jar()
            .get(self.request, START_COOKIE)
            .map_or_else(crypto::random_token, |own| Ok(own.into()))?;
        let state = Some(format!("{}?{}", self.rest(), self.request.query_string()))
            .filter(|state| !afresh && state.len() < 1000);
        let state = state.unwrap_or("?".into());
        let challenge =
            crypto::base64url(&crypto::sha256(self.jar().token(&state, start.expose())?.as_bytes()));
        let query = form_urlencoded::Serializer::new(String::new())
            .extend_pairs([("client_id", CONSOLE_CLIENT), ("response_type", "code"), ("state", &state)])
            .extend_pairs([("code_challenge", &*challenge), ("code_challenge_method", "S256")])
            .extend_pairs([
                ("redirect_uri", &*(self.root() + CALLBACK)),
                ("ui_locales", self.frame.language.tag()),
            ])
            // Whoever is signed in to a private sandbox is usually its test user.
            .extend_pairs((afresh || self.call.realm.template.is_some()).then_some(("prompt", "login")))
            .extend_pairs(self.query.get("login_hint").filter(|_| afresh).map(|name| ("login_hint", name)))
            .finish();
        let status =
            if self.request.method() == Method::POST { StatusCode::SEE_OTHER } else { StatusCode::FOUND };
        let mut response = page::redirect(status, format!("{}?{query}", self.call.urls().protocol("auth")));
        drop(response.add_cookie(&self.jar().plain(START_COOKIE, start.expose())));
        Ok(response)
    }

    async fn come_back(&self) -> Result<HttpResponse, Failure> {
        let (code, state) = self.query.get("code").zip(self.query.get("state")).ok_or(Refusal::Declined)?;
        let start = self.jar().get(self.request, START_COOKIE).ok_or(Refusal::LoginRequired)?;
        let cookie =
            console::begin(self.call, code, &self.jar().token(state, start)?, &(self.root() + CALLBACK))
                .await?;
        // A login that is good for nothing here must not go round and round.
        console::caller(self.call, &cookie).await?;
        let mut response = page::redirect(StatusCode::FOUND, self.root() + state.trim_end_matches('?'));
        drop(response.add_cookie(&self.jar().plain(LOGIN_COOKIE, cookie.expose())));
        Ok(response)
    }

    pub async fn sign_out(&self, cookie: &Secret) -> Result<HttpResponse, Failure> {
        console::end(self.call, cookie).await?;
        let mut response = page::redirect(StatusCode::SEE_OTHER, self.root() + SWITCH);
        drop(response.add_cookie(&self.jar().plain(LOGIN_COOKIE, "")));
        Ok(response)
    }

    pub fn refuse(&self, failure: &Failure) -> HttpResponse {
        let mut page = ErrorPage::of(&self.frame, failure);
        page.way_on = Some((self.root(), self.frame.text.login.back));
        page.response()
    }
}
