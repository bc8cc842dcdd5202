//! The login form, and what it says after a refusal.

use actix_web::HttpResponse;
use actix_web::http::StatusCode;
use askama::Template;

use super::visit::Visit;
use crate::i18n::Login;
use crate::model::client::Client;
use crate::model::moph::Dialect;
use crate::model::refusal::{Failure, Refusal};
use crate::web::page::{self, Frame};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Alert {
    WrongCredentials,
    AccountDisabled,
    ActionPending,
    FormExpired,
    FormForeign,
    PasswordTooLong,
    FormUnreadable,
}

impl Alert {
    const ALL: [Self; 7] = [
        Self::WrongCredentials,
        Self::AccountDisabled,
        Self::ActionPending,
        Self::FormExpired,
        Self::FormForeign,
        Self::PasswordTooLong,
        Self::FormUnreadable,
    ];

    fn of(refusal: &Refusal) -> Self {
        match refusal {
            Refusal::UnknownUser | Refusal::WrongPassword => Self::WrongCredentials,
            Refusal::AccountDisabled | Refusal::UserDisabled => Self::AccountDisabled,
            Refusal::ActionPending | Refusal::SecondFactorUnsupported => Self::ActionPending,
            Refusal::FormExpired => Self::FormExpired,
            Refusal::ForeignForm => Self::FormForeign,
            Refusal::PasswordTooLong => Self::PasswordTooLong,
            _ => Self::FormUnreadable,
        }
    }

    fn name(self) -> String {
        format!("{self:?}")
    }

    /// A wrong password is a 200, as in Keycloak. A request that the form would not have made is not.
    fn status(self) -> StatusCode {
        match self {
            Self::FormForeign | Self::PasswordTooLong | Self::FormUnreadable => StatusCode::BAD_REQUEST,
            _ => StatusCode::OK,
        }
    }

    fn text(self, text: &Login) -> &'static str {
        match self {
            Self::WrongCredentials => text.wrong_credentials,
            Self::AccountDisabled => text.account_disabled,
            Self::ActionPending => text.action_pending,
            Self::FormExpired => text.form_expired,
            Self::FormForeign => text.form_foreign,
            Self::PasswordTooLong => text.password_too_long,
            Self::FormUnreadable => text.form_unreadable,
        }
    }
}

#[derive(Template)]
#[template(path = "login.html")]
struct LoginPage<'a> {
    frame: &'a Frame,
    action: String,
    application: &'a str,
    username_label: &'a str,
    username: String,
    alert: Option<&'a str>,
    fields_invalid: bool,
}

/// Under the realm.
pub fn action_path(dialect: Option<Dialect>) -> &'static str {
    dialect.map_or("login-actions/authenticate", |_| "health-id/login-actions/authenticate")
}

pub fn show(
    visit: &mut Visit<'_>,
    client: &Client,
    typed: Option<String>,
    refusal: Option<&Refusal>,
) -> Result<HttpResponse, Failure> {
    let (url, refused) = (visit.call.urls().join(action_path(visit.call.dialect)), refusal.map(Alert::of));
    // A browser is sent on to a GET, so that Back and reload neither fail nor post the password again.
    // A script gets the page at once, as it would from Keycloak.
    if let Some(alert) = refused.filter(|_| visit.is_navigation()) {
        visit.keep_typed_name(typed.as_deref().unwrap_or_default());
        return Ok(page::redirect(
            StatusCode::SEE_OTHER,
            format!("{url}?alert={}&{}", alert.name(), visit.query()),
        ));
    }
    let passed_on = Alert::ALL.into_iter().find(|alert| visit.params.get("alert") == Some(&alert.name()));
    let typed = typed.or_else(|| passed_on.and_then(|_| visit.take_typed_name()));
    let (action, alert) = (visit.form_action(&url)?, refused.or(passed_on));
    let text = &visit.frame.text.login;
    let page = LoginPage {
        frame: &visit.frame,
        action,
        application: client.display_name(),
        username_label: if visit.call.realm.settings.login_with_email_allowed {
            text.username_or_email
        } else {
            text.username
        },
        username: typed.or_else(|| visit.params.owned("login_hint")).unwrap_or_default(),
        alert: alert.map(|alert| alert.text(text)),
        fields_invalid: alert == Some(Alert::WrongCredentials),
    };
    Ok(page::render(refused.map_or(StatusCode::OK, Alert::status), &page))
}
