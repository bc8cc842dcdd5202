//! Writing mail into the outbox. Every message says the same in Thai and in English.

use crate::crypto;
use crate::i18n::{Language, Text, fill};
use crate::model::base::fault::Fault;
use crate::model::base::text;
use crate::model::base::urls::PublicUrl;
use crate::model::login::mail::{Mail, MailLink};
use crate::model::people::user::User;
use crate::model::realm::Realm;
use crate::model::{Time, after};
use crate::store::engine::tx::Tx;
use crate::store::login::tickets::Held;
use crate::store::login::{counters, outbox, tickets};

#[derive(Clone, Copy)]
pub enum Purpose {
    Reset,
    Verify,
    Actions,
}

/// With the kind of credential.
#[derive(Clone, Copy)]
pub enum Change<'a> {
    Set(&'a str),
    Removed(&'a str),
    Email,
}

/// `write` gives the subject and the paragraphs. `None` for a user with no address.
pub fn compose(realm: &Realm, user: &User, write: impl Fn(Language) -> (Text, Vec<String>)) -> Option<Mail> {
    Some(compose_for(realm, user.email.as_ref()?, Some(user), write))
}

/// The same, for an address that need not be any user's.
pub fn compose_for(
    realm: &Realm,
    to: &str,
    user: Option<&User>,
    write: impl Fn(Language) -> (Text, Vec<String>),
) -> Mail {
    let [thai, english] = Language::ALL.map(|language| {
        let (subject, paragraphs) = write(language);
        let account = user.map(|user| {
            fill(language.messages().mail.account, text::mask_national_ids(&user.username)) + "\n"
        });
        (
            subject,
            format!(
                "{}\n{}\n{}\n",
                realm.display_name(),
                account.unwrap_or_default(),
                paragraphs.join("\n\n")
            ),
        )
    });
    Mail {
        user: user.map(|user| user.id.clone()),
        to: to.to_owned(),
        subject: format!("{} / {} ({})", thai.0, english.0, realm.display_name()),
        text: format!("{}\n----------\n\n{}", thai.1, english.1),
    }
}

fn post(tx: &mut Tx<'_>, realm: &Realm, mail: Option<Mail>, until: Time) -> Result<(), Fault> {
    mail.map_or(Ok(()), |mail| outbox::add(tx, realm.id, &mail, until))
}

pub fn can_reach(realm: &Realm, user: &User) -> bool {
    realm.connections.mail.is_some() && user.email.is_some()
}

/// Keeps a form from being used to flood a mailbox. It counts the mail as sent.
pub fn is_within_ration(
    tx: &mut Tx<'_>,
    realm: &Realm,
    user: &User,
    purpose: Purpose,
) -> Result<bool, Fault> {
    let name = format!("mail {} to {}", purpose as u8, user.id);
    let address = user.email.as_deref().unwrap_or_default();
    Ok(counters::add(tx, realm.id, &format!("{name} at {address}"), 30)? == 1
        && counters::add(tx, realm.id, &name, 3600)? <= 10)
}

pub fn send_link(
    tx: &mut Tx<'_>,
    (realm, public): (&Realm, &PublicUrl),
    user: &User,
    link: MailLink,
    (purpose, seconds): (Purpose, i64),
) -> Result<(), Fault> {
    let (key, expires_at) = (crypto::random_token()?, after(tx.now, seconds));
    tickets::save(
        tx,
        realm.id,
        &crypto::digest(&key),
        &Held { user: Some(user.id.clone()), state: link, expires_at },
    )?;
    let write = |language: Language| {
        let text = &language.messages().mail;
        let (subject, lead) = match purpose {
            Purpose::Reset => (text.reset_subject, text.reset),
            Purpose::Verify => (text.verify_subject, text.verify),
            Purpose::Actions => (text.actions_subject, text.actions),
        };
        let url =
            format!("{}&ui_locales={}", public.realm(&realm.name).mail_link(key.expose()), language.tag());
        (subject, vec![lead.to_owned(), url, fill(text.expires, language.moment(expires_at))])
    };
    post(tx, realm, compose(realm, user, write), expires_at)
}

pub fn notify(tx: &mut Tx<'_>, realm: &Realm, user: &User, change: Change<'_>) -> Result<(), Fault> {
    if !can_reach(realm, user) || counters::add(tx, realm.id, &format!("notices to {}", user.id), 3600)? > 20
    {
        return Ok(());
    }
    let now = tx.now;
    let write = |language: Language| {
        let all = language.messages();
        let what = match change {
            Change::Set(kind) => fill(all.mail.changed, all.account.kind(kind)),
            Change::Removed(kind) => fill(all.mail.removed, all.account.kind(kind)),
            Change::Email => fill(all.mail.changed, all.fields.email),
        };
        (
            all.mail.notice_subject,
            vec![what, fill(all.mail.when, language.moment(now)), all.mail.not_you.to_owned()],
        )
    };
    post(tx, realm, compose(realm, user, write), after(now, 86_400))
}
