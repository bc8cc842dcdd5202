//! The way of every admin request: who is it, may they, and only then what do they want.

use std::sync::Arc;

use actix_web::web::{Data, Payload};
use actix_web::{HttpRequest, HttpResponse};

use super::error;
use super::operation::{At, Need, Operation, Request};
use super::query::Query;
use crate::flows::admin::caller::{AdminCredentials, Caller, RefusedRequest};
use crate::flows::admin::error::AdminError;
use crate::flows::admin::{Result, caller, realm};
use crate::i18n::Language;
use crate::model::base::invalid::Invalid;
use crate::model::base::reason::{self, Reason};
use crate::model::protocol::refusal::Refusal;
use crate::model::realm::rights::Rights;
use crate::web::Site;
use crate::web::http::admission::Sender;
use crate::web::http::{certificate, cors, request};

pub async fn serve(
    operation: &'static Operation,
    request: HttpRequest,
    site: Data<Site>,
    payload: Payload,
) -> HttpResponse {
    as_caller(&request, &site, async |caller| perform(operation, &request, &site, caller, payload).await)
        .await
}

/// Authenticates the caller, and records and words whatever refusal follows.
pub async fn as_caller(
    request: &HttpRequest,
    site: &Site,
    work: impl AsyncFnOnce(Arc<Caller>) -> Result<HttpResponse>,
) -> HttpResponse {
    let address = request::address(request, site);
    let credentials = AdminCredentials {
        token: request::access_token(request),
        certificate: certificate::of(request, site),
        dpop: request::dpop(request, || request::own_target(request, site)),
        address,
        origin: request::header(request, "origin").map(String::from),
    };
    let (caller, result) = match Caller::authenticate(&site.services, credentials).await.map(Arc::new) {
        Ok(caller) => (Some(caller.clone()), work(caller).await),
        Err(failure) => (None, Err(failure.into())),
    };
    let response = match result {
        Ok(response) => response,
        Err(error) => {
            let (realm, asked) =
                (request.match_info().query("realm"), format!("{} {}", request.method(), request.path()));
            let refused =
                RefusedRequest { caller: caller.as_deref(), address, realm, request: asked, error: &error };
            error::response(
                &caller::record_refusal(&site.services, refused)
                    .await
                    .map_or_else(AdminError::from, |()| error),
            )
        }
    };
    match caller.as_deref().and_then(Caller::bearer) {
        Some((call, bearer)) => cors::for_client(response, call, Some(&bearer.client)),
        None => response,
    }
}

pub(super) fn authorize(operation: &Operation, caller: &Caller, realm: &str) -> Result<()> {
    match operation.need {
        Need::InRealm(rights) if operation.needs_all => {
            caller.require(realm, rights).and_then(|()| caller.require_all(realm))
        }
        Need::InRealm(rights) if operation.is_for_members => caller.require_or_member(realm, rights),
        Need::InRealm(rights) => caller.require(realm, rights),
        Need::CreateRealm => realm::require_creator(caller),
        Need::AnyAdmin if caller.power.is_none() => {
            Err(caller.lacking(reason::field::untranslated(Rights::ALL)))
        }
        Need::AnyAdmin => Ok(()),
    }
}

async fn perform(
    operation: &Operation,
    request: &HttpRequest,
    site: &Site,
    caller: Arc<Caller>,
    payload: Payload,
) -> Result<HttpResponse> {
    let realm = request.match_info().query("realm");
    authorize(operation, &caller, realm)?;
    let segments = request.match_info().iter().map(|(name, raw)| At::segment(name, raw)).collect();
    let at = At { segments, query: Query::parse(request.query_string())? };
    let limit = caller.body_limit(operation.body_limit);
    let (admission, sender) = (&site.admission, Sender::of(&caller));
    let _reading = admission.turn_to_read(request, limit, sender).await?;
    let body = read_body(payload, limit).await?;
    let _working = admission.turn_to_work(&body, sender).await?;
    let _listing = admission.turn_to_list(operation.answers_at_length || at.query.asks_for_many()).await?;

    let language =
        request::header(request, "accept-language").and_then(Language::accepted).unwrap_or(Language::English);
    let (reply, notes) =
        (operation.handler)(Request { services: site.services.clone(), caller, at, language }, body).await?;
    Ok(reply.response(&site.services.public, realm, &notes))
}

pub async fn read_body(payload: Payload, limit: usize) -> Result<actix_web::web::Bytes> {
    request::body(payload, limit).await.map_err(|refusal| match refusal {
        Refusal::BodyTooLarge => AdminError::TooLarge(limit),
        other => Invalid::new(Reason::recognised(&other.to_string())).into(),
    })
}
