//! The page at which a consumer collects a key. Opening it changes nothing, so a mail scanner cannot spend the link.

use actix_web::http::StatusCode;
use actix_web::web::Data;
use actix_web::{HttpRequest, HttpResponse};
use askama::Template;

use crate::flows::admin::exchange::api_keys::{awaiting_collection, collect_by_link};
use crate::keycloak::views::to_json;
use crate::model::base::secret::Secret;
use crate::model::exchange::Editable;
use crate::model::exchange::api_key::ApiKeyRep;
use crate::model::protocol::refusal::{Failure, Refusal};

use crate::web::Site;
use crate::web::http::oauth_error::OAuthError;
use crate::web::http::request;
use crate::web::login::visit::{Endpoint, Visit};
use crate::web::pages::page;
use crate::web::pages::page::Frame;

const ENDPOINT: Endpoint =
    Endpoint { path: "tgix/collect", parameters: &["code", "ui_locales", "kc_locale"], dialect: None };

#[derive(Template)]
#[template(path = "collect_key.html")]
struct CollectPage<'a> {
    frame: &'a Frame,
    key: ApiKeyRep,
    action: String,
}

fn show(visit: Visit<'_>, key: Result<ApiKeyRep, Failure>) -> HttpResponse {
    let response = match key {
        Ok(key) => {
            page::render(StatusCode::OK, &CollectPage { frame: &visit.frame, key, action: visit.own_url() })
        }
        Err(failure) => visit.error_page(&failure).response(),
    };
    visit.finish(response)
}

fn code(visit: &Visit<'_>) -> Secret {
    visit.params.get("code").unwrap_or_default().into()
}

pub async fn offer(request: HttpRequest, site: Data<Site>) -> HttpResponse {
    match Visit::begin(&request, &site, &ENDPOINT, request::query(&request)).await {
        Ok(visit) => {
            let (realm, now) = (&visit.call.realm, visit.call.now());
            let key = awaiting_collection(realm, &code(&visit), now).map(|key| key.view(realm, now));
            show(visit, key.ok_or(Refusal::LinkSpent.into()))
        }
        Err(page) => page,
    }
}

/// A script that asks for JSON gets JSON.
pub async fn collect(request: HttpRequest, site: Data<Site>) -> HttpResponse {
    let visit = match Visit::begin(&request, &site, &ENDPOINT, request::query(&request)).await {
        Ok(visit) => visit,
        Err(page) => return page,
    };
    match collect_by_link(&visit.call, code(&visit)).await {
        key if request::header(&request, "accept") != Some("application/json") => show(visit, key),
        Ok(key) => HttpResponse::Ok().json(to_json(&key)),
        Err(failure) => OAuthError::of(&failure, OAuthError::at_token).response(),
    }
}
