//! Client authentication (RFC 6749 §2.3), shared by every endpoint that a client calls directly.

mod assertion;

use std::sync::Arc;

use base64::Engine;
use base64::prelude::BASE64_STANDARD;

use crate::crypto;
use crate::flows::Call;
use crate::flows::audit::attempt::Attempt;
use crate::model::base::secret::Secret;
use crate::model::clients::authentication::{AUTHORITIES, Authenticator, REVOCATION_LISTS};
use crate::model::clients::client::Client;
use crate::model::protocol::params::{Params, form_decode};
use crate::model::protocol::refusal::{Failure, Refusal};
use crate::model::realm::Realm;

/// What a request says about its client. Each id and secret is a list of readings, any of which may be meant.
#[derive(Default)]
pub struct ClientCredentials {
    ids: Vec<Vec<String>>,
    secrets: Vec<Vec<Secret>>,
    assertion: Option<String>,
}

impl ClientCredentials {
    /// `basic` is what follows `Basic` in the `Authorization` header.
    pub fn read(basic: Option<&str>, params: &Params) -> Self {
        let mut credentials = Self::default();
        let decoded = basic.and_then(|basic| String::from_utf8(BASE64_STANDARD.decode(basic).ok()?).ok());
        if let Some((id, secret)) = decoded.as_ref().and_then(|pair| pair.split_once(':')) {
            // The RFC wants both halves form-encoded. Many clients send them raw.
            let readings = |raw: &str| {
                vec![String::from_utf8_lossy(&form_decode(raw.as_bytes())).into_owned(), raw.to_owned()]
            };
            credentials
                .add(Some(readings(id)), Some(secret).filter(|secret| !secret.is_empty()).map(readings));
        }
        // NHSO's guide prints its curl line with a space after the id and after the secret.
        let readings = |raw: &str| vec![raw.to_owned(), raw.trim().to_owned()];
        credentials.add(params.get("client_id").map(readings), params.get("client_secret").map(readings));
        credentials.assertion = params
            .owned("client_assertion")
            .filter(|_| params.get("client_assertion_type") == Some(assertion::TYPE));
        credentials
            .add(credentials.assertion.as_deref().and_then(assertion::subject).map(|id| vec![id]), None);
        credentials
    }

    /// As the MOPH dialects send them.
    pub fn plain(id: Option<&str>, secret: Option<&str>) -> Self {
        let (mut credentials, reading) = (Self::default(), |text: &str| vec![text.to_owned()]);
        credentials.add(id.map(reading), secret.map(reading));
        credentials
    }

    pub fn is_complete(&self) -> bool {
        !self.ids.is_empty() && !self.secrets.is_empty()
    }

    fn add(&mut self, id: Option<Vec<String>>, secret: Option<Vec<String>>) {
        self.ids.extend(id);
        self.secrets.extend(secret.map(|readings| readings.into_iter().map(Secret::new).collect()));
    }

    /// The client that the request claims to come from. Nothing is proven yet.
    pub fn claimed<'r>(&self, realm: &'r Realm) -> Result<&'r Arc<Client>, Refusal> {
        let first = self.ids.first().ok_or(Refusal::NoClient)?;
        let client = first.iter().find_map(|id| realm.clients.named(id));
        let client =
            client.ok_or_else(|| Refusal::UnknownClient(first.last().cloned().unwrap_or_default()))?;
        let agree = self.ids.iter().all(|readings| readings.contains(&client.client_id));
        if agree { Ok(client) } else { Err(Refusal::TwoClients) }
    }

    /// Whether it is worth receiving a large body from the sender. It authenticates nobody.
    pub fn have_secret_of_client(&self, realm: &Realm) -> bool {
        let secrets = |client: &Arc<Client>| {
            client
                .secret
                .iter()
                .chain(client.previous_secret.iter().map(|own| &own.secret))
                .any(|secret| self.prove(secret))
        };
        self.claimed(realm).is_ok_and(secrets)
    }

    /// Keycloak's adapters send the secret in the header and in the form at once; then both must be right.
    fn prove(&self, secret: &Secret) -> bool {
        let is_right = |sent: &Secret| crypto::same_secret(sent, secret);
        !self.secrets.is_empty() && self.secrets.iter().all(|readings| readings.iter().any(is_right))
    }
}

/// A client is held to the one way that it is set up for. Also refuses a request with a flawed parameter.
pub async fn authenticate(
    attempt: &mut Attempt,
    credentials: &ClientCredentials,
    params: &Params,
) -> Result<Arc<Client>, Failure> {
    let claimed = credentials.claimed(&attempt.call.realm);
    match &claimed {
        Ok(client) => attempt.event.client(&client.client_id),
        Err(Refusal::UnknownClient(id)) => attempt.event.client(id),
        Err(_) => {}
    }
    params.check()?;
    let client = claimed?;
    if !client.settings.enabled {
        return Err(Refusal::ClientDisabled.into());
    }
    let client = &client.clone();
    match client.authenticator() {
        _ if client.settings.public_client => {}
        Some(Authenticator::Secret) => by_secret(attempt, credentials, client)?,
        Some(Authenticator::Assertion) => {
            assertion::check(&attempt.call, client, credentials.assertion.as_deref()).await?
        }
        Some(Authenticator::Certificate) => by_certificate(&attempt.call, client)?,
        None => return Err(Refusal::WrongClientSecret.into()),
    }
    attempt.count_for(client)?;
    attempt.call.check_dialect(client)?;
    check_origin(&attempt.call, client)?;
    Ok(client.clone())
}

fn by_secret(attempt: &mut Attempt, credentials: &ClientCredentials, client: &Client) -> Result<(), Refusal> {
    if !client.secret.as_ref().is_some_and(|secret| credentials.prove(secret)) {
        let previous =
            client.previous_secret(attempt.event.at).filter(|previous| credentials.prove(&previous.secret));
        if previous.ok_or(Refusal::WrongClientSecret)?.is_worth_noting(attempt.event.at) {
            attempt.used_previous_secret = Some(client.id.clone());
        }
        attempt.event.detail("client_secret", "previous");
    } else if client.secret_has_expired(attempt.event.at) {
        return Err(Refusal::ClientSecretExpired);
    }
    Ok(())
}

/// RFC 8705 §2.1.
fn by_certificate(call: &Call, client: &Client) -> Result<(), Refusal> {
    let (refuse, attributes) =
        (|why: &str| Refusal::BadClientCertificate(why.to_owned()), &call.realm.attributes);
    let chain = call.certificate.as_ref().ok_or_else(|| refuse("none came"))?;
    let authorities =
        attributes.get(AUTHORITIES).ok_or_else(|| refuse(&format!("the realm has no {AUTHORITIES}")))?;
    let path =
        crypto::certificate::subjects(chain, authorities, attributes.get(REVOCATION_LISTS), call.now());
    let (path, rule) = (path.map_err(|flaw| refuse(&flaw.to_string()))?, &client.policy.certificate);
    if rule.as_ref().is_some_and(|rule| rule.admits(&path)) {
        Ok(())
    } else {
        Err(refuse("its subject is not the client's"))
    }
}

pub fn check_origin(call: &Call, client: &Client) -> Result<(), Refusal> {
    match &call.origin {
        Some(origin) if !client.allows_origin(origin, &call.services.public) => {
            Err(Refusal::ForeignOrigin(origin.clone()))
        }
        _ => Ok(()),
    }
}
