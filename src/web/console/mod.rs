//! The operator's console. Its pages read and write through the admin API's own table of operations,
//! so the two cannot disagree about who may do what.
//!
//! A page is a function that describes itself, forms included. A POST builds the page again, finds the form
//! among its own, and does what that form declares; so nothing can be posted that the page did not offer.

mod chart;
mod context;
mod editor;
mod input;
mod layout;
mod navigation;
mod outcome;
mod pages;
mod posted;
mod prelude;
mod sign_in;
mod submit;
mod tone;
mod values;
mod view;
mod widgets;

use std::sync::Arc;

use actix_web::http::{Method, StatusCode};
use actix_web::web::{Data, Payload, ServiceConfig};
use actix_web::{HttpRequest, HttpResponse, web};

use self::context::Context;
use self::posted::Posted;
use self::sign_in::Door;
use self::view::View;
use super::http::admission::Sender;
use super::http::request;
use super::pages::page::{Frame, LANGUAGE_COOKIE};
use super::pages::problem::ErrorPage;
use super::pages::{page, problem};
use super::{Site, get, resource};
use crate::crypto;
use crate::flows::admin::caller::RefusedRequest;
use crate::flows::admin::error::AdminError;
use crate::flows::admin::{AdminContext, Result, caller, console};
use crate::i18n::Language;
use crate::model::base::limits::{ADMIN_BODY_BYTES, REALM_BODY_BYTES};
use crate::model::base::reason;
use crate::model::protocol::refusal::{Failure, Refusal};
use crate::model::realm::rights::Rights;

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
    let mut cx = Context::new(door, cookie, caller)?;
    match work(&mut cx, payload).await {
        Ok(response) => Ok(response),
        Err(AdminError::Fault(fault)) => Err(fault.into()),
        Err(error) => {
            note_rebuff(&cx, &error).await?;
            Ok(view::problem(&cx, &error))
        }
    }
}

async fn note_rebuff(cx: &Context<'_>, error: &AdminError) -> std::result::Result<(), Failure> {
    let (request, call) = (cx.door.request, cx.door.call);
    let (realm, asked) =
        (cx.steps.first().unwrap_or(&call.realm.name), format!("{} {}", request.method(), request.path()));
    let refused =
        RefusedRequest { caller: Some(&cx.caller), address: call.address, realm, request: asked, error };
    caller::record_refusal(&call.services, refused).await
}

async fn work(cx: &mut Context<'_>, payload: Payload) -> Result<HttpResponse> {
    let (request, services) = (cx.door.request, &cx.door.call.services);
    // Only someone who could import a file may send one.
    let takes_files = match &cx.steps[..] {
        [] => cx.caller.power.creates_realms,
        [realm, page, ..] => page == "import" && cx.caller.require(realm, Rights::MANAGE_USERS).is_ok(),
        [_] => false,
    };
    let limit = cx.caller.body_limit(if takes_files { REALM_BODY_BYTES } else { ADMIN_BODY_BYTES });
    let (admission, sender) = (&cx.door.site.admission, Sender::of(&cx.caller));
    let _reading = admission.turn_to_read(request, limit, sender).await?;
    let body = match *request.method() {
        Method::POST => Some(Posted::receive(payload, limit).await?),
        _ => None,
    };
    // A file that waits on the server is read again for its preview and its import.
    let _working = if takes_files && !cx.asked("upload").is_empty() {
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
        .is_some_and(|posted| !crypto::same(posted.text("token").as_bytes(), cx.token.as_bytes()))
    {
        return Err(AdminError::Unauthenticated(Refusal::ForeignForm));
    }
    if posted.as_ref().is_some_and(|posted| posted.text("form") == "sign-out") {
        return Ok(cx.door.sign_out(&cx.cookie).await?);
    }
    match cx.steps.first() {
        Some(name) => cx.open(AdminContext::over(services, &cx.caller, name).await?),
        None if cx.caller.power.is_none() => {
            return Err(AdminError::Forbidden(reason::field::untranslated(Rights::ALL)));
        }
        // An agency's administrator has only the one realm.
        None if !cx.sees_realms() => {
            return Ok(page::redirect(StatusCode::FOUND, cx.realm_url(&cx.door.call.realm.name)));
        }
        None => {}
    }
    let page = pages::build(cx).await?;
    let Some(posted) = posted else { return Ok(View::new(cx, &page).response()) };
    let editor = page.editor(&posted.text("form"));
    let error = match editor {
        Some(editor) => match submit::perform(cx, editor, &posted).await {
            Ok(response) => return Ok(response),
            Err(error) => error,
        },
        None => {
            let _t = cx.t;
            AdminError::invalid("", reason::console::stale_form())
        }
    };
    if let AdminError::Fault(fault) = &error {
        tracing::error!("{fault}");
    }
    note_rebuff(cx, &error).await?;
    Ok(View::new(cx, &page).refused(editor, &posted, &error).response())
}
