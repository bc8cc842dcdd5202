//! Reading what a gateway passes on: the caller's credential, and the operation.

use actix_web::HttpRequest;
use serde::Deserialize;

use crate::crypto;
use crate::flows::exchange::check::Credential;
use crate::model::base::secret::Secret;
use crate::model::exchange::api::{Operation, is_method};
use crate::model::exchange::call_log::Subject;
use crate::model::exchange::denial::Denial;
use crate::model::realm::api_path::CleanPath;
use crate::web::http::request;

/// Frameworks that honour these would perform another operation than the one that was checked.
const METHOD_OVERRIDES: [&str; 3] = ["x-http-method-override", "x-http-method", "x-method-override"];
const SUBJECT: &str = "x-tgix-subject";
const PATH_OVERRIDES: [&str; 2] = ["x-original-url", "x-rewrite-url"];

/// CGI reads an underscore in a header's name as a dash.
fn values<'r>(request: &'r HttpRequest, names: &'r [&str]) -> impl Iterator<Item = &'r [u8]> {
    let dashed = |byte| if byte == b'_' { b'-' } else { byte };
    let is_listed = move |sent: &str| names.iter().any(|name| sent.bytes().map(dashed).eq(name.bytes()));
    request
        .headers()
        .iter()
        .filter(move |(name, _)| is_listed(name.as_str()))
        .map(|(_, value)| value.as_bytes())
}

/// `_method`, in the spellings that PHP reads as it.
fn overrides_method(query: &str, method: &str) -> bool {
    query.split(';').flat_map(|part| form_urlencoded::parse(part.as_bytes())).any(|(name, other)| {
        let name = name.split('[').next().unwrap_or_default().trim_start();
        name.strip_prefix(['_', '.']).is_some_and(|name| name.eq_ignore_ascii_case("method"))
            && other != method
    })
}

/// Some gateways send the whole URL in one of these headers themselves.
fn overrides_path(sent: &[u8], uri: &str) -> bool {
    let sent = String::from_utf8_lossy(sent);
    let absolute = sent.strip_prefix("https://").or(sent.strip_prefix("http://"));
    absolute.and_then(|rest| rest.get(rest.find('/')?..)).unwrap_or(&sent) != uri
}

/// A header that is there twice could be the caller's own beside the gateway's.
fn only<'r>(request: &'r HttpRequest, name: &str) -> Result<&'r str, Denial> {
    let mut values = request.headers().get_all(name);
    match (values.next().and_then(|value| str::from_utf8(value.as_bytes()).ok()), values.next()) {
        (Some(value), None) => Ok(value.trim_ascii()),
        _ => Err(Denial::Unclear(format!("the gateway must send exactly one {name} header"))),
    }
}

fn query(request: &HttpRequest) -> form_urlencoded::Parse<'_> {
    let uri = only(request, "x-forwarded-uri").unwrap_or_default();
    form_urlencoded::parse(uri.split_once('?').map_or("", |(_, query)| query).as_bytes())
}

pub fn operation(request: &HttpRequest) -> Result<Operation, Denial> {
    let (method, uri) = (only(request, "x-forwarded-method")?, only(request, "x-forwarded-uri")?);
    let (path, query) = uri.split_once('?').unwrap_or((uri, ""));
    if !is_method(method)
        || values(request, &METHOD_OVERRIDES).any(|other| other != method.as_bytes())
        || overrides_method(query, method)
    {
        return Err(Denial::Unclear("the method is not clear".into()));
    }
    if values(request, &PATH_OVERRIDES).any(|other| overrides_path(other, uri)) {
        return Err(Denial::Unclear("a header names another path".into()));
    }
    let path = CleanPath::parse(path).map_err(|why| Denial::Unclear(format!("the path {why}")))?;
    Ok(Operation { method: method.to_owned(), path })
}

pub fn subject(request: &HttpRequest) -> Result<Option<Subject>, Denial> {
    if request.headers().contains_key(SUBJECT) { only(request, SUBJECT).map(Subject::new) } else { Ok(None) }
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
    match (request::access_token(request), keys.into_iter().next()) {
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

/// The method and the URL of the call that is asked about, which a DPoP proof must be for.
pub fn target(request: &HttpRequest) -> (String, String) {
    let [method, scheme, host, uri] = ["method", "proto", "host", "uri"]
        .map(|part| only(request, &format!("x-forwarded-{part}")).unwrap_or_default());
    (method.to_owned(), if host.is_empty() { String::new() } else { format!("{scheme}://{host}{uri}") })
}
