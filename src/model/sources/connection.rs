//! The settings of an outside server, and who vouches for its destination.

use crate::model::base::attributes::TextMap;
use crate::model::base::egress::Trust;
use crate::model::base::invalid::Notes;
use crate::model::base::reason;
use crate::model::base::secret;
use crate::model::base::secret::{MASK, Secrets};
use crate::model::realm::connections::Connection;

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
            if self.config.get(name).is_some_and(|sent| secret::is_placeholder(&sent.into())) {
                self.config.0.remove(*name);
                match old.and_then(|old| old.config.get(name)) {
                    Some(kept) => self.config.set(name, kept),
                    None => notes.add(name, reason::source::masked_secret()),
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
