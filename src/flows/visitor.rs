//! The browser that a login belongs to.

use crate::crypto;
use crate::model::base::secret::{Digest, Secret};
use crate::model::login::mail::Resume;

#[derive(Clone)]
pub struct Visitor {
    /// The session cookie.
    pub cookie: Option<Secret>,
    /// The cookie that tells this browser from others.
    pub browser: Secret,
    pub device: String,
    /// The URL of the request, without the parameters that change from page to page.
    pub request: String,
}

impl Visitor {
    /// A login under way is found only with its token, in its browser, for its request.
    pub(super) fn key(&self, token: &Secret) -> Digest {
        let parts = [token.expose(), self.browser.expose(), &self.request]
            .map(|part| crypto::sha256(part.as_bytes()));
        Digest(crypto::sha256(parts.as_flattened()))
    }

    pub(super) fn began(&self, login: &Resume) -> bool {
        login.browser_digest == crypto::digest(&self.browser).0
    }

    pub(super) fn offer_key(&self) -> Digest {
        self.key(&"offer".into())
    }

    pub(super) fn resume(&self, execution: Option<&Secret>) -> Resume {
        let execution = execution.map(|token| token.expose().clone());
        Resume { browser_digest: crypto::digest(&self.browser).0, request: self.request.clone(), execution }
    }
}
