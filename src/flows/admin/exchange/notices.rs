//! Mail to an agency's people: an invitation, each step of an agreement, and a reminder before its end.

use crate::flows::Services;
use crate::flows::people::mail;
use crate::i18n::{Language, Text, fill};
use crate::model::after;
use crate::model::base::fault::Fault;
use crate::model::base::text::one_line;
use crate::model::base::urls::{PublicUrl, segment};
use crate::model::exchange::decision::HistoryRep;
use crate::model::exchange::member::{Invitation, MemberRole};
use crate::model::exchange::ownership::{Owned, PARTIES};
use crate::model::realm::Realm;
use crate::model::realm::exchange_records::{Agency, Agreement, Api, Side};
use crate::store::engine::tx::Tx;
use crate::store::exchange::{members, reminders};
use crate::store::login::{counters, outbox};

/// In an hour, about what one agency does, to one other. The portal shows the rest.
const NOTICES: i64 = 60;
const KEPT_SECONDS: i64 = 3 * 86_400;

/// It has no word that a member chose, so nobody can send their own message in the exchange's name.
pub(super) fn of_invitation(
    tx: &mut Tx<'_>,
    (realm, agency): (&Realm, &Agency),
    invitation: &Invitation,
    url: &str,
) -> Result<(), Fault> {
    let write = |language: Language| {
        let (all, link) = (language.messages(), format!("{url}&ui_locales={}", language.tag()));
        let t = &all.portal.mail;
        let role = fill(t.role, all.portal.role(invitation.role).0);
        let expiry = fill(all.mail.expires, language.moment(invitation.expires_at));
        (
            t.invitation_subject,
            vec![fill(t.invitation, &agency.name), role, link, expiry, t.unexpected.to_owned()],
        )
    };
    outbox::add(
        tx,
        realm.id,
        &mail::compose_for(realm, &invitation.email, None, write),
        invitation.expires_at,
    )
}

/// To everyone on both sides who can do something about it. `cause` is whose doing it is, for the ration.
fn tell(
    tx: &mut Tx<'_>,
    (realm, public): (&Realm, &PublicUrl),
    (agreement, cause): (&Agreement, Option<&str>),
    write: impl Fn(Language) -> (Text, Vec<String>),
) -> Result<(), Fault> {
    let Some(api) = realm.exchange.get::<Api>(&agreement.api).filter(|_| realm.connections.mail.is_some())
    else {
        return Ok(());
    };
    let mut agencies = Vec::from_iter(PARTIES.into_iter().filter_map(|side| agreement.agency(side, realm)));
    agencies.dedup_by_key(|agency| &agency.id);
    let name = |side| agreement.agency(side, realm).map_or("-", |agency| &agency.name);
    for agency in agencies {
        if let Some(cause) = cause
            && counters::add(tx, realm.id, &format!("notices of {cause} to {}", agency.id), 3600)? > NOTICES
        {
            continue;
        }
        let page = format!("{}/agreements/{}", segment(&agency.code), segment(&agreement.id));
        let whole = |language: Language| {
            let (t, (subject, mut paragraphs)) = (&language.messages().portal, write(language));
            let facts = [
                format!("API: {}", api.name),
                format!("{}: {}", t.common.consumer, name(Side::Consumer)),
                format!("{}: {}", t.common.provider, name(Side::Provider)),
            ];
            paragraphs.insert(0, format!("{subject}\n{}", facts.join("\n")));
            paragraphs.push(format!(
                "{}?kc_locale={}",
                public.realm(&realm.name).portal(&page),
                language.tag()
            ));
            (subject, paragraphs)
        };
        let people = members::with_users(tx, realm.id, Some(&agency.id))?.into_iter();
        for (_, user) in people.filter(|(own, user)| own.role != MemberRole::Auditor && user.enabled) {
            let letter = mail::compose(realm, &user, whole);
            letter
                .map_or(Ok(()), |letter| outbox::add(tx, realm.id, &letter, after(tx.now, KEPT_SECONDS)))?;
        }
    }
    Ok(())
}

pub(super) fn of_step(
    tx: &mut Tx<'_>,
    place: (&Realm, &PublicUrl),
    agreement: &Agreement,
    step: &HistoryRep,
) -> Result<(), Fault> {
    tell(tx, place, (agreement, step.agency.as_deref()), |language| {
        let t = &language.messages().portal;
        let by = step.agency.as_deref().unwrap_or(t.common.operator);
        let reason = step
            .reason
            .as_ref()
            .map(|own| fill(t.mail.reason, format!("{:.500}", one_line(&own.replace('\n', " ")))));
        (t.step(step.action), [fill(t.mail.by, by)].into_iter().chain(reason).collect())
    })
}

/// Nobody is reminded of an agreement that a later one takes over from.
pub async fn remind(services: &Services) -> Result<(), Fault> {
    for name in services.db.read(reminders::realms).await? {
        let Some(realm) = services.db.realm(&name).await? else { continue };
        let public = services.public.clone();
        let send = move |tx: &mut Tx<'_>| {
            for agreement in
                reminders::take(tx, realm.id)?.iter().filter_map(|id| realm.exchange.get::<Agreement>(id))
            {
                let Some(end) = agreement.valid_until else { continue };
                let mut others = realm.exchange.agreements_of(&agreement.consumer);
                if !others.any(|other| other.api == agreement.api && other.is_in_force(end)) {
                    tell(tx, (&realm, &public), (agreement, None), |language| {
                        let t = &language.messages().portal.mail;
                        (t.expiry_subject, vec![fill(t.expiry, language.date(after(end, -1)))])
                    })?;
                }
            }
            Ok::<_, Fault>(())
        };
        services.db.write(send).await?;
    }
    Ok(())
}
