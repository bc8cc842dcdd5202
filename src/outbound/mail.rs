//! Sending one mail by SMTP.

use std::collections::HashMap;
use std::io;
use std::net::SocketAddr;
use std::pin::Pin;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::task::{Context, Poll};
use std::time::{Duration, Instant};

use lettre::address::Envelope;
use lettre::message::{Mailbox, SinglePart};
use lettre::transport::smtp;
use lettre::transport::smtp::authentication::{Credentials, Mechanism};
use lettre::transport::smtp::client::{AsyncSmtpConnection, AsyncTokioStream, Certificate, TlsParameters};
use lettre::transport::smtp::extension::ClientId;
use lettre::{Address, Message};
use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};

use super::http::Request;
use super::{Outbound, OutboundError, TIMEOUT, refused, unreachable, within};
use crate::crypto;
use crate::model::base::limits::OUTBOUND_BYTES;
use crate::model::base::secret::Secret;
use crate::model::login::mail::Mail;
use crate::model::sources::mail_server;
use crate::model::sources::mail_server::{Encryption, Login, MailServer, TokenSource};

/// RFC 5321 §4.5.3.2: five minutes for a greeting or a command. A client that gives up on a server which is still
/// taking the message sends it twice, so the message gets the sum of the times for its five steps.
const STEP: Duration = Duration::from_secs(5 * 60);
const MESSAGE: Duration = Duration::from_secs(25 * 60);
const SERVER: &str = "the mail server";

/// Access tokens for mail servers, by a digest of what they were had with, and when each is to be renewed.
#[derive(Default)]
pub(super) struct Tokens(Mutex<HashMap<[u8; 32], (Instant, Secret)>>);

/// A connection that reads only so much. lettre would keep a line of any length.
#[derive(Debug)]
struct Metered<S> {
    stream: S,
    peer: SocketAddr,
    read: usize,
}

impl<S: AsyncRead + Unpin> AsyncRead for Metered<S> {
    fn poll_read(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        buffer: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        if self.read > OUTBOUND_BYTES {
            return Poll::Ready(Err(io::Error::other("its answers are too long")));
        }
        let before = buffer.filled().len();
        let outcome = Pin::new(&mut self.stream).poll_read(context, buffer);
        self.read += buffer.filled().len() - before;
        outcome
    }
}

impl<S: AsyncWrite + Unpin> AsyncWrite for Metered<S> {
    fn poll_write(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        bytes: &[u8],
    ) -> Poll<io::Result<usize>> {
        Pin::new(&mut self.stream).poll_write(context, bytes)
    }

    fn poll_flush(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.stream).poll_flush(context)
    }

    fn poll_shutdown(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.stream).poll_shutdown(context)
    }
}

impl<S: AsyncRead + AsyncWrite + Send + Sync + Unpin + std::fmt::Debug> AsyncTokioStream for Metered<S> {
    fn peer_addr(&self) -> io::Result<SocketAddr> {
        Ok(self.peer)
    }
}

/// With its domain in Punycode, so that only a name before the `@` that is not ASCII needs SMTPUTF8.
fn address(text: &str) -> Result<Address, OutboundError> {
    let own: Address = text.parse().map_err(refused)?;
    match url::Host::parse(own.domain()) {
        Ok(domain) if !own.domain().is_ascii() => {
            Address::new(own.user(), domain.to_string()).map_err(refused)
        }
        _ => Ok(own),
    }
}

fn message(server: &MailServer, mail: Mail, id: uuid::Uuid) -> Result<Message, OutboundError> {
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

async fn step<T>(
    limit: Duration,
    work: impl Future<Output = Result<T, smtp::Error>>,
) -> Result<T, OutboundError> {
    // Replies 530 to 539 are about our login, which the operator may yet put right.
    let judged = |error: smtp::Error| {
        let is_final = error.is_permanent() && error.status().is_none_or(|code| u16::from(code) / 10 != 53);
        if is_final { refused(error) } else { unreachable(error) }
    };
    within(limit, SERVER, async { work.await.map_err(judged) }).await
}

impl Outbound {
    fn tls_for(&self, server: &MailServer) -> Result<TlsParameters, smtp::Error> {
        let (mut tls, is_lenient) =
            (TlsParameters::builder(server.host.clone()), server.encryption == Encryption::Opportunistic);
        for der in &self.authorities {
            tls = tls.add_root_certificate(Certificate::from_der(der.clone())?);
        }
        tls.dangerous_accept_invalid_certs(is_lenient).dangerous_accept_invalid_hostnames(is_lenient).build()
    }

    async fn greet(
        &self,
        server: &MailServer,
        name: &ClientId,
    ) -> Result<AsyncSmtpConnection, OutboundError> {
        let stream = self.connect(&server.host, server.port, server.trust).await?;
        let peer = stream.peer_addr().map_err(unreachable)?;
        let stream: Box<dyn AsyncTokioStream> = if server.encryption == Encryption::Tls {
            Box::new(Metered {
                stream: within(STEP, SERVER, self.secure(&server.host, stream)).await?,
                peer,
                read: 0,
            })
        } else {
            Box::new(Metered { stream, peer, read: 0 })
        };
        step(STEP, AsyncSmtpConnection::connect_with_transport(stream, name)).await
    }

    async fn open_mail_server(&self, server: &MailServer) -> Result<AsyncSmtpConnection, OutboundError> {
        let name = ClientId::Domain(address(&server.from.1)?.domain().to_owned());
        let mut connection = self.greet(server, &name).await?;
        match server.encryption {
            Encryption::StartTls => {
                step(STEP, connection.starttls(self.tls_for(server).map_err(refused)?, &name)).await?
            }
            Encryption::Opportunistic if connection.can_starttls() => {
                // A relay may offer what it cannot do, or only a version of TLS that is long out of use.
                if let Err(error) =
                    step(3 * TIMEOUT, connection.starttls(self.tls_for(server).map_err(refused)?, &name))
                        .await
                {
                    tracing::warn!(
                        "mail goes to {} in clear, since its STARTTLS failed: {error}",
                        server.host
                    );
                    drop(connection);
                    return self.greet(server, &name).await;
                }
            }
            _ => {}
        }
        Ok(connection)
    }

    fn tokens(&self) -> MutexGuard<'_, HashMap<[u8; 32], (Instant, Secret)>> {
        self.mail_tokens.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Also returns the key that it is kept under.
    async fn mail_token(
        &self,
        server: &MailServer,
        source: &TokenSource,
    ) -> Result<([u8; 32], Secret), OutboundError> {
        let (trust, secret) = (self.admit(server.trust)?, source.client_secret.expose());
        let key = crypto::sha256(
            format!("{:?}", (&source.url, &source.scope, &source.client_id, secret, trust)).as_bytes(),
        );
        self.tokens().retain(|_, (until, _)| Instant::now() < *until);
        if let Some((_, token)) = self.tokens().get(&key) {
            return Ok((key, token.clone()));
        }
        let fields = [
            ("grant_type", "client_credentials"),
            ("client_id", &source.client_id),
            ("client_secret", secret),
        ];
        let request = Request::form(
            &source.url,
            trust,
            fields.into_iter().chain(source.scope.as_deref().map(|own| ("scope", own))),
        );
        // Like a refused password, it may yet be put right.
        let reply =
            self.send_for_object(request, "the mail server's token endpoint").await.map_err(|error| {
                match error {
                    OutboundError::Refused(cause) => unreachable(cause),
                    other => other,
                }
            })?;
        let token = reply["access_token"].as_str().filter(|own| own.len() <= 16 * 1024).map(Secret::from);
        let token =
            token.ok_or_else(|| unreachable("the mail server's token endpoint gave no access token"))?;
        let seconds = reply["expires_in"].as_u64().unwrap_or(0).min(3600).saturating_sub(60);
        self.tokens().insert(key, (Instant::now() + Duration::from_secs(seconds), token.clone()));
        Ok((key, token))
    }

    pub async fn send_mail(
        &self,
        server: MailServer,
        mail: Mail,
        id: uuid::Uuid,
    ) -> Result<(), OutboundError> {
        let message = message(&server, mail, id)?;
        let mut connection = self.open_mail_server(&server).await?;
        match &server.login {
            Some((user, Login::Password(password))) => {
                let credentials = Credentials::new(user.clone(), password.expose().clone());
                step(STEP, connection.auth(&[Mechanism::Plain, Mechanism::Login], &credentials)).await?;
            }
            Some((user, Login::Token(source))) => {
                let (key, token) = self.mail_token(&server, source).await?;
                let user = if user.is_empty() { &server.from.1 } else { user };
                let credentials = Credentials::new(user.clone(), token.expose().clone());
                let outcome = step(STEP, connection.auth(&[Mechanism::Xoauth2], &credentials)).await;
                outcome.inspect_err(|_| drop(self.tokens().remove(&key)))?;
            }
            None => {}
        }
        step(MESSAGE, connection.send(message.envelope(), &message.formatted())).await?;
        drop(step(TIMEOUT, connection.quit()).await);
        Ok(())
    }

    /// For someone who waits for the answer.
    pub async fn send_test_mail(&self, server: MailServer, mail: Mail) -> Result<(), OutboundError> {
        within(3 * TIMEOUT, SERVER, self.send_mail(server, mail, uuid::Uuid::new_v4())).await
    }
}
