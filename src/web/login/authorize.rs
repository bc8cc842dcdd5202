//! The authorization endpoint, the login form, and the three ways of answering the client.

use actix_web::http::StatusCode;
use actix_web::web::{Data, Payload};
use actix_web::{HttpRequest, HttpResponse};
use askama::Template;

use super::form;
use super::visit::{self, Endpoint, Visit};
use crate::flows::authorize::{self, Outcome, Submission};
use crate::model::authorization::{PARAMETERS, ReplyTo, ResponseMode};
use crate::model::moph::{self, Dialect};
use crate::model::redirect::origin_of;
use crate::web::oidc::error::OAuthError;
use crate::web::page::{self, Frame};
use crate::web::{Site, request};

pub const OPENID: Endpoint =
    Endpoint { path: "protocol/openid-connect/auth", parameters: &PARAMETERS, dialect: None };
pub const HEALTH_ID: Endpoint = Endpoint {
    path: "health-id/oauth/redirect",
    parameters: &moph::PARAMETERS,
    dialect: Some(Dialect::HealthId),
};

pub async fn start(
    endpoint: &'static Endpoint,
    request: HttpRequest,
    site: Data<Site>,
    payload: Payload,
) -> HttpResponse {
    let params = visit::parameters(&request, payload).await;
    match Visit::begin(&request, &site, endpoint, params).await {
        Ok(visit) if let Some(detour) = visit.detour_for_cookies(&site) => detour,
        Ok(visit) => proceed(visit, None).await,
        Err(page) => page,
    }
}

pub async fn submit(
    endpoint: &'static Endpoint,
    request: HttpRequest,
    site: Data<Site>,
    payload: Payload,
) -> HttpResponse {
    let fields = request::form(&request, payload).await;
    match Visit::begin(&request, &site, endpoint, request::query(&request)).await {
        Ok(visit) => {
            let submission = Submission { form_id: visit.form_id(), fields };
            proceed(visit, Some(submission)).await
        }
        Err(page) => page,
    }
}

async fn proceed(mut visit: Visit<'_>, submission: Option<Submission>) -> HttpResponse {
    let typed = submission.as_ref().and_then(|submission| submission.fields.owned("username"));
    let response = match authorize::authorize(&visit.call, &visit.params, visit.session_cookie(), submission)
        .await
    {
        Ok(Outcome::Granted { to, fields, cookie }) => {
            if let Some(cookie) = cookie {
                visit.signed_in(&cookie);
            }
            Ok(reply(&visit, &to, fields))
        }
        Ok(Outcome::Denied { to, refusal }) => {
            let OAuthError { error, description, .. } = OAuthError::for_browser(&refusal);
            let description = description.map(|description| ("error_description", description));
            Ok(reply(&visit, &to, [("error", error.into_owned())].into_iter().chain(description).collect()))
        }
        Ok(Outcome::Form { client, refusal }) => form::show(&mut visit, &client, typed, refusal.as_ref()),
        Err(failure) => Err(failure),
    };
    let response = response.unwrap_or_else(|failure| visit.error_page(&failure).response());
    visit.finish(response)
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
    if visit.call.dialect.is_some() {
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
