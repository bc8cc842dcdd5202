//! Signing in with Health ID, and then asking Provider ID. Neither is OpenID Connect: what they say is
//! believed because it comes straight from them, over TLS, in exchange for a code.

use chrono::NaiveDate;
use serde_json::{Value, json};
use url::Url;

use super::http::Request;
use super::oidc::Trip;
use super::{Outbound, OutboundError, refused};
use crate::model::base::limits::OUTBOUND_BYTES;
use crate::model::base::urls::check_url;
use crate::model::base::validate;
use crate::model::sources::upstream::identity::Identity;

pub fn start_url(trip: &Trip<'_>, more: Vec<(&str, String)>) -> Result<Url, OutboundError> {
    let mut url = trip.start_url(check_url(&trip.setting("authorizationUrl")).map_err(refused)?);
    url.query_pairs_mut().extend_pairs(more);
    Ok(url)
}

fn access_token<'r>(reply: &'r Value, what: &str) -> Result<&'r str, OutboundError> {
    reply["data"]["access_token"].as_str().ok_or_else(|| refused(format!("{what} gave no access token")))
}

impl Outbound {
    /// The claims are the Health ID profile, with the Provider ID profile under `provider`.
    pub async fn health_id_finish(&self, trip: &Trip<'_>, code: &str) -> Result<Identity, OutboundError> {
        let (trust, [id, secret]) =
            (trip.upstream.connection.trust, ["clientId", "clientSecret"].map(|name| trip.setting(name)));
        let fields = [
            ("grant_type", "authorization_code"),
            ("code", code),
            ("redirect_uri", &trip.redirect_uri),
            ("client_id", &id),
            ("client_secret", &secret),
        ];
        let request = Request::form(trip.setting("tokenUrl"), trust, fields);
        let reply = self.send_for_object(request, "Health ID's token endpoint").await?;
        let token = access_token(&reply, "Health ID")?;
        let request = Request::get(trip.setting("userInfoUrl"), trust).bearer(token);
        let mut claims = self.send_for_object(request, "Health ID's profile").await?["data"].take();
        let subject = Identity { claims: claims.clone(), ..Identity::default() }
            .first("account_id")
            .filter(|_| claims.is_object());
        let subject = validate::identifier(&subject.unwrap_or_default())
            .map_err(|invalid| refused(invalid.at("account_id")))?;
        let born =
            claims["birth_date"].as_str().and_then(|date| NaiveDate::parse_from_str(date, "%d/%m/%Y").ok());
        claims["birthdate"] = born.map(|date| date.to_string()).into();
        claims["provider"] = self.provider(trip, token).await?;
        Ok(Identity { subject, claims, id_token: None })
    }

    /// Null for someone who is no health worker. Any other failure is one, so that nobody loses their record by it.
    async fn provider(&self, trip: &Trip<'_>, token: &str) -> Result<Value, OutboundError> {
        let Some(id) = trip.upstream.get("tgix.providerClientId") else { return Ok(Value::Null) };
        let (base, secret) = (trip.setting("tgix.providerBaseUrl"), trip.setting("tgix.providerSecret"));
        let trust = trip.upstream.connection.trust;
        let url = |path| format!("{}/api/v1/services/{path}", base.trim_end_matches('/'));
        let body = json!({ "client_id": id, "secret_key": secret, "token_by": "Health ID", "token": token })
            .to_string();
        let reply =
            self.send(Request::post(url("token"), trust, ("application/json", body)), OUTBOUND_BYTES).await?;
        if reply.status == 400 && String::from_utf8_lossy(&reply.body).contains("provider id") {
            return Ok(Value::Null);
        }
        let reply = reply.object("Provider ID's token endpoint")?;
        let request = Request::get(url("profile"), trust)
            .bearer(access_token(&reply, "Provider ID")?)
            .header("client-id", id)
            .header("secret-key", secret);
        Ok(self.send_for_object(request, "Provider ID's profile").await?["data"].take())
    }
}
