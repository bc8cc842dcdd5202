//! Sending one mail by SMTP.

use std::net::SocketAddr;

use lettre::address::Envelope;
use lettre::message::{Mailbox, SinglePart};
use lettre::transport::smtp::authentication::Credentials;
use lettre::transport::smtp::client::{Certificate, Tls, TlsParameters};
use lettre::transport::smtp::extension::ClientId;
use lettre::{Address, Message, SmtpTransport, Transport};

use super::{Outbound, OutboundError, TIMEOUT, refused, resolve};
use crate::model::login::mail::Mail;
use crate::model::sources::mail_server;
use crate::model::sources::mail_server::{Encryption, MailServer};

fn message(server: &MailServer, mail: Mail, id: uuid::Uuid) -> Result<Message, OutboundError> {
    let address = |text: &str| text.parse::<Address>().map_err(refused);
    let mailbox =
        |(name, own): &mail_server::Mailbox| address(own).map(|own| Mailbox::new(name.clone(), own));
    let (from, to) = (mailbox(&server.from)?, address(&mail.to)?);
    let sender = server.envelope_from.as_deref().map_or_else(|| Ok(from.email.clone()), address)?;
    let mut builder = Message::builder()
        // The same at every try, so that a receiver can drop a second copy.
        .message_id(Some(format!("<{id}@{}>", from.email.domain())))
        .envelope(Envelope::new(Some(sender), vec![to.clone()]).map_err(refused)?)
        .from(from)
        .to(to.into())
        .subject(mail.subject);
    if let Some(reply_to) = &server.reply_to {
        builder = builder.reply_to(mailbox(reply_to)?);
    }
    builder.singlepart(SinglePart::plain(mail.text)).map_err(refused)
}

impl Outbound {
    fn transport(
        &self,
        server: &MailServer,
        address: SocketAddr,
    ) -> Result<SmtpTransport, lettre::transport::smtp::Error> {
        let tls = || {
            let add = |tls: lettre::transport::smtp::client::TlsParametersBuilder, der: &Vec<u8>| {
                Certificate::from_der(der.clone()).map(|own| tls.add_root_certificate(own))
            };
            self.authorities.iter().try_fold(TlsParameters::builder(server.host.clone()), add)?.build()
        };
        let tls = match server.encryption {
            Encryption::None => Tls::None,
            Encryption::StartTls => Tls::Required(tls()?),
            Encryption::Tls => Tls::Wrapper(tls()?),
        };
        let domain =
            server.from.1.rsplit('@').next().filter(|domain| domain.is_ascii()).unwrap_or("localhost");
        let builder = SmtpTransport::builder_dangerous(address.ip().to_string())
            .port(address.port())
            .tls(tls)
            .hello_name(ClientId::Domain(domain.to_owned()))
            .timeout(Some(TIMEOUT));
        Ok(match &server.login {
            Some((user, password)) => {
                builder.credentials(Credentials::new(user.clone(), password.expose().clone())).build()
            }
            None => builder.build(),
        })
    }

    pub async fn send_mail(
        &self,
        server: MailServer,
        mail: Mail,
        id: uuid::Uuid,
    ) -> Result<(), OutboundError> {
        let (message, mut last) = (message(&server, mail, id)?, None);
        for address in resolve(&server.host, server.port, self.admit(server.trust)?, &self.allowed)
            .await?
            .into_iter()
            .take(2)
        {
            let (transport, message) = (self.transport(&server, address).map_err(refused)?, message.clone());
            let sending = tokio::task::spawn_blocking(move || transport.send(&message));
            last = match tokio::time::timeout(TIMEOUT * 3, sending).await {
                Ok(Ok(Ok(_))) => return Ok(()),
                // Replies 530 to 539 are about our login, which the operator may yet put right.
                Ok(Ok(Err(error)))
                    if error.is_permanent()
                        && error.status().is_none_or(|code| u16::from(code) / 10 != 53) =>
                {
                    return Err(refused(error));
                }
                Ok(Ok(Err(error))) => Some(error.to_string()),
                _ => None,
            };
        }
        Err(OutboundError::Unreachable(last.unwrap_or_else(|| "the mail server took too long".into())))
    }
}
