//! What the portal gives people to paste: calls for a shell, and the configuration of a gateway.
//! Another agency may have written parts of them, so each value is quoted, or has only characters that need no quotes.

use askama::Template;
use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use url::Url;

use crate::crypto;
use crate::model::base::urls::segment;
use crate::model::exchange::base_url;

/// In place of a gateway's secret that cannot be shown.
pub const NO_CREDENTIAL: &str = "BASE64_OF_ID_AND_SECRET";

/// One word for a shell.
fn quoted(text: &str) -> String {
    format!("'{}'", text.replace('\'', r"'\''"))
}

/// `start`, and then the secret or the variable that holds it.
fn with_secret(start: &str, secret: Option<&str>, variable: &str) -> String {
    secret
        .map_or_else(|| format!("\"{start}${{{variable}:?}}\""), |secret| quoted(&format!("{start}{secret}")))
}

fn curl((method, url): (&str, &str), header: Option<String>) -> String {
    let method = match method {
        "GET" => String::new(),
        "HEAD" => " -I".to_owned(),
        other => format!(" -X {}", quoted(other)),
    };
    let header = header.map(|header| format!(" \\\n  -H {header}")).unwrap_or_default();
    format!("curl -sSg{method} {}{header}", quoted(url))
}

pub fn call_as_stranger(url: &str) -> String {
    curl(("GET", url), None)
}

pub fn call_with_key(call: (&str, &str), key: Option<&str>) -> String {
    curl(call, Some(with_secret("Authorization: Apikey ", key, "API_KEY")))
}

pub fn call_with_token(
    call: (&str, &str),
    (token_url, resource): (&str, &str),
    (id, secret): (&str, Option<&str>),
) -> String {
    let fields = [
        "grant_type=client_credentials".to_owned(),
        quoted(&format!("client_id={id}")),
        with_secret("client_secret=", secret, "CLIENT_SECRET"),
        quoted(&format!("resource={resource}")),
    ];
    let fields = String::from_iter(fields.map(|field| format!(" \\\n  --data-urlencode {field}")));
    let cut = r#"sed -E 's/.*"access_token":"([^"]*)".*/\1/'"#;
    let call = curl(call, Some("\"Authorization: Bearer $TOKEN\"".into()));
    format!("TOKEN=$(curl -sSg {}{fields} |\n  {cut})\n{call}", quoted(token_url))
}

/// One side of a gateway.
pub struct Address {
    is_https: bool,
    host: String,
    port: u16,
    /// As a `Host` header has it.
    authority: String,
    origin: String,
}

impl Address {
    /// Only a URL that could be a base URL, and so is safe in a configuration.
    pub fn of(url: &str) -> Option<Self> {
        let origin = base_url::split(&base_url::spelling(url).ok()?).0.to_owned();
        let url = Url::parse(&origin).ok()?;
        Some(Self {
            is_https: url.scheme() == "https",
            host: url.host_str()?.to_owned(),
            port: url.port_or_known_default()?,
            authority: origin.split_once("://")?.1.to_owned(),
            origin,
        })
    }

    /// What to listen on. Only an address of this machine's own is taken as it is.
    fn listener(&self) -> String {
        match self.host.as_str() {
            "localhost" => format!("127.0.0.1:{}", self.port),
            host if host.starts_with("127.") || host == "[::1]" => format!("{host}:{}", self.port),
            _ => self.port.to_string(),
        }
    }
}

pub struct Gateway {
    /// Tells this API's names from others in one configuration.
    name: String,
    front: Address,
    upstream: Address,
    checker: Address,
    check_path: String,
    credential: String,
}

#[derive(Template)]
#[template(path = "snippets/nginx.txt")]
struct Nginx<'a> {
    gateway: &'a Gateway,
    http: String,
    server: String,
}

#[derive(Template)]
#[template(path = "snippets/caddy.txt")]
struct Caddy<'a> {
    gateway: &'a Gateway,
}

impl Gateway {
    /// `check_url` is percent-encoded.
    pub fn new(
        [front, upstream]: [&str; 2],
        check_url: &str,
        (id, secret): (&str, Option<&str>),
    ) -> Option<Self> {
        let (origin, path) = base_url::split(check_url);
        let basic = |secret| BASE64_STANDARD.encode(format!("{}:{}", segment(id), segment(secret)));
        Some(Self {
            name: format!("tgix_{}", &crypto::hex_digest(&check_url.into())[..8]),
            front: Address::of(front)?,
            upstream: Address::of(upstream)?,
            checker: Address::of(origin)?,
            check_path: path.to_owned(),
            credential: secret.map_or(NO_CREDENTIAL.into(), basic),
        })
    }

    /// The example's two files in one, with this API's settings.
    pub fn nginx(&self) -> String {
        let body = |file: &'static str| file.split_once("\n\n").map_or(file, |(_, body)| body).trim_end();
        let Address { host, authority, is_https, .. } = &self.checker;
        let mut check = vec![
            format!(
                "proxy_pass {}://{}{};",
                if *is_https { "https" } else { "http" },
                self.name,
                self.check_path
            ),
            format!("proxy_set_header Host {authority};"),
        ];
        check.extend(is_https.then(|| verification(host).join("\n    ")));
        let server = body(include_str!("../../../examples/gateway/tgix-server.conf"));
        let server = server.replace("proxy_pass $tgix_check;", &check.join("\n    "));
        let server = server.lines().map(|line| format!("    {line}").trim_end().to_owned());
        let http = body(include_str!("../../../examples/gateway/tgix-http.conf"));
        let http = http.replace("log_format tgix ", &format!("log_format {} ", self.name));
        Nginx { gateway: self, http, server: Vec::from_iter(server).join("\n") }.to_string()
    }

    pub fn caddy(&self) -> String {
        Caddy { gateway: self }.to_string()
    }
}

/// nginx checks no certificate unless it is told to.
fn verification(host: &str) -> [String; 5] {
    [
        "proxy_ssl_verify on;".into(),
        "proxy_ssl_verify_depth 4;".into(),
        "proxy_ssl_trusted_certificate /etc/ssl/certs/ca-certificates.crt;".into(),
        "proxy_ssl_server_name on;".into(),
        format!("proxy_ssl_name {host};"),
    ]
}
