//! Mail that administrators send, and the realm's mail server.

use crate::flows::admin::error::AdminError;
use crate::flows::admin::{Admin, AdminContext, Result, was};
use crate::flows::people::mail;
use crate::flows::people::mail::Purpose;
use crate::i18n::Language;
use crate::model::audit::event::Operation;
use crate::model::base::attributes::{TextMap, in_range};
use crate::model::base::invalid::{At, Invalid, Notes};
use crate::model::base::reason;
use crate::model::base::secret::Secrets;
use crate::model::clients::redirect::RedirectUri;
use crate::model::login::mail::MailLink;
use crate::model::people::required_action::Action;
use crate::model::realm::connections::Connections;
use crate::model::sources::mail_server::MailServer;

pub struct LinkOptions {
    pub client_id: Option<String>,
    pub redirect_uri: Option<String>,
    pub lifespan: Option<i64>,
}

impl Admin<'_, '_> {
    /// The messages of its refusals are Keycloak's.
    pub fn mail_actions(&mut self, user: &str, aliases: &[String], options: LinkOptions) -> Result<()> {
        let (user, refuse) = (self.user_to_change(user)?, |reason| AdminError::invalid("", reason));
        let email = user.email.clone().ok_or_else(|| refuse(reason::mail::no_address()))?;
        if !user.enabled {
            return Err(refuse(reason::mail::user_disabled()));
        }
        let client = options
            .client_id
            .map(|id| self.realm.clients.named(&id).ok_or_else(|| refuse(reason::mail::unknown_client())))
            .transpose()?;
        if client.is_some_and(|client| !client.settings.enabled) {
            return Err(refuse(reason::mail::client_disabled()));
        }
        if let Some(uri) = &options.redirect_uri {
            let registered =
                client.ok_or_else(|| refuse(reason::mail::no_client()))?.redirect_uris(self.public);
            RedirectUri::check(uri, &[registered]).map_err(|_| refuse(reason::mail::redirect_uri()))?;
        }
        let actions: Option<Vec<Action>> = aliases.iter().map(|alias| Action::required(alias)).collect();
        let mut actions = actions.ok_or_else(|| refuse(reason::mail::actions()))?;
        actions.extend(actions.is_empty().then_some(Action::VerifyEmail));
        actions.sort();
        actions.dedup();
        if !mail::can_reach(self.realm, &user) {
            return Err(AdminError::invalid("smtpServer", reason::mail::no_server()));
        }
        let seconds = in_range(
            options.lifespan.unwrap_or(self.realm.settings.action_token_generated_by_admin_lifespan),
            1,
        )
        .at("lifespan")?;
        let purpose = if actions == [Action::VerifyEmail] { Purpose::Verify } else { Purpose::Actions };
        let link = MailLink {
            email,
            actions,
            resume: None,
            client: client.map(|client| client.id.clone()),
            redirect_uri: options.redirect_uri,
        };
        mail::send_link(self.tx, (self.realm, self.public), &user, link, (purpose, seconds))?;
        self.record_for(
            &user,
            Operation::Action,
            ("USER", format!("users/{}/execute-actions-email", user.id)),
            [None, was(&aliases)],
        );
        Ok(())
    }

    /// The realm's connections with this mail server. Whoever chooses it reads every reset link, so a change takes every right.
    pub(in crate::flows::admin) fn with_mail_server(&mut self, sent: &TextMap) -> Result<Connections> {
        let old = &self.realm.connections;
        let mut new = old.clone();
        if *sent != old.mail_view(Secrets::Masked) {
            self.caller.require_all(&self.realm.name)?;
            new.mail =
                self.notes.within("smtpServer", |notes| MailServer::read(sent, old.mail.as_ref(), notes))?;
            new.mail
                .iter_mut()
                .for_each(|mail| mail.vouch(old.mail.as_ref(), &MailServer::SHAPE, self.caller.trust()));
        }
        Ok(new)
    }
}

impl AdminContext {
    /// Sends a message to the caller at once, with settings that need not be stored yet.
    pub async fn test_mail_server(&self, sent: TextMap) -> Result<((), Notes)> {
        let prepare = move |admin: &mut Admin<'_, '_>| {
            admin.caller.require_all(&admin.realm.name)?;
            let write = |language: Language| {
                (language.messages().mail.test_subject, vec![language.messages().mail.test.to_owned()])
            };
            let mail =
                admin.caller.bearer().and_then(|(_, bearer)| mail::compose(admin.realm, &bearer.user, write));
            let mail = mail.ok_or_else(|| Invalid::new(reason::mail::caller_has_no_address()))?;
            let server = MailServer::of(
                &admin.with_mail_server(&sent)?.mail.ok_or_else(|| reason::field::required().at("host"))?,
            )?;
            admin.record_uncached(
                Operation::Action,
                ("REALM", "testSMTPConnection"),
                [None, was(&server.host)],
            );
            Ok((server, mail))
        };
        let ((server, mail), notes) = self.change(prepare).await?;
        let sent = self.services.outbound.send_test_mail(server, mail).await;
        sent.map(|()| ((), notes)).map_err(|error| Invalid::new(reason::mail::failed(error)).into())
    }
}
