//! A realm's mail server.

use super::connection::Shape;
use crate::model::base::attributes::TextMap;
use crate::model::base::egress::Trust;
use crate::model::base::invalid::{At, Invalid, Notes};
use crate::model::base::reason;
use crate::model::base::secret::Secret;
use crate::model::base::validate;
use crate::model::people::user;
use crate::model::realm::connections::Connection;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Encryption {
    None,
    StartTls,
    Tls,
}

/// A display name and an address.
pub type Mailbox = (Option<String>, String);

pub struct MailServer {
    pub host: String,
    pub port: u16,
    pub encryption: Encryption,
    pub login: Option<(String, Secret)>,
    pub from: Mailbox,
    pub reply_to: Option<Mailbox>,
    pub envelope_from: Option<String>,
    pub trust: Trust,
}

impl MailServer {
    pub const SHAPE: Shape =
        Shape { secrets: &["password"], destination: &["host", "port", "user", "ssl", "starttls"] };

    /// Keycloak's `smtpServer`. Without a host there is none.
    pub fn read(
        sent: &TextMap,
        old: Option<&Connection>,
        notes: &mut Notes,
    ) -> Result<Option<Connection>, Invalid> {
        let mut connection = Connection::new(sent.clone());
        if sent.get("authType") == Some("token") {
            notes.add("authType", reason::mail::token_auth());
            return Ok(None);
        }
        connection.config.0.retain(|name, _| !name.starts_with("authToken"));
        connection.unmask(old, &Self::SHAPE, notes);
        sent.get("host").map(|_| Self::of(&connection).map(|_| connection)).transpose()
    }

    pub fn of(connection: &Connection) -> Result<Self, Invalid> {
        let config = &connection.config;
        let on = |name| config.flag(name).map(|flag| flag == Some(true));
        let label = |name| config.get(name).map(validate::label).transpose().at(name);
        let address = |name| user::email(config.get(name).unwrap_or_default()).at(name);
        let mailbox = |name, display_name| Ok::<_, Invalid>(Some(label(display_name)?).zip(address(name)?));
        let encryption = match (on("ssl")?, on("starttls")?) {
            (true, _) => Encryption::Tls,
            (false, true) => Encryption::StartTls,
            (false, false) => Encryption::None,
        };
        let port =
            config.get("port").map_or(Ok(if encryption == Encryption::Tls { 465 } else { 25 }), str::parse);
        let password = config.get("password").unwrap_or_default().into();
        Ok(Self {
            host: label("host")?.unwrap_or_default(),
            port: port.map_err(|_| reason::mail::port().at("port"))?,
            encryption,
            login: if on("auth")? { Some((label("user")?.unwrap_or_default(), password)) } else { None },
            from: mailbox("from", "fromDisplayName")?.ok_or_else(|| reason::field::required().at("from"))?,
            reply_to: mailbox("replyTo", "replyToDisplayName")?,
            envelope_from: address("envelopeFrom")?,
            trust: connection.trust,
        })
    }
}
