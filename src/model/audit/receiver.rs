//! A webhook or a syslog server that is sent a realm's logs, or the steps of an agency's agreements.

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use url::Url;
use utoipa::ToSchema;
use uuid::Uuid;

use crate::model::Time;
use crate::model::base::egress::Trust;
use crate::model::base::invalid::{At, Invalid};
use crate::model::base::secret::{Secret, reveal, reveal_one};
use crate::model::base::urls::check_url;
use crate::model::base::{reason, validate};

pub const CHECKPOINT: &str = "audit.checkpoint";
const SYSLOG: &str = "syslog+tls";
const SYSLOG_PORT: u16 = 6514;
const URL_BYTES: usize = 2000;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "kebab-case")]
#[schema(as = ReceiverTopic)]
pub enum Topic {
    Events,
    AdminEvents,
    Calls,
    /// They show how busy the whole server is, so only a receiver of all realms gets them.
    Checkpoints,
    /// All that an agency's receiver gets.
    Agreements,
}

pub enum Destination {
    Webhook(Url),
    Syslog(String, u16),
}

impl Destination {
    pub fn parse(text: &str) -> Result<Self, Invalid> {
        let unfit = || Invalid::new(reason::receiver::url());
        let url = Url::parse(text).ok().filter(|_| text.len() <= URL_BYTES).ok_or_else(unfit)?;
        if url.scheme() != SYSLOG {
            return check_url(text).map(Self::Webhook).map_err(|_| unfit());
        }
        let port = url.port().map(|port| format!(":{port}")).unwrap_or_default();
        let host =
            url.host_str().filter(|host| text.trim_end_matches('/') == format!("{SYSLOG}://{host}{port}"));
        Ok(Self::Syslog(host.ok_or_else(unfit)?.to_owned(), url.port().unwrap_or(SYSLOG_PORT)))
    }
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Settings {
    pub name: String,
    pub url: String,
    /// That of whoever chose the URL.
    pub trust: Trust,
    pub topics: Vec<Topic>,
    pub all_realms: bool,
    /// The current one, and perhaps the one before.
    pub secrets: Vec<SigningSecret>,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct SigningSecret {
    #[serde(serialize_with = "reveal_one")]
    pub secret: Secret,
    /// The end of its overlap.
    pub until: Option<Time>,
}

#[derive(Clone)]
pub struct Receiver {
    pub id: Uuid,
    /// The id of the agency, if it is not the realm's own.
    pub agency: Option<String>,
    pub settings: Settings,
    pub enabled: bool,
    /// In a row.
    pub failures: i32,
    pub last_error: Option<String>,
    pub delivered_at: Option<Time>,
}

#[derive(Clone, Default, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
pub struct ReceiverRep {
    /// Read-only, as are the last four.
    pub id: Option<String>,
    pub name: Option<String>,
    /// `https://…` for a webhook, or `syslog+tls://host:6514`.
    pub url: Option<String>,
    /// All that it may get, unless given.
    pub topics: Option<Vec<Topic>>,
    /// In `master` only, for an administrator of everything.
    pub all_realms: Option<bool>,
    /// One that is disabled loses nothing meanwhile.
    pub enabled: Option<bool>,
    /// For a new one: it is also sent what the logs already hold.
    pub from_start: Option<bool>,
    /// A webhook's, in the answer that makes it and never again.
    #[serde(default, serialize_with = "reveal")]
    #[schema(value_type = Option<String>)]
    pub secret: Option<Secret>,
    /// In a row.
    pub failures: Option<i32>,
    pub last_error: Option<String>,
    #[schema(value_type = Option<String>)]
    pub delivered_at: Option<Time>,
}

impl Receiver {
    /// It has no name and no URL yet.
    pub fn blank(agency: Option<String>, secret: Secret) -> Self {
        let (name, url, trust) = Default::default();
        let settings = Settings {
            name,
            url,
            trust,
            topics: Vec::new(),
            all_realms: false,
            secrets: vec![SigningSecret { secret, until: None }],
        };
        Self {
            id: Uuid::now_v7(),
            agency,
            settings,
            enabled: true,
            failures: 0,
            last_error: None,
            delivered_at: None,
        }
    }

    /// What `rep` omits stays.
    pub fn apply(mut self, rep: &ReceiverRep, trust: Trust) -> Result<Self, Invalid> {
        let own = &mut self.settings;
        let given = |sent: &Option<String>, kept: &str, field| {
            let text = Some(sent.as_deref().unwrap_or(kept).trim().to_owned());
            text.filter(|own| !own.is_empty()).ok_or_else(|| reason::field::required().at(field))
        };
        own.name = validate::label(&given(&rep.name, &own.name, "name")?).at("name")?;
        let url = given(&rep.url, &own.url, "url")?;
        if url != own.url {
            Destination::parse(&url).at("url")?;
            (own.url, own.trust) = (url, trust);
        }
        own.all_realms = rep.all_realms.unwrap_or(own.all_realms);
        let offered = match (&self.agency, own.all_realms) {
            (Some(_), _) => &[Topic::Agreements][..],
            (None, false) => &[Topic::Events, Topic::AdminEvents, Topic::Calls],
            (None, true) => &[Topic::Events, Topic::AdminEvents, Topic::Calls, Topic::Checkpoints],
        };
        let kept = if own.topics.is_empty() { offered } else { &own.topics };
        let topics = rep.topics.as_deref().unwrap_or(kept);
        if let Some(i) = topics.iter().position(|topic| !offered.contains(topic)) {
            return Err(reason::receiver::topic().at(format!("topics[{i}]")));
        } else if topics.is_empty() {
            return Err(reason::field::no_entries().at("topics"));
        } else if rep.secret.is_some() {
            return Err(reason::receiver::secret().at("secret"));
        }
        own.topics = offered.iter().copied().filter(|topic| topics.contains(topic)).collect();
        Ok(Self { enabled: rep.enabled.unwrap_or(self.enabled), ..self })
    }

    pub fn view(&self) -> ReceiverRep {
        let own = &self.settings;
        ReceiverRep {
            id: Some(self.id.to_string()),
            name: Some(own.name.clone()),
            url: Some(own.url.clone()),
            topics: Some(own.topics.clone()),
            all_realms: Some(own.all_realms),
            enabled: Some(self.enabled),
            failures: Some(self.failures),
            last_error: self.last_error.clone(),
            delivered_at: self.delivered_at,
            ..ReceiverRep::default()
        }
    }

    pub fn view_with_secret(&self) -> ReceiverRep {
        let is_webhook = !self.settings.url.starts_with(SYSLOG);
        ReceiverRep {
            secret: self.settings.secrets.first().filter(|_| is_webhook).map(|own| own.secret.clone()),
            ..self.view()
        }
    }

    /// For the audit log. A webhook's path may be a secret of its own.
    pub fn outline(&self) -> Value {
        let own = &self.settings;
        let origin = Url::parse(&own.url).map(|url| url[..url::Position::AfterPort].to_owned()).ok();
        json!({ "name": own.name, "origin": origin, "topics": own.topics, "allRealms": own.all_realms, "enabled": self.enabled })
    }
}

/// What is sent. A receiver may get one twice, and knows it by its id.
#[derive(Clone, Serialize, Deserialize)]
pub struct Message {
    pub id: String,
    #[serde(rename = "type")]
    pub kind: String,
    pub timestamp: Time,
    /// Its name, unless it has been deleted.
    pub realm: Option<String>,
    pub data: Value,
}

impl Message {
    pub fn new(kind: &str, realm: &str, data: Value, timestamp: Time) -> Self {
        Self { id: Uuid::now_v7().to_string(), kind: kind.into(), timestamp, realm: Some(realm.into()), data }
    }
}
