//! Reading what a gateway passes on: the caller's credential, and the operation.

use actix_web::HttpRequest;
use serde::Deserialize;

use crate::crypto;
use crate::flows::exchange::check::Credential;
use crate::model::exchange::api::{Operation, is_method};
use crate::model::exchange::denial::Denial;
use crate::model::exchange::path::CleanPath;
use crate::model::secret::Secret;
use crate::web::request;

/// Frameworks that honour these would perform another method than the one that was checked.
const METHOD_OVERRIDES: [&str; 3] = ["x-http-method-override", "x-http-method", "x-method-override"];

/// A header that is there twice could be the caller's own beside the gateway's.
fn only<'r>(request: &'r HttpRequest, name: &str) -> Result<&'r str, Denial> {
    let mut values = request.headers().get_all(name);
    match (values.next().and_then(|value| str::from_utf8(value.as_bytes()).ok()), values.next()) {
        (Some(value), None) => Ok(value.trim()),
        _ => Err(Denial::Unclear(format!("the gateway must send exactly one {name} header"))),
    }
}

fn query(request: &HttpRequest) -> form_urlencoded::Parse<'_> {
    let uri = only(request, "x-forwarded-uri").unwrap_or_default();
    form_urlencoded::parse(uri.split_once('?').map_or("", |(_, query)| query).as_bytes())
}

pub fn operation(request: &HttpRequest) -> Result<Operation, Denial> {
    let (method, uri) = (only(request, "x-forwarded-method")?, only(request, "x-forwarded-uri")?);
    let in_headers = METHOD_OVERRIDES
        .iter()
        .flat_map(|name| request.headers().get_all(*name))
        .any(|other| other != method);
    if !is_method(method)
        || in_headers
        || query(request).any(|(name, other)| name == "_method" && other != method)
    {
        return Err(Denial::Unclear("the method is not clear".into()));
    }
    let path = CleanPath::parse(uri.split('?').next().unwrap_or_default())
        .map_err(|why| Denial::Unclear(format!("the path {why}")))?;
    Ok(Operation { method: method.to_owned(), path })
}

#[derive(Deserialize)]
struct Body {
    api_key: Secret,
}

/// A token, or a key in any of the standard's four places. Two that differ are refused, not chosen between.
pub fn credential(request: &HttpRequest, body: &[u8]) -> Result<Credential, Denial> {
    // After `Basic` the standard puts the key as it is, not in base64.
    let in_header = ["Apikey", "Basic"]
        .into_iter()
        .filter_map(|scheme| request::authorization(request, scheme))
        .map(Secret::from);
    let in_query =
        query(request).filter(|(name, _)| name == "api_key").map(|(_, key)| Secret::from(key.trim()));
    let in_body =
        serde_json::from_slice::<Body>(body).ok().filter(|_| body.trim_ascii_start().starts_with(b"{"));
    let keys: Vec<Secret> =
        in_header.chain(in_query).chain(in_body.map(|body| body.api_key.expose().trim().into())).collect();
    let agree = keys.windows(2).all(|pair| crypto::same_secret(&pair[0], &pair[1]))
        && request.headers().get_all("authorization").count() < 2;
    match (request::authorization(request, "Bearer"), keys.into_iter().next()) {
        (None, Some(key)) if agree => Ok(Credential::Key(key)),
        (Some(jwt), None) if agree => Ok(Credential::Token(jwt.into())),
        (_, Some(_)) => Err(Denial::BadKey("one of several credentials")),
        (_, None)
            if request::header(request, "authorization")
                .is_some_and(|sent| sent.trim().eq_ignore_ascii_case("apikey")) =>
        {
            Err(Denial::BadKey("empty"))
        }
        (_, None) => Err(Denial::BadToken("there is none, or more than one".into())),
    }
}
