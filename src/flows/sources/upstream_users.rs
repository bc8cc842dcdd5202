//! Which user an upstream identity is. A link says so, or a national ID where the operator accepts that.
//! A matching address never does: it only means that no second account is made.

use super::{provisioning, upstream_logout};
use crate::flows::audit::attempt::Step;
use crate::flows::people::mail;
use crate::flows::people::mail::Change;
use crate::flows::visitor::Visitor;
use crate::model::after;
use crate::model::audit::event::EventKind;
use crate::model::base::attributes::TextMap;
use crate::model::base::fault::Fault;
use crate::model::base::ids::UserId;
use crate::model::people::form_error::FormError;
use crate::model::people::national_id::UNCHECKED_ID;
use crate::model::people::national_id::{NATIONAL_ID, NationalId, UNPROVEN_ID, has_proven_id};
use crate::model::people::user::User;
use crate::model::protocol::refusal::{Failure, Refusal, UpstreamFailure};
use crate::model::realm::Realm;
use crate::model::realm::connections::{Kind, Upstream};
use crate::model::sources::mapped::Mapped;
use crate::model::sources::upstream::identity::{Identity, Offer};
use crate::model::sources::upstream::mappers::Outcome;
use crate::model::sources::upstream::{LINKS_BY_NATIONAL_ID, PROVIDER_NOTE, mappers};
use crate::store::engine::tx::Tx;
use crate::store::login::tickets;
use crate::store::login::tickets::Held;
use crate::{crypto, store};

const OFFER_SECONDS: i64 = 900;

/// A provider gives a national ID only to someone who has none, and only one that nobody else has.
fn apply(
    step: &mut Step<'_, '_>,
    upstream: &Upstream,
    mut mapped: Mapped,
    user: &mut User,
) -> Result<(), Fault> {
    let given = mapped
        .fields
        .iter()
        .rfind(|(name, _)| name == NATIONAL_ID)
        .and_then(|(_, values)| NationalId::parse(values.first()?));
    mapped.fields.retain(|(name, _)| ![NATIONAL_ID, UNPROVEN_ID, UNCHECKED_ID].contains(&name.as_str()));
    let (realm, is_proof) = (&step.call.realm, upstream.is_on(LINKS_BY_NATIONAL_ID));
    match given.map(|id| (id.digits().to_owned(), id)) {
        Some((digits, id)) if user.attributes.get(NATIONAL_ID).is_empty() => {
            store::users::await_turn(step.tx, realm.id, &digits)?;
            if people(step.tx, realm, &[], Some(id))?.is_empty() {
                mapped.set(NATIONAL_ID, vec![digits]);
                mapped.set(UNPROVEN_ID, Vec::from_iter((!is_proof).then(|| upstream.alias.clone())));
            }
        }
        Some((digits, _)) if is_proof && NationalId::of(user).is_some_and(|own| own.digits() == digits) => {
            mapped.set(UNPROVEN_ID, Vec::new());
            mapped.set(UNCHECKED_ID, Vec::new());
        }
        _ => {}
    }
    mapped.apply(user);
    Ok(())
}

/// The people among those who have one of `names`, or this national ID.
pub fn people(
    tx: &mut Tx<'_>,
    realm: &Realm,
    names: &[&str],
    id: Option<NationalId>,
) -> Result<Vec<User>, Fault> {
    let mut found =
        store::user_search::known_by(tx, realm.id, names, id.as_ref().map(NationalId::digits).as_slice())?;

    found.retain(|user| user.service_account_of.is_none());
    found.sort_by(|a, b| a.id.cmp(&b.id));
    found.dedup_by(|a, b| a.id == b.id);
    Ok(found)
}

pub fn recognise(
    tx: &mut Tx<'_>,
    realm: &Realm,
    upstream: &Upstream,
    identity: &Identity,
) -> Result<Option<User>, Fault> {
    if let Some(id) = store::identity_links::owner(tx, realm.id, &upstream.alias, &identity.subject)? {
        return store::users::by_id(tx, realm.id, &id);
    }
    // An ID that people may type in themselves would hand its owner to whoever typed it.
    if !upstream.is_on(LINKS_BY_NATIONAL_ID) || realm.user_profile.is_self_asserted(NATIONAL_ID) {
        return Ok(None);
    }
    Ok(<[User; 1]>::try_from(people(tx, realm, &[], identity.national_id(upstream))?)
        .ok()
        .map(|[user]| user)
        .filter(has_proven_id))
}

/// The user, locked for update, and the notes of their login. `known` is whom [`recognise`] or a card found.
pub fn settle(
    step: &mut Step<'_, '_>,
    upstream: &Upstream,
    identity: Identity,
    known: Option<UserId>,
    visitor: &Visitor,
) -> Result<(User, TextMap), Failure> {
    let realm = &step.call.realm;
    let is_card = upstream.kind == Kind::SmartCard;
    if !is_card {
        store::users::await_turn(step.tx, realm.id, &format!("{} {}", upstream.id, identity.subject))?;
    }
    let owner = store::identity_links::owner(step.tx, realm.id, &upstream.alias, &identity.subject)?
        .filter(|_| !is_card);
    let is_linked = owner.is_some();
    let by_proof = known.filter(|_| is_card || upstream.is_on(LINKS_BY_NATIONAL_ID));
    let Some(old) =
        owner.or(by_proof).map(|id| store::users::lock(step.tx, realm.id, &id)).transpose()?.flatten()
    else {
        return create(step, upstream, identity, visitor);
    };
    step.event.user(&old);
    if !old.enabled {
        return Err(Refusal::AccountDisabled.into());
    }
    let mut user = old.clone();
    if is_linked || is_card {
        let notes = update(step, upstream, &identity, &mut user)?;
        return Ok((user, notes));
    }
    // The ID must still be theirs, now that they are locked.
    if NationalId::of(&old).zip(identity.national_id(upstream)).is_none() {
        return Err(Refusal::FormExpired.into());
    }
    match link(step, upstream, &identity, &mut user) {
        Err(Failure::Refused(Refusal::FormError(mistake))) => {
            Err(UpstreamFailure::Refused.because(mistake).into())
        }
        linked => linked.map(|notes| (user, notes)),
    }
}

fn update(
    step: &mut Step<'_, '_>,
    upstream: &Upstream,
    identity: &Identity,
    user: &mut User,
) -> Result<TextMap, Failure> {
    let (realm, old) = (&step.call.realm, user.clone());
    let Outcome { mut mapped, notes, .. } = mappers::run(realm, upstream, identity, false);
    // A directory says who its people are.
    mapped
        .fields
        .retain(|(name, _)| old.origin.is_none() || (old.property(name).is_none() && name != "source"));
    apply(step, upstream, mapped, user)?;
    let is_verified = identity.has_verified_email(upstream);
    let follows = upstream.trust_email && upstream.get("syncMode").is_some_and(|mode| mode == "FORCE");
    let says_so = is_verified || identity.first("email_verified").is_some();
    if follows
        && says_so
        && user.email.is_some()
        && user.email == old.email
        && user.email == identity.email(upstream)
    {
        user.email_verified = is_verified;
    }
    provisioning::save(step.tx, realm, user, Some(&old), is_verified)?;
    upstream_logout::keep_hint(step, upstream, identity, &user.id)?;
    Ok(notes)
}

/// `user` is locked for update, and has been proven. Returns the notes of a login through the provider.
pub fn link(
    step: &mut Step<'_, '_>,
    upstream: &Upstream,
    identity: &Identity,
    user: &mut User,
) -> Result<TextMap, Failure> {
    let realm = &step.call.realm;
    let is_other_person = NationalId::of(user)
        .zip(identity.national_id(upstream))
        .is_some_and(|(own, given)| own.digits() != given.digits());
    let has_one = store::identity_links::of_user(step.tx, realm.id, &user.id)?
        .iter()
        .any(|own| own.provider == upstream.alias);
    if is_other_person
        || has_one
        || store::identity_links::owner(step.tx, realm.id, &upstream.alias, &identity.subject)?.is_some()
    {
        return Err(FormError::CannotLink.into());
    }
    mail::notify(step.tx, realm, user, Change::Set(upstream.name()))?;
    let notes = update(step, upstream, identity, user)?;
    store::identity_links::insert(step.tx, realm.id, &[(user.id.clone(), identity.link(upstream))])?;
    step.note(EventKind::Link, &[(PROVIDER_NOTE, &upstream.alias)]);
    Ok(notes)
}

pub fn offer(
    step: &mut Step<'_, '_>,
    upstream: &Upstream,
    identity: Identity,
    candidates: Vec<UserId>,
    visitor: &Visitor,
) -> Result<(), Fault> {
    let state = Offer { upstream: (upstream.id.clone(), upstream.get("issuer")), identity, candidates };
    tickets::save(
        step.tx,
        step.call.realm.id,
        &visitor.offer_key(),
        &Held { user: None, state, expires_at: after(step.tx.now, OFFER_SECONDS) },
    )
}

fn create(
    step: &mut Step<'_, '_>,
    upstream: &Upstream,
    identity: Identity,
    visitor: &Visitor,
) -> Result<(User, TextMap), Failure> {
    let realm = &step.call.realm;
    if upstream.kind == Kind::SmartCard {
        return Err(Refusal::UnknownUser.into());
    }
    let email = identity.email(upstream).filter(|_| !realm.settings.duplicate_emails_allowed);
    let id = identity.national_id(upstream).filter(|_| !realm.user_profile.is_self_asserted(NATIONAL_ID));
    let alike = people(step.tx, realm, &Vec::from_iter(email.as_deref()), id)?;
    let may_create = upstream.creates_users();
    if !alike.is_empty() || !may_create {
        let candidates = alike.into_iter().filter(|_| may_create).map(|user| user.id).collect();
        offer(step, upstream, identity, candidates, visitor)?;
        return Err(UpstreamFailure::LinkFirst
            .because("the person must first sign in to the account that is to be linked")
            .into());
    }
    let Outcome { mapped, notes, username } = mappers::run(realm, upstream, &identity, true);
    let mut user = User {
        enabled: true,
        ..User::blank(UserId::random(), &free_name(step, upstream, username)?, step.tx.now)
    };
    user.take_defaults(realm);
    apply(step, upstream, mapped, &mut user)?;
    provisioning::save(step.tx, realm, &mut user, None, identity.has_verified_email(upstream))?;
    upstream_logout::keep_hint(step, upstream, &identity, &user.id)?;
    store::identity_links::insert(step.tx, realm.id, &[(user.id.clone(), identity.link(upstream))])?;
    step.event.user(&user);
    step.note(EventKind::Register, &[]);
    Ok((user, notes))
}

/// The provider's name for the person, with a random ending if it is taken, or could be a directory's.
fn free_name(step: &mut Step<'_, '_>, upstream: &Upstream, wanted: Option<String>) -> Result<String, Fault> {
    let realm = &step.call.realm;
    if let Some(name) = wanted.as_ref().filter(|_| realm.connections.directories.is_empty()) {
        store::users::await_turn(step.tx, realm.id, name)?;
        if store::user_search::known_by(step.tx, realm.id, &[name], &[])?.is_empty() {
            return Ok(name.clone());
        }
    }
    Ok(format!("{}-{}", wanted.as_ref().unwrap_or(&upstream.alias), crypto::random_secret(10)?.expose()))
}
