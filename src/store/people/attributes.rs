//! A user's attributes as they are stored. The sensitive ones are sealed, and are found by keyed hashes.

use diesel::prelude::*;

use crate::crypto::vault::Vault;
use crate::model::base::attributes::Attributes;
use crate::model::base::fault::Fault;
use crate::model::base::ids::{RealmId, UserId};
use crate::model::base::text;
use crate::model::people::national_id::NATIONAL_ID;
use crate::model::people::sensitive::Sensitive;
use crate::store::engine::columns::Json;
use crate::store::engine::schema::users;

/// The hashes are stored under this name, which no attribute can have.
pub(super) const HASHES: &str = "";

#[derive(Queryable, Selectable, AsChangeset)]
#[diesel(table_name = users, treat_none_as_null = true)]
pub(in crate::store) struct Stored {
    pub attributes: Json<Attributes>,
    pub sealed_attributes: Option<Vec<u8>>,
    pub national_id_key: Option<String>,
}

fn place(realm: RealmId, user: &UserId) -> String {
    format!("realm {realm} user {user} attributes")
}

pub(super) fn value_key(vault: &Vault, realm: RealmId, name: &str, value: &str) -> String {
    vault.index_key.blind(&[b"attribute", realm.0.as_bytes(), name.as_bytes(), value.as_bytes()])
}

/// Of its digits, so an ID is found however it is spelt.
pub(super) fn national_id_key(vault: &Vault, realm: RealmId, written: &str) -> String {
    let digits = String::from_iter(text::ascii_digits(written).chars().filter(char::is_ascii_digit));
    vault.index_key.blind(&[b"national id", realm.0.as_bytes(), digits.as_bytes()])
}

impl Stored {
    pub fn new(
        vault: &Vault,
        (realm, user): (RealmId, &UserId),
        sensitive: &Sensitive,
        all: &Attributes,
    ) -> Result<Self, Fault> {
        let mut plain = all.clone();
        let secret = Attributes(
            plain.0.extract_if(.., |name, values| name == HASHES || sensitive.covers(name, values)).collect(),
        );
        if secret.0.is_empty() {
            return Ok(Self { attributes: Json(plain), sealed_attributes: None, national_id_key: None });
        }
        let pairs = secret.0.iter().flat_map(|(name, values)| values.iter().map(move |value| (name, value)));
        plain
            .0
            .insert(HASHES.into(), pairs.map(|(name, value)| value_key(vault, realm, name, value)).collect());
        Ok(Self {
            attributes: Json(plain),
            sealed_attributes: Some(vault.seal_json(&place(realm, user), &secret)?),
            national_id_key: secret.get(NATIONAL_ID).first().map(|id| national_id_key(vault, realm, id)),
        })
    }

    pub fn open(self, vault: &Vault, (realm, user): (RealmId, &UserId)) -> Result<Attributes, Fault> {
        let mut all = self.attributes.0;
        if let Some(sealed) = self.sealed_attributes {
            all.0.remove(HASHES);
            all.0.extend(vault.unseal_json::<Attributes>(&place(realm, user), &sealed)?.0);
        }
        Ok(all)
    }
}
