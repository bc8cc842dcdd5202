//! Reading and showing identity providers and their mappers.

use super::{OtherFields, UpstreamMapperRep, UpstreamRep};
use crate::model::base::invalid::{At, Invalid, Notes, required};
use crate::model::base::reason;
use crate::model::base::secret::Secrets;
use crate::model::base::urls::plain_segment;
use crate::model::base::{ids, validate};
use crate::model::clients::mapper::MapperData;
use crate::model::realm::connections::{Connection, Kind, Upstream};
use crate::model::sources::upstream::{CREATES_USERS, PRESET};

/// Keycloak acts on these, and we do not.
const UNSUPPORTED: [&str; 3] =
    ["forwardParameters", "acceptsPromptNoneForwardFromClient", "isAccessTokenJWT"];

impl UpstreamRep {
    pub fn kind(&self) -> Result<Kind, Invalid> {
        let preset = self.config.as_ref().and_then(|config| config.get(PRESET));
        let name = preset.map_or_else(|| required(&self.provider_id, "providerId"), Ok)?;
        serde_json::from_value(name.into()).map_err(|_| reason::field::unsupported(name).at("providerId"))
    }

    /// A protection that it asks for and would not get.
    pub fn guard(&self) -> Option<Invalid> {
        let is_set = |name: &&str| {
            self.other.get(*name).and_then(|value| value.as_str()).is_some_and(|value| !value.is_empty())
        };
        ["postBrokerLoginFlowAlias", "organizationId"]
            .into_iter()
            .find(is_set)
            .map(|name| reason::import::protection().at(name))
    }
}

impl Upstream {
    /// Omitted fields stay as `old` has them, and `config` is replaced whole. It need not be usable yet.
    pub fn read(rep: &UpstreamRep, old: Option<&Self>, notes: &mut Notes) -> Result<Self, Invalid> {
        let mut own = match old {
            Some(old) => old.clone(),
            None => Self {
                id: ids::given_or_new(rep.internal_id.as_deref())?,
                alias: plain_segment(required(&rep.alias, "alias")?).at("alias")?,
                display_name: String::new(),
                kind: rep.kind()?,
                enabled: true,
                trust_email: false,
                link_only: false,
                hidden: false,
                connection: Connection::default(),
                mappers: Vec::new(),
            },
        };
        if rep.alias.as_ref().is_some_and(|alias| *alias != own.alias) {
            return Err(reason::field::fixed().at("alias"));
        }
        if rep.provider_id.is_some() && rep.kind()? != own.kind {
            return Err(reason::field::fixed().at("providerId"));
        }
        if let Some(config) = &rep.config {
            own.connection = Connection::new(config.clone());
            notes.within("config", |notes| {
                own.connection.unmask(old.map(|old| &old.connection), &Self::SHAPE, notes);
                own.drop_unsupported(notes);
                Ok(())
            })?;
        }
        own.display_name =
            validate::label(rep.display_name.as_ref().unwrap_or(&own.display_name)).at("displayName")?;
        own.enabled = rep.enabled.unwrap_or(own.enabled);
        own.trust_email = rep.trust_email.unwrap_or(own.trust_email);
        own.link_only = rep.link_only.unwrap_or(own.link_only);
        own.hidden = rep.hide_on_login.unwrap_or(own.hidden || own.is_on("hideOnLoginPage"));
        for name in ["storeToken", "addReadTokenRoleOnCreate", "authenticateByDefault"] {
            if rep.other.get(name).is_some_and(|value| *value == true) {
                notes.add(name, reason::field::no_effect());
            }
        }
        let flow = rep.other.get("firstBrokerLoginFlowAlias").and_then(|alias| alias.as_str());
        if flow.is_some_and(|flow| !["", "first broker login"].contains(&flow))
            && own.get(CREATES_USERS).is_none()
        {
            own.connection.config.set(CREATES_USERS, false);
            notes.add("firstBrokerLoginFlowAlias", reason::source::first_login_flow(CREATES_USERS));
        }
        Ok(own)
    }

    fn drop_unsupported(&mut self, notes: &mut Notes) {
        self.connection.config.0.retain(|name, value| {
            let ignored = UNSUPPORTED.contains(&name.as_str()) && value != "false";
            if ignored {
                notes.add(name, reason::field::no_effect());
            }
            !ignored && name != PRESET
        });
    }

    pub fn view(&self, secrets: Secrets) -> UpstreamRep {
        UpstreamRep {
            alias: Some(self.alias.clone()),
            display_name: Some(self.display_name.clone()).filter(|name| !name.is_empty()),
            internal_id: Some(self.id.clone()),
            provider_id: serde_json::json!(self.kind).as_str().map(String::from),
            enabled: Some(self.enabled),
            trust_email: Some(self.trust_email),
            link_only: Some(self.link_only),
            hide_on_login: Some(self.hidden),
            config: Some(self.connection.view(&Self::SHAPE, secrets)),
            other: OtherFields::new(),
        }
    }

    /// In a form that Keycloak imports too.
    pub fn exported(&self, secrets: Secrets) -> UpstreamRep {
        let mut rep = self.view(secrets);
        if !matches!(self.kind, Kind::Oidc | Kind::KeycloakOidc | Kind::Microsoft | Kind::Google) {
            rep.config
                .get_or_insert_default()
                .set(PRESET, rep.provider_id.replace("oidc".into()).unwrap_or_default());
        }
        rep
    }
}

impl UpstreamMapperRep {
    pub fn data(&self) -> Result<MapperData, Invalid> {
        Ok(MapperData {
            id: ids::given_or_new(self.id.as_deref())?,
            name: validate::identifier(required(&self.name, "name")?).at("name")?,
            kind: required(&self.identity_provider_mapper, "identityProviderMapper")?.to_owned(),
            config: self.config.clone().unwrap_or_default(),
            target: Default::default(),
        })
    }

    pub fn of(upstream: &Upstream, data: &MapperData) -> Self {
        let MapperData { id, name, kind, config, .. } = data.clone();
        Self {
            id: Some(id),
            name: Some(name),
            identity_provider_alias: Some(upstream.alias.clone()),
            identity_provider_mapper: Some(kind),
            config: Some(config),
        }
    }
}
