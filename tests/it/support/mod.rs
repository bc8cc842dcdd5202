//! What the tests share. `use crate::support::*` brings all of it.

mod admin;
mod app;
mod authenticator;
mod authority;
mod browser;
mod client;
mod database;
mod mailbox;
mod own_key;
mod process;
mod reply;
mod routes;
mod sandbox;
mod stand_in;

use std::time::{Duration, Instant};

use base64::Engine;
use base64::prelude::BASE64_URL_SAFE_NO_PAD;
pub use serde_json::{Value, json};

pub use self::admin::*;
pub use self::app::*;
pub use self::authenticator::*;
pub use self::authority::*;
pub use self::browser::*;
pub use self::client::*;
pub use self::database::*;
pub use self::mailbox::*;
pub use self::own_key::*;
pub use self::process::*;
pub use self::reply::*;
pub use self::routes::*;
pub use self::sandbox::*;
pub use self::stand_in::*;

pub type Pairs<'a> = &'a [(&'a str, &'a str)];

/// `changes` replace the pairs of the same name; an empty value removes one.
pub fn merged<'a>(usual: Pairs<'a>, changes: Pairs<'a>) -> Vec<(&'a str, &'a str)> {
    let kept = usual.iter().filter(|(name, _)| !changes.iter().any(|(changed, _)| changed == name));
    kept.chain(changes).filter(|(_, value)| !value.is_empty()).copied().collect()
}

/// `changes` replace the fields of the same name; a null removes one.
pub fn patched(mut usual: Value, changes: Value) -> Value {
    let fields = usual.as_object_mut().unwrap();
    fields.extend(changes.as_object().unwrap().clone());
    fields.retain(|_, value| !value.is_null());
    usual
}

pub fn sha256(bytes: impl AsRef<[u8]>) -> String {
    base64url(openssl::sha::sha256(bytes.as_ref()))
}

pub fn base64url(bytes: impl AsRef<[u8]>) -> String {
    BASE64_URL_SAFE_NO_PAD.encode(bytes)
}

fn jwt_part(jwt: &str, index: usize) -> Value {
    serde_json::from_slice(&BASE64_URL_SAFE_NO_PAD.decode(jwt.split('.').nth(index).unwrap()).unwrap())
        .unwrap()
}

pub fn jwt_header(jwt: &str) -> Value {
    jwt_part(jwt, 0)
}

pub fn claims(jwt: &str) -> Value {
    jwt_part(jwt, 1)
}

pub fn keys_of(object: &Value) -> Vec<&str> {
    object.as_object().unwrap().keys().map(String::as_str).collect()
}

/// Runs `work` on `count` threads that all start at once.
pub fn in_parallel<T: Send>(count: usize, work: impl Fn(usize) -> T + Sync) -> Vec<T> {
    let (start, work) = (&std::sync::Barrier::new(count), &work);
    std::thread::scope(|scope| {
        let run = |n| {
            scope.spawn(move || {
                start.wait();
                work(n)
            })
        };
        (0..count).map(run).collect::<Vec<_>>().into_iter().map(|thread| thread.join().unwrap()).collect()
    })
}

/// Waits for another process or node to catch up.
#[track_caller]
pub fn eventually(what: &str, mut holds: impl FnMut() -> bool) {
    let began = Instant::now();
    while !holds() {
        assert!(began.elapsed() < Duration::from_secs(60), "gave up waiting until {what}");
        std::thread::park_timeout(Duration::from_millis(25));
    }
}
