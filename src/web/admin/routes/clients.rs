use serde::Serialize;
use serde_json::json;
use utoipa::ToSchema;

use crate::flows::admin::error::{AdminError, Thing};
use crate::keycloak::client_registration::InitialAccessRep;
use crate::keycloak::views;
use crate::model::base::limits::USUAL_PAGE;
use crate::model::base::secret::Secret;
use crate::model::clients::client::Client;
use crate::model::realm::rights::Rights;
use crate::web::admin::operation::Table;
use crate::web::admin::query::{Kind, PAGE, Parameter};
use crate::web::admin::reply::{Created, CreatedWith};
use crate::web::admin::schemas::described;

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct SecretRep {
    #[serde(rename = "type")]
    pub kind: &'static str,
    pub value: Option<String>,
    /// For a rotated secret. Milliseconds since 1970, as is `lastUsed`.
    pub expires: Option<i64>,
    pub last_used: Option<i64>,
}

described!(SecretRep, InitialAccessRep);

const SECRETS: Parameter =
    ("secrets", Kind::Flag, "false leaves them out, so that no read of one is audited (not in Keycloak)");

fn secret(value: Option<&Secret>) -> SecretRep {
    SecretRep {
        kind: "secret",
        value: value.map(|value| value.expose().clone()),
        expires: None,
        last_used: None,
    }
}

pub fn add(table: &mut Table) {
    let (view, manage) = (Rights::VIEW_CLIENTS, Rights::MANAGE_CLIENTS);
    table
        .add(
            "GET /clients",
            Rights::QUERY_CLIENTS.or(Rights::QUERY_USERS),
            "List clients; only their ids without view-clients",
            |admin, at, ()| {
                let (named, pairs) =
                    (at.query.matcher("clientId", !at.query.is("search")?)?, at.query.attribute_pairs()?);
                if !pairs.is_empty() {
                    admin.require(Rights::VIEW_CLIENTS)?;
                }
                let (realm, is_shown) =
                    (admin.realm, admin.may(Rights::VIEW_CLIENTS) || !at.query.is("viewableOnly")?);
                let wanted = |client: &&Client| {
                    is_shown
                        && named(&client.client_id)
                        && pairs.iter().all(|(name, value)| client.attributes.get(name) == Some(value))
                };
                let found = at.query.page(USUAL_PAGE)?.of(realm
                    .clients
                    .iter()
                    .map(|client| &**client)
                    .filter(wanted));
                Ok(admin.client_views(found, at.query.flag(SECRETS.0)?.unwrap_or(true)))
            },
        )
        .query(PAGE)
        .query(&[
            ("clientId", Kind::Text, "The exact client id"),
            ("search", Kind::Flag, "Match any part of the client id"),
            ("viewableOnly", Kind::Flag, "None without view-clients"),
            ("q", Kind::Text, "Attributes, as name:value name2:value2"),
            SECRETS,
        ]);
    table.add("POST /clients", Rights::CREATE_CLIENT, "Create a client", |admin, _, rep| {
        Ok(Created::at("/clients", admin.create_client(&rep)?))
    });
    table
        .add("GET /clients/{client}", view, "Get a client, by its internal id", |admin, at, ()| {
            let (client, with_secret) =
                (admin.client(at.get("client"))?, at.query.flag(SECRETS.0)?.unwrap_or(true));
            Ok(admin.client_views([client], with_secret).pop().unwrap_or_default())
        })
        .query(&[SECRETS]);
    table.add("PUT /clients/{client}", manage, "Change the fields that are sent", |admin, at, rep| {
        admin.update_client(at.get("client"), &rep)
    });
    table.add("DELETE /clients/{client}", manage, "Delete a client", |admin, at, ()| {
        admin.delete_client(at.get("client"))
    });

    let path = "/clients-initial-access";
    table.add(
        &format!("GET {path}"),
        view,
        "List initial access tokens, for dynamic registration",
        |admin, _, ()| admin.initial_accesses(),
    );
    table.add(
        &format!("POST {path}"),
        manage,
        "Make one; the answer shows it, this once",
        move |admin, _, rep| {
            let made = admin.create_initial_access(&rep)?;
            Ok(CreatedWith(Created::at(path, &made.id), made))
        },
    );
    table.add(&format!("DELETE {path}/{{access}}"), manage, "Delete one", |admin, at, ()| {
        admin.delete_initial_access(at.get("access"))
    });

    let path = "/clients/{client}/client-secret";
    table.add(&format!("GET {path}"), view, "Get the secret", |admin, at, ()| {
        Ok(secret(admin.client_secret(at.get("client"))?))
    });
    table.add(&format!("POST {path}"), manage, "Make a new secret", |admin, at, ()| {
        Ok(secret(admin.regenerate_secret(at.get("client"), at.query.number("overlapSeconds")?)?.as_ref()))
    }).query(&[("overlapSeconds", Kind::Number, "How long the old secret goes on working; by default the client's tgix.secretOverlapSeconds, or 0")]);
    table.add(
        &format!("GET {path}/rotated"),
        view,
        "Get the old secret, its expiry and its last use",
        |admin, at, ()| {
            let (previous, used_at) = admin.previous_secret(at.get("client"))?;
            let (expires, last_used) =
                (Some(previous.expires_at.timestamp_millis()), used_at.map(|at| at.timestamp_millis()));
            Ok(SecretRep { expires, last_used, ..secret(Some(&previous.secret)) })
        },
    );
    table.add(&format!("DELETE {path}/rotated"), manage, "End the old secret now", |admin, at, ()| {
        admin.drop_previous_secret(at.get("client"))
    });

    table.add(
        "GET /clients/{client}/service-account-user",
        view,
        "Get the service account",
        |admin, at, ()| Ok(views::user(admin.service_account(at.get("client"))?, true)),
    );
    table.add("GET /clients/{client}/installation/providers/{provider}", view, "Get keycloak.json, with provider keycloak-oidc-keycloak-json", |admin, at, ()| {
        let client = admin.client(at.get("client"))?;
        if at.get("provider") != "keycloak-oidc-keycloak-json" {
            return Err(AdminError::NotFound(Thing::Provider));
        }
        let settings = &client.settings;
        Ok(json!({
            "realm": admin.realm.name,
            "auth-server-url": admin.public.join("/"),
            "ssl-required": admin.realm.settings.ssl_required,
            "resource": client.client_id,
            "public-client": settings.public_client.then_some(true),
            "bearer-only": settings.bearer_only.then_some(true),
            "credentials": admin.client_secret(at.get("client"))?.map(|secret| json!({ "secret": secret.expose() })),
            "use-resource-role-mappings": admin.realm.roles.owned_by(Some(&client.id)).next().map(|_| true),
            "confidential-port": 0,
        }))
    });
}
