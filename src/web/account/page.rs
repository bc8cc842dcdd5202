//! The account page, and the few changes that it makes itself.

use actix_web::http::{StatusCode, header};
use actix_web::web::{Data, Payload};
use actix_web::{HttpRequest, HttpResponse};
use askama::Template;

use super::sections::{Section, View};
use crate::flows::login::account;
use crate::flows::login::account::Owner;
use crate::i18n::Text;
use crate::model::people::form_error::FormError;
use crate::model::protocol::params::Params;
use crate::model::protocol::refusal::{Failure, Refusal};
use crate::web::Site;
use crate::web::http::request;
use crate::web::login::account_client::sign_in_url;
use crate::web::login::visit::{Endpoint, Visit};
use crate::web::pages::page;
use crate::web::pages::page::Frame;

const ENDPOINT: Endpoint =
    Endpoint { path: "account/", parameters: &["ui_locales", "kc_locale", "usage"], dialect: None };

#[derive(Template)]
#[template(path = "account.html")]
struct AccountPage<'a> {
    frame: &'a Frame,
    name: String,
    /// What came of the last change.
    status: Option<Result<Text, Text>>,
    action: String,
    logout_url: String,
    sections: Vec<Section>,
}

fn back_to_page(visit: &Visit<'_>, status: Option<&str>) -> HttpResponse {
    let status = status
        .filter(|status| ["success", "error", "last"].contains(status))
        .map(|status| format!("?status={status}"));
    page::redirect(StatusCode::SEE_OTHER, visit.call.urls().join(ENDPOINT.path) + &status.unwrap_or_default())
}

pub async fn show(request: HttpRequest, site: Data<Site>) -> HttpResponse {
    match Visit::begin(&request, &site, &ENDPOINT, request::query(&request)).await {
        Ok(visit) if let Some(detour) = visit.detour_for_cookies(&site) => detour,
        Ok(mut visit) => {
            let response = overview(&mut visit).await;
            visit.answer(response)
        }
        Err(page) => page,
    }
}

async fn overview(visit: &mut Visit<'_>) -> Result<HttpResponse, Failure> {
    account::own_client(&visit.call)?;
    let has_returned = visit.params.mentions("code") || visit.params.mentions("error");
    let owner = match Owner::by_cookie(&visit.call, visit.session_cookie()).await? {
        Some(_) if has_returned => return Ok(back_to_page(visit, visit.params.get("kc_action_status"))),
        Some(owner) => owner,
        None if visit.params.get("error") == Some("access_denied") => return Err(Refusal::Declined.into()),
        None if has_returned => return Err(Refusal::LoginRequired.into()),
        None => return Ok(page::redirect(StatusCode::FOUND, sign_in_url(visit, None))),
    };
    let action = visit.form_action(&visit.call.urls().join("account/change"))?;
    let (view, text) = (View { visit, owner: &owner }, &visit.frame.text.account);
    let mut sections = vec![view.profile()];
    if owner.manages {
        let overview = owner.overview().await?;
        sections.push(view.signing_in(&overview));
        sections.extend(view.linked_accounts(&overview.links));
        sections.extend([
            view.devices(&overview.sessions),
            view.applications(&overview.applications),
            view.activity().await?,
        ]);
        sections.extend(view.data_usage().await?);
        sections.push(Section {
            id: "data",
            title: text.data,
            lead: Some(text.data_lead),
            button: Some(("download", text.download)),
            ..Section::default()
        });
    }
    let page = AccountPage {
        frame: &visit.frame,
        name: owner.user.full_name().unwrap_or_else(|| owner.user.username.clone()),
        status: visit.params.get("status").map(|status| match status {
            "success" => Ok(text.done),
            "last" => Err(visit.frame.text.form_errors.last_way_in),
            _ => Err(text.failed),
        }),
        action,
        logout_url: visit.call.urls().protocol("logout"),
        sections,
    };
    Ok(page::render(StatusCode::OK, &page))
}

pub async fn change(request: HttpRequest, site: Data<Site>, payload: Payload) -> HttpResponse {
    let fields = request::form(&request, payload).await;
    match Visit::begin(&request, &site, &ENDPOINT, request::query(&request)).await {
        Ok(visit) => {
            let response = perform(&visit, &fields).await;
            visit.answer(response)
        }
        Err(page) => page,
    }
}

async fn perform(visit: &Visit<'_>, fields: &Params) -> Result<HttpResponse, Failure> {
    let owner =
        Owner::by_cookie(&visit.call, visit.session_cookie()).await?.filter(|_| visit.form_id().is_ok());
    let Some(owner) = owner else { return Ok(back_to_page(visit, Some("error"))) };
    let done = if fields.mentions("download") {
        let data = format!("{:#}\n", owner.download().await?);
        return Ok(HttpResponse::Ok()
            .content_type("application/json")
            .insert_header(header::ContentDisposition::attachment("my-data.json"))
            .body(data));
    } else if let Some(client_id) = fields.owned("revoke") {
        owner.revoke(client_id).await
    } else if let Some(alias) = fields.owned("unlink") {
        owner.unlink(alias).await
    } else if fields.mentions("sign-out-others") {
        owner.sign_out(None).await
    } else {
        owner.sign_out(Some(fields.owned("sign-out").unwrap_or_default())).await
    };
    match done {
        Ok(()) => Ok(back_to_page(visit, Some("success"))),
        Err(Failure::Refused(Refusal::FormError(FormError::LastWayIn))) => {
            Ok(back_to_page(visit, Some("last")))
        }
        Err(Failure::Refused(_)) => Ok(back_to_page(visit, Some("error"))),
        Err(fault) => Err(fault),
    }
}
