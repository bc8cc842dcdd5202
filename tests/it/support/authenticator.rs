//! Second factors as their owners hold them: an authenticator app, and a WebAuthn key.

use std::collections::BTreeMap;

use openssl::bn::{BigNum, BigNumContext};
use openssl::ec::{EcGroup, EcKey};
use openssl::hash::MessageDigest;
use openssl::pkey::{PKey, Private};
use openssl::sha::sha256;
use openssl::sign::Signer;
use serde_cbor_2::Value as Cbor;
use serde_json::{Value, json};

use super::{Reply, TestApp, base64url, entry, push};

pub const SEED: &str = "alices-seed-0123456789";

/// Gives a user of a realm file an authenticator app with [`SEED`], in Keycloak's form.
pub fn give_totp(realm: &mut Value, username: &str) {
    let data = json!({ "subType": "totp", "digits": 6, "counter": 0, "period": 30, "algorithm": "HmacSHA1" });
    let credential = json!({ "type": "otp", "secretData": json!({ "value": SEED }).to_string(), "credentialData": data.to_string() });
    push(&mut entry(&mut realm["users"], username)["credentials"], credential);
}

impl TestApp {
    /// RFC 4226 §5.3, worked out without the library that the server uses.
    pub fn totp(&self, key: impl AsRef<[u8]>) -> String {
        let (key, period) = (PKey::hmac(key.as_ref()).unwrap(), self.clock.now().timestamp() / 30);
        let mac = Signer::new(MessageDigest::sha1(), &key)
            .unwrap()
            .sign_oneshot_to_vec(&period.to_be_bytes())
            .unwrap();
        let at = usize::from(mac[19] & 15);
        format!("{:06}", (u32::from_be_bytes(mac[at..at + 4].try_into().unwrap()) & 0x7fff_ffff) % 1_000_000)
    }
}

/// The key that a set-up page shows.
pub fn shown_seed(page: &Reply) -> Vec<u8> {
    totp_rs::Secret::try_from_base32(page.text("#kc-totp-secret-key").replace(' ', ""))
        .unwrap()
        .as_bytes()
        .to_vec()
}

pub struct SecurityKey {
    key: EcKey<Private>,
    id: [u8; 32],
    pub origin: String,
    pub counter: u32,
    pub verifies_user: bool,
}

impl SecurityKey {
    pub fn new(app: &TestApp) -> Self {
        let key =
            EcKey::generate(&EcGroup::from_curve_name(openssl::nid::Nid::X9_62_PRIME256V1).unwrap()).unwrap();
        Self {
            id: sha256(&key.public_key_to_der().unwrap()),
            key,
            origin: app.url.clone(),
            counter: 0,
            verifies_user: true,
        }
    }

    /// The client data, and the start of the authenticator data.
    fn begin(&mut self, page: &Reply, kind: &str, flags: u8) -> (String, Vec<u8>) {
        let options: Value =
            serde_json::from_str(&page.attribute("[data-webauthn]", "data-options")).unwrap();
        let client =
            json!({ "type": kind, "challenge": options["challenge"], "origin": self.origin }).to_string();
        self.counter += 1;
        let flags = flags | 1 | (u8::from(self.verifies_user) << 2);
        (client, [&sha256(b"localhost")[..], &[flags], &self.counter.to_be_bytes()].concat())
    }

    fn answer(&self, response: Value) -> String {
        json!({ "id": base64url(self.id), "rawId": base64url(self.id), "type": "public-key", "response": response }).to_string()
    }

    pub fn create(&mut self, page: &Reply) -> String {
        let (client, head) = self.begin(page, "webauthn.create", 1 << 6);
        let (mut x, mut y) = (BigNum::new().unwrap(), BigNum::new().unwrap());
        self.key
            .public_key()
            .affine_coordinates(self.key.group(), &mut x, &mut y, &mut BigNumContext::new().unwrap())
            .unwrap();
        let [x, y] = [x, y].map(|number| Cbor::Bytes(number.to_vec_padded(32).unwrap()));
        let public = BTreeMap::from([
            (1, Cbor::Integer(2)),
            (3, Cbor::Integer(-7)),
            (-1, Cbor::Integer(1)),
            (-2, x),
            (-3, y),
        ]);
        let data =
            [&head[..], &[0; 16], &[0, 32], &self.id, &serde_cbor_2::to_vec(&public).unwrap()].concat();
        let object = BTreeMap::from([
            ("fmt", Cbor::Text("none".into())),
            ("attStmt", Cbor::Map(BTreeMap::new())),
            ("authData", Cbor::Bytes(data)),
        ]);
        self.answer(json!({ "clientDataJSON": base64url(client), "attestationObject": base64url(serde_cbor_2::to_vec(&object).unwrap()) }))
    }

    pub fn sign(&mut self, page: &Reply) -> String {
        let (client, data) = self.begin(page, "webauthn.get", 0);
        let (key, signed) =
            (PKey::from_ec_key(self.key.clone()).unwrap(), [&data[..], &sha256(client.as_bytes())].concat());
        let signature =
            Signer::new(MessageDigest::sha256(), &key).unwrap().sign_oneshot_to_vec(&signed).unwrap();
        self.answer(json!({ "clientDataJSON": base64url(client), "authenticatorData": base64url(data), "signature": base64url(signature) }))
    }
}
