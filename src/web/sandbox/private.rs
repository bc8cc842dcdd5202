//! Making a private sandbox, and handing over its credentials.

use actix_web::cookie::Cookie;
use actix_web::http::StatusCode;
use actix_web::web::{Data, Payload};
use actix_web::{HttpRequest, HttpResponse};
use askama::Template;

use super::playground::Preset;
use super::{SandboxRealm, jar, playground};
use crate::crypto;
use crate::flows::admin::realm::sandboxes;
use crate::flows::admin::realm::sandboxes::{ADMIN, SIDES};
use crate::flows::admin::realm::sandboxes::{Declined, Handover};
use crate::i18n::{Language, Text, fill};
use crate::model::base::fault::Fault;
use crate::model::base::urls::PublicUrl;
use crate::model::protocol::params::Params;
use crate::web::Site;
use crate::web::http::request;
use crate::web::pages::page::{Frame, console_path};
use crate::web::pages::problem::ErrorPage;
use crate::web::pages::{page, problem};

pub const READY: &str = "/sandbox/ready";
const BROWSER_COOKIE: &str = "tgix_visitor";
const HANDOVER_COOKIE: &str = "tgix_handover";

pub fn is_offered(site: &Site) -> bool {
    !site.sandbox.is_empty() && site.services.sandboxes.total > 0
}

#[derive(Template)]
#[template(path = "sandbox/new.html")]
struct FormPage<'a> {
    frame: &'a Frame,
    realms: &'a [SandboxRealm],
    chosen: &'a str,
    token: String,
    asks_for_invitation: bool,
    expiry: String,
    alert: Option<Text>,
}

fn form_page(
    request: &HttpRequest,
    site: &Site,
    typed: &Params,
    refused: Option<(StatusCode, Text)>,
) -> HttpResponse {
    let (frame, policy) = (&Frame::plain(request, site, None), &site.services.sandboxes);
    let t = &frame.text.console;
    let Some(first) = site.sandbox.first().filter(|_| is_offered(site)) else {
        return problem::not_found(frame);
    };
    let render = || {
        let browser =
            jar(site).get(request, BROWSER_COOKIE).map_or_else(crypto::random_token, |own| Ok(own.into()))?;
        let page = FormPage {
            frame,
            realms: &site.sandbox,
            chosen: typed.get("template").unwrap_or(&first.name),
            token: jar(site).token("form", browser.expose())?,
            asks_for_invitation: policy.invitation.is_some(),
            expiry: fill(t.common.sandbox_expiry, policy.idle_days),
            alert: refused.map(|(_, alert)| alert),
        };
        let mut response = page::render(refused.map_or(StatusCode::OK, |(status, _)| status), &page);
        drop(response.add_cookie(&jar(site).plain(BROWSER_COOKIE, browser.expose())));
        Ok(response)
    };
    render().unwrap_or_else(|fault: Fault| ErrorPage::of(frame, &fault.into()).response())
}

pub async fn form(request: HttpRequest, site: Data<Site>) -> HttpResponse {
    // Its cookies must be set under the name that the next page has.
    let public = &site.services.public;
    if site.is_misnamed_in(&request) {
        return page::redirect(
            StatusCode::FOUND,
            public.join(&format!("/sandbox/new?{}", request.query_string())),
        );
    }
    form_page(&request, &site, &request::query(&request), None)
}

pub async fn create(request: HttpRequest, site: Data<Site>, payload: Payload) -> HttpResponse {
    let (fields, frame) = (request::form(&request, payload).await, Frame::plain(&request, &site, None));
    let (t, refuse) =
        (&frame.text.console, |status, alert| form_page(&request, &site, &fields, Some((status, alert))));
    let expected =
        jar(&site).get(&request, BROWSER_COOKIE).and_then(|own| jar(&site).token("form", own).ok());
    let is_own = expected
        .zip(fields.get("token"))
        .is_some_and(|(expected, sent)| crypto::same(expected.as_bytes(), sent.as_bytes()));
    let template = site.sandbox.iter().find(|own| fields.get("template") == Some(&own.name));
    let Some(template) = template.filter(|_| is_own && is_offered(&site)) else {
        return refuse(StatusCode::BAD_REQUEST, t.sandbox.no_cookies);
    };
    let (address, invitation) =
        (request::address(&request, &site), fields.get("invitation").unwrap_or_default().trim().into());
    let made = async {
        let handover =
            sandboxes::create(&site.services, (&template.name, template.file), address, invitation).await?;
        Ok(hand_over(&site, &handover, frame.language).await?)
    };
    match made.await {
        Ok((url, cookies)) => {
            let mut response = page::redirect(StatusCode::SEE_OTHER, url);
            cookies.iter().for_each(|cookie| drop(response.add_cookie(cookie)));
            response
        }
        Err(Declined::Uninvited) => refuse(StatusCode::FORBIDDEN, t.sandbox.wrong_invitation),
        Err(Declined::AddressLimited) => refuse(StatusCode::TOO_MANY_REQUESTS, t.sandbox.too_many),
        Err(Declined::Full) => refuse(StatusCode::TOO_MANY_REQUESTS, t.sandbox.full),
        Err(Declined::Fault(fault)) => ErrorPage::of(&frame, &fault.into()).response(),
    }
}

/// The page that shows a new sandbox's credentials, and the cookies that it reads them from.
pub async fn hand_over(
    site: &Site,
    handover: &Handover,
    language: Language,
) -> Result<(String, Vec<Cookie<'static>>), Fault> {
    let realm = site
        .services
        .db
        .realm(&handover.realm)
        .await?
        .ok_or_else(|| Fault::internal("the new realm is gone"))?;
    let cookies =
        vec![jar(site).seal(HANDOVER_COOKIE, handover, 1800)?, playground::open(site, &realm, language)?.1];
    Ok((site.services.public.join(&format!("{READY}?ui_locales={}", language.tag())), cookies))
}

#[derive(Template)]
#[template(path = "sandbox/ready.html")]
struct ReadyPage<'a> {
    frame: &'a Frame,
    public: &'a PublicUrl,
    handover: Handover,
    preset: Preset,
    playground_url: String,
    console_url: String,
    /// For the consumer, and for the provider.
    portal_urls: [String; 2],
}

pub async fn ready(request: HttpRequest, site: Data<Site>) -> HttpResponse {
    let (frame, public) = (&Frame::plain(&request, &site, None), &site.services.public);
    let found = jar(&site)
        .unseal::<Handover>(&request, HANDOVER_COOKIE)
        .zip(jar(&site).unseal::<Preset>(&request, playground::COOKIE));
    let Some((handover, preset)) = found.filter(|(handover, preset)| handover.realm == preset.realm) else {
        return page::redirect(StatusCode::FOUND, public.join("/"));
    };
    let console_url = format!("{}?kc_locale={}", console_path(public, &preset.realm), frame.language.tag());
    let playground_url = playground::url(&site, &preset.realm, frame.language);
    let portal_urls = SIDES.map(|side| {
        public
            .realm(&preset.realm)
            .portal(&format!("!switch?login_hint={side}&kc_locale={}", frame.language.tag()))
    });
    page::render(
        StatusCode::OK,
        &ReadyPage { frame, public, handover, preset, playground_url, console_url, portal_urls },
    )
}
