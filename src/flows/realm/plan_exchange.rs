//! The `tgix` part of a realm file.

use std::collections::{HashMap, HashSet};

use crate::crypto;
use crate::keycloak::ExchangeRep;
use crate::model::Time;
use crate::model::base::invalid::{At, Author, Invalid, Notes};
use crate::model::base::reason;
use crate::model::base::secret::Secret;
use crate::model::base::{text, validate};
use crate::model::exchange::Editable;
use crate::model::exchange::api_key::{ApiKeyRep, PREFIX_CHARS, prefix_of};
use crate::model::exchange::decision::HistoryRep;
use crate::model::exchange::member::{Membership, MembershipRep};
use crate::model::people::user::User;
use crate::model::realm::Realm;
use crate::model::realm::exchange_records::{Agency, Agreement, Api, ApiKey, Issued, Separation};

pub fn add(realm: &mut Realm, rep: &ExchangeRep, when: (Time, Author)) -> Result<(), Invalid> {
    add_all::<Agency>(realm, "agencies", &rep.agencies, when, |_, _, _| Ok(()))?;
    add_all::<Api>(realm, "apis", &rep.apis, when, |_, _, _| Ok(()))?;
    add_all::<Agreement>(realm, "agreements", &rep.agreements, when, |_, _, _| Ok(()))?;
    add_all::<ApiKey>(realm, "apiKeys", &rep.api_keys, when, take_key)?;
    add_all::<Separation>(realm, "separations", &rep.separations, when, |_, _, _| Ok(()))
}

fn add_all<R: Editable>(
    realm: &mut Realm,
    field: &str,
    reps: &Option<Vec<R::Rep>>,
    (now, author): (Time, Author),
    finish: fn(&mut R, &R::Rep, &Realm) -> Result<(), Invalid>,
) -> Result<(), Invalid> {
    let add = |rep: &R::Rep, _: &mut Notes| {
        let mut record = R::read(rep, None, realm, now)?;
        finish(&mut record, rep, realm)?;
        if author == Author::Person {
            record.check_change(None, realm)?;
        }
        if realm.exchange.clashes(&record, true) {
            return Err(Invalid::new(reason::import::duplicate_record()));
        }
        realm.exchange.add(record);
        Ok(())
    };
    Notes::default().each(field, reps, add).map(drop)
}

pub fn members(
    realm: &Realm,
    users: &[User],
    reps: &Option<Vec<MembershipRep>>,
    now: Time,
) -> Result<Vec<Membership>, Invalid> {
    let listed = users.iter().filter(|_| reps.is_some());
    let (ids, mut seen) =
        (HashMap::<_, _>::from_iter(listed.map(|user| (&user.username, &user.id))), HashSet::new());
    Notes::default().each("members", reps, |rep, _| {
        let agency: &Agency =
            realm.exchange.find(&rep.agency).ok_or_else(|| reason::member::unknown_agency().at("agency"))?;
        let user = *ids
            .get(&text::folded(&rep.username))
            .ok_or_else(|| reason::import::unknown_user().at("username"))?;
        if !seen.insert((&agency.id, user)) {
            return Err(reason::member::twice().at("username"));
        }
        let (invited_as, joined_at) = (
            rep.email.as_deref().map(validate::label).transpose().at("email")?,
            rep.joined_at.unwrap_or(now),
        );
        Ok(Membership {
            agency: agency.id.clone(),
            user: user.clone(),
            role: rep.role,
            invited_as,
            joined_at,
        })
    })
}

/// Each entry with its agreement's id.
pub fn history(realm: &Realm, reps: Option<Vec<HistoryRep>>) -> Result<Vec<(String, HistoryRep)>, Invalid> {
    let place = |(i, mut rep): (usize, HistoryRep)| {
        let id = rep.agreement_id.take().filter(|id| realm.exchange.get::<Agreement>(id).is_some());
        Ok((
            id.ok_or_else(|| {
                reason::exchange::unknown_agreement().at(format_args!("history[{i}].agreementId"))
            })?,
            rep,
        ))
    };
    reps.into_iter().flatten().enumerate().map(place).collect()
}

/// A key with neither form comes in uncollected, to be regenerated or handed over by link.
fn take_key(key: &mut ApiKey, rep: &ApiKeyRep, realm: &Realm) -> Result<(), Invalid> {
    let is = |text: &str, length, allowed: fn(&u8) -> bool| {
        text.len() == length && text.as_bytes().iter().all(allowed)
    };
    key.current = match (&rep.api_key, &rep.prefix, &rep.hash) {
        (Some(whole), ..) => Some(fingerprint(whole).ok_or_else(|| reason::import::api_key().at("apiKey"))?),
        (None, _, None) => None,
        (None, Some(prefix), Some(hash))
            if is(prefix, PREFIX_CHARS, u8::is_ascii_alphanumeric) && is(hash, 64, u8::is_ascii_hexdigit) =>
        {
            Some(Issued { prefix: prefix.clone(), hash: hash.to_ascii_lowercase() })
        }
        _ => {
            return Err(reason::import::api_key_hash().at("hash"));
        }
    };
    match key.current.as_ref().and_then(|issued| realm.exchange.key_with_prefix(&issued.prefix)) {
        Some(_) => Err(Invalid::new(reason::import::duplicate_prefix())),
        None => Ok(()),
    }
}

/// What is kept of a key. `None` when it does not have a key's form.
pub fn fingerprint(key: &Secret) -> Option<Issued> {
    Some(Issued { prefix: prefix_of(key.expose())?.to_owned(), hash: crypto::hex_digest(key) })
}
