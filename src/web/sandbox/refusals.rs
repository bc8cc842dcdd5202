//! "Why was I refused?", for the clients of the shared sandbox realms. It names no person and no address.

use actix_web::http::StatusCode;
use actix_web::web::Data;
use actix_web::{HttpRequest, HttpResponse};
use askama::Template;

use crate::flows::admin::caller::Caller;
use crate::flows::admin::error::AdminError;
use crate::flows::admin::{AdminContext, Result};
use crate::i18n::Text;
use crate::model::audit::event::{Event, EventFilter};
use crate::model::base::search::Page;
use crate::web::Site;
use crate::web::http::request;
use crate::web::pages::advice::{fix, sent_uri};
use crate::web::pages::page::Frame;
use crate::web::pages::problem::ErrorPage;
use crate::web::pages::{page, problem};

struct Row {
    time: String,
    kind: String,
    reason: String,
    fix: Text,
    sent: Option<String>,
}

#[derive(Template)]
#[template(path = "sandbox/refusals.html")]
struct RefusalsPage<'a> {
    frame: &'a Frame,
    /// Each as `realm/client`.
    clients: Vec<String>,
    chosen: &'a str,
    registered: Vec<String>,
    rows: Vec<Row>,
    home_url: String,
}

/// The client's redirect URIs, and its latest refusals.
async fn read(site: &Site, frame: &Frame, (realm, client): (&str, &str)) -> Result<(Vec<String>, Vec<Row>)> {
    let context = AdminContext::over(&site.services, &Caller::local("sandbox"), realm).await?;
    // An operator's own realm may have the name of a sandbox realm.
    let Some(own) = context.realm.clients.named(client).filter(|_| context.realm.policy.sandbox) else {
        return Ok(Default::default());
    };
    let filter =
        EventFilter { only_refusals: true, client_id: Some(client.to_owned()), ..EventFilter::default() };
    let events = context.read(|admin| admin.events(filter, Page { first: 0, max: 25 })).await?;
    let row = |(_, event): (_, Event)| {
        let (error, reason) =
            (event.error.unwrap_or_default(), event.details.get("reason").cloned().unwrap_or_default());
        let (time, sent) = (frame.language.moment(event.at), sent_uri(&error, &event.details).cloned());
        Row {
            time,
            kind: event.kind,
            fix: fix(&frame.text.console, &error, &reason),
            reason: frame.language.word_logged(&reason),
            sent,
        }
    };
    Ok((own.settings.redirect_uris.clone(), events.into_iter().map(row).collect()))
}

pub async fn show(request: HttpRequest, site: Data<Site>) -> HttpResponse {
    let (frame, query) = (&Frame::plain(&request, &site, None), request::query(&request));
    let clients = site
        .sandbox
        .iter()
        .flat_map(|realm| realm.client_ids.iter().map(|id| format!("{}/{id}", realm.name)));
    let clients: Vec<String> = clients.collect();
    let chosen = clients
        .iter()
        .find(|own| query.get("client") == Some(own))
        .or(clients.first())
        .cloned()
        .unwrap_or_default();
    let Some(names) = chosen.split_once('/') else { return problem::not_found(frame) };
    let (registered, rows) = match read(&site, frame, names).await {
        Err(AdminError::Fault(fault)) => return ErrorPage::of(frame, &fault.into()).response(),
        found => found.unwrap_or_default(),
    };
    let home_url = site.services.public.join("/");
    page::render(
        StatusCode::OK,
        &RefusalsPage { frame, clients, chosen: &chosen, registered, rows, home_url },
    )
}
