//! The part of Keycloak's account API that applications use: the profile, sessions and applications.

use actix_web::http::StatusCode;
use actix_web::web::Payload;
use actix_web::{HttpRequest, HttpResponse};
use serde_json::{Value, json};

use crate::flows::Call;
use crate::flows::login::account::Owner;
use crate::flows::people::applications::Application;
use crate::keycloak::UserRep;
use crate::keycloak::views::to_json;
use crate::model::base::attributes::TextMap;
use crate::model::base::json;
use crate::model::base::limits::PROTOCOL_BODY_BYTES;
use crate::model::base::search::Page;
use crate::model::base::urls::decoded;
use crate::model::clients::client::Client;
use crate::model::login::self_service;
use crate::model::people::form_error::FormError;
use crate::model::people::user_agent::DEVICE;
use crate::model::people::user_profile;
use crate::model::protocol::refusal::{Failure, Refusal};
use crate::store::protocol::session_search::Listed;
use crate::web::http::oauth_error::OAuthError;
use crate::web::http::{cors, request};

#[derive(Clone, Copy)]
pub enum Route {
    Profile,
    UpdateProfile,
    Sessions,
    SignOut,
    Applications,
    Revoke,
    DataUsage,
}

pub async fn serve(route: Route, call: Call, request: HttpRequest, payload: Payload) -> HttpResponse {
    match Owner::by_token(&call, request::access_token(&request)).await {
        Ok(owner) => {
            let response =
                perform(route, &owner, &request, payload).await.unwrap_or_else(|failure| refusal(&failure));
            cors::for_client(response, &call, Some(&owner.client))
        }
        Err(Failure::Refused(foreign @ Refusal::ForeignOrigin(_))) => {
            OAuthError::at_token(&foreign).response()
        }
        // It says nothing that a page on any origin may not know.
        Err(failure) => cors::for_anyone(refusal(&failure), &call),
    }
}

async fn perform(
    route: Route,
    owner: &Owner,
    request: &HttpRequest,
    payload: Payload,
) -> Result<HttpResponse, Failure> {
    let id = request.match_info().get("id").map(decoded);
    let body = match route {
        Route::Profile => {
            Some(profile(owner, request::query(request).get("userProfileMetadata") != Some("false")))
        }
        Route::Sessions => {
            Some(owner.overview().await?.sessions.iter().map(|listed| session(owner, listed)).collect())
        }
        Route::Applications => {
            let (name, all) = (
                request::query(request).get("name").unwrap_or_default().to_lowercase(),
                owner.overview().await?.applications,
            );
            Some(
                all.iter()
                    .filter(|own| own.client.display_name().to_lowercase().contains(&name))
                    .map(application)
                    .collect(),
            )
        }
        Route::DataUsage => return data_usage(owner, request).await,
        Route::UpdateProfile => owner
            .update_profile(sent_profile(&request::body(payload, PROTOCOL_BODY_BYTES).await?)?)
            .await
            .map(|()| None)?,
        Route::SignOut => owner.sign_out(id).await.map(|()| None)?,
        Route::Revoke => owner.revoke(id.unwrap_or_default()).await.map(|()| None)?,
    };
    Ok(body
        .map_or_else(|| HttpResponse::NoContent().finish(), |body| HttpResponse::Ok().json(to_json(&body))))
}

async fn data_usage(owner: &Owner, request: &HttpRequest) -> Result<HttpResponse, Failure> {
    let refuse =
        |status, why: String| OAuthError { description: Some(why), ..OAuthError::http(status) }.response();
    let query = request::query(request);
    let number = |name, usual, most| {
        query.get(name).map_or(Some(usual), |own| own.parse().ok().filter(|own| *own <= most))
    };
    let Some((first, max)) = number("first", 0, 1_000_000).zip(number("max", 100, 1000)) else {
        return Ok(refuse(
            StatusCode::BAD_REQUEST,
            "first must be a whole number up to 1000000, and max one up to 1000".into(),
        ));
    };
    Ok(match owner.data_usage(Page { first, max }).await? {
        Some(uses) => HttpResponse::Ok().json(to_json(&uses)),
        None => refuse(
            StatusCode::FORBIDDEN,
            "this account has no national ID from a provider, a card or an operator".into(),
        ),
    })
}

fn sent_profile(body: &[u8]) -> Result<TextMap, FormError> {
    let rep: UserRep =
        json::parse(body).and_then(json::typed).map_err(|invalid| FormError::Invalid(invalid.path))?;
    let mut sent = rep.attributes.unwrap_or_default().firsts();
    let own = [
        ("username", rep.username),
        ("email", rep.email),
        ("firstName", rep.first_name),
        ("lastName", rep.last_name),
    ];
    sent.0.extend(own.into_iter().filter_map(|(name, value)| Some((name.to_owned(), value?))));
    Ok(sent)
}

fn profile(owner: &Owner, with_metadata: bool) -> Value {
    let (user, fields) = (&owner.user, self_service::fields(&owner.call.realm, &owner.user, false));
    let mut profile = json!({ "id": user.id, "username": user.username });
    for field in fields.iter().filter(|field| !field.value.is_empty()) {
        match field.name.as_str() {
            "username" | "email" | "firstName" | "lastName" => {
                profile[&field.name] = field.value.as_str().into()
            }
            name => profile["attributes"][name] = user.attributes.get(name).into(),
        }
    }
    profile["emailVerified"] = user.email_verified.into();
    if with_metadata {
        let describe = |field: &user_profile::OwnField| {
            let label = field.label.clone().unwrap_or_else(|| format!("${{{}}}", field.name));
            json!({ "name": field.name, "displayName": label, "required": field.required, "readOnly": !field.editable, "validators": {}, "multivalued": false })
        };
        profile["userProfileMetadata"] =
            json!({ "attributes": Vec::from_iter(fields.iter().map(describe)), "groups": [] });
    }
    profile
}

fn client(client: &Client, in_use: bool, offline: bool) -> Value {
    json!({
        "clientId": client.client_id,
        "clientName": Some(&client.settings.name).filter(|name| !name.is_empty()),
        "userConsentRequired": client.settings.consent_required,
        "inUse": in_use,
        "offlineAccess": offline,
    })
}

fn session(owner: &Owner, Listed { session, clients, .. }: &Listed) -> Value {
    let clients = clients.iter().filter_map(|id| owner.call.realm.clients.get(id));
    json!({
        "id": session.id,
        "ipAddress": session.ip_address,
        "started": session.started_at.timestamp(),
        "lastAccess": session.last_used_at.timestamp(),
        "expires": session.started_at.timestamp() + owner.call.realm.settings.sso_session_max_lifespan,
        "clients": Vec::from_iter(clients.map(|own| client(own, false, false))),
        "browser": session.notes.get(DEVICE).unwrap_or("Other"),
        "current": (owner.session == Some(session.id)).then_some(true),
    })
}

fn application(application: &Application) -> Value {
    let mut shown = client(&application.client, application.in_use, application.offline);
    shown["consent"] = Value::from(application.consent.as_ref().map(|consent| {
        json!({
            "grantedScopes": Vec::from_iter(consent.scopes.iter().map(|name| json!({ "name": name }))),
            "createdDate": consent.created_at.timestamp_millis(),
            "lastUpdatedDate": consent.updated_at.timestamp_millis(),
        })
    }));
    shown
}

fn refusal(failure: &Failure) -> HttpResponse {
    let field = |status, name: &str, message: &str| {
        HttpResponse::build(status).json(json!({ "field": name, "errorMessage": message }))
    };
    let status = match failure {
        Failure::Fault(fault) => return OAuthError::from(fault).response(),
        Failure::Refused(refusal) => match refusal {
            Refusal::FormError(FormError::Required(name)) => {
                return field(StatusCode::BAD_REQUEST, name, "error-user-attribute-required");
            }
            Refusal::FormError(FormError::Invalid(name)) if name == "email" => {
                return field(StatusCode::BAD_REQUEST, name, "error-invalid-email");
            }
            Refusal::FormError(FormError::Invalid(name)) => {
                return field(StatusCode::BAD_REQUEST, name, "error-invalid-value");
            }
            Refusal::FormError(FormError::Taken(name)) => {
                return field(StatusCode::CONFLICT, name, &format!("{name}ExistsMessage"));
            }
            Refusal::LoginTooOld => {
                return field(
                    StatusCode::FORBIDDEN,
                    "email",
                    "A new email or username needs a recent login; use kc_action=UPDATE_PROFILE",
                );
            }
            Refusal::AccountForbidden => {
                return OAuthError {
                    description: Some(refusal.to_string()),
                    ..OAuthError::http(StatusCode::FORBIDDEN)
                }
                .response();
            }
            Refusal::ForeignOrigin(_) | Refusal::RealmDisabled | Refusal::HttpsRequired => {
                StatusCode::FORBIDDEN
            }
            Refusal::NotOwn | Refusal::SwitchedOff(_) => StatusCode::NOT_FOUND,
            Refusal::BodyTooLarge
            | Refusal::BodyBroken
            | Refusal::RateLimited(_)
            | Refusal::ClaimsTooLarge => return OAuthError::at_token(refusal).response(),
            _ => StatusCode::UNAUTHORIZED,
        },
    };
    OAuthError::http(status).response()
}
