//! Directories and their mappers, which the API knows as components.
//! A directory can vouch for anyone and give any group, so a change to one takes every right in the realm.

use crate::outbound::ldap::Session;
use serde::Serialize;

use crate::flows::admin::error::{AdminError, Thing};
use crate::flows::admin::{Admin, AdminContext, Result, was};
use crate::flows::sources::directory::adopt;
use crate::keycloak::directories::{STORAGE_MAPPER, STORAGE_PROVIDER};
use crate::keycloak::{ComponentRep, directories};
use crate::model::audit::event::Operation;
use crate::model::base::attributes::{Attributes, TextMap};
use crate::model::base::invalid::{At, Invalid, Notes};
use crate::model::base::limits::SOURCES;
use crate::model::base::reason;
use crate::model::base::secret::Secrets;
use crate::model::protocol::refusal::Failure;
use crate::model::realm::connections::Directory;
use crate::model::realm::rights::Rights;
use crate::outbound::OutboundError;
use crate::store;
use crate::store::engine::tx::Tx;

#[derive(Default, Serialize, utoipa::ToSchema)]
pub struct SyncResult {
    pub added: usize,
    pub updated: usize,
    /// Their name is another user's, or cannot be one; or their groups break a separation of duty.
    pub failed: usize,
    pub removed: usize,
    pub ignored: bool,
    pub status: String,
}

fn failed(error: OutboundError) -> AdminError {
    Invalid::new(reason::source::unreachable(error)).into()
}

impl<'a> Admin<'a, '_> {
    /// Each directory, followed by its mappers.
    pub fn directory_components(&self) -> Result<Vec<ComponentRep>> {
        self.require(Rights::VIEW_REALM)?;
        let with_mappers = |own: &'a Directory| {
            let mappers =
                own.mappers.iter().map(|data| directories::component(data, STORAGE_MAPPER, &own.id));
            [own.view(self.realm, Secrets::Masked)].into_iter().chain(mappers)
        };
        Ok(self.realm.connections.directories.iter().flat_map(with_mappers).collect())
    }

    pub fn directory_component(&self, id: &str) -> Result<Option<ComponentRep>> {
        Ok(self.directory_components()?.into_iter().find(|own| own.id.as_deref() == Some(id)))
    }

    /// With no `id` it adds one, and with no `rep` it deletes one. Returns its id.
    /// A deleted directory's users stay, and cannot sign in until one with the same id is back.
    pub fn save_directory_component(
        &mut self,
        id: Option<&str>,
        rep: Option<&ComponentRep>,
    ) -> Result<String> {
        self.caller.require_all(&self.realm.name)?;
        let before = id
            .map(|id| self.directory_component(id)?.ok_or(AdminError::NotFound(Thing::Component)))
            .transpose()?;
        let known = before.as_ref().or(rep).cloned().unwrap_or_default();
        let mut all = self.realm.connections.directories.clone();
        let after = if known.provider_type.as_deref() == Some(STORAGE_PROVIDER) {
            let new = rep
                .map(|rep| {
                    Directory::read(
                        rep,
                        id.and_then(|id| self.realm.connections.directory(id)),
                        &mut self.notes,
                    )
                })
                .transpose()?;
            new.iter().filter(|new| new.is_enabled()).try_for_each(Directory::check).at("config")?;
            let view = new.as_ref().map(|new| new.view(self.realm, Secrets::Masked));
            replace(&mut all, |own| Some(own.id.as_str()) == id, new);
            view
        } else {
            let parent = all.iter_mut().find(|own| Some(&own.id) == known.parent_id.as_ref());
            let parent =
                parent.ok_or_else(|| AdminError::invalid("parentId", reason::source::not_a_directory()))?;
            if id.is_none() && parent.mappers.len() >= SOURCES {
                return Err(AdminError::invalid("", reason::source::many_directory_mappers(SOURCES)));
            }
            let old = parent.mappers.iter().find(|own| Some(own.id.as_str()) == id);
            let mut new = rep.map(|rep| directories::read(rep, old)).transpose()?;
            new.iter_mut().for_each(|new| new.bind(self.realm, old));
            let view = new.as_ref().map(|new| directories::component(new, STORAGE_MAPPER, &parent.id));
            replace(&mut parent.mappers, |own| Some(own.id.as_str()) == id, new);
            view
        };
        let own_id = after.as_ref().or(before.as_ref()).and_then(|own| own.id.clone()).unwrap_or_default();
        if id.is_none() && (self.directory_component(&own_id)?.is_some() || self.key(&own_id).is_ok()) {
            return Err(AdminError::invalid("id", reason::source::component_id()));
        }
        self.record(
            Operation::between(&before, &after),
            ("COMPONENT", format!("components/{own_id}")),
            [before, after].map(|rep| was(&rep?)),
        );
        self.save_connections(|connections| connections.directories = all).map(|()| own_id)
    }
}

/// Puts `new` in the place of the item that `is_old` finds, or else at the end.
fn replace<T>(list: &mut Vec<T>, is_old: impl Fn(&T) -> bool, new: Option<T>) {
    let place = list.iter().position(is_old).map_or(list.len()..list.len(), |at| at..at + 1);
    list.splice(place, new);
}

impl AdminContext {
    /// Connects and binds with settings that need not be stored yet. `componentId` lets a mask stand for its secret.
    pub async fn test_directory(&self, sent: TextMap) -> Result<((), Notes)> {
        self.caller.require_all(&self.realm.name)?;
        let old = sent.get("componentId").and_then(|id| self.realm.connections.directory(id));
        let binds = sent.get("action") == Some("testAuthentication");
        let names = ["connectionUrl", "startTls", "bindDn", "bindCredential"].into_iter();
        let mut config = Attributes(
            names.filter_map(|name| Some((name.to_owned(), vec![sent.get(name)?.to_owned()]))).collect(),
        );
        config.0.insert("authType".into(), vec![if binds { "simple" } else { "none" }.into()]);
        let rep = ComponentRep {
            name: Some("test".into()),
            provider_id: Some("ldap".into()),
            config: Some(config),
            ..ComponentRep::default()
        };
        let mut notes = Notes::default();
        let mut directory = Directory::read(&rep, old, &mut notes)?;
        directory.connection.vouch(old.map(|old| &old.connection), &Directory::SHAPE, self.caller.trust());
        directory.urls()?;
        self.record_action("testLDAPConnection", sent.get("connectionUrl").into()).await?;
        let base = sent.get("usersDn").or(old.and_then(|old| old.get("usersDn"))).filter(|_| binds);
        let check = async |session: Session<'_>| match base {
            Some(dn) => session.check_base(dn).await,
            None => Ok(()),
        };
        self.services.outbound.ask_directory(&directory, check).await.map_err(failed)?;
        Ok(((), notes))
    }

    /// Copies every user now, so that they can be given roles before their first login.
    pub async fn sync_directory(&self, id: &str) -> Result<(SyncResult, Notes)> {
        self.require(Rights::MANAGE_USERS)?;
        let directory = self.realm.connections.directory(id).ok_or(AdminError::NotFound(Thing::Component))?;
        let mut result = SyncResult { ignored: !directory.is_enabled(), ..SyncResult::default() };
        if result.ignored {
            return Ok((result, Notes::default()));
        }
        self.record_action("user-storage/sync", id.into()).await?;
        let read = async |session: Session<'_>| {
            let mut entries = Vec::new();
            for entry in session.everyone().await? {
                entries.push(session.with_groups(entry).await?);
            }
            Ok(entries)
        };
        for entry in self.services.outbound.ask_directory(directory, read).await.map_err(failed)? {
            let (realm, directory) = (self.realm.clone(), directory.clone());
            let copy = move |tx: &mut Tx<'_>| {
                let existed =
                    store::passwords::for_login(tx, &realm, &directory.username(&entry).unwrap_or_default())?
                        .is_some();
                match adopt(tx, &realm, &directory, &entry) {
                    Err(Failure::Fault(fault)) => Err(fault),
                    adopted => Ok(adopted.ok().flatten().map(|_| existed)),
                }
            };
            match self.services.db.write(copy).await? {
                Some(false) => result.added += 1,
                Some(true) => result.updated += 1,
                None => result.failed += 1,
            }
        }
        result.status = reason::source::synced(result.added, result.updated, result.failed).to_string();
        Ok((result, Notes::default()))
    }
}
