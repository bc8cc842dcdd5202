//! A form as a browser sent it, with or without files.

use actix_multipart::Multipart;
use actix_web::HttpRequest;
use actix_web::web::{Bytes, Payload};
use futures_util::{TryStreamExt, stream};

use crate::flows::admin::Result;
use crate::flows::admin::error::AdminError;
use crate::model::base::reason;
use crate::web::admin::read_body;
use crate::web::http::request;

const FIELDS: usize = 10_000;
/// For what a form adds to its file.
const WRAPPING_BYTES: usize = 16 * 1024;

pub struct Posted(Vec<(String, Vec<u8>)>);

impl Posted {
    pub async fn receive(payload: Payload, limit: usize) -> Result<Bytes> {
        read_body(payload, limit + WRAPPING_BYTES).await.map_err(|error| match error {
            AdminError::TooLarge(_) => AdminError::TooLarge(limit),
            other => other,
        })
    }

    pub async fn read(request: &HttpRequest, body: Bytes) -> Result<Self> {
        if !request::header(request, "content-type").is_some_and(|kind| kind.starts_with("multipart/")) {
            let pairs = form_urlencoded::parse(&body).take(FIELDS);
            return Ok(Self(
                pairs.map(|(name, value)| (name.into_owned(), value.as_bytes().to_vec())).collect(),
            ));
        }
        // The parser buffers what it is given, so it is given a little at a time.
        let pieces = Vec::from_iter(body.chunks(16 * 1024).map(|piece| body.slice_ref(piece)));
        let pieces = stream::iter(pieces.into_iter().map(Ok));
        let (mut parts, mut fields) = (Multipart::new(request.headers(), pieces), Vec::new());
        let broken = |error| AdminError::invalid("", reason::request::form(error));
        while let Some(mut part) = parts.try_next().await.map_err(broken)?.filter(|_| fields.len() < FIELDS) {
            let mut bytes = Vec::new();
            while let Some(piece) = part.try_next().await.map_err(broken)? {
                bytes.extend(piece);
            }
            fields.push((part.name().unwrap_or_default().to_owned(), bytes));
        }
        Ok(Self(fields))
    }

    /// The values of a repeated name are a line each.
    pub fn text(&self, name: &str) -> String {
        let values =
            self.0.iter().filter(|(own, _)| own == name).map(|(_, value)| String::from_utf8_lossy(value));
        values.collect::<Vec<_>>().join("\n").replace("\r\n", "\n")
    }

    pub fn file(&self, name: &str) -> &[u8] {
        self.0.iter().find(|(own, _)| own == name).map_or(&[], |(_, bytes)| bytes)
    }
}
