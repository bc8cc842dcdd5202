//! Reading and showing directories and their mappers, which Keycloak knows as components.

use super::ComponentRep;
use crate::model::base::attributes::{Attributes, TextMap};
use crate::model::base::invalid::{At, Invalid, Notes, required};
use crate::model::base::reason;
use crate::model::base::secret::Secrets;
use crate::model::base::{ids, validate};
use crate::model::clients::mapper::MapperData;
use crate::model::realm::Realm;
use crate::model::realm::connections::{Connection, Directory};
use crate::model::sources::directory::mappers::Rule;

pub const STORAGE_PROVIDER: &str = "org.keycloak.storage.UserStorageProvider";
pub const STORAGE_MAPPER: &str = "org.keycloak.storage.ldap.mappers.LDAPStorageMapper";

impl Directory {
    /// `config` merges by key, as in Keycloak. It need not be usable yet.
    pub fn read(rep: &ComponentRep, old: Option<&Self>, notes: &mut Notes) -> Result<Self, Invalid> {
        if old.is_none() && rep.provider_id.as_deref() != Some("ldap") {
            return Err(reason::source::directory_kind().at("providerId"));
        }
        let mut config =
            old.map(|old| old.connection.view(&Self::SHAPE, Secrets::Masked)).unwrap_or_default();
        config.merge(sent_config(rep));
        let mut connection = Connection::new(config);
        notes.within("config", |notes| {
            connection.unmask(old.map(|old| &old.connection), &Self::SHAPE, notes);
            for (name, usual) in [
                ("editMode", "READ_ONLY"),
                ("syncRegistrations", "false"),
                ("allowKerberosAuthentication", "false"),
                ("useKerberosForPasswordAuthentication", "false"),
                ("fullSyncPeriod", "-1"),
                ("changedSyncPeriod", "-1"),
                ("importEnabled", "true"),
            ] {
                if connection.config.get(name).is_some_and(|value| value != usual) {
                    notes.add(name, reason::field::always(usual));
                    connection.config.set(name, usual);
                }
            }
            connection.config.set("editMode", "READ_ONLY");
            Ok(())
        })?;
        let name = rep.name.clone().or(old.map(|old| old.name.clone()));
        Ok(Self {
            id: old.map_or_else(|| ids::given_or_new(rep.id.as_deref()), |old| Ok(old.id.clone()))?,
            name: validate::identifier(required(&name, "name")?).at("name")?,
            connection,
            mappers: old.map(|old| old.mappers.clone()).unwrap_or_default(),
        })
    }

    pub fn view(&self, realm: &Realm, secrets: Secrets) -> ComponentRep {
        let data = MapperData {
            id: self.id.clone(),
            name: self.name.clone(),
            kind: "ldap".into(),
            config: self.connection.view(&Self::SHAPE, secrets),
            target: Default::default(),
        };
        component(&data, STORAGE_PROVIDER, &realm.id.to_string())
    }
}

/// An empty list clears its key.
pub fn sent_config(rep: &ComponentRep) -> TextMap {
    let pairs = rep.config.iter().flat_map(|config| &config.0);
    TextMap(pairs.map(|(name, values)| (name.clone(), values.first().cloned().unwrap_or_default())).collect())
}

pub fn component(data: &MapperData, provider_type: &str, parent: &str) -> ComponentRep {
    let MapperData { id, name, kind, config, .. } = data.clone();
    ComponentRep {
        id: Some(id),
        name: Some(name),
        provider_id: Some(kind),
        provider_type: Some(provider_type.to_owned()),
        parent_id: Some(parent.to_owned()),
        config: Some(Attributes(config.0.into_iter().map(|(name, value)| (name, vec![value])).collect())),
        sub_components: None,
    }
}

/// `config` merges by key.
pub fn read(rep: &ComponentRep, old: Option<&MapperData>) -> Result<MapperData, Invalid> {
    let mut data = match old {
        Some(old) => old.clone(),
        None => MapperData {
            id: ids::given_or_new(rep.id.as_deref())?,
            name: String::new(),
            kind: required(&rep.provider_id, "providerId")?.to_owned(),
            config: Default::default(),
            target: Default::default(),
        },
    };
    data.name = validate::identifier(rep.name.as_ref().unwrap_or(&data.name)).at("name")?;
    data.config.merge(sent_config(rep));
    Rule::of(&data).map(|_| data)
}
