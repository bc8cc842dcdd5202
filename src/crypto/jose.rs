//! Signing and verifying a realm's JWTs. The key fixes the algorithm; a token's header only picks the key.

use base64::Engine;
use base64::prelude::BASE64_URL_SAFE_NO_PAD;
use josekit::jws::alg::hmac::HmacJwsSigner;
use josekit::jws::{HS512, JwsAlgorithm, JwsHeader, JwsSigner, JwsVerifier, RS512};
use josekit::{JoseError, jws};
use serde::Serializer;
use serde_json::Value;

use super::keys::PublicKey;
use super::rs256::{Pair, Rs256};
use crate::crypto;
use crate::model::Time;
use crate::model::base::fault::Fault;
use crate::model::clients::algorithm::Algorithm;
use crate::model::clients::claim_name::Claims;
use crate::model::moph::Dialect;
use crate::model::protocol::claims;
use crate::model::protocol::token::Token;
use crate::model::realm::key::RealmKey;

impl From<JoseError> for Fault {
    fn from(error: JoseError) -> Self {
        Fault::internal(error)
    }
}

pub struct ParsedKey {
    pub key: RealmKey,
    pub public: Option<PublicKey>,
    signer: Box<dyn JwsSigner>,
    verifier: Box<dyn JwsVerifier>,
}

impl ParsedKey {
    fn new(key: RealmKey) -> Result<Self, Fault> {
        let material = key.material.expose();
        let public = (key.settings.algorithm != Algorithm::HS512).then(|| PublicKey::of(&key)).transpose()?;
        let der = public.as_ref().map_or(&[][..], |public| &public.der);
        let (signer, verifier): Pair = match key.settings.algorithm {
            Algorithm::RS256 => Rs256::pair(material)?,
            // josekit takes a plain RSA key for PSS only in PKCS#1's form.
            Algorithm::PS256 => {
                let rsa = openssl::pkey::PKey::private_key_from_pkcs8(material)?.rsa()?;
                let signer = jws::PS256.signer_from_der(rsa.private_key_to_der()?)?;
                (Box::new(signer), Box::new(jws::PS256.verifier_from_der(rsa.public_key_to_der_pkcs1()?)?))
            }
            Algorithm::ES256 => (
                Box::new(jws::ES256.signer_from_der(material)?),
                Box::new(jws::ES256.verifier_from_der(der)?),
            ),
            Algorithm::HS512 => {
                let signer = HS512.signer_from_bytes(material)?;
                (Box::new(signer.clone()), Box::new(ConstantTimeHmac(signer)))
            }
        };
        Ok(Self { key, public, signer, verifier })
    }
}

/// A dialect has one key, and its tokens name none.
impl ParsedKey {
    pub fn sign_unnamed(&self, claims: &Value, header_jti: Option<&Value>) -> Result<String, Fault> {
        sign_unnamed(&*self.signer, claims, header_jti)
    }

    pub fn sign_rs512(&self, claims: &Value) -> Result<String, Fault> {
        sign_unnamed(&RS512.signer_from_der(self.key.material.expose())?, claims, None)
    }

    pub fn verify_unnamed(&self, jwt: &str) -> Option<Vec<u8>> {
        jws::deserialize_compact(jwt, &*self.verifier).ok().map(|(payload, _)| payload)
    }
}

fn sign_unnamed(signer: &dyn JwsSigner, claims: &Value, header_jti: Option<&Value>) -> Result<String, Fault> {
    let mut header = JwsHeader::new();
    header.set_token_type("JWT");
    header.set_algorithm(signer.algorithm().name());
    header.set_claim("jti", header_jti.cloned())?;
    Ok(jws::serialize_compact(claims.to_string().as_bytes(), &header, signer)?)
}

pub struct KeyRing(Vec<ParsedKey>);

impl KeyRing {
    pub fn new(keys: Vec<RealmKey>) -> Result<Self, Fault> {
        keys.into_iter().map(ParsedKey::new).collect::<Result<_, _>>().map(Self)
    }

    pub fn iter(&self) -> impl Iterator<Item = &ParsedKey> {
        self.0.iter()
    }

    pub fn of(&self, dialect: Option<Dialect>) -> impl Iterator<Item = &ParsedKey> {
        self.0.iter().filter(move |parsed| parsed.key.settings.dialect == dialect)
    }

    pub fn signing_key(&self, algorithm: Algorithm, now: Time) -> Option<&ParsedKey> {
        let candidates = self.of(None).filter(|parsed| parsed.key.settings.algorithm == algorithm);
        let ranked = candidates.filter_map(|parsed| Some((parsed.key.signing_rank(now)?, parsed)));
        ranked.max_by(|(a, _), (b, _)| a.cmp(b)).map(|(_, parsed)| parsed)
    }

    /// The RS256 key that signs comes first, for clients that take the first key and look no further.
    pub fn published(&self, now: Time) -> Vec<&PublicKey> {
        let mut keys: Vec<&ParsedKey> = self.of(None).filter(|parsed| parsed.key.verifies(now)).collect();
        keys.sort_by_key(|parsed| {
            (parsed.key.settings.algorithm as u8, std::cmp::Reverse(parsed.key.signing_rank(now)))
        });
        keys.into_iter().filter_map(|parsed| parsed.public.as_ref()).collect()
    }

    fn header_for(
        &self,
        algorithm: Algorithm,
        header_type: &str,
        now: Time,
    ) -> Result<(&ParsedKey, JwsHeader), Fault> {
        let parsed = self
            .signing_key(algorithm, now)
            .ok_or_else(|| Fault::internal("the realm has no signing key"))?;
        let mut header = JwsHeader::new();
        header.set_algorithm(parsed.signer.algorithm().name());
        header.set_token_type(header_type);
        header.set_key_id(&parsed.key.kid);
        Ok((parsed, header))
    }

    /// Proves to an upstream provider that we are its client. Entra finds the key by its certificate's thumbprint.
    pub fn sign_assertion(
        &self,
        algorithm: Algorithm,
        claims: &Value,
        with_thumbprint: bool,
        now: Time,
    ) -> Result<String, Fault> {
        let (parsed, mut header) = self.header_for(algorithm, "JWT", now)?;
        header.set_claim(
            "x5t",
            parsed.public.as_ref().filter(|_| with_thumbprint).map(|own| own.x5t.as_str().into()),
        )?;
        Ok(jws::serialize_compact(claims.to_string().as_bytes(), &header, &*parsed.signer)?)
    }

    pub fn sign(
        &self,
        algorithm: Algorithm,
        header_type: &str,
        claims: &Claims,
        now: Time,
    ) -> Result<String, Fault> {
        let (parsed, header) = self.header_for(algorithm, header_type, now)?;
        let mut payload = Vec::with_capacity(1024);
        serde_json::Serializer::new(&mut payload)
            .collect_map(claims::ordered(claims))
            .map_err(Fault::internal)?;
        Ok(jws::serialize_compact(&payload, &header, &*parsed.signer)?)
    }

    /// The token, if one of these keys signed it and that key is of the kind that signs such tokens.
    pub fn verify(&self, jwt: &str, now: Time) -> Option<Token> {
        let key = |header: &JwsHeader| {
            self.of(None).find(|parsed| header.key_id() == Some(&parsed.key.kid) && parsed.key.verifies(now))
        };
        let (payload, header) = jws::deserialize_compact_with_selector(jwt, |header| {
            Ok(key(header).map(|parsed| &*parsed.verifier))
        })
        .ok()?;
        let token: Token = serde_json::from_slice(&payload).ok()?;
        (token.kind.is_refresh() == key(&header)?.public.is_none()).then_some(token)
    }
}

/// Only for choosing whose keys to verify the token with.
pub fn unverified_issuer(jwt: &str) -> Option<String> {
    let payload = BASE64_URL_SAFE_NO_PAD.decode(jwt.split('.').nth(1)?).ok()?;
    serde_json::from_slice::<Token>(&payload).ok().map(|token| token.iss)
}

/// josekit's own HMAC verifier compares with `!=`, which stops at the first difference.
#[derive(Debug, Clone)]
struct ConstantTimeHmac(HmacJwsSigner);

impl JwsVerifier for ConstantTimeHmac {
    fn algorithm(&self) -> &dyn JwsAlgorithm {
        self.0.algorithm()
    }

    fn key_id(&self) -> Option<&str> {
        None
    }

    fn verify(&self, message: &[u8], signature: &[u8]) -> Result<(), JoseError> {
        if crypto::same(&self.0.sign(message)?, signature) {
            Ok(())
        } else {
            Err(JoseError::InvalidSignature(std::fmt::Error.into()))
        }
    }

    fn box_clone(&self) -> Box<dyn JwsVerifier> {
        Box::new(self.clone())
    }
}
