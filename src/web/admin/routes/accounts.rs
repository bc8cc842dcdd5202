use serde::Serialize;
use serde_json::{Value, json};
use utoipa::ToSchema;

use crate::flows::admin::realm::mail::LinkOptions;
use crate::flows::admin::{Admin, Result};
use crate::flows::people::applications::Application;
use crate::model::base::attributes::TextMap;
use crate::model::people::required_action::{Action, ActionSetting};
use crate::model::realm::rights::Rights;
use crate::web::admin::operation::{At, Table};
use crate::web::admin::query::{Kind, Parameter};
use crate::web::admin::schemas::{Components, Described, described};

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct LockRep {
    /// Whether the user is locked now.
    pub disabled: bool,
    pub num_failures: i64,
    pub num_secondary_auth_failures: i64,
    pub num_temporary_lockouts: i64,
    /// Milliseconds since 1970.
    pub last_failure: i64,
    #[serde(rename = "lastIPFailure")]
    pub last_address: String,
    /// When the lock ends, in seconds since 1970.
    pub failed_login_not_before: i64,
}

described!(LockRep, ActionSetting, TextMap);

/// In place, where clients that were generated from the document have an unnamed object.
impl Described for UserConsentRep {
    fn describe(_: &mut Components) -> Value {
        json!(<Self as utoipa::PartialSchema>::schema())
    }
}

const LINK: &[Parameter] = &[
    ("client_id", Kind::Text, "The application that the last page points to"),
    ("redirect_uri", Kind::Text, "One of its redirect URIs, in place of its base URL"),
    ("lifespan", Kind::Number, "Seconds; by default the realm's actionTokenGeneratedByAdminLifespan"),
];

fn lock(admin: &mut Admin<'_, '_>, at: &At, (): ()) -> Result<LockRep> {
    let failures = *admin.user(at.get("user"))?.failures.unwrap_or_default();
    let disabled = failures.is_locked(admin.now());
    let until = failures.locked_until.filter(|_| disabled).map_or(0, |end| end.timestamp());
    Ok(LockRep {
        disabled,
        num_failures: failures.count,
        num_secondary_auth_failures: failures.of_second_factor,
        num_temporary_lockouts: failures.lockouts,
        last_failure: failures.last_at.map_or(0, |last| last.timestamp_millis()),
        failed_login_not_before: if failures.permanent { i64::MAX } else { until },
        last_address: if failures.last_at.is_some() { failures.last_address } else { "n/a".into() },
    })
}

/// A client that a user has consented to, or that has an offline token of theirs.
#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct UserConsentRep {
    pub client_id: String,
    pub granted_client_scopes: Vec<String>,
    pub created_date: Option<i64>,
    pub last_updated_date: Option<i64>,
    pub additional_grants: Vec<Value>,
}

fn consents(admin: &mut Admin<'_, '_>, at: &At, (): ()) -> Result<Vec<UserConsentRep>> {
    let realm = admin.realm;
    let shown = |Application { client, consent, offline, .. }| {
        let rep = consent.map(|consent| consent.view(realm)).unwrap_or_default();
        UserConsentRep {
            client_id: client.client_id.clone(),
            granted_client_scopes: rep.granted_client_scopes.unwrap_or_default(),
            created_date: rep.created_date,
            last_updated_date: rep.last_updated_date,
            additional_grants: Vec::from_iter(
                offline.then(|| json!({ "client": client.id, "key": "Offline Token" })),
            ),
        }
    };
    Ok(admin.consents(at.get("user"))?.into_iter().map(shown).collect())
}

fn mail(admin: &mut Admin<'_, '_>, at: &At, actions: Vec<String>) -> Result<()> {
    let text =
        |name| at.query.text(name).map(|value| value.filter(|value| !value.is_empty()).map(String::from));
    let options = LinkOptions {
        client_id: text("client_id")?,
        redirect_uri: text("redirect_uri")?,
        lifespan: at.query.number("lifespan")?,
    };
    admin.mail_actions(at.get("user"), &actions, options)
}

pub fn add(table: &mut Table) {
    let (view, manage, path) =
        (Rights::VIEW_USERS, Rights::MANAGE_USERS, "/attack-detection/brute-force/users");
    table.add(&format!("GET {path}/{{user}}"), view, "Show a user's failed logins and lock", lock);
    table.add(
        &format!("DELETE {path}/{{user}}"),
        manage,
        "Clear them, and enable a user whom they had disabled",
        |admin, at, ()| admin.clear_lock(at.get("user")),
    );
    table.add(&format!("DELETE {path}"), manage, "Clear every temporary lock", |admin, _, ()| {
        admin.clear_temporary_locks()
    });

    table.add("GET /users/{user}/consents", view, "List consents and offline tokens", consents);
    table.add(
        "DELETE /users/{user}/consents/{clientId}",
        manage,
        "Withdraw a consent, and end that client's tokens",
        |admin, at, ()| admin.revoke_consent(at.get("user"), at.get("clientId")),
    );

    table
        .add(
            "PUT /users/{user}/execute-actions-email",
            manage,
            "Mail a link that leads through these actions",
            mail,
        )
        .query(LINK);
    for (path, action, summary) in [
        ("send-verify-email", Action::VerifyEmail, "Mail a link that verifies the address"),
        ("reset-password-email", Action::UpdatePassword, "Mail a link that sets a new password"),
    ] {
        table
            .add(&format!("PUT /users/{{user}}/{path}"), manage, summary, move |admin, at, ()| {
                mail(admin, at, vec![action.alias().into()])
            })
            .query(LINK);
    }
    let summary = "Mail the caller through these settings; needs every right in the realm";
    table.add_async("POST /testSMTPConnection", Rights::MANAGE_REALM, summary, |request, sent| {
        Box::pin(async move { request.context().await?.test_mail_server(sent).await })
    });

    let (view, path) = (Rights::VIEW_REALM.or(Rights::QUERY_USERS), "/authentication/required-actions");
    table.add(&format!("GET {path}"), view, "List required actions", move |admin, _, ()| {
        admin.require(view).map(|()| admin.realm.settings.required_actions.clone())
    });
    table.add(&format!("GET {path}/{{action}}"), view, "Get a required action", |admin, at, ()| {
        admin.required_action(at.get("action"))
    });
    table.add(
        &format!("PUT {path}/{{action}}"),
        Rights::MANAGE_REALM,
        "Set its enabled and defaultAction",
        |admin, at, sent| admin.update_required_action(at.get("action"), sent),
    );
}
