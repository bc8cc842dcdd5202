//! The client certificate of a request: from our own TLS listener, or from a trusted proxy's header.

use std::sync::Arc;

use actix_web::HttpRequest;
use actix_web::dev::Extensions;
use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use percent_encoding::percent_decode_str;

use crate::model::sources::upstream::card::Chain;
use crate::web::Site;

/// Notes the certificate that a connection's handshake proved.
pub fn note(tls: &openssl::ssl::SslRef, data: &mut Extensions) {
    if let Some(own) = tls.peer_certificate() {
        let all = [&*own].into_iter().chain(tls.peer_cert_chain().into_iter().flatten());
        data.insert(Arc::new(all.filter_map(|certificate| certificate.to_der().ok()).collect::<Chain>()));
    }
}

/// A proxy's own certificate is not its visitor's, and anyone else's header is only words.
pub fn of(request: &HttpRequest, site: &Site) -> Option<Arc<Chain>> {
    if !site.is_from_proxy(request) {
        return request.conn_data::<Arc<Chain>>().cloned();
    }
    in_header(request, site.certificate_header.as_ref()?.as_str())
}

pub fn in_header(request: &HttpRequest, name: &str) -> Option<Arc<Chain>> {
    // With two, the proxy has added its own to one that the visitor sent.
    let [value] = Vec::from_iter(request.headers().get_all(name))[..] else {
        return None;
    };
    decode(value.to_str().ok()?).map(Arc::new)
}

/// PEM, percent-encoded as nginx sends it or not; base64 DER, as HAProxy does; or that between colons (RFC 9440).
fn decode(value: &str) -> Option<Chain> {
    let text = percent_decode_str(value).decode_utf8().ok()?.replace("-----BEGIN CERTIFICATE-----", "");
    let der =
        |part: &str| BASE64_STANDARD.decode(part.replace(|c: char| c.is_whitespace() || c == ':', "")).ok();
    let chain: Chain = text
        .split("-----END CERTIFICATE-----")
        .filter(|part| !part.trim().is_empty())
        .map(der)
        .collect::<Option<_>>()?;
    Some(chain).filter(|chain| (1..=8).contains(&chain.len()))
}
