//! The exchange at work: the gateway's check, and what it counts.

pub mod check;
pub mod meter;

use crate::crypto;
use crate::model::exchange::api_key::{Issued, prefix_of};
use crate::model::secret::Secret;

/// What is kept of a key. `None` when it does not have a key's form.
pub fn fingerprint(key: &Secret) -> Option<Issued> {
    Some(Issued { prefix: prefix_of(key.expose())?.to_owned(), hash: crypto::hex_digest(key) })
}
