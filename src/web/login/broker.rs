//! Where an upstream provider sends the browser back to.

use actix_web::http::StatusCode;
use actix_web::web::Data;
use actix_web::{HttpRequest, HttpResponse};

use super::alert::Alert;
use super::visit::{Endpoint, Visit};
use crate::flows::login::authorize::FirstPage;
use crate::flows::login::broker;
use crate::flows::login::broker::Arrival;
use crate::model::base::urls::decoded;
use crate::model::protocol::authorization::{EXECUTION, PAGE};
use crate::model::protocol::refusal::Failure;
use crate::web::Site;
use crate::web::http::request;
use crate::web::pages::page;

/// The only page here is an error, whose language links lead to the account page.
const ENDPOINT: Endpoint = Endpoint { path: "account/", parameters: &["kc_locale"], dialect: None };

pub async fn arrive(request: HttpRequest, site: Data<Site>) -> HttpResponse {
    match Visit::begin(&request, &site, &ENDPOINT, request::query(&request)).await {
        Ok(mut visit) => {
            let response = go_on(&mut visit, &decoded(request.match_info().query("alias"))).await;
            visit.answer(response)
        }
        Err(page) => page,
    }
}

async fn go_on(visit: &mut Visit<'_>, alias: &str) -> Result<HttpResponse, Failure> {
    let visitor = visit.visitor()?;
    let Arrival { request, outcome } = broker::arrive(&visit.call, alias, &visit.params, visitor).await?;
    let url = match outcome {
        Ok(execution) => format!("{request}&{EXECUTION}={}", execution.expose()),
        Err(refusal) => {
            format!("{request}&{PAGE}={}&alert={}", FirstPage::Login.name(), Alert::of(&refusal).name())
        }
    };
    Ok(page::redirect(StatusCode::SEE_OTHER, url))
}
