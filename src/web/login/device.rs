//! Where a person types a device's code, and where they end up afterwards.

use actix_web::http::StatusCode;
use actix_web::web::{Data, Payload};
use actix_web::{HttpRequest, HttpResponse};

use super::step::StepPage;
use super::visit;
use super::visit::{Endpoint, Visit};
use crate::flows::protocol::device;
use crate::model::protocol::authorization::USER_CODE;
use crate::model::protocol::device_grant::user_code;
use crate::model::protocol::refusal::{Failure, Refusal};
use crate::web::Site;
use crate::web::http::request;
use crate::web::pages::form::{Button, Field, Form, Kind};
use crate::web::pages::page;

const ENTRY: Endpoint = Endpoint { path: "device", parameters: &["ui_locales", "kc_locale"], dialect: None };
const STATUS: Endpoint =
    Endpoint { path: "device/status", parameters: &["error", "ui_locales", "kc_locale"], dialect: None };
/// Keycloak's name.
const FIELD: &str = "device_user_code";

/// A code only leads to a login, which asks before it allows anything; so the form needs no token.
pub async fn enter(request: HttpRequest, site: Data<Site>, payload: Payload) -> HttpResponse {
    let sent = visit::parameters(&request, payload).await;
    match Visit::begin(&request, &site, &ENTRY, request::query(&request)).await {
        Ok(visit) => {
            let response = look_up(&visit, sent.get(FIELD).or(sent.get(USER_CODE))).await;
            visit.answer(response)
        }
        Err(page) => page,
    }
}

async fn look_up(visit: &Visit<'_>, typed: Option<&str>) -> Result<HttpResponse, Failure> {
    let (all, text) = (visit.frame.text, &visit.frame.text.device);
    if let Some(code) = typed {
        match device::verify(&visit.call, code).await {
            Ok(client_id) => {
                let pairs = [
                    ("client_id", &*client_id),
                    (USER_CODE, &user_code(code)),
                    ("ui_locales", visit.frame.language.tag()),
                ];
                let query = form_urlencoded::Serializer::new(String::new()).extend_pairs(pairs).finish();
                return Ok(page::redirect(
                    StatusCode::SEE_OTHER,
                    format!("{}?{query}", visit.call.urls().protocol("auth")),
                ));
            }
            Err(Failure::Refused(Refusal::UnknownUserCode)) => {}
            Err(failure) => return Err(failure),
        }
    }
    let field = Field {
        invalid: typed.is_some(),
        ..Field::new(Kind::Text, FIELD, text.code)
            .hint(text.form)
            .required()
            .focused()
            .with(typed.unwrap_or_default())
    };
    let buttons = vec![Button::main("kc-submit", "login", all.steps.proceed)];
    let form = Form::new(all, "kc-user-verify-device-user-code-form", &visit.own_url(), vec![field], buttons);
    let mut shown = StepPage::new(&visit.frame, text.title, text.lead, vec![form]);
    shown.alert = typed.map(|_| text.wrong.to_owned());
    Ok(page::render(StatusCode::OK, &shown))
}

pub async fn status(request: HttpRequest, site: Data<Site>) -> HttpResponse {
    match Visit::begin(&request, &site, &STATUS, request::query(&request)).await {
        Ok(visit) => {
            let text = &visit.frame.text.device;
            let has_failed = visit.params.mentions("error");
            let (title, sign) =
                if has_failed { (text.not_connected, "problem") } else { (text.connected, "done") };
            let mut shown = StepPage::new(&visit.frame, title, text.go_back, Vec::new());
            (shown.sign, shown.way_back) =
                (Some(sign), has_failed.then(|| (visit.call.urls().join(ENTRY.path), text.again)));
            let response = page::render(StatusCode::OK, &shown);
            visit.finish(response)
        }
        Err(page) => page,
    }
}
