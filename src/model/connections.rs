//! The outside servers that a realm uses. They hold secrets, so they are stored sealed, as one document.

use serde::{Deserialize, Serialize};

use super::directory::Directory;
use super::invalid::Notes;
use super::mail::MailServer;
use super::reach::Trust;
use super::rep::export::Secrets;
use super::rep::{MASK, TextMap};
use super::unsupported;
use super::upstream::Upstream;

#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Connections {
    pub mail: Option<Connection>,
    pub upstreams: Vec<Upstream>,
    pub directories: Vec<Directory>,
}

/// One server's settings, under Keycloak's names.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Connection {
    pub config: TextMap,
    pub trust: Trust,
}

/// Which of a kind of server's settings are secret, and which say where the secrets go.
pub struct Shape {
    pub secrets: &'static [&'static str],
    pub destination: &'static [&'static str],
}

impl Connection {
    pub fn new(mut config: TextMap) -> Self {
        config.0.retain(|_, value| !value.is_empty());
        Self { config, trust: Trust::default() }
    }

    pub fn leads_where(&self, other: &Self, shape: &Shape) -> bool {
        shape.destination.iter().all(|name| other.config.get(name) == self.config.get(name))
    }

    /// While the destination stays, a mask stands for the stored secret. A new destination never gets the old one.
    pub fn unmask(&mut self, old: Option<&Self>, shape: &Shape, notes: &mut Notes) {
        let old = old.filter(|old| self.leads_where(old, shape));
        for name in shape.secrets {
            if self.config.get(name).is_some_and(|sent| unsupported::is_placeholder(&sent.into())) {
                self.config.0.remove(*name);
                match old.and_then(|old| old.config.get(name)) {
                    Some(kept) => self.config.set(name, kept),
                    None => notes.add(
                        name,
                        "is a mask or a placeholder, and there is no secret for this host; set it again",
                    ),
                }
            }
        }
    }

    /// A destination keeps the trust of whoever chose it. Someone who only saves other settings,
    /// even the operator, does not vouch for it.
    pub fn vouch(&mut self, old: Option<&Self>, shape: &Shape, trust: Trust) {
        self.trust = old.filter(|old| self.leads_where(old, shape)).map_or(trust, |old| old.trust);
    }

    pub fn view(&self, shape: &Shape, secrets: Secrets) -> TextMap {
        let mut config = self.config.clone();
        // Even an export without secrets has masks: they are what tells an update to keep the stored ones.
        for name in
            shape.secrets.iter().filter(|name| secrets != Secrets::Shown && self.config.get(name).is_some())
        {
            config.set(name, MASK);
        }
        config
    }
}

impl Connections {
    /// For connections that come in place of `old`, from someone who is trusted so far.
    pub fn vouch(&mut self, old: &Self, trust: Trust) {
        self.mail.iter_mut().for_each(|mail| mail.vouch(old.mail.as_ref(), &MailServer::SHAPE, trust));
        for own in &mut self.upstreams {
            let before = old.upstream(&own.alias).filter(|before| before.kind == own.kind);
            own.connection.vouch(before.map(|before| &before.connection), &Upstream::SHAPE, trust);
        }
        for own in &mut self.directories {
            own.connection.vouch(
                old.directory(&own.id).map(|before| &before.connection),
                &Directory::SHAPE,
                trust,
            );
        }
    }

    pub fn upstream(&self, alias: &str) -> Option<&Upstream> {
        self.upstreams.iter().find(|own| own.alias == alias)
    }

    pub fn directory(&self, id: &str) -> Option<&Directory> {
        self.directories.iter().find(|own| own.id == id)
    }

    /// In the order in which they are asked.
    pub fn enabled_directories(&self) -> Vec<&Directory> {
        let mut enabled: Vec<&Directory> = self.directories.iter().filter(|own| own.is_enabled()).collect();
        enabled.sort_by_key(|own| own.priority());
        enabled
    }

    pub fn mail_view(&self, secrets: Secrets) -> TextMap {
        self.mail.as_ref().map(|mail| mail.view(&MailServer::SHAPE, secrets)).unwrap_or_default()
    }
}
