//! The way of a request to the console or the portal: signing in, the form's token, the page, and its form.

use std::sync::Arc;

use actix_web::http::Method;
use actix_web::web::{Data, Payload};
use actix_web::{HttpRequest, HttpResponse};

use super::context::Context;
use super::layout::Page;
use super::posted::Posted;
use super::sign_in::{Door, Surface};
use super::view::View;
use super::{submit, view};
use crate::crypto;
use crate::flows::admin::caller::RefusedRequest;
use crate::flows::admin::error::AdminError;
use crate::flows::admin::{Result, caller, console};
use crate::i18n::Language;
use crate::model::base::limits::ADMIN_BODY_BYTES;
use crate::model::base::reason;
use crate::model::protocol::refusal::{Failure, Refusal};
use crate::web::Site;
use crate::web::http::admission::Sender;
use crate::web::http::request;
use crate::web::pages::page::{Frame, LANGUAGE_COOKIE};
use crate::web::pages::problem;
use crate::web::pages::problem::ErrorPage;

pub trait Pages {
    const SURFACE: Surface;

    fn body_limit(_: &Context<'_>) -> usize {
        ADMIN_BODY_BYTES
    }

    /// Comes before the page, and may answer in its place.
    async fn open(cx: &mut Context<'_>) -> Result<Option<HttpResponse>>;
    async fn build(cx: &Context<'_>) -> Result<Page>;
}

pub async fn serve<P: Pages>(request: HttpRequest, site: Data<Site>, payload: Payload) -> HttpResponse {
    at_door(&request, &site, P::SURFACE, async |door| enter::<P>(door, payload).await).await
}

/// For a page that needs no login too.
pub async fn at_door(
    request: &HttpRequest,
    site: &Site,
    surface: Surface,
    answer: impl AsyncFnOnce(&Door<'_>) -> std::result::Result<HttpResponse, Failure>,
) -> HttpResponse {
    let query = request::query(request);
    let frame = Frame::new(request, site, &query);
    let call = match request::call(request, site).await {
        Ok(Some(call)) => call,
        Ok(None) => return problem::unknown_realm(&frame),
        Err(fault) => return ErrorPage::of(&frame, &fault.into()).response(),
    };
    let door = Door { surface, request, site, call: &call, frame: frame.in_realm(&call.realm), query };
    let mut response = match answer(&door).await {
        Ok(response) => response,
        Err(failure) => door.refuse(&failure),
    };
    if let Some(chosen) = door.query.get("kc_locale").and_then(Language::parse) {
        drop(response.add_cookie(&door.jar().preference(LANGUAGE_COOKIE, chosen.tag())));
    }
    response
}

async fn enter<P: Pages>(door: &Door<'_>, payload: Payload) -> std::result::Result<HttpResponse, Failure> {
    if let Some(response) = door.greet().await? {
        return Ok(response);
    }
    let Some(cookie) = door.cookie() else { return door.send_to_login(false) };
    let caller = match console::caller(door.call, &cookie).await {
        Ok(caller) if door.is_portal() => Arc::new(caller.only_as_member()),
        Ok(caller) => Arc::new(caller),
        Err(Failure::Refused(refusal)) if !matches!(refusal, Refusal::RateLimited(_)) => {
            return door.send_to_login(false);
        }
        Err(fault) => return Err(fault),
    };
    let mut cx = Context::new(door, cookie, caller)?;
    match work::<P>(&mut cx, payload).await {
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
        (cx.realm_name().unwrap_or(&call.realm.name), format!("{} {}", request.method(), request.path()));
    let refused =
        RefusedRequest { caller: Some(&cx.caller), address: call.address, realm, request: asked, error };
    caller::record_refusal(&call.services, refused).await
}

async fn work<P: Pages>(cx: &mut Context<'_>, payload: Payload) -> Result<HttpResponse> {
    let (request, most) = (cx.door.request, P::body_limit(cx));
    let limit = cx.caller.body_limit(most);
    let (admission, sender) = (&cx.door.site.admission, Sender::of(&cx.caller));
    let _reading = admission.turn_to_read(request, limit, sender).await?;
    let body = match *request.method() {
        Method::POST => Some(Posted::receive(payload, limit).await?),
        _ => None,
    };
    // A file that waits on the server is read again for its preview and its import.
    let _working = if most > ADMIN_BODY_BYTES && !cx.asked("upload").is_empty() {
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
    if let Some(response) = P::open(cx).await? {
        return Ok(response);
    }
    let page = P::build(cx).await?;
    let Some(posted) = posted else { return Ok(View::new(cx, &page).response()) };
    let editor = page.editor(&posted.text("form"));
    let error = match editor {
        Some(editor) => match submit::perform(cx, editor, &posted).await {
            Ok(response) => return Ok(response),
            Err(error) => error,
        },
        None => AdminError::invalid("", reason::console::stale_form()),
    };
    if let AdminError::Fault(fault) = &error {
        tracing::error!("{fault}");
    }
    note_rebuff(cx, &error).await?;
    Ok(View::new(cx, &page).refused(editor, &posted, &error).response())
}
