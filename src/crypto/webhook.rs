//! Secrets and signatures as Standard Webhooks specifies them.

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use hmac::{Hmac, Mac};
use sha2::Sha256;

use super::random_bytes;
use crate::model::base::fault::Fault;
use crate::model::base::secret::Secret;

const PREFIX: &str = "whsec_";

pub fn new_secret() -> Result<Secret, Fault> {
    Ok(Secret::new(format!("{PREFIX}{}", BASE64_STANDARD.encode(random_bytes::<32>()?))))
}

/// One entry of the header `webhook-signature`.
pub fn signature(secret: &Secret, id: &str, timestamp: i64, body: &str) -> Result<String, Fault> {
    let key = BASE64_STANDARD.decode(&secret.expose()[PREFIX.len()..]).map_err(Fault::internal)?;
    let mac = Hmac::<Sha256>::new_from_slice(&key).map_err(Fault::internal)?;
    let mac = mac.chain_update(format!("{id}.{timestamp}.")).chain_update(body);
    Ok(format!("v1,{}", BASE64_STANDARD.encode(mac.finalize().into_bytes())))
}
