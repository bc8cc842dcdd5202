//! Health ID and Provider ID, as their clients call them. Health ID's login page is in `login`.

mod error;

use actix_web::http::Method;
use actix_web::web::{Payload, ServiceConfig};
use actix_web::{HttpRequest, HttpResponse, web};
use serde_json::{Value, json};

use super::http::{cors, request};
use super::resource;
use crate::flows::moph::{Issued, Request, health_id, provider_id};
use crate::flows::protocol::client_auth::ClientCredentials;
use crate::flows::{Call, moph};
use crate::model::base::limits::PROTOCOL_BODY_BYTES;
use crate::model::base::secret::Secret;
use crate::model::moph::Dialect;
use crate::model::moph::Dialect::{HealthId, ProviderId};
use crate::model::moph::errors::Service;
use crate::model::moph::replies::expiration_date;
use crate::model::protocol::params::Params;

/// One of the services' calls. Several share a table of errors.
#[derive(Clone, Copy, PartialEq)]
enum Operation {
    Token,
    /// Of Provider ID's own login.
    LoginToken,
    Profile,
    StaffProfile,
    PublicKey,
}

impl Operation {
    fn service(self) -> Service {
        match self {
            Self::Token | Self::LoginToken => Service::Token,
            Self::Profile | Self::StaffProfile => Service::Profile,
            Self::PublicKey => Service::PublicKey,
        }
    }
}

pub fn routes(config: &mut ServiceConfig) {
    for (dialect, method, path, operation) in [
        (HealthId, Method::POST, "api/v1/token", Operation::Token),
        (HealthId, Method::GET, "api/v1/oauth/public-key", Operation::PublicKey),
        (HealthId, Method::GET, "go-api/v1/profile", Operation::Profile),
        (HealthId, Method::GET, "api/v1/accounts", Operation::Profile),
        (ProviderId, Method::POST, "api/v1/services/token", Operation::Token),
        (ProviderId, Method::POST, "v1/oauth2/token", Operation::LoginToken),
        (ProviderId, Method::GET, "api/v1/services/profile", Operation::Profile),
        (ProviderId, Method::GET, "api/v1/services/moph-idp/check-staff", Operation::Profile),
        (ProviderId, Method::POST, "api/v1/services/moph-idp/profile-staff", Operation::StaffProfile),
        (ProviderId, Method::POST, "api/v1/services/public-key", Operation::PublicKey),
    ] {
        let handler = move |call, http, payload| serve((dialect, operation), call, http, payload);
        config.service(resource(
            &format!("/{}/{path}", dialect.as_str()),
            [web::method(method).to(handler), web::method(Method::OPTIONS).to(cors::preflight)],
        ));
    }
}

/// A POST is JSON or a form, whatever its `Content-Type` says: clients send either to both services.
async fn read(
    (dialect, operation): (Dialect, Operation),
    call: Call,
    http: &HttpRequest,
    payload: Payload,
) -> Request {
    let header = |name| request::header(http, name).map(str::trim).filter(|value| !value.is_empty());
    let (params, credentials) = if http.method() == Method::POST {
        let params = match request::body(payload, PROTOCOL_BODY_BYTES).await {
            Ok(body) if body.trim_ascii_start().starts_with(b"{") => Params::from_json(&body),
            Ok(body) => Params::parse(&body),
            Err(refusal) => Params::unreadable(refusal),
        };
        let credentials = if dialect == HealthId || operation == Operation::LoginToken {
            ClientCredentials::read(request::authorization(http, "Basic"), &params)
        } else {
            ClientCredentials::plain(params.get("client_id"), params.get("secret_key"))
        };
        (params, credentials)
    } else {
        (request::query(http), ClientCredentials::plain(header("client-id"), header("secret-key")))
    };
    Request {
        call: Call { dialect: Some(dialect), ..call },
        dialect,
        service: operation.service(),
        credentials,
        params,
        bearer: request::authorization(http, "Bearer").map(Secret::from),
        simulate: header("x-tgix-simulate-error").map(String::from),
    }
}

async fn serve(route: (Dialect, Operation), call: Call, http: HttpRequest, payload: Payload) -> HttpResponse {
    let mut request = read(route, call, &http, payload).await;
    let mut client = request.credentials.claimed(&request.call.realm).ok().cloned();
    let result = match (request.ensure_key().await, route) {
        (Err(fault), _) => Err(fault.into()),
        (_, (_, Operation::PublicKey)) => moph::public_key(&request)
            .await
            .map(|pem| HttpResponse::Ok().content_type("text/plain; charset=utf-8").body(pem)),
        (_, (_, Operation::LoginToken)) => {
            provider_id::login_token(&request).await.map(|(issued, refresh_token)| {
                let mut data = token_data(issued);
                data["refresh_token"] = refresh_token.into();
                HttpResponse::Ok().json(json!({ "status": "Success", "message": "OK", "data": data }))
            })
        }
        (_, (HealthId, Operation::Token)) => health_id::token(&request)
            .await
            .map(|issued| health_reply(token_data(issued), "You logged in successfully")),
        (_, (HealthId, _)) => {
            let profile;
            (client, profile) = health_id::profile(&request).await;
            profile.map(|data| health_reply(data, "OK"))
        }
        (_, (ProviderId, Operation::Token)) => {
            provider_id::token(&request).await.map(|(issued, username)| {
                let mut data = token_data(issued);
                data["result"] = "Success".into();
                data["username"] = username.into();
                data["login_by"] = "access_token_health_id".into();
                provider_reply(data)
            })
        }
        (_, (ProviderId, own)) => {
            provider_id::profile(&request, own == Operation::StaffProfile).await.map(provider_reply)
        }
    };
    let response = result
        .unwrap_or_else(|failure| error::response(&request, &failure, route.1 == Operation::LoginToken));
    cors::for_client(response, &request.call, client.as_deref())
}

fn token_data(issued: Issued) -> Value {
    json!({
        "token_type": "Bearer",
        "expires_in": issued.expires_in,
        "access_token": issued.access_token,
        "expiration_date": expiration_date(issued.expires_at),
        "account_id": issued.account_id,
    })
}

fn health_reply(data: Value, message: &str) -> HttpResponse {
    HttpResponse::Ok()
        .json(json!({ "status": "success", "data": data, "message": message, "status_code": 200 }))
}

fn provider_reply(data: Value) -> HttpResponse {
    HttpResponse::Ok().json(json!({ "status": 200, "message": "OK", "data": data }))
}
