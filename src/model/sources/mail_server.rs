//! A realm's mail server.

use super::connection::Shape;
use crate::model::base::attributes::TextMap;
use crate::model::base::egress::Trust;
use crate::model::base::invalid::{At, Invalid, Notes};
use crate::model::base::reason;
use crate::model::base::secret::Secret;
use crate::model::base::urls::check_url;
use crate::model::base::validate;
use crate::model::people::user;
use crate::model::realm::connections::Connection;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Encryption {
    /// STARTTLS if the server offers it, with whatever certificate. It stops a listener, and not an impostor (RFC 7435).
    Opportunistic,
    StartTls,
    Tls,
}

/// A display name and an address.
pub type Mailbox = (Option<String>, String);

pub enum Login {
    Password(Secret),
    /// XOAUTH2, with a token from the client credentials grant.
    Token(TokenSource),
}

pub struct TokenSource {
    pub url: String,
    pub scope: Option<String>,
    pub client_id: String,
    pub client_secret: Secret,
}

pub struct MailServer {
    pub host: String,
    pub port: u16,
    pub encryption: Encryption,
    pub login: Option<(String, Login)>,
    pub from: Mailbox,
    pub reply_to: Option<Mailbox>,
    pub envelope_from: Option<String>,
    pub trust: Trust,
}

impl MailServer {
    pub const SHAPE: Shape = Shape {
        secrets: &["password", "authTokenClientSecret"],
        destination: &[
            "host",
            "port",
            "user",
            "ssl",
            "starttls",
            "authTokenUrl",
            "authTokenClientId",
            "authTokenScope",
        ],
    };

    /// Keycloak's `smtpServer`. Without a host there is none.
    pub fn read(
        sent: &TextMap,
        old: Option<&Connection>,
        notes: &mut Notes,
    ) -> Result<Option<Connection>, Invalid> {
        let mut connection = Connection::new(sent.clone());
        connection.unmask(old, &Self::SHAPE, notes);
        sent.get("host").map(|_| Self::of(&connection).map(|_| connection)).transpose()
    }

    pub fn of(connection: &Connection) -> Result<Self, Invalid> {
        let config = &connection.config;
        let on = |name| config.flag(name).map(|flag| flag == Some(true));
        let label = |name| config.get(name).map(validate::label).transpose().at(name);
        let address = |name| user::email(config.get(name).unwrap_or_default()).at(name);
        let mailbox = |name, display_name| Ok::<_, Invalid>(Some(label(display_name)?).zip(address(name)?));
        let need =
            |name| config.get(name).map(String::from).ok_or_else(|| reason::field::required().at(name));
        let login = match config.get("authType") {
            _ if !on("auth")? => None,
            Some("token") => Some(Login::Token(TokenSource {
                url: check_url(&need("authTokenUrl")?).at("authTokenUrl")?.into(),
                scope: label("authTokenScope")?,
                client_id: need("authTokenClientId")?,
                client_secret: config.get("authTokenClientSecret").unwrap_or_default().into(),
            })),
            _ => Some(Login::Password(config.get("password").unwrap_or_default().into())),
        };
        let host = label("host")?.unwrap_or_default();
        let is_near = check_url(&format!("http://{host}")).is_ok();
        let encryption = match (on("ssl")?, on("starttls")?) {
            (true, _) => Encryption::Tls,
            (false, true) => Encryption::StartTls,
            (false, false) if matches!(login, Some(Login::Token(_))) && !is_near => Encryption::StartTls,
            (false, false) => Encryption::Opportunistic,
        };
        let port =
            config.get("port").map_or(Ok(if encryption == Encryption::Tls { 465 } else { 25 }), str::parse);
        let from = mailbox("from", "fromDisplayName")?.ok_or_else(|| reason::field::required().at("from"));
        let user = label("user")?.unwrap_or_default();
        Ok(Self {
            host,
            port: port.map_err(|_| reason::mail::port().at("port"))?,
            encryption,
            login: login.map(|login| (user, login)),
            from: from?,
            reply_to: mailbox("replyTo", "replyToDisplayName")?,
            envelope_from: address("envelopeFrom")?,
            trust: connection.trust,
        })
    }
}
