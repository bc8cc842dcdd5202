//! Configuration for a client, ready to paste. Each value is quoted for the language that it stands in.

use askama::Template;

use crate::model::base::urls::RealmUrls;
use crate::web::console::prelude::*;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Style {
    Web,
    Public,
    Service,
    HealthId,
}

struct Facts<'a> {
    style: Style,
    urls: &'a RealmUrls,
    id: String,
    secret: &'a str,
    redirect: String,
    uses_pkce: bool,
}

impl Facts<'_> {
    fn shell(&self, value: &str) -> String {
        format!("'{}'", value.replace('\'', r"'\''"))
    }

    /// For JavaScript and for YAML.
    fn quoted(&self, value: &str) -> String {
        json!(value).to_string()
    }

    fn php(&self, value: &str) -> String {
        format!("'{}'", value.replace('\\', r"\\").replace('\'', r"\'"))
    }

    fn token_url(&self) -> String {
        if self.style == Style::HealthId {
            self.urls.join("health-id/api/v1/token")
        } else {
            self.urls.protocol("token")
        }
    }

    fn sign_in_url(&self) -> String {
        let request = [("client_id", &*self.id), ("response_type", "code"), ("redirect_uri", &self.redirect)];
        match self.style {
            Style::HealthId => with_query(&self.urls.join("health-id/oauth/redirect"), &request),
            _ => with_query(&self.urls.protocol("auth"), &request) + "&scope=openid",
        }
    }
}

macro_rules! snippets {
    ($($name:ident $path:literal,)*) => {$(
        #[derive(Template)]
        #[template(path = $path, escape = "none")]
        struct $name<'a> {
            c: &'a Facts<'a>,
        }
    )*};
}

snippets! {
    Curl "snippets/curl.txt",
    Spring "snippets/spring.txt",
    Node "snippets/node.txt",
    Php "snippets/php.txt",
}

pub fn all(urls: &RealmUrls, client: &ClientRep, secret: &str) -> Vec<Part> {
    let style = match client.attributes.as_ref().and_then(|all| all.get("tgix.dialect")) {
        Some("health-id") => Style::HealthId,
        None if is_on(client.bearer_only) || text(&client.client_authenticator_type) != "client-secret" => {
            return Vec::new();
        }
        None if is_on(client.standard_flow_enabled) => {
            if is_on(client.public_client) {
                Style::Public
            } else {
                Style::Web
            }
        }
        None if is_on(client.service_accounts_enabled) => Style::Service,
        _ => return Vec::new(),
    };
    let absolute = client.redirect_uris.iter().flatten().find(|uri| !uri.starts_with(['/', '*']));
    let c = &Facts {
        style,
        urls,
        id: text(&client.client_id),
        secret,
        redirect: absolute
            .map_or("http://localhost:3000/callback".into(), |uri| uri.replace('*', "callback")),
        uses_pkce: style == Style::Public
            || client.attributes.as_ref().and_then(|all| all.get("pkce.code.challenge.method"))
                == Some("S256"),
    };
    let texts = [
        ("curl", Curl { c }.to_string()),
        ("Spring Boot", Spring { c }.to_string()),
        ("Node.js", Node { c }.to_string()),
        ("PHP", Php { c }.to_string()),
    ];
    texts.into_iter().map(|(title, text)| Part::Code(title.into(), text.trim().to_owned())).collect()
}
