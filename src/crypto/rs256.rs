//! RS256 for josekit, on OpenSSL contexts that are kept. josekit's own sets one up for each token,
//! which OpenSSL 3 is slow to do.

use std::sync::{Arc, Mutex, PoisonError};

use josekit::JoseError;
use josekit::jws::{JwsAlgorithm, JwsSigner, JwsVerifier, RS256};
use openssl::error::ErrorStack;
use openssl::md::Md;
use openssl::pkey::{PKey, Private};
use openssl::pkey_ctx::{PkeyCtx, PkeyCtxRef};
use openssl::rsa::Padding;

use super::sha256;

pub type Pair = (Box<dyn JwsSigner>, Box<dyn JwsVerifier>);
type Init = fn(&mut PkeyCtxRef<Private>) -> Result<(), ErrorStack>;

/// Either signs or verifies. It keeps as many contexts as threads have used it at once.
#[derive(Clone)]
pub struct Rs256 {
    key: PKey<Private>,
    init: Init,
    idle: Arc<Mutex<Vec<PkeyCtx<Private>>>>,
}

impl Rs256 {
    pub fn pair(pkcs8: &[u8]) -> Result<Pair, ErrorStack> {
        let key = PKey::private_key_from_pkcs8(pkcs8)?;
        let new = |init: Init| Box::new(Self { key: key.clone(), init, idle: Arc::default() });
        Ok((new(PkeyCtxRef::sign_init), new(PkeyCtxRef::verify_init)))
    }

    /// A context that has failed is not used again.
    fn with_context<T>(
        &self,
        work: impl FnOnce(&mut PkeyCtx<Private>) -> Result<T, ErrorStack>,
    ) -> Result<T, JoseError> {
        let idle = || self.idle.lock().unwrap_or_else(PoisonError::into_inner);
        let run = || {
            let kept = idle().pop();
            let mut context = kept.map_or_else(|| self.new_context(), Ok)?;
            work(&mut context).inspect(|_| idle().push(context))
        };
        run().map_err(|error| JoseError::InvalidSignature(error.into()))
    }

    fn new_context(&self) -> Result<PkeyCtx<Private>, ErrorStack> {
        let mut context = PkeyCtx::new(&self.key)?;
        (self.init)(&mut context)?;
        context.set_rsa_padding(Padding::PKCS1)?;
        context.set_signature_md(Md::sha256())?;
        Ok(context)
    }
}

impl std::fmt::Debug for Rs256 {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("RS256")
    }
}

impl JwsSigner for Rs256 {
    fn algorithm(&self) -> &dyn JwsAlgorithm {
        &RS256
    }

    fn key_id(&self) -> Option<&str> {
        None
    }

    fn signature_len(&self) -> usize {
        self.key.size()
    }

    fn sign(&self, message: &[u8]) -> Result<Vec<u8>, JoseError> {
        let mut signature = Vec::new();
        self.with_context(|context| context.sign_to_vec(&sha256(message), &mut signature))?;
        Ok(signature)
    }

    fn box_clone(&self) -> Box<dyn JwsSigner> {
        Box::new(self.clone())
    }
}

impl JwsVerifier for Rs256 {
    fn algorithm(&self) -> &dyn JwsAlgorithm {
        &RS256
    }

    fn key_id(&self) -> Option<&str> {
        None
    }

    fn verify(&self, message: &[u8], signature: &[u8]) -> Result<(), JoseError> {
        let is_right = self.with_context(|context| context.verify(&sha256(message), signature))?;
        if is_right { Ok(()) } else { Err(JoseError::InvalidSignature(std::fmt::Error.into())) }
    }

    fn box_clone(&self) -> Box<dyn JwsVerifier> {
        Box::new(self.clone())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_agrees_with_josekit_however_often_its_contexts_are_used() {
        let pkcs8 = PKey::from_rsa(openssl::rsa::Rsa::generate(2048).unwrap())
            .unwrap()
            .private_key_to_pkcs8()
            .unwrap();
        let ((signer, verifier), theirs) =
            (Rs256::pair(&pkcs8).unwrap(), RS256.signer_from_der(&pkcs8).unwrap());
        for message in [&b""[..], b"one", b"two"] {
            let signature = signer.sign(message).unwrap();
            assert_eq!(signature, theirs.sign(message).unwrap());
            assert!(
                verifier.verify(message, &signature).is_ok()
                    && verifier.verify(b"other", &signature).is_err()
            );
            for bad in [&[][..], &signature[1..], &[0; 256], &[&[0], &signature[..]].concat()] {
                assert!(verifier.verify(message, bad).is_err());
            }
        }
    }
}
