//! Dynamic client registration (RFC 7591), which always takes an initial access token.

use serde_json::Value;

use crate::crypto;
use crate::flows::Call;
use crate::flows::admin::AdminContext;
use crate::flows::admin::caller::Caller;
use crate::flows::admin::error::AdminError;
use crate::flows::audit::attempt::audited;
use crate::keycloak::client_registration::InitialAccess;
use crate::model::audit::event::EventKind;
use crate::model::base::invalid::Invalid;
use crate::model::base::json;
use crate::model::base::reason::Reason;
use crate::model::protocol::refusal::{Failure, Refusal};
use crate::store::login::tickets;

/// The inner error is the metadata's, and spends nothing.
pub async fn register(
    call: &Call,
    token: Option<&str>,
    body: &[u8],
) -> Result<Result<Value, Invalid>, Failure> {
    audited(call, EventKind::ClientRegister, async |attempt| {
        let (realm, key) = (call.realm.id, crypto::digest(&token.ok_or(Refusal::NoBearerToken)?.into()));
        // A guess is turned away before it can make the realm's administrators wait.
        let sought = key.clone();
        let access =
            call.services.db.read(move |tx| tickets::find::<InitialAccess>(tx, realm, &sought)).await?;
        let access = access.ok_or(Refusal::BadToken)?.state;
        attempt.event.detail("initial_access_id", &access.rep.id);
        let caller = Caller::registrant(&call.realm.name, call.address, access.trust);
        let (context, metadata) = (
            AdminContext { services: call.services.clone(), caller, realm: call.realm.clone() },
            json::parse(body),
        );
        let invalid = match context.change(move |admin| admin.register_client(&key, &metadata?)).await {
            Ok((client, _)) => {
                attempt.event.client(client["client_id"].as_str().unwrap_or_default());
                return Ok(Ok(client));
            }
            Err(AdminError::Fault(fault)) => return Err(fault.into()),
            Err(AdminError::Unauthenticated(refusal)) => return Err(refusal.into()),
            Err(AdminError::Invalid(invalid)) => invalid,
            Err(other) => Invalid::new(Reason::recognised(&other.to_string())),
        };
        attempt.event.failed("invalid_registration", &invalid.to_string());
        Ok(Err(invalid))
    })
    .await
}
