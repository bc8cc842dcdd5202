//! The error page: what happened, for the person, and what to fix, for the integrator.

use actix_web::HttpResponse;
use actix_web::http::StatusCode;
use askama::Template;

use super::page;
use super::page::Frame;
use crate::i18n::Problem;
use crate::i18n::Text;
use crate::model::clients::redirect::RedirectFlaw;
use crate::model::protocol::refusal::{Failure, Refusal};
use crate::web::http::oauth_error::OAuthError;

#[derive(Template)]
#[template(path = "error.html")]
pub struct ErrorPage<'a> {
    frame: &'a Frame,
    problem: &'a Problem,
    /// Parameters and protocol texts, which are not translated.
    pub facts: Vec<(&'static str, String)>,
    /// A link that does not depend on the request that failed, and its label.
    pub way_on: Option<(String, Text)>,
    error: OAuthError,
}

impl<'a> ErrorPage<'a> {
    fn new(frame: &'a Frame, problem: &'a Problem, error: OAuthError) -> Self {
        Self { frame, problem, facts: Vec::new(), way_on: None, error }
    }

    pub fn of(frame: &'a Frame, failure: &Failure) -> Self {
        let text = &frame.text.problems;
        let refusal = match failure {
            Failure::Refused(refusal) => refusal,
            Failure::Fault(fault) => return Self::new(frame, &text.unavailable, fault.into()),
        };
        let problem = match refusal {
            Refusal::RealmDisabled => &text.realm_disabled,
            Refusal::HttpsRequired => &text.https_required,
            Refusal::UnknownClient(_) => &text.unknown_client,
            Refusal::ClientDisabled => &text.client_disabled,
            Refusal::BearerOnlyClient => &text.bearer_only,
            Refusal::BadRedirect { flaw: RedirectFlaw::Malformed, .. } => &text.redirect_malformed,
            Refusal::BadRedirect { flaw: RedirectFlaw::Carries(_), .. } => &text.redirect_carries_response,
            Refusal::BadRedirect { parameter: "redirect_uri", .. } => &text.redirect_not_registered,
            Refusal::BadRedirect { .. } => &text.logout_redirect_not_registered,
            Refusal::LinkSpent => &text.link_spent,
            Refusal::MailLinkSpent => &text.mail_link_spent,
            Refusal::SwitchedOff(_) => &text.switched_off,
            Refusal::NoAccountRole | Refusal::AccountForbidden => &text.no_account_page,
            Refusal::SharedAccount => &text.shared_account,
            Refusal::LoginRequired | Refusal::UnknownState => &text.not_signed_in,
            Refusal::Locked | Refusal::AddressLimited | Refusal::SecondFactorUnsupported => {
                &text.cannot_prove
            }
            Refusal::Declined => &text.declined,
            Refusal::RateLimited(_) => &text.rate_limited,
            Refusal::UnknownPushedRequest | Refusal::UnknownUserCode => &text.request_spent,
            Refusal::BadHint => &text.bad_hint,
            Refusal::LogoutTargetWithoutClient => &text.logout_without_client,
            _ => &text.bad_request,
        };
        let mut page = Self::new(frame, problem, OAuthError::for_browser(refusal));
        match refusal {
            Refusal::BadRedirect { parameter, uri, .. } => page.facts.push((parameter, uri.clone())),
            Refusal::FlawedParameter { name, .. } => page.facts.push(("parameter", name.clone())),
            _ => {}
        }
        page
    }

    pub fn response(&self) -> HttpResponse {
        let mut response = page::render(self.error.status, self);
        self.error.add_retry_after(&mut response);
        response
    }
}

pub fn not_found(frame: &Frame) -> HttpResponse {
    ErrorPage::new(frame, &frame.text.problems.not_found, OAuthError::http(StatusCode::NOT_FOUND)).response()
}

pub fn unknown_realm(frame: &Frame) -> HttpResponse {
    ErrorPage::new(frame, &frame.text.problems.unknown_realm, OAuthError::unknown_realm()).response()
}
