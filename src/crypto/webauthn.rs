//! Passkeys and security keys. This uses webauthn-rs's core and not its wrapper, which cannot check a
//! key that is stored in Keycloak's form.

use std::time::Duration;

use base64::Engine;
use base64::prelude::{BASE64_STANDARD, BASE64_URL_SAFE_NO_PAD};
use serde::de::DeserializeOwned;
use serde_cbor_2::Value as Cbor;
use serde_json::{Value, json};
use webauthn_rs_core::proto::{COSEAlgorithm, COSEKey, UserVerificationPolicy};
use webauthn_rs_core::{WebauthnCore, proto};

use crate::crypto;
use crate::model::Time;
use crate::model::base::fault::Fault;
use crate::model::base::urls::PublicUrl;
use crate::model::people::credential::{Credential, PASSKEY, SECURITY_KEY};
use crate::model::people::form_error::FormError;
use crate::model::people::user::User;
use crate::model::realm::Realm;

/// Offsets in authenticator data (WebAuthn §6.1).
const FLAGS: usize = 32;
const AAGUID: std::ops::Range<usize> = 37..53;
const CREDENTIAL_ID: usize = 55;
const BACKUP_ELIGIBLE: u8 = 1 << 3;

pub struct RelyingParty {
    core: WebauthnCore,
    /// The key stands in for the password too, so it must check who holds it.
    alone: bool,
    verification: UserVerificationPolicy,
}

fn failed(cause: impl std::fmt::Display) -> FormError {
    FormError::KeyFailed(cause.to_string())
}

/// A challenge is JSON: `options` for the browser, and `state` for checking its answer.
pub fn options(challenge: &str) -> String {
    serde_json::from_str::<Value>(challenge).unwrap_or_default()["options"]["publicKey"].to_string()
}

fn state<T: DeserializeOwned>(challenge: &str) -> Result<T, FormError> {
    let whole: Value = serde_json::from_str(challenge).unwrap_or_default();
    serde_json::from_value(whole["state"].clone()).map_err(|_| failed("no challenge is open"))
}

fn answer<T: DeserializeOwned>(text: &str) -> Result<T, FormError> {
    serde_json::from_str(text).map_err(|_| failed("the answer is not a WebAuthn credential"))
}

fn raw_id(credential: &Credential) -> Option<Vec<u8>> {
    BASE64_STANDARD.decode(credential.key_id()?).ok()
}

/// Keycloak finds the user by this handle, which may be 64 bytes at most.
fn user_handle(user: &User) -> Vec<u8> {
    let id = user.id.0.as_bytes();
    if id.len() <= 64 { id.to_vec() } else { crypto::sha256(id).to_vec() }
}

/// The key that an answer claims to come from, as [`Credential::key_id`] has it.
pub fn claimed_key(text: &str) -> Result<String, FormError> {
    Ok(BASE64_STANDARD.encode(answer::<proto::PublicKeyCredential>(text)?.raw_id))
}

impl RelyingParty {
    /// `None` where the public URL is an IP address, for which browsers make no keys.
    pub fn of(realm: &Realm, public: &PublicUrl, alone: bool) -> Option<Self> {
        let (settings, host) = (&realm.settings, public.domain()?);
        let id = if alone {
            &settings.web_authn_policy_passwordless_rp_id
        } else {
            &settings.web_authn_policy_rp_id
        };
        let (id, origins) = (if id.is_empty() { &host } else { id }, vec![public.origin().parse().ok()?]);
        let core = WebauthnCore::new_unsafe_experts_only(
            realm.display_name(),
            id,
            origins,
            Duration::from_secs(300),
            Some(false),
            Some(false),
        );
        let verifies = alone || settings.web_authn_policy_user_verification_requirement == "required";
        Some(Self {
            core,
            alone,
            verification: if verifies {
                UserVerificationPolicy::Required
            } else {
                UserVerificationPolicy::Preferred
            },
        })
    }

    pub fn start_registration(&self, user: &User, existing: &[Credential]) -> Result<String, Fault> {
        let name = user.full_name().unwrap_or_else(|| user.username.clone());
        let builder = self.core.new_challenge_register_builder(&user_handle(user), &user.username, &name);
        let builder = builder
            .map_err(Fault::internal)?
            .credential_algorithms(COSEAlgorithm::secure_algs())
            .user_verification_policy(self.verification)
            .require_resident_key(self.alone)
            .exclude_credentials(Some(
                existing
                    .iter()
                    .filter(|own| own.kind == self.kind())
                    .filter_map(raw_id)
                    .map(Into::into)
                    .collect(),
            ));
        let (options, state) = self.core.generate_challenge_register(builder).map_err(Fault::internal)?;
        Ok(json!({ "options": options, "state": state }).to_string())
    }

    fn kind(&self) -> &'static str {
        if self.alone { PASSKEY } else { SECURITY_KEY }
    }

    /// The new credential, and its name in `amr`.
    pub fn register(
        &self,
        challenge: &str,
        text: &str,
        now: Time,
    ) -> Result<(Credential, &'static str), FormError> {
        let sent: proto::RegisterPublicKeyCredential = answer(text)?;
        let key = self.core.register_credential(&sent, &state(challenge)?, None).map_err(failed)?;
        let unpack = || {
            let Cbor::Map(object) = serde_cbor_2::from_slice(&sent.response.attestation_object).ok()? else {
                return None;
            };
            let Cbor::Bytes(data) = object.get(&Cbor::Text("authData".into()))? else { return None };
            let rest = data.get(CREDENTIAL_ID + key.cred_id.len()..)?;
            let public: Cbor = serde_cbor_2::Deserializer::from_slice(rest).into_iter().next()?.ok()?;
            Some((uuid::Uuid::from_slice(data.get(AAGUID)?).ok()?, serde_cbor_2::to_vec(&public).ok()?))
        };
        let (aaguid, public) =
            unpack().filter(|_| key.cred_id.len() <= 1023).ok_or_else(|| failed("its key cannot be read"))?;
        let data = json!({
            "aaguid": aaguid,
            "credentialId": BASE64_STANDARD.encode(&key.cred_id),
            "counter": key.counter,
            "credentialPublicKey": crypto::base64url(&public),
            "attestationStatementFormat": "none",
            "transports": key.transports.unwrap_or_default(),
        });
        Ok((Credential::new(self.kind(), json!({}), data, now), method(key.backup_eligible)))
    }

    /// With no `keys`, the browser offers whichever passkeys it has for this site.
    pub fn start_authentication(&self, keys: &[Credential]) -> Result<String, Fault> {
        let builder = self.core.new_challenge_authenticate_builder(Vec::new(), Some(self.verification));
        let (mut options, state) = builder
            .and_then(|builder| self.core.generate_challenge_authenticate(builder))
            .map_err(Fault::internal)?;
        let allowed = |id: Vec<u8>| proto::AllowCredentials {
            type_: "public-key".into(),
            id: id.into(),
            transports: None,
        };
        options.public_key.allow_credentials = keys.iter().filter_map(raw_id).map(allowed).collect();
        Ok(json!({ "options": options, "state": state }).to_string())
    }

    /// The one of `keys` that signed, with its new counter, and its name in `amr`.
    pub fn authenticate(
        &self,
        challenge: &str,
        text: &str,
        (user, keys): (&User, &[Credential]),
    ) -> Result<(Credential, &'static str), FormError> {
        let sent: proto::PublicKeyCredential = answer(text)?;
        // WebAuthn §7.2, step 6. Some browsers send an empty handle for none.
        if sent.get_user_unique_id().is_some_and(|handle| !handle.is_empty() && handle != user_handle(user)) {
            return Err(failed("its user handle is another user's"));
        }
        let is_meant = |own: &&Credential| {
            raw_id(own).is_some_and(|id| id == sent.raw_id.as_slice()) && (!self.alone || own.kind == PASSKEY)
        };
        let mut key =
            keys.iter().find(is_meant).ok_or_else(|| failed("it is not one of the user's"))?.clone();
        let public = || {
            let bytes = BASE64_URL_SAFE_NO_PAD
                .decode(key.fact("credentialPublicKey").as_str()?.trim_end_matches('='))
                .ok()?;
            COSEKey::try_from(&serde_cbor_2::from_slice::<Cbor>(&bytes).ok()?).ok()
        };
        // Keycloak's form does not record whether a key can be synced, so the signed answer is believed.
        let backup_eligible =
            sent.response.authenticator_data.get(FLAGS).is_some_and(|flags| flags & BACKUP_ELIGIBLE != 0);
        let mut state: proto::AuthenticationState = state(challenge)?;
        state.set_allowed_credentials(vec![proto::Credential {
            cred_id: sent.raw_id.to_vec().into(),
            cred: public().ok_or_else(|| failed("its stored key cannot be read"))?,
            counter: key.fact("counter").as_u64().unwrap_or(0) as u32,
            transports: None,
            user_verified: false,
            backup_eligible,
            backup_state: false,
            registration_policy: self.verification,
            extensions: Default::default(),
            attestation: Default::default(),
            attestation_format: proto::AttestationFormat::None,
        }]);
        key.set_fact("counter", self.core.authenticate_credential(&sent, &state).map_err(failed)?.counter());
        Ok((key, method(backup_eligible)))
    }
}

/// A key that can be synced lives in software.
fn method(backup_eligible: bool) -> &'static str {
    if backup_eligible { "swk" } else { "hwk" }
}
