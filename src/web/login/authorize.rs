//! The authorization endpoint, the login form, and the three ways of answering the client.

use actix_web::http::StatusCode;
use actix_web::web::{Data, Payload};
use actix_web::{HttpRequest, HttpResponse};
use askama::Template;

use super::visit::{self, Endpoint, Visit};
use crate::flows::authorize::{self, Outcome, Submission};
use crate::i18n::Login;
use crate::model::authorization::{PARAMETERS, ReplyTo, ResponseMode};
use crate::model::client::Client;
use crate::model::redirect::origin_of;
use crate::model::refusal::{Failure, Refusal};
use crate::web::oidc::error::OAuthError;
use crate::web::page::{self, Frame};
use crate::web::{Site, request};

const ENDPOINT: Endpoint = Endpoint { name: "auth", parameters: &PARAMETERS };

pub async fn start(request: HttpRequest, site: Data<Site>, payload: Payload) -> HttpResponse {
    let params = visit::parameters(&request, payload).await;
    match Visit::begin(&request, &site, &ENDPOINT, params).await {
        Ok(visit) if let Some(detour) = visit.detour_for_cookies(&site) => detour,
        Ok(visit) => proceed(visit, None).await,
        Err(page) => page,
    }
}

pub async fn submit(request: HttpRequest, site: Data<Site>, payload: Payload) -> HttpResponse {
    let fields = request::form(&request, payload).await;
    match Visit::begin(&request, &site, &ENDPOINT, request::query(&request)).await {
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
        Ok(Outcome::Form { client, refusal }) => login_form(&mut visit, &client, typed, refusal),
        Err(failure) => Err(failure),
    };
    let response = response.unwrap_or_else(|failure| visit.error_page(&failure).response());
    visit.finish(response)
}

#[derive(Template)]
#[template(path = "login.html")]
struct LoginPage<'a> {
    frame: &'a Frame,
    action: String,
    application: &'a str,
    username_label: &'a str,
    username: String,
    alert: Option<&'a str>,
    /// The alert is about what was typed.
    fields_invalid: bool,
}

fn login_form(
    visit: &mut Visit<'_>,
    client: &Client,
    typed: Option<String>,
    refusal: Option<Refusal>,
) -> Result<HttpResponse, Failure> {
    let action = visit.form_action(&visit.call.urls().login_action())?;
    let text = &visit.frame.text.login;
    let (status, alert) = refusal.as_ref().map(|refusal| alert(refusal, text)).unzip();
    let page = LoginPage {
        frame: &visit.frame,
        action,
        application: client.display_name(),
        username_label: if visit.call.realm.settings.login_with_email_allowed {
            text.username_or_email
        } else {
            text.username
        },
        username: typed.or_else(|| visit.params.owned("login_hint")).unwrap_or_default(),
        alert,
        fields_invalid: alert == Some(text.wrong_credentials),
    };
    Ok(page::render(status.unwrap_or(StatusCode::OK), &page))
}

/// A wrong password is a 200, as in Keycloak. A request that no browser would have made is not.
fn alert(refusal: &Refusal, text: &Login) -> (StatusCode, &'static str) {
    match refusal {
        Refusal::UnknownUser | Refusal::WrongPassword => (StatusCode::OK, text.wrong_credentials),
        Refusal::AccountDisabled | Refusal::UserDisabled => (StatusCode::OK, text.account_disabled),
        Refusal::ActionPending => (StatusCode::OK, text.action_pending),
        Refusal::FormExpired => (StatusCode::OK, text.form_expired),
        Refusal::ForeignForm => (StatusCode::BAD_REQUEST, text.form_foreign),
        Refusal::PasswordTooLong => (StatusCode::BAD_REQUEST, text.password_too_long),
        other => (OAuthError::for_browser(other).status, text.form_unreadable),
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
    // RFC 9207, against mix-up between providers.
    fields.extend((!to.client.policy.omits_issuer).then(|| ("iss", visit.call.urls().issuer)));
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
