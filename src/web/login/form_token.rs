//! The token that stops cross-site request forgery: `expiry.nonce.mac`, where the MAC covers the realm,
//! the form, the request that the form carries and the browser's cookie.

use crate::crypto;
use crate::crypto::base64url;
use crate::flows::Call;
use crate::model::base::fault::Fault;
use crate::model::protocol::refusal::Refusal;

pub struct FormToken<'a> {
    pub call: &'a Call,
    pub form: &'static str,
    pub query: &'a str,
    pub browser: &'a str,
}

impl FormToken<'_> {
    pub fn issue(&self) -> Result<String, Fault> {
        let expiry = self.call.now().timestamp() + self.call.realm.settings.access_code_lifespan_login;
        let head = format!("{expiry}.{}", base64url(&crypto::random_bytes::<16>()?));
        Ok(format!("{head}.{}", self.mac(&head)?))
    }

    pub fn check(&self, token: &str) -> Result<(), Refusal> {
        let (head, mac) = token.rsplit_once('.').ok_or(Refusal::ForeignForm)?;
        if !self.mac(head).is_ok_and(|expected| crypto::same(expected.as_bytes(), mac.as_bytes())) {
            return Err(Refusal::ForeignForm);
        }
        let expiry = head.split('.').next().and_then(|expiry| expiry.parse::<i64>().ok());
        if expiry.is_some_and(|expiry| self.call.now().timestamp() < expiry) {
            Ok(())
        } else {
            Err(Refusal::FormExpired)
        }
    }

    fn mac(&self, head: &str) -> Result<String, Fault> {
        let realm = self.call.realm.id.0;
        let parts = [
            b"form",
            &realm.as_bytes()[..],
            self.form.as_bytes(),
            self.query.as_bytes(),
            self.browser.as_bytes(),
            head.as_bytes(),
        ];
        Ok(base64url(&self.call.services.db.vault().form_key.mac(&parts)?))
    }
}
