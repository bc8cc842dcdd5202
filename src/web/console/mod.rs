//! The operator's console. Its pages read and write through the admin API's own table of operations,
//! so the two cannot disagree about who may do what.
//!
//! A page is a function that describes itself, forms included. A POST builds the page again, finds the form
//! among its own, and does what that form declares; so nothing can be posted that the page did not offer.

mod chart;
mod desk;
mod editor;
mod input;
mod layout;
mod navigation;
mod pages;
mod posted;
mod sign_in;
mod submit;
mod values;
mod view;

use std::sync::Arc;

use actix_web::http::{Method, StatusCode};
use actix_web::web::{self, Data, Payload, ServiceConfig};
use actix_web::{HttpRequest, HttpResponse};

use self::desk::Desk;
use self::posted::Posted;
use self::sign_in::Door;
pub use self::sign_in::console_path;
use self::view::View;
use super::admission::Sender;
use super::page::{self, Frame, LANGUAGE_COOKIE};
use super::problem::{self, ErrorPage};
use super::{Site, get, request, resource};
use crate::flows::admin::caller::{self, Rebuff};
use crate::flows::admin::error::AdminError;
use crate::flows::admin::{Mandate, Result};
use crate::flows::console;
use crate::i18n::Language;
use crate::model::limits::{ADMIN_BODY_BYTES, REALM_BODY_BYTES};
use crate::model::refusal::{Failure, Refusal};
use crate::model::rights::Rights;

pub fn routes(config: &mut ServiceConfig) {
    for path in ["/admin", "/admin/"] {
        config.service(resource(path, [get().to(sign_in::choose_realm)]));
    }
    for path in ["/admin/{realm}/console", "/admin/{realm}/console/{page:.*}"] {
        config.service(resource(path, [get().to(serve), web::post().to(serve)]));
    }
}

async fn serve(request: HttpRequest, site: Data<Site>, payload: Payload) -> HttpResponse {
    let query = request::query(&request);
    let frame = Frame::new(&request, &site, &query);
    let call = match request::call(&request, &site).await {
        Ok(Some(call)) => call,
        Ok(None) => return problem::unknown_realm(&frame),
        Err(fault) => return ErrorPage::of(&frame, &fault.into()).response(),
    };
    let door =
        Door { request: &request, site: &site, call: &call, frame: frame.in_realm(&call.realm), query };
    let mut response = match enter(&door, payload).await {
        Ok(response) => response,
        Err(failure) => door.refuse(&failure),
    };
    if let Some(chosen) = door.query.get("kc_locale").and_then(Language::parse) {
        drop(response.add_cookie(&door.jar().preference(LANGUAGE_COOKIE, chosen.tag())));
    }
    response
}

async fn enter(door: &Door<'_>, payload: Payload) -> std::result::Result<HttpResponse, Failure> {
    if let Some(response) = door.greet().await? {
        return Ok(response);
    }
    let Some(cookie) = door.cookie() else { return door.send_to_login(false) };
    let caller = match console::caller(door.call, &cookie).await {
        Ok(caller) => Arc::new(caller),
        Err(Failure::Refused(refusal)) if !matches!(refusal, Refusal::RateLimited(_)) => {
            return door.send_to_login(false);
        }
        Err(fault) => return Err(fault),
    };
    let mut desk = Desk::new(door, cookie, caller)?;
    match work(&mut desk, payload).await {
        Ok(response) => Ok(response),
        Err(AdminError::Fault(fault)) => Err(fault.into()),
        Err(error) => {
            note_rebuff(&desk, &error).await?;
            Ok(view::problem(&desk, &error))
        }
    }
}

async fn note_rebuff(desk: &Desk<'_>, error: &AdminError) -> std::result::Result<(), Failure> {
    let (request, call) = (desk.door.request, desk.door.call);
    let (realm, asked) =
        (desk.steps.first().unwrap_or(&call.realm.name), format!("{} {}", request.method(), request.path()));
    let rebuff = Rebuff { caller: Some(&desk.caller), address: call.address, realm, request: asked, error };
    caller::record_rebuff(&call.services, rebuff).await
}

async fn work(desk: &mut Desk<'_>, payload: Payload) -> Result<HttpResponse> {
    let (request, services) = (desk.door.request, &desk.door.call.services);
    // Only someone who could import a file may send one.
    let takes_files = match &desk.steps[..] {
        [] => desk.caller.power.creates_realms,
        [realm, page, ..] => page == "import" && desk.caller.require(realm, Rights::MANAGE_USERS).is_ok(),
        [_] => false,
    };
    let limit = desk.caller.body_limit(if takes_files { REALM_BODY_BYTES } else { ADMIN_BODY_BYTES });
    let (admission, sender) = (&desk.door.site.admission, Sender::of(&desk.caller));
    let _reading = admission.turn_to_read(request, limit, sender).await?;
    let body = match *request.method() {
        Method::POST => Some(Posted::receive(payload, limit).await?),
        _ => None,
    };
    // A file that waits on the server is read again for its preview and its import.
    let _working = if takes_files && !desk.asked("upload").is_empty() {
        admission.turn_for_large_work(sender).await?
    } else {
        admission.turn_to_work(body.as_deref().unwrap_or_default(), sender).await?
    };
    let posted = match body {
        Some(body) => Some(Posted::read(request, body).await?),
        None => None,
    };

    if posted
        .as_ref()
        .is_some_and(|posted| !crate::crypto::same(posted.text("token").as_bytes(), desk.token.as_bytes()))
    {
        return Err(AdminError::Unauthenticated(Refusal::ForeignForm));
    }
    if posted.as_ref().is_some_and(|posted| posted.text("form") == "sign-out") {
        return Ok(desk.door.sign_out(&desk.cookie).await?);
    }
    match desk.steps.first() {
        Some(name) => desk.open(Mandate::over(services, &desk.caller, name).await?),
        None if desk.caller.power.is_none() => return Err(AdminError::Forbidden(Rights::ALL.to_string())),
        // An agency's administrator has only the one realm.
        None if !desk.sees_realms() => {
            return Ok(page::redirect(StatusCode::FOUND, desk.realm_url(&desk.door.call.realm.name)));
        }
        None => {}
    }
    let page = pages::build(desk).await?;
    let Some(posted) = posted else { return Ok(View::new(desk, &page).response()) };
    let editor = page.editor(&posted.text("form"));
    let error = match editor {
        Some(editor) => match submit::perform(desk, editor, &posted).await {
            Ok(response) => return Ok(response),
            Err(error) => error,
        },
        None => {
            let t = desk.t;
            AdminError::invalid("", t.words.has_changed_since)
        }
    };
    if let AdminError::Fault(fault) = &error {
        tracing::error!("{fault}");
    }
    note_rebuff(desk, &error).await?;
    Ok(View::new(desk, &page).refused(editor, &posted, &error).response())
}
