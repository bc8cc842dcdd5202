//! Signing out from a browser: at once, or after a question.

use crate::flows::sources::upstream_logout;
use crate::model::protocol::params::Params;
use crate::model::sources::upstream::identity::Farewell;
use crate::web::http::oauth_error::OAuthError;
use actix_web::http::{Method, StatusCode};
use actix_web::web::{Data, Payload};
use actix_web::{FromRequest, HttpRequest, HttpResponse};
use askama::Template;
use url::Url;

use super::visit;
use super::visit::{Endpoint, Visit};
use crate::flows::Call;
use crate::flows::protocol::logout;
use crate::flows::protocol::logout::{Outcome, PARAMETERS};
use crate::model::clients::client::Client;
use crate::model::protocol::refusal::{Failure, Refusal};
use crate::web::Site;
use crate::web::http::request;
use crate::web::pages::page;
use crate::web::pages::page::Frame;
use crate::web::protocol::token;

const ENDPOINT: Endpoint =
    Endpoint { path: "protocol/openid-connect/logout", parameters: &PARAMETERS, dialect: None };

pub async fn start(request: HttpRequest, site: Data<Site>, payload: Payload) -> HttpResponse {
    let params = visit::parameters(&request, payload).await;
    // A client's own call must never be answered with a page, whose 200 it could take for success.
    let from_client = params.mentions("refresh_token")
        || params.mentions("client_secret")
        || request::authorization(&request, "Basic").is_some();
    if from_client && request.method() == Method::POST {
        return match Call::extract(&request).await {
            Ok(call) => token::logout(call, &request, params).await,
            Err(error) => error.response(),
        };
    }
    match Visit::begin(&request, &site, &ENDPOINT, params).await {
        Ok(visit) if let Some(detour) = visit.detour_for_cookies(&site) => detour,
        Ok(visit) => proceed(visit, false).await,
        Err(page) => page,
    }
}

/// A form that is stale or foreign confirms nothing, and the question is asked again.
pub async fn confirm(request: HttpRequest, site: Data<Site>) -> HttpResponse {
    match Visit::begin(&request, &site, &ENDPOINT, request::query(&request)).await {
        Ok(visit) => {
            let confirmed = visit.form_id().is_ok();
            proceed(visit, confirmed).await
        }
        Err(page) => page,
    }
}

/// A browser that comes back from signing out at an upstream provider.
pub async fn come_back(request: HttpRequest, site: Data<Site>) -> HttpResponse {
    let visit = match Visit::begin(&request, &site, &ENDPOINT, Params::default()).await {
        Ok(visit) => visit,
        Err(page) => return page,
    };
    let state = request::query(&request).secret("state").unwrap_or_else(|| "".into());
    let response = upstream_logout::take_back(&visit.call, &state).await.map(|farewell| match farewell {
        Some(Farewell { redirect: Some(to), .. }) => page::redirect(StatusCode::FOUND, to),
        Some(Farewell { client_id, .. }) => {
            let client = client_id.and_then(|id| visit.call.realm.clients.named(&id));
            signed_out(&visit, client.map(|own| &**own), &[], None)
        }
        // That page says so only if it is so.
        None => page::redirect(StatusCode::FOUND, visit.call.urls().protocol("logout")),
    });
    visit.answer(response.map_err(Failure::from))
}

/// An upstream provider's own call.
pub async fn from_provider(call: Call, request: HttpRequest, payload: Payload) -> HttpResponse {
    let wording = |refusal: &Refusal| match refusal {
        Refusal::RateLimited(seconds) => OAuthError::rate_limited(*seconds),
        _ => OAuthError::new(StatusCode::BAD_REQUEST, "invalid_request", "The logout token is not valid"),
    };
    match upstream_logout::receive(&call, &request::form(&request, payload).await).await {
        Ok(()) => HttpResponse::Ok().finish(),
        Err(failure) => OAuthError::of(&failure, wording).response(),
    }
}

async fn proceed(mut visit: Visit<'_>, confirmed: bool) -> HttpResponse {
    let response =
        match logout::from_browser(&visit.call, &visit.params, visit.session_cookie(), confirmed).await {
            Ok(Outcome::Ask) => question(&mut visit),
            Ok(Outcome::SignedOut { client, redirect, frames }) => {
                visit.signed_out();
                Ok(match redirect {
                    Some(to) if frames.is_empty() => page::redirect(StatusCode::FOUND, to),
                    onward => signed_out(&visit, client.as_deref(), &frames, onward),
                })
            }
            Err(failure) => Err(failure),
        };
    let response = response.unwrap_or_else(|failure| {
        let mut page = visit.error_page(&failure);
        let url =
            format!("{}?ui_locales={}", visit.call.urls().protocol("logout"), visit.frame.language.tag());
        page.way_on = Some((url, visit.frame.text.error.sign_out_anyway));
        page.response()
    });
    visit.finish(response)
}

#[derive(Template)]
#[template(path = "logout.html")]
struct QuestionPage<'a> {
    frame: &'a Frame,
    action: String,
}

fn question(visit: &mut Visit<'_>) -> Result<HttpResponse, Failure> {
    let action = visit.form_action(&visit.call.urls().protocol("logout/logout-confirm"))?;
    Ok(page::render(StatusCode::OK, &QuestionPage { frame: &visit.frame, action }))
}

#[derive(Template)]
#[template(path = "signed_out.html")]
struct SignedOutPage<'a> {
    frame: &'a Frame,
    /// The application's home page, and its name.
    back: Option<(String, &'a str)>,
    frames: &'a [Url],
    /// Where the browser goes once the frames have loaded.
    onward: Option<String>,
}

fn signed_out(
    visit: &Visit<'_>,
    client: Option<&Client>,
    frames: &[Url],
    onward: Option<String>,
) -> HttpResponse {
    let back = client.and_then(|client| {
        Some((client.home_page(&visit.call.services.public)?, visit.frame.client_name(client)))
    });
    let shown = SignedOutPage { frame: &visit.frame, back, frames, onward };
    if frames.is_empty() {
        return page::render(StatusCode::OK, &shown);
    }
    let origins = frames
        .iter()
        .map(|url| url.origin().ascii_serialization())
        .filter(|own| !own.contains([';', ',', '\'']));
    page::render_under(
        StatusCode::OK,
        &shown,
        &format!("; frame-src {}; frame-ancestors 'none'", Vec::from_iter(origins).join(" ")),
    )
}
