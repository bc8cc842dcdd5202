//! The pages that need nobody to be known yet: signing in, registering, and asking for a reset.

use actix_web::HttpResponse;
use actix_web::http::StatusCode;
use askama::Template;

use super::alert::Alert;
use super::step::StepPage;
use super::visit::Visit;
use crate::flows::login::authorize;
use crate::flows::login::authorize::{FirstPage, UPSTREAM_PAGE};
use crate::i18n::fill;
use crate::model::base::attributes::TextMap;
use crate::model::base::ids::UserId;
use crate::model::base::urls::{CALLBACK, segment};
use crate::model::clients::client::Client;
use crate::model::login::self_service;
use crate::model::moph::Dialect;
use crate::model::people::user::User;
use crate::model::protocol::authorization::{EXECUTION, IDP_HINT, PAGE};
use crate::model::protocol::refusal::{Failure, Refusal};
use crate::model::realm::connections;
use crate::model::realm::connections::Upstream;
use crate::model::realm::rights::CONSOLE_CLIENT;
use crate::web::pages::form::{Button, Field, Form, Kind};
use crate::web::pages::page::Frame;
use crate::web::pages::{fields, page};

#[derive(Template)]
#[template(path = "login.html")]
struct LoginPage<'a> {
    frame: &'a Frame,
    action: String,
    application: &'a str,
    username_label: &'a str,
    username: String,
    alert: Option<&'a str>,
    notice: Option<&'a str>,
    fields_invalid: bool,
    passkey: Option<Form>,
    /// Each one's alias, URL and label.
    upstreams: Vec<(String, String, String)>,
    reset_url: Option<String>,
    register_url: Option<String>,
}

/// Under the realm.
pub fn action_path(dialect: Option<Dialect>) -> &'static str {
    match dialect {
        None => "login-actions/authenticate",
        Some(Dialect::HealthId) => "health-id/login-actions/authenticate",
        Some(Dialect::ProviderId) => "provider-id/login-actions/authenticate",
    }
}

pub fn action_url(visit: &Visit<'_>) -> String {
    visit.call.urls().join(action_path(visit.call.dialect))
}

pub fn page_url(visit: &Visit<'_>, page: FirstPage) -> String {
    format!("{}&{PAGE}={}", visit.url_without(&[EXECUTION, PAGE]), page.name())
}

fn username_label(visit: &Visit<'_>) -> &'static str {
    let (settings, text) = (&visit.call.realm.settings, visit.frame.text);
    match (settings.registration_email_as_username, settings.login_with_email_allowed) {
        (false, false) if visit.call.realm.signs_in_by_national_id() => text.login.username_or_id,
        _ if visit.call.realm.signs_in_by_national_id() => text.login.username_email_or_id,
        (true, _) => text.fields.email,
        (false, true) => text.login.username_or_email,
        (false, false) => text.login.username,
    }
}

fn upstream_buttons(visit: &Visit<'_>) -> Vec<(String, String, String)> {
    let (text, request) = (&visit.frame.text.login, visit.url_without(&[EXECUTION, PAGE, IDP_HINT]));
    let mut shown: Vec<&Upstream> =
        visit.call.realm.connections.upstreams.iter().filter(|own| own.signs_in() && !own.hidden).collect();
    shown.sort_by_key(|own| own.get("guiOrder").and_then(|order| order.parse().ok()).unwrap_or(i64::MAX));
    let button = |own: &Upstream| {
        let label = if own.kind == connections::Kind::SmartCard && own.display_name.is_empty() {
            text.with_card.to_owned()
        } else {
            fill(text.with_upstream, own.name())
        };
        (
            own.alias.clone(),
            format!("{request}&{PAGE}={UPSTREAM_PAGE}&{IDP_HINT}={}", segment(&own.alias)),
            label,
        )
    };
    shown.into_iter().map(button).collect()
}

pub fn login(
    visit: &mut Visit<'_>,
    client: &Client,
    (typed, hinted): (Option<String>, Option<String>),
    refused: Option<Alert>,
) -> Result<HttpResponse, Failure> {
    // After a refusal the form must stay, even in a browser whose session would answer the request.
    let is_named = visit.params.get(PAGE).is_some() || visit.params.get(EXECUTION).is_some();
    visit.carry(EXECUTION, None);
    visit.carry(IDP_HINT, None);
    visit.carry(PAGE, (is_named || refused == Some(Alert::SignInAgain)).then_some(FirstPage::Login.name()));
    let url = action_url(visit);
    // A browser is sent on to a GET, so that Back and reload neither fail nor post the password again.
    // A script gets the page at once, as it would from Keycloak.
    if let Some(alert) = refused.filter(|_| visit.is_navigation()) {
        visit.keep_typed_name(typed.as_deref().unwrap_or_default());
        return Ok(page::redirect(
            StatusCode::SEE_OTHER,
            format!("{url}?alert={}&{}", alert.name(), visit.query()),
        ));
    }
    let passed_on = visit.params.get("alert").and_then(Alert::named);
    let typed = typed.or_else(|| passed_on.and_then(|_| visit.take_typed_name()));
    let (token, alert) = (visit.form_token()?, refused.or(passed_on));
    let (action, all, settings) =
        (visit.action_with(&url, &token), visit.frame.text, &visit.call.realm.settings);
    let passkey =
        authorize::passkey_challenge(&visit.call, &token.as_str().into())?.map(|(options, sealed)| {
            let (fields, button) = (
                vec![Field::hidden("challenge", &sealed)],
                Button::other("authenticateWebAuthnButton", "passkey", all.login.with_passkey),
            );
            Form {
                webauthn: Some(("get", options)),
                ..Form::new(all, "webauth", &format!("{action}&step=passkey"), fields, vec![button])
            }
        });
    let application = if visit.params.get("redirect_uri") == Some(&visit.call.urls().portal(CALLBACK))
        && client.client_id == CONSOLE_CLIENT
    {
        all.portal.common.title.to_owned()
    } else {
        visit.frame.client_with_agency(&visit.call.realm, client)
    };
    let page = LoginPage {
        frame: &visit.frame,
        action,
        application: &application,
        username_label: username_label(visit),
        username: typed.or(hinted).unwrap_or_default(),
        alert: alert.filter(|alert| !alert.is_notice()).map(|alert| alert.text(&all.login)),
        notice: alert.filter(|alert| alert.is_notice()).map(|alert| alert.text(&all.login)),
        fields_invalid: alert == Some(Alert::WrongCredentials),
        passkey,
        upstreams: upstream_buttons(visit),
        reset_url: settings.reset_password_allowed.then(|| page_url(visit, FirstPage::Reset)),
        register_url: settings.registration_allowed.then(|| page_url(visit, FirstPage::Register)),
    };
    Ok(page::render(refused.map_or(StatusCode::OK, Alert::status), &page))
}

pub fn register_or_reset(
    visit: &mut Visit<'_>,
    page: FirstPage,
    typed: Option<TextMap>,
    refusal: Option<&Refusal>,
) -> Result<HttpResponse, Failure> {
    visit.carry(EXECUTION, None);
    visit.carry(PAGE, Some(page.name()));
    let action = format!("{}&step={}", visit.form_action(&action_url(visit))?, page.name());
    let (all, realm) = (visit.frame.text, &visit.call.realm);
    let mut shown = if page == FirstPage::Register {
        let mut own =
            self_service::fields(realm, &User::blank(UserId(String::new()), "", visit.call.now()), true);
        own.retain(|field| field.editable);
        let mut fields = fields::profile(all, &own, typed.as_ref());
        fields.extend(fields::new_password(all, realm, ("password", all.login.password)));
        let form = Form::new(
            all,
            "kc-register-form",
            &action,
            fields,
            vec![Button::main("kc-register", "register", all.login.register)],
        );
        StepPage::new(&visit.frame, all.login.register, "", vec![form])
    } else {
        let name = Field {
            autocomplete: "username",
            ..Field::new(Kind::Text, "username", username_label(visit)).required().focused()
        };
        let form = Form::new(
            all,
            "kc-reset-password-form",
            &action,
            vec![name],
            vec![Button::main("kc-submit", "submit-reset", all.login.reset_submit)],
        );
        StepPage::new(&visit.frame, all.login.reset_title, all.login.reset_lead, vec![form])
    };
    shown.way_back = Some((page_url(visit, FirstPage::Login), all.login.back));
    let mut status = StatusCode::OK;
    match refusal {
        Some(Refusal::FormError(mistake)) => shown.report(mistake),
        Some(other) => {
            (shown.alert, status) =
                (Some(Alert::of(other).text(&all.login).to_owned()), Alert::of(other).status())
        }
        None => {}
    }
    Ok(page::render(status, &shown))
}
