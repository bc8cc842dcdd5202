//! The pages behind a mailed link.

use actix_web::http::{Method, StatusCode};
use actix_web::web::{Data, Payload};
use actix_web::{HttpRequest, HttpResponse};
use askama::Template;

use super::step::StepPage;
use super::visit::{Endpoint, Visit};
use crate::flows::login::mail_link;
use crate::flows::login::mail_link::Outcome;
use crate::model::clients::redirect::RedirectUri;
use crate::model::login::mail::MailLink;
use crate::model::protocol::params::Params;
use crate::model::protocol::refusal::Failure;
use crate::web::Site;
use crate::web::http::request;
use crate::web::pages::page;
use crate::web::pages::page::Frame;

const ENDPOINT: Endpoint = Endpoint {
    path: "login-actions/action-token",
    parameters: &["key", "ui_locales", "kc_locale"],
    dialect: None,
};

pub async fn follow(request: HttpRequest, site: Data<Site>, payload: Payload) -> HttpResponse {
    let fields = request::form(&request, payload).await;
    match Visit::begin(&request, &site, &ENDPOINT, request::query(&request)).await {
        Ok(mut visit) => {
            let response = proceed(&mut visit, (request.method() == Method::POST).then_some(fields)).await;
            visit.answer(response)
        }
        Err(page) => page,
    }
}

async fn proceed(visit: &mut Visit<'_>, fields: Option<Params>) -> Result<HttpResponse, Failure> {
    let (key, was_posted) = (visit.params.get("key").unwrap_or_default().into(), fields.is_some());
    let (visitor, submission) = (visit.visitor()?, fields.map(|fields| visit.submission(fields)));
    Ok(match mail_link::follow(&visit.call, key, visitor, submission).await? {
        Outcome::Step(_) if was_posted && visit.is_navigation() => {
            page::redirect(StatusCode::SEE_OTHER, visit.own_url())
        }
        Outcome::Step(screen) => {
            let action = visit.form_action(&visit.call.urls().join(ENDPOINT.path))?;
            page::render(StatusCode::OK, &StepPage::of(&visit.frame, &visit.call.realm, screen, &action))
        }
        Outcome::Resume(url) => page::redirect(StatusCode::SEE_OTHER, url),
        Outcome::Done(link) => done(visit, &link),
    })
}

#[derive(Template)]
#[template(path = "link_done.html")]
struct DonePage<'a> {
    frame: &'a Frame,
    url: String,
    label: String,
}

fn done(visit: &Visit<'_>, link: &MailLink) -> HttpResponse {
    let (public, text) = (&visit.call.services.public, visit.frame.text);
    let client = link.client.as_ref().and_then(|id| visit.call.realm.clients.get(id));
    let back = client.and_then(|client| {
        let chosen = link
            .redirect_uri
            .clone()
            .filter(|uri| RedirectUri::check(uri, &[client.redirect_uris(public)]).is_ok());
        Some((
            chosen.or_else(|| client.home_page(public))?,
            format!("{} {}", text.logout.back_to, visit.frame.client_name(client)),
        ))
    });
    let (url, label) = back.unwrap_or_else(|| (visit.call.urls().account(), text.account.title.to_owned()));
    page::render(StatusCode::OK, &DonePage { frame: &visit.frame, url, label })
}
