//! The stylesheet, fonts, images and script, served from the binary.

use std::sync::LazyLock;

use actix_web::HttpResponse;
use actix_web::http::{StatusCode, header};
use actix_web::web::{Path, ServiceConfig};

use crate::crypto;
use crate::model::base::urls::PublicUrl;
use crate::web::http::oauth_error::OAuthError;
use crate::web::{get, resource};

macro_rules! assets {
    ($($name:literal $(of $parts:tt)? as $media_type:literal,)*) => {
        &[$(($name, $media_type, assets!(@ $name $($parts)?)),)*]
    };
    (@ $name:literal) => { include_bytes!(concat!("../../../static/", $name)) };
    (@ $name:literal [$($part:literal),*]) => { concat!($(include_str!(concat!("../../../static/", $part))),*).as_bytes() };
}

const ASSETS: &[(&str, &str, &[u8])] = assets![
    "style.css" of ["base.css", "tools.css", "console.css", "portal.css"] as "text/css; charset=utf-8",
    "page.js" as "text/javascript; charset=utf-8",
    "playground.js" as "text/javascript; charset=utf-8",
    "frame.js" as "text/javascript; charset=utf-8",
    "emblem.svg" as "image/svg+xml",
    "pattern.svg" as "image/svg+xml",
    "fonts/plex-thai-looped-thai-400.woff2" as "font/woff2",
    "fonts/plex-thai-looped-thai-600.woff2" as "font/woff2",
    "fonts/plex-thai-looped-latin-400.woff2" as "font/woff2",
    "fonts/plex-thai-looped-latin-600.woff2" as "font/woff2",
    "fonts/OFL.txt" as "text/plain; charset=utf-8",
];

/// Changes whenever any asset does, so that browsers can keep them for good.
static VERSION: LazyLock<String> = LazyLock::new(|| {
    let digests: Vec<u8> = ASSETS.iter().flat_map(|(_, _, bytes)| crypto::sha256(bytes)).collect();
    crypto::base64url(&crypto::sha256(&digests)[..6])
});

/// A path, not a URL, so that a page finds its assets under whatever name it was reached.
pub fn directory(public: &PublicUrl) -> String {
    format!("{}/resources/{}", public.prefix(), *VERSION)
}

pub fn routes(config: &mut ServiceConfig) {
    config.service(resource("/resources/{version}/{name:.+}", [get().to(asset)]));
}

/// During an upgrade a page from one node may ask another for its assets, so any version is served.
async fn asset(path: Path<(String, String)>) -> HttpResponse {
    let (version, name) = path.into_inner();
    let Some((_, media_type, bytes)) = ASSETS.iter().find(|(own, ..)| *own == name) else {
        return OAuthError::http(StatusCode::NOT_FOUND).response();
    };
    let caching = if version == *VERSION { "public, max-age=31536000, immutable" } else { "no-cache" };
    HttpResponse::Ok().content_type(*media_type).insert_header((header::CACHE_CONTROL, caching)).body(*bytes)
}
