//! Health ID and Provider ID: a second face on the same users, sessions, codes, gate and audit log.

pub mod health_id;
pub mod provider_id;

use std::sync::Arc;

use super::Call;
use super::audit::attempt::{Attempt, audited};
use super::protocol::client_auth::ClientCredentials;
use super::protocol::gate::MophDraft;
use super::protocol::{client_auth, signing_keys};
use crate::crypto::jose::ParsedKey;
use crate::model::Time;
use crate::model::audit::event::EventKind;
use crate::model::base::fault::Fault;
use crate::model::base::secret::Secret;
use crate::model::clients::algorithm::Algorithm;
use crate::model::clients::client::Client;
use crate::model::moph::Dialect;
use crate::model::moph::errors::{Row, Service};
use crate::model::protocol::moph_request;
use crate::model::protocol::params::Params;
use crate::model::protocol::refusal::{Failure, Refusal};
use crate::model::protocol::token::Token;

/// One call to one of the services.
pub struct Request {
    pub call: Call,
    pub dialect: Dialect,
    pub service: Service,
    pub credentials: ClientCredentials,
    pub params: Params,
    pub bearer: Option<Secret>,
    /// The name of an error that a sandbox is asked to answer with.
    pub simulate: Option<String>,
}

pub struct Issued {
    pub access_token: String,
    pub expires_in: i64,
    pub expires_at: Time,
    pub account_id: String,
}

impl Request {
    async fn authenticate(&self, attempt: &mut Attempt) -> Result<Arc<Client>, Failure> {
        self.params.check()?;
        if !self.credentials.is_complete() {
            return Err(Refusal::NoClient.into());
        }
        let client = client_auth::authenticate(attempt, &self.credentials, &self.params).await?;
        Ok(self.simulate_error(&client).map(|()| client)?)
    }

    fn simulate_error(&self, client: &Client) -> Result<(), Refusal> {
        if !self.call.realm.policy.sandbox {
            return Ok(());
        }
        let asked = self.simulate.as_deref().map(|name| Row::named(self.dialect, name)).transpose();
        let asked = asked.map_err(|_| Refusal::InvalidParameter("X-TGIX-Simulate-Error"))?;
        match asked.or(client.policy.moph.simulated_error) {
            Some(row) if row.service == self.service => Err(Refusal::Simulated(row)),
            _ => Ok(()),
        }
    }

    /// A token that this realm signed for this dialect. It may still be expired or revoked.
    fn token_of(&self, dialect: Dialect, jwt: &str) -> Result<Token, Refusal> {
        let mut keys = self.call.realm.keys.of(Some(dialect)).filter(|own| own.key.verifies(self.call.now()));
        keys.find_map(|key| moph_request::read(&key.verify_unnamed(jwt)?)).ok_or(Refusal::BadToken)
    }

    fn key(&self) -> Result<&ParsedKey, Fault> {
        let mut keys = self.call.realm.keys.of(Some(self.dialect));
        keys.find(|own| own.key.signing_rank(self.call.now()).is_some()).ok_or_else(|| {
            Fault::internal(format!("the realm's {} key is switched off", self.dialect.as_str()))
        })
    }

    fn sign(&self, draft: MophDraft) -> Result<Issued, Fault> {
        let MophDraft { claims, expires_in, expires_at, account_id } = draft;
        let header_jti = claims.get("jti").filter(|_| self.dialect == Dialect::ProviderId);
        Ok(Issued {
            access_token: self.key()?.sign_unnamed(&claims, header_jti)?,
            expires_in,
            expires_at,
            account_id,
        })
    }

    /// A realm gets a dialect's key at the first call after it has such a client, so that no other realm pays for one.
    pub async fn ensure_key(&mut self) -> Result<(), Fault> {
        let Call { services, realm, .. } = &self.call;
        let dialect = Some(self.dialect);
        if realm.clients.iter().any(|own| own.dialect() == dialect) {
            self.call.realm = signing_keys::ensure(services, realm, Algorithm::RS256, dialect).await?;
        }
        Ok(())
    }
}

/// The dialect's public key, as PEM.
pub async fn public_key(request: &Request) -> Result<String, Failure> {
    audited(&request.call, EventKind::ClientInfo, async |attempt| {
        attempt.unremarkable();
        request.authenticate(attempt).await?;
        Ok(request.key()?.public.as_ref().ok_or_else(|| Fault::internal("the key is not RSA"))?.pem()?)
    })
    .await
}
