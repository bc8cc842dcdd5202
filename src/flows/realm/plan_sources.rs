//! A realm file's upstream providers and directories. One that could not work comes in disabled.

use crate::crypto::certificate;
use crate::keycloak::directories::STORAGE_MAPPER;
use crate::keycloak::{ComponentRep, RealmRep, UpstreamMapperRep, directories};
use crate::model::base::invalid::{At, Invalid, Notes};
use crate::model::base::limits::SOURCES;
use crate::model::base::reason;
use crate::model::realm::Realm;
use crate::model::realm::connections::{Directory, Kind, Upstream};
use crate::model::sources::upstream::card::Policy;
use crate::model::sources::upstream::mappers::Rule;

/// Whether it could work, if it is enabled.
pub fn check_upstream(upstream: &Upstream) -> Result<(), Invalid> {
    if !upstream.enabled {
        return Ok(());
    }
    upstream.check().at("config")?;
    if upstream.kind == Kind::SmartCard {
        certificate::check_policy(&Policy::of(&upstream.connection.config)?).at("config")
    } else {
        Ok(())
    }
}

pub fn add_upstreams(realm: &mut Realm, rep: &RealmRep, notes: &mut Notes) -> Result<(), Invalid> {
    let all = &mut realm.connections.upstreams;
    notes.each("identityProviders", &rep.identity_providers, |rep, notes| {
        let alias = rep.alias.as_deref().unwrap_or_default();
        if let Err(invalid) = rep.kind() {
            notes.add(invalid.path, reason::import::provider_left_behind(invalid.reason, alias));
            return Ok(());
        }
        let mut own = Upstream::read(rep, None, notes)?;
        if all.iter().any(|other| other.alias == own.alias || other.id == own.id) {
            return Err(reason::source::duplicate_provider().at("alias"));
        }
        if let Some(invalid) = rep.guard().or(check_upstream(&own).err()).filter(|_| own.enabled) {
            own.enabled = false;
            notes.add(invalid.path, reason::import::provider_disabled(invalid.reason, alias));
        }
        all.push(own);
        Ok(())
    })?;
    let add_mapper = |rep: &UpstreamMapperRep, notes: &mut Notes| {
        let (data, owner) = (
            rep.data()?,
            all.iter_mut().find(|own| Some(&own.alias) == rep.identity_provider_alias.as_ref()),
        );
        match (owner, Rule::checked(&data)) {
            (Some(owner), Ok(_)) if owner.mappers.len() >= SOURCES => {
                return Err(Invalid::new(reason::source::many_provider_mappers(SOURCES)));
            }
            (Some(owner), Ok(_)) => owner.mappers.push(data),
            (None, _) => notes.add("identityProviderAlias", reason::import::orphan_mapper(&data.name)),
            (_, Err(invalid)) => {
                notes.add(invalid.path, reason::import::mapper_left_behind(invalid.reason, &data.name))
            }
        }
        Ok(())
    };
    notes.each("identityProviderMappers", &rep.identity_provider_mappers, add_mapper).map(drop)
}

pub fn add_directory(realm: &mut Realm, rep: &ComponentRep, notes: &mut Notes) -> Result<(), Invalid> {
    let mut own = Directory::read(rep, None, notes)?;
    if realm.connections.directory(&own.id).is_some() {
        return Err(reason::source::duplicate_directory().at("id"));
    }
    if let Some(invalid) = own.check().at("config").err().filter(|_| own.is_enabled()) {
        own.connection.config.set("enabled", false);
        notes.add(invalid.path, reason::import::directory_disabled(invalid.reason, &own.name));
    }
    let reps = rep.sub_components.as_ref().and_then(|all| all.get(STORAGE_MAPPER)).cloned();
    notes.each(&format!("subComponents.{STORAGE_MAPPER}"), &reps, |rep, notes| {
        match directories::read(rep, None) {
            Ok(_) if own.mappers.len() >= SOURCES => {
                return Err(Invalid::new(reason::source::many_directory_mappers(SOURCES)));
            }
            Ok(data) => own.mappers.push(data),
            Err(invalid) => notes.add(
                invalid.path,
                reason::import::mapper_left_behind(invalid.reason, rep.name.as_deref().unwrap_or_default()),
            ),
        }
        Ok(())
    })?;
    realm.connections.directories.push(own);
    Ok(())
}
