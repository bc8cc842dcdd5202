//! A realm's outside servers, taken together.

use super::mail_server::MailServer;
use crate::model::base::attributes::TextMap;
use crate::model::base::egress::Trust;
use crate::model::base::secret::Secrets;
use crate::model::realm::connections::{Connections, Directory, Upstream};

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
