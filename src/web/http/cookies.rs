//! Cookies. Over HTTPS each has the `__Host-` prefix, so that no sibling subdomain can plant one.

use actix_web::HttpRequest;
use actix_web::cookie::time::Duration;
use actix_web::cookie::{Cookie, SameSite};
use base64::Engine;
use base64::prelude::BASE64_URL_SAFE_NO_PAD;
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::request;
use crate::crypto;
use crate::flows::{Call, Services};
use crate::model::base::fault::Fault;
use crate::model::{Time, after};

/// The session's id, for the status iframe's script to read. It proves nothing.
pub const STATUS_COOKIE: &str = "tgix_status";

/// The cookies of a realm's login.
pub fn realm_jar(call: &Call) -> Jar<'_> {
    Jar { services: &call.services, path: call.urls().cookie_path().to_owned() }
}

/// The cookies under one path.
pub struct Jar<'s> {
    pub services: &'s Services,
    pub path: String,
}

impl Jar<'_> {
    /// That prefix allows only the path `/`, so the name then tells one path's cookie from another's.
    pub fn name(&self, name: &str) -> String {
        if self.services.public.is_https() {
            format!("__Host-{name}-{}", crypto::base64url(&crypto::sha256(self.path.as_bytes())[..9]))
        } else {
            name.to_owned()
        }
    }

    /// Of two with one name, one was planted, and nothing tells which.
    pub fn get<'r>(&self, request: &'r HttpRequest, name: &str) -> Option<&'r str> {
        let name = self.name(name);
        let mut values = request::cookies(request, &name);
        let first = values.next()?;
        values.all(|other| other == first).then_some(first)
    }

    /// An empty value removes it.
    pub fn plain(&self, name: &str, value: &str) -> Cookie<'static> {
        let mut cookie = self.preference(&self.name(name), value);
        if self.services.public.is_https() {
            cookie.set_path("/");
        }
        cookie
    }

    /// For what does no harm if it is planted, such as a language.
    pub fn preference(&self, name: &str, value: &str) -> Cookie<'static> {
        let cookie = Cookie::build(name.to_owned(), value.to_owned()).path(self.path.clone()).http_only(true);
        let mut cookie = cookie.secure(self.services.public.is_https()).same_site(SameSite::Lax).finish();
        cookie.set_max_age(value.is_empty().then_some(Duration::ZERO));
        cookie
    }

    fn place(&self, name: &str) -> String {
        format!("cookie {name} at {}", self.path)
    }

    pub fn seal(
        &self,
        name: &'static str,
        value: &impl Serialize,
        seconds: i64,
    ) -> Result<Cookie<'static>, Fault> {
        let db = &self.services.db;
        let sealed = db.vault().seal_json(&self.place(name), &(after(db.now(), seconds), value))?;
        Ok(self.plain(name, &crypto::base64url(&sealed)))
    }

    pub fn unseal<T: DeserializeOwned>(&self, request: &HttpRequest, name: &str) -> Option<T> {
        let (db, sealed) = (&self.services.db, BASE64_URL_SAFE_NO_PAD.decode(self.get(request, name)?).ok()?);
        let (until, value): (Time, T) = db.vault().unseal_json(&self.place(name), &sealed).ok()?;
        (db.now() < until).then_some(value)
    }

    /// A value that only the holder of `cookie` is ever shown, such as the token of their forms.
    pub fn token(&self, purpose: &str, cookie: &str) -> Result<String, Fault> {
        let parts = ["jar", &self.path, purpose, cookie].map(str::as_bytes);
        Ok(crypto::base64url(&self.services.db.vault().form_key.mac(&parts)?))
    }
}
