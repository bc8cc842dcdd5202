//! Users who come from a directory. It is asked at every login, and again while they stay signed in;
//! the user here is a copy that roles and sessions hang on.

use std::sync::Arc;

use super::provisioning;
use crate::flows::{Call, Services};
use crate::model::audit::event::{Event, EventKind};
use crate::model::base::fault::Fault;
use crate::model::base::ids::UserId;
use crate::model::base::secret::Secret;
use crate::model::base::{text, validate};
use crate::model::people::user::{Origin, User};
use crate::model::protocol::refusal::{Failure, Refusal, UpstreamFailure};
use crate::model::realm::Realm;
use crate::model::realm::connections::Directory;
use crate::model::sources::directory::Entry;
use crate::outbound::OutboundError;
use crate::outbound::ldap::{Bind, Session};
use crate::store;
use crate::store::engine::cache::LiveRealm;
use crate::store::engine::tx::Tx;
use crate::store::people::passwords::Named;

pub struct Found {
    pub directory: String,
    pub entry: Entry,
    pub bind: Bind,
    /// The user whom it is, if the typed name was not the one that they have here.
    pub user: Option<UserId>,
}

fn unavailable(directory: &Directory, error: &OutboundError) -> Refusal {
    UpstreamFailure::DirectoryUnavailable.because(format_args!("directory {}: {error}", directory.name))
}

async fn by_username(
    session: &Session<'_>,
    directory: &Directory,
    name: &str,
) -> Result<Option<Entry>, OutboundError> {
    session.find(directory.get("usernameLDAPAttribute").unwrap_or_default(), name).await
}

/// By any name that people know themselves by.
async fn by_typed_name(
    session: &Session<'_>,
    realm: &Realm,
    directory: &Directory,
    name: &str,
) -> Result<Option<Entry>, OutboundError> {
    let mut entry = by_username(session, directory, name).await?;
    if entry.is_none() && directory.is_active_directory() {
        entry = session.find_by_logon_name(name).await?;
    }
    match directory
        .source_of("email")
        .filter(|_| realm.settings.login_with_email_allowed && name.contains('@'))
    {
        Some(attribute) if entry.is_none() => session.find(&attribute, name).await,
        _ => Ok(entry),
    }
}

/// A user's own entry, under whatever name it has now.
async fn entry_of(
    session: &Session<'_>,
    directory: &Directory,
    (username, entry_id): (&str, Option<&str>),
) -> Result<Option<Entry>, OutboundError> {
    match (by_username(session, directory, username).await?, entry_id) {
        (found, Some(id))
            if found.as_ref().is_none_or(|entry| directory.entry_id(entry).as_deref() != Some(id)) =>
        {
            session.find_by_id(id).await
        }
        (found, _) => Ok(found),
    }
}

/// The first directory that has the name decides. One that is down is not passed over, since it might have it.
/// A local or locked user's password is sent nowhere, but the search is made, so that nothing tells them apart.
pub async fn look_up(
    call: &Call,
    typed: &str,
    known: Option<&Named>,
    password: Option<&Secret>,
) -> Result<Option<Found>, Refusal> {
    let (realm, own) = (&call.realm, known.and_then(|known| known.directory.as_ref()));
    let mut names = known
        .filter(|_| own.is_some())
        .map_or_else(|| text::spellings(typed), |known| vec![known.username.clone()]);
    names.retain(|name| validate::identifier(name).is_ok());
    let is_foreign = known.is_some() && own.is_none();
    let may_have_it = |directory: &&Directory| own.is_none_or(|id| *id == directory.id) && !names.is_empty();
    for directory in realm.connections.enabled_directories().into_iter().filter(may_have_it) {
        let names = &names;
        let ask = |mut session| async move {
            let mut entry = None;
            for name in names {
                entry = match (entry, own) {
                    (None, Some(_)) => by_username(&session, directory, name).await?,
                    (None, None) => by_typed_name(&session, realm, directory, name).await?,
                    (found, _) => found,
                };
            }
            let Some(entry) = entry.filter(|_| !is_foreign) else { return Ok(None) };
            // A lock holds under whichever of their names the person comes.
            let (live, username) = (realm.clone(), directory.username(&entry).filter(|_| known.is_none()));
            let other = match username {
                Some(name) => {
                    call.services.db.read(move |tx| store::passwords::for_login(tx, &live, &name)).await
                }
                None => Ok(None),
            };
            let other = other.map_err(|fault| OutboundError::Refused(fault.to_string()))?;
            let bind = match password.filter(|_| !known.or(other.as_ref()).is_some_and(|own| own.is_locked)) {
                Some(password) => session.bind(&entry.dn, password).await?,
                None => Bind::Refused(None),
            };
            let user = other.filter(|own| own.directory.as_ref() == Some(&directory.id)).map(|own| own.user);
            Ok(Some(Found { directory: directory.id.clone(), entry, bind, user }))
        };
        let found = call.services.outbound.ask_directory(directory, ask).await;
        if let Some(found) = found.map_err(|error| unavailable(directory, &error))? {
            return Ok(Some(found));
        }
    }
    Ok(None)
}

/// For a login that does not go by the directory's password, but must not outlast its account.
pub async fn confirm(call: &Call, user: &User) -> Result<(), Failure> {
    let Some(origin) = &user.origin else { return Ok(()) };
    let directory = call
        .realm
        .connections
        .directory(&origin.directory)
        .filter(|own| own.is_enabled())
        .ok_or(Refusal::SourceDisabled)?;
    let ask = |session| async move {
        entry_of(&session, directory, (&user.username, origin.entry_id.as_deref())).await
    };
    let entry = call
        .services
        .outbound
        .ask_directory(directory, ask)
        .await
        .map_err(|error| unavailable(directory, &error))?;
    let (realm, directory, id) = (call.realm.clone(), directory.id.clone(), user.id.clone());
    if call.services.db.write(move |tx| renew(tx, &realm, &directory, &id, entry)).await? {
        Ok(())
    } else {
        Err(Refusal::AccountDisabled.into())
    }
}

/// The entry's user, created or brought up to date, and locked for update. `None` if the name is someone else's.
pub fn adopt(
    tx: &mut Tx<'_>,
    realm: &Realm,
    directory: &Directory,
    entry: &Entry,
) -> Result<Option<User>, Failure> {
    let Some(username) = directory.username(entry) else { return Ok(None) };
    store::users::await_turn(tx, realm.id, &username)?;
    let namesakes = store::user_search::known_by(tx, realm.id, &[&username], &[])?;
    let entry_id = directory.entry_id(entry);
    let is_same = |origin: &Origin| {
        origin.directory == directory.id && (origin.entry_id.is_none() || origin.entry_id == entry_id)
    };
    let id = match (namesakes.iter().find(|own| own.username == username), &entry_id) {
        (Some(namesake), _) => Some(namesake.id.clone()),
        (None, Some(entry_id)) => store::user_search::of_entry(tx, realm.id, &directory.id, entry_id)?,
        (None, None) => None,
    };
    let old = id.map(|id| store::users::lock(tx, realm.id, &id)).transpose()?.flatten();
    let is_free = namesakes.iter().all(|other| old.as_ref().is_some_and(|old| old.id == other.id))
        && !username.starts_with("service-account-");
    let mut user = match &old {
        Some(old) if old.origin.as_deref().is_some_and(is_same) && (old.username == username || is_free) => {
            User { username, ..old.clone() }
        }
        None if is_free => {
            let mut new = User {
                enabled: true,
                ..User::blank(new_id(tx, realm, directory, &username)?, &username, tx.now)
            };
            new.take_defaults(realm);
            new
        }
        _ => return Ok(None),
    };

    // What an administrator gave stays theirs to take away, even where the directory gives it too.
    let given = user.origin.take().unwrap_or_default();
    user.roles.retain(|id| !given.roles.contains(id));
    user.groups.retain(|id| !given.groups.contains(id));
    let (roles, groups) = (user.roles.clone(), user.groups.clone());
    directory.map(realm, entry).apply(&mut user);
    user.origin = Some(Box::new(Origin {
        directory: directory.id.clone(),
        entry_id,
        roles: user.roles.iter().filter(|id| !roles.contains(id)).cloned().collect(),
        groups: user.groups.iter().filter(|id| !groups.contains(id)).cloned().collect(),
    }));
    provisioning::save(tx, realm, &mut user, old.as_ref(), directory.get("trustEmail") == Some("true"))?;
    Ok(Some(user))
}

/// Made from the name, as Keycloak's is, unless an earlier holder of the name has had that id.
fn new_id(tx: &mut Tx<'_>, realm: &Realm, directory: &Directory, username: &str) -> Result<UserId, Fault> {
    let id = directory.user_id(username);
    let is_used = store::users::by_id(tx, realm.id, &id)?.is_some()
        || store::retired_subjects::contains(tx, realm.id, &id)?;
    Ok(if is_used { directory.user_id(&UserId::random().0) } else { id })
}

/// False, with all of the user's sessions ended, if the entry is gone, disabled or someone else's.
fn renew(
    tx: &mut Tx<'_>,
    realm: &Realm,
    directory: &str,
    user: &UserId,
    entry: Option<Entry>,
) -> Result<bool, Fault> {
    let found = realm.connections.directory(directory).zip(entry.filter(|entry| !entry.is_disabled(tx.now)));
    match found.map(|(directory, entry)| adopt(tx, realm, directory, &entry)) {
        Some(Ok(Some(same))) if same.id == *user => return Ok(true),
        Some(Err(Failure::Fault(fault))) => return Err(fault),
        _ => {}
    }
    store::users::lock(tx, realm.id, user)?;
    store::sessions::end_all(tx, realm.id, Some(user), None)?;
    let mut event =
        Event { user: Some(user.clone()), ..Event::blank(EventKind::Logout.as_str(), realm.id, tx.now) };
    event.detail("reason", "the directory has disabled or removed the account");
    tx.record(event);
    Ok(false)
}

/// Looks up everyone who is signed in, unless a node has done so within the directory's period.
/// While the directory is down their sessions stay.
pub async fn recheck(
    services: &Services,
    realm: &Arc<LiveRealm>,
    directory: &Directory,
) -> Result<(), Failure> {
    let (realm_id, name, seconds) =
        (realm.id, format!("recheck {}", directory.id), directory.recheck_seconds());
    if services.db.write(move |tx| store::counters::add(tx, realm_id, &name, seconds)).await? > 1 {
        return Ok(());
    }
    let mut last = UserId(String::new());
    loop {
        let id = directory.id.clone();
        let batch =
            services.db.read(move |tx| store::user_search::signed_in_from(tx, realm_id, &id, &last)).await?;
        let Some((end, ..)) = batch.last() else { return Ok(()) };
        last = end.clone();
        let people = &batch;
        let ask = |session| async move {
            let mut entries = Vec::new();
            for (_, username, entry_id) in people {
                entries.push(entry_of(&session, directory, (username, entry_id.as_deref())).await?);
            }
            Ok(entries)
        };
        let entries = services
            .outbound
            .ask_directory(directory, ask)
            .await
            .map_err(|error| unavailable(directory, &error))?;
        for ((user, ..), entry) in batch.into_iter().zip(entries) {
            let (realm, id) = (realm.clone(), directory.id.clone());
            services.db.write(move |tx| renew(tx, &realm, &id, &user, entry)).await?;
        }
    }
}
