//! Sending messages to a webhook (Standard Webhooks), and to a syslog server over TLS (RFC 5424 and RFC 5425).

use std::time::Duration;

use chrono::SecondsFormat;
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use url::Url;

use super::http::Request;
use super::{Outbound, OutboundError, refused, unreachable, within};
use crate::crypto::webhook;
use crate::model::Time;
use crate::model::audit::receiver::{Message, Settings};
use crate::model::base::egress::Trust;

const ANSWER_BYTES: usize = 64 * 1024;
const SYSLOG_TIMEOUT: Duration = Duration::from_secs(30);
/// The facility "log audit", and the severity "informational".
const PRIORITY: u8 = 13 * 8 + 6;

/// With its length before it. JSON has no line break, and the header has only what RFC 5424 allows there.
fn frame(message: &Message, host: &str) -> String {
    let token = |text: &str, most| {
        Some(String::from_iter(text.chars().filter(char::is_ascii_graphic).take(most)))
            .filter(|own| !own.is_empty())
    };
    let [host, kind] = [token(host, 255), token(&message.kind, 32)].map(|own| own.unwrap_or("-".into()));
    let time = message.timestamp.to_rfc3339_opts(SecondsFormat::Micros, true);
    let line = format!("<{PRIORITY}>1 {time} {host} tgix-idp - {kind} - {}", serde_json::json!(message));
    format!("{} {line}", line.len())
}

impl Outbound {
    /// During an overlap it is signed with both secrets.
    pub async fn post_to_webhook(
        &self,
        url: &Url,
        settings: &Settings,
        message: &Message,
        now: Time,
    ) -> Result<(), OutboundError> {
        let (body, time) = (serde_json::json!(message).to_string(), now.timestamp());
        let secrets = settings.secrets.iter().filter(|own| own.until.is_none_or(|end| now < end));
        let signatures = secrets.map(|own| webhook::signature(&own.secret, &message.id, time, &body));
        let signatures = signatures.collect::<Result<Vec<_>, _>>().map_err(refused)?;
        let request = Request::post(url.as_str(), settings.trust, ("application/json", body))
            .header("webhook-id", &message.id)
            .header("webhook-timestamp", time.to_string())
            .header("webhook-signature", signatures.join(" "));
        match self.send(request, ANSWER_BYTES).await?.status {
            200..300 => Ok(()),
            status => Err(refused(format!("the receiver answered {status}"))),
        }
    }

    /// Syslog acknowledges nothing. But a server that closes the connection after we have has read all that came before.
    pub async fn send_to_syslog(
        &self,
        (name, port, trust): (&str, u16, Trust),
        own_host: &str,
        messages: &[Message],
    ) -> Result<(), OutboundError> {
        let work = async {
            let mut stream = self.secure(name, self.connect(name, port, trust).await?).await?;
            let frames = String::from_iter(messages.iter().map(|message| frame(message, own_host)));
            stream.write_all(frames.as_bytes()).await.map_err(unreachable)?;
            stream.shutdown().await.map_err(unreachable)?;
            match stream.read(&mut [0]).await.map_err(unreachable)? {
                0 => Ok(()),
                _ => Err(refused("it answered, which no syslog server does")),
            }
        };
        within(SYSLOG_TIMEOUT, name, Box::pin(work)).await
    }
}
