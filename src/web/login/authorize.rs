//! The authorization endpoint, the login form, and the three ways of answering the client.

use actix_web::http::StatusCode;
use actix_web::web::{Data, Payload};
use actix_web::{HttpRequest, HttpResponse};
use askama::Template;

use super::alert::Alert;
use super::step::StepPage;
use super::visit::{Endpoint, Visit};
use super::{account_client, first_pages, visit};
use crate::flows::login::authorize;
use crate::flows::login::authorize::{FirstPage, Outcome};
use crate::flows::login::steps::Submission;
use crate::model::clients::redirect::origin_of;
use crate::model::moph;
use crate::model::moph::Dialect;
use crate::model::protocol::authorization::{EXECUTION, PAGE, PARAMETERS, ReplyTo, ResponseMode, USER_CODE};
use crate::model::protocol::moph_request;
use crate::model::protocol::params::Params;
use crate::model::protocol::refusal::Failure;
use crate::web::Site;
use crate::web::http::oauth_error::OAuthError;
use crate::web::http::request;
use crate::web::pages::page;
use crate::web::pages::page::Frame;

pub const OPENID: Endpoint =
    Endpoint { path: "protocol/openid-connect/auth", parameters: &PARAMETERS, dialect: None };
pub const HEALTH_ID: Endpoint = Endpoint {
    path: "health-id/oauth/redirect",
    parameters: &moph_request::PARAMETERS,
    dialect: Some(Dialect::HealthId),
};

pub const PROVIDER_ID: Endpoint = Endpoint {
    path: "provider-id/v1/oauth2/authorize",
    parameters: &moph_request::PARAMETERS,
    dialect: Some(Dialect::ProviderId),
};

pub async fn start(
    endpoint: &'static Endpoint,
    request: HttpRequest,
    site: Data<Site>,
    payload: Payload,
) -> HttpResponse {
    open(endpoint, &request, &site, visit::parameters(&request, payload).await).await
}

async fn open(
    endpoint: &'static Endpoint,
    request: &HttpRequest,
    site: &Site,
    params: Params,
) -> HttpResponse {
    match Visit::begin(request, site, endpoint, params).await {
        Ok(visit) if let Some(detour) = visit.detour_for_cookies(site) => detour,
        Ok(mut visit) => {
            let response = proceed(&mut visit, None).await;
            visit.answer(response)
        }
        Err(page) => page,
    }
}

/// Keycloak's own URLs for the two other first pages.
pub async fn register(request: HttpRequest, site: Data<Site>) -> HttpResponse {
    open_page(FirstPage::Register, &request, &site).await
}

pub async fn reset(request: HttpRequest, site: Data<Site>) -> HttpResponse {
    open_page(FirstPage::Reset, &request, &site).await
}

/// A bare link to either leads on to the account page.
async fn open_page(page: FirstPage, request: &HttpRequest, site: &Site) -> HttpResponse {
    let mut params = request::query(request);
    if !params.mentions("response_type") && !params.mentions("redirect_uri") {
        let urls = site.services.public.realm(request.match_info().query("realm"));
        account_client::sign_in_parameters(&urls)
            .iter()
            .for_each(|(name, value)| params.set(name, Some(value)));
    }
    params.set(PAGE, Some(page.name()));
    open(&OPENID, request, site, params).await
}

pub async fn submit(
    endpoint: &'static Endpoint,
    request: HttpRequest,
    site: Data<Site>,
    payload: Payload,
) -> HttpResponse {
    let fields = request::form(&request, payload).await;
    match Visit::begin(&request, &site, endpoint, request::query(&request)).await {
        Ok(mut visit) => {
            let submission = visit.submission(fields);
            let response = proceed(&mut visit, Some(submission)).await;
            visit.answer(response)
        }
        Err(page) => page,
    }
}

async fn proceed(visit: &mut Visit<'_>, submission: Option<Submission>) -> Result<HttpResponse, Failure> {
    let (typed, visitor) =
        (submission.as_ref().map(|submission| submission.fields.texts()), visit.visitor()?);
    let name = typed.as_ref().and_then(|typed| typed.get("username")).map(String::from);
    match authorize::authorize(&visit.call, &visit.params, visitor, submission).await? {
        Outcome::Granted { to, fields, cookie, session, locale } => {
            visit.follow_locale(locale.as_deref().filter(|_| cookie.is_some()));
            session.into_iter().for_each(|id| visit.show_session(&id.to_string()));
            cookie.iter().for_each(|cookie| visit.signed_in(cookie));
            Ok(reply(visit, &to, fields))
        }
        Outcome::Denied { to, refusal } => {
            let OAuthError { error, description, .. } = OAuthError::for_browser(&refusal);
            let description = description.map(|description| ("error_description", description));
            Ok(reply(visit, &to, [("error", error.into_owned())].into_iter().chain(description).collect()))
        }
        Outcome::Form { client, page: FirstPage::Login, refusal, login_hint } => {
            first_pages::login(visit, &client, (name, login_hint), refusal.as_ref().map(Alert::of))
        }
        Outcome::Form { page, refusal, .. } => {
            first_pages::register_or_reset(visit, page, typed, refusal.as_ref())
        }
        Outcome::Departure(url) => {
            visit.keep_browser()?;
            visit.keep_language();
            Ok(page::redirect(StatusCode::SEE_OTHER, url))
        }
        Outcome::ResetSent { client } => {
            first_pages::login(visit, &client, (None, None), Some(Alert::ResetSent))
        }
        Outcome::Step { execution, screen } => {
            visit.follow_locale(screen.locale.as_deref());
            let is_new = visit.params.get(EXECUTION) != Some(execution.expose());
            visit.carry(PAGE, None);
            visit.carry(EXECUTION, Some(execution.expose()));
            let (url, token) = (first_pages::action_url(visit), visit.form_token()?);
            // Every step is a GET in a browser's history, so that Back and reload show the step that is current.
            if (typed.is_some() || is_new) && visit.is_navigation() {
                return Ok(page::redirect(StatusCode::SEE_OTHER, format!("{url}?{}", visit.query())));
            }
            let switch = (!screen.optional).then(|| {
                (first_pages::page_url(visit, FirstPage::Login), visit.frame.text.steps.switch_user)
            });
            let mut page =
                StepPage::of(&visit.frame, &visit.call.realm, screen, &visit.action_with(&url, &token));
            page.way_back = switch;
            Ok(page::render(StatusCode::OK, &page))
        }
    }
}

#[derive(Template)]
#[template(path = "form_post.html")]
struct FormPostPage<'a> {
    frame: &'a Frame,
    action: String,
    fields: &'a [(&'static str, String)],
}

fn reply(visit: &Visit<'_>, to: &ReplyTo, mut fields: Vec<(&'static str, String)>) -> HttpResponse {
    fields.extend(to.state.clone().map(|state| ("state", state)));
    if visit.params.get(USER_CODE).is_some() {
        fields.retain(|(name, _)| *name == "error");
        fields.push(("ui_locales", visit.frame.language.tag().to_owned()));
    } else if visit.call.dialect.is_some() {
        fields
            .extend(moph::PASSED_BACK.into_iter().filter_map(|name| Some((name, visit.params.owned(name)?))));
    } else if !to.client.policy.omits_issuer {
        // RFC 9207, against mix-up between providers.
        fields.push(("iss", visit.call.urls().issuer));
    }
    match to.mode {
        ResponseMode::Query => page::redirect(StatusCode::FOUND, to.redirect_uri.with(&fields, false)),
        ResponseMode::Fragment => page::redirect(StatusCode::FOUND, to.redirect_uri.with(&fields, true)),
        ResponseMode::FormPost => {
            let page = FormPostPage {
                frame: &visit.frame,
                action: to.redirect_uri.with(&[], false),
                fields: &fields,
            };
            // A silent sign-in shows this page in a frame of the application.
            let application =
                origin_of(to.redirect_uri.as_str()).filter(|origin| !origin.contains([';', ',', '\'']));
            page::render_frameable(StatusCode::OK, &page, application.as_deref().unwrap_or("'none'"))
        }
    }
}
