//! The outside servers that a realm uses. They hold secrets, so they are stored sealed, as one document.

use serde::{Deserialize, Serialize};

use super::invalid::Notes;
use super::mail::MailServer;
use super::reach::Trust;
use super::rep::export::Secrets;
use super::rep::{MASK, TextMap};
use super::unsupported;

#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Connections {
    pub mail: Option<Connection>,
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

    fn leads_where(&self, other: &Self, shape: &Shape) -> bool {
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

    /// A destination that the operator chose stays trusted, whoever changes the other settings.
    pub fn vouch(&mut self, old: Option<&Self>, shape: &Shape, trust: Trust) {
        let was_vouched = old.is_some_and(|old| old.trust == Trust::Operator && self.leads_where(old, shape));
        self.trust = if was_vouched { Trust::Operator } else { trust };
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
    }

    pub fn mail_view(&self, secrets: Secrets) -> TextMap {
        self.mail.as_ref().map(|mail| mail.view(&MailServer::SHAPE, secrets)).unwrap_or_default()
    }
}
