//! A login's notes as they are stored. Any but the server's own may hold what a provider said of the person, and are sealed.

use crate::crypto::vault::Vault;
use crate::model::base::attributes::TextMap;
use crate::model::base::fault::Fault;
use crate::model::clients::mapper::AUTH_TIME;
use crate::model::people::assurance::{LEVEL, METHODS};
use crate::model::people::user_agent::DEVICE;
use crate::model::sources::upstream::{PROVIDER_ID_NOTE, PROVIDER_NOTE, PROVIDER_SESSION_NOTE};

/// Those that every login has, so that most need no sealing, and those that sessions are found by.
const PLAIN: [&str; 7] =
    [AUTH_TIME, METHODS, LEVEL, DEVICE, PROVIDER_NOTE, PROVIDER_ID_NOTE, PROVIDER_SESSION_NOTE];

pub fn seal(
    vault: &Vault,
    place: impl FnOnce() -> String,
    notes: &TextMap,
) -> Result<(TextMap, Option<Vec<u8>>), Fault> {
    let mut plain = notes.clone();
    let secret = TextMap(plain.0.extract_if(.., |name, _| !PLAIN.contains(&name.as_str())).collect());
    Ok((plain, (!secret.0.is_empty()).then(|| vault.seal_json(&place(), &secret)).transpose()?))
}

pub fn open(
    vault: &Vault,
    place: impl FnOnce() -> String,
    mut plain: TextMap,
    sealed: Option<Vec<u8>>,
) -> Result<TextMap, Fault> {
    if let Some(sealed) = sealed {
        plain.0.extend(vault.unseal_json::<TextMap>(&place(), &sealed)?.0);
    }
    Ok(plain)
}
