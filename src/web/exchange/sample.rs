//! A private sandbox's sample API. This server is both its gateway, which asks the real check, and the API behind it.

use actix_web::http::StatusCode;
use actix_web::web::Data;
use actix_web::{HttpRequest, HttpResponse};
use serde_json::json;

use super::{inquiry, verify};
use crate::flows::Call;
use crate::flows::admin::realm::sandboxes::SAMPLE_API;
use crate::flows::exchange::check::{self, Answer, Inquiry, Permit};
use crate::flows::protocol::client_auth::ClientCredentials;
use crate::model::exchange::api::Operation;
use crate::model::exchange::denial::Denial;
use crate::model::realm::api_path::CleanPath;
use crate::model::realm::exchange_records::Api;
use crate::web::Site;
use crate::web::http::oauth_error::OAuthError;
use crate::web::http::request;

/// Invented: each one's name, and its level in metres.
const STATIONS: [(&str, f64); 3] =
    [("สถานีตัวอย่างเหนือ", 2.41), ("สถานีตัวอย่างกลาง", 3.07), ("สถานีตัวอย่างใต้", 1.58)];

pub async fn answer(request: HttpRequest, site: Data<Site>) -> HttpResponse {
    let call = match request::call(&request, &site).await {
        Ok(Some(call)) if call.realm.template.is_some() => Call { origin: None, ..call },
        Ok(_) => return not_found(),
        Err(fault) => return verify::refused(&fault.into()),
    };
    let api = call.realm.exchange.find::<Api>(SAMPLE_API);
    let Some(provider) = api.and_then(|api| call.realm.clients.get(&api.provider)) else {
        return not_found();
    };
    let raw = request.uri().path().split_once("/tgix/sample-api").map_or("", |(_, rest)| rest);
    let (method, path) = (request.method().to_string(), CleanPath::parse(raw));
    let operation =
        path.map(|path| Operation { method, path }).map_err(|why| Denial::Unclear(format!("the path {why}")));
    let inquiry = Inquiry {
        api: SAMPLE_API,
        provider: ClientCredentials::plain(
            Some(&provider.client_id),
            provider.secret.as_ref().map(|own| own.expose().as_str()),
        ),
        credential: inquiry::credential(&request, &[]),
        operation: operation.clone(),
        subject: Ok(None),
    };
    let Answer { decision, id } = check::check(&call, inquiry).await;
    let response = match (decision, operation) {
        (Ok(permit), Ok(operation)) => serve(&permit, &operation),
        (Err(failure), _) => verify::refused(&failure),
        (Ok(_), Err(_)) => not_found(),
    };
    verify::with_call_id(response, id)
}

fn not_found() -> HttpResponse {
    OAuthError::http(StatusCode::NOT_FOUND).response()
}

fn serve(permit: &Permit, operation: &Operation) -> HttpResponse {
    let mut stations = STATIONS
        .iter()
        .zip(1..)
        .map(|((name, level), id)| json!({ "id": id, "name": name, "levelMetres": level }));
    let data = match (operation.method.as_str(), operation.path.as_str()) {
        ("GET", "/stations") => Some(stations.collect()),
        ("GET", path) => stations.find(|own| path == format!("/stations/{}", own["id"])),
        ("POST", "/readings") => Some(json!({ "allowed": true, "stored": false })),
        _ => None,
    };
    let caller = json!({ "system": permit.consumer, "agency": permit.agency, "roles": permit.roles });
    data.map_or_else(not_found, |data| HttpResponse::Ok().json(json!({ "data": data, "caller": caller })))
}
