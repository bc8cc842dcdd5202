//! Upstream providers, their mappers, and users' links to them.
//!
//! Whoever controls a provider can sign in as everyone linked to it, and hand out what its mappers give.

use crate::flows::admin::error::{AdminError, Clash, Thing};
use crate::flows::admin::{Admin, AdminContext, Result, was};
use crate::flows::people::mail;
use crate::flows::people::mail::Change;
use crate::flows::realm::check_upstream;
use crate::keycloak::{LinkRep, UpstreamMapperRep, UpstreamRep};
use crate::model::audit::event::Operation;
use crate::model::base::attributes::TextMap;
use crate::model::base::fault::Fault;
use crate::model::base::invalid::{At, Invalid};
use crate::model::base::limits::SOURCES;
use crate::model::base::reason;
use crate::model::base::secret::Secrets;
use crate::model::base::{text, urls};
use crate::model::clients::mapper::MapperData;
use crate::model::people::credential::Link;
use crate::model::people::national_id::NATIONAL_ID;
use crate::model::realm::connections::{Connections, Kind, Upstream};
use crate::model::realm::rights::Rights;
use crate::model::sources::mapped;
use crate::model::sources::upstream::TWO_FACTORS;
use crate::model::sources::upstream::mappers::Rule;
use crate::{outbound, store};

fn resource(upstream: &Upstream) -> (&'static str, String) {
    ("IDENTITY_PROVIDER", format!("identity-provider/instances/{}", upstream.alias))
}

impl<'a> Admin<'a, '_> {
    pub fn upstreams(&self) -> Result<&'a [Upstream]> {
        self.require(Rights::VIEW_IDENTITY_PROVIDERS).map(|()| &self.realm.connections.upstreams[..])
    }

    pub fn upstream(&self, alias: &str) -> Result<&'a Upstream> {
        self.upstreams()?.iter().find(|own| own.alias == alias).ok_or(AdminError::NotFound(Thing::Upstream))
    }

    pub(in crate::flows::admin) fn save_connections(
        &mut self,
        change: impl FnOnce(&mut Connections),
    ) -> Result<()> {
        let mut new = self.realm.outline();
        change(&mut new.connections);
        if new.connections.upstreams.len().max(new.connections.directories.len()) > SOURCES {
            return Err(AdminError::invalid("", reason::source::too_many(SOURCES)));
        }
        new.connections.vouch(&self.realm.connections, self.caller.trust());
        Ok(store::realms::update(self.tx, &new)?)
    }

    fn require_cover_of_mapper(&self, data: &MapperData) -> Result<()> {
        match Rule::of(data)? {
            Rule::Role(..) => self.require_cover_of(&data.role(self.realm)),
            Rule::Group(..) => data
                .group(self.realm)
                .map_or(Ok(()), |id| self.require_cover(&self.realm.roles_of_group(&id))),

            _ => Ok(()),
        }
    }

    /// `redirects` says that the change could make it vouch for, or rewrite, people other than before.
    fn require_control_of(&mut self, upstream: &Upstream, redirects: bool) -> Result<()> {
        self.require(Rights::MANAGE_IDENTITY_PROVIDERS)?;
        self.require_cover_of([&self.realm.default_role])?;
        self.realm
            .groups
            .defaults()
            .try_for_each(|group| self.require_cover(&self.realm.roles_of_group(&group.id)))?;
        upstream.mappers.iter().try_for_each(|data| self.require_cover_of_mapper(data))?;
        let names_anyone = upstream.kind == Kind::SmartCard
            || upstream.get("tgix.nationalIdClaim").is_some()
            || upstream.mappers.iter().any(|data| data.config.0.values().any(|value| value == NATIONAL_ID))
            || upstream.is_on(TWO_FACTORS)
            // It chooses the issuer and the audience of what the realm's key signs.
            || upstream.signs_assertions();
        if names_anyone
            || (redirects && store::identity_links::has_any(self.tx, self.realm.id, &upstream.alias)?)
        {
            self.caller.require_all(&self.realm.name)?;
        }
        Ok(())
    }

    fn store_upstream(&mut self, new: Upstream) -> Result<()> {
        self.save_connections(|all| match all.upstreams.iter_mut().find(|own| own.alias == new.alias) {
            Some(own) => *own = new,
            None => all.upstreams.push(new),
        })
    }

    /// Creates one, or changes the one of this alias. Returns its alias.
    pub fn save_upstream(&mut self, alias: Option<&str>, rep: &UpstreamRep) -> Result<String> {
        self.require(Rights::MANAGE_IDENTITY_PROVIDERS)?;
        let old = alias.map(|alias| self.upstream(alias)).transpose()?;
        rep.guard().map_or(Ok(()), Err)?;
        let new = Upstream::read(&UpstreamRep { internal_id: None, ..rep.clone() }, old, &mut self.notes)?;
        if old.is_none() && self.upstreams()?.iter().any(|other| text::look_alike(&other.alias, &new.alias)) {
            return Err(AdminError::Conflict(Clash::Upstream(new.alias)));
        }
        check_upstream(&new)?;
        old.map_or(Ok(()), |old| self.require_control_of(old, false))?;
        let redirects = old.is_none_or(|old| !old.connection.leads_where(&new.connection, &Upstream::SHAPE));
        self.require_control_of(&new, redirects)?;
        if let Some(old) = old.filter(|_| redirects)
            && store::identity_links::has_any(self.tx, self.realm.id, &old.alias)?
        {
            new.check_heir_of(old).at("config")?;
        }
        let values = [old, Some(&new)].map(|own| was(&own?.view(Secrets::Masked)));
        self.record(
            if old.is_some() { Operation::Update } else { Operation::Create },
            resource(&new),
            values,
        );
        let alias = new.alias.clone();
        self.store_upstream(new).map(|()| alias)
    }

    /// Its links go too, so that no later provider of the same alias inherits them.
    pub fn delete_upstream(&mut self, alias: &str) -> Result<()> {
        let old = self.upstream(alias)?;
        self.require_control_of(old, true)?;
        store::identity_links::delete(self.tx, self.realm.id, alias, None)?;
        self.record(Operation::Delete, resource(old), [was(&old.view(Secrets::Masked)), None]);
        self.save_connections(|all| all.upstreams.retain(|own| own.alias != alias))
    }

    pub fn upstream_mapper(&self, alias: &str, id: &str) -> Result<UpstreamMapperRep> {
        let upstream = self.upstream(alias)?;
        let found =
            upstream.mappers.iter().find(|own| own.id == id).ok_or(AdminError::NotFound(Thing::Mapper))?;
        Ok(UpstreamMapperRep::of(upstream, found))
    }

    /// With no `id` it adds one, and with no `rep` it deletes one. Returns its id.
    pub fn save_upstream_mapper(
        &mut self,
        alias: &str,
        id: Option<&str>,
        rep: Option<UpstreamMapperRep>,
    ) -> Result<String> {
        let (old, before) =
            (self.upstream(alias)?, id.map(|id| self.upstream_mapper(alias, id)).transpose()?);
        self.require_control_of(old, false)?;
        let mut new = old.clone();
        new.mappers.retain(|own| Some(own.id.as_str()) != id);
        let mut data =
            rep.map(|rep| UpstreamMapperRep { id: id.map(String::from), ..rep }.data()).transpose()?;
        if let Some(data) = &mut data {
            data.bind(self.realm, old.mappers.iter().find(|own| own.id == data.id));
            let rule = Rule::checked(data)?;
            match &rule {
                Rule::Role(role, _) => drop(mapped::role_id(self.realm, role).at("config.role")?),
                Rule::Group(path, _) => drop(self.realm.groups.require(path).at("config.group")?),
                _ => {}
            }
            if new.mappers.iter().any(|own| own.name == data.name) || new.mappers.len() >= SOURCES {
                return Err(AdminError::Conflict(Clash::Mapper));
            }
            let place = old.mappers.iter().position(|own| own.id == data.id).unwrap_or(new.mappers.len());
            new.mappers.insert(place, data.clone());
            // An attribute can be an address that reset links go to, or an ID that a card is matched by.
            self.require_control_of(
                &new,
                matches!(rule, Rule::Attribute { .. } | Rule::FixedAttribute { .. }),
            )?;
        }
        let id = data.as_ref().map_or(id.unwrap_or_default(), |data| &data.id).to_owned();
        let after = data.map(|data| UpstreamMapperRep::of(old, &data));
        let operation = Operation::between(&before, &after);
        self.record(
            operation,
            ("IDENTITY_PROVIDER_MAPPER", format!("{}/mappers/{id}", resource(old).1)),
            [before, after].map(|rep| was(&rep?)),
        );
        self.store_upstream(new).map(|()| id)
    }

    /// With no `rep` it removes the link.
    pub fn save_link(&mut self, user: &str, alias: &str, rep: Option<LinkRep>) -> Result<()> {
        let (user, realm) = (self.user_to_change(user)?, self.realm);
        let link = rep
            .map(|rep| Link::from_rep(&LinkRep { identity_provider: Some(alias.to_owned()), ..rep }))
            .transpose()?;
        match &link {
            Some(link) => {
                realm
                    .connections
                    .upstream(alias)
                    .filter(|own| own.kind != Kind::SmartCard)
                    .ok_or(AdminError::NotFound(Thing::Upstream))?;
                if user.service_account_of.is_some() {
                    return Err(AdminError::invalid("", reason::source::service_account()));
                }
                match store::identity_links::insert(self.tx, realm.id, &[(user.id.clone(), link.clone())]) {
                    Err(Fault::Duplicate(_)) => return Err(AdminError::Conflict(Clash::Link)),
                    other => other?,
                }
                store::identity_links::mark_as_administrators(self.tx, realm.id, &user.id, alias)?;
            }
            None if store::identity_links::delete(self.tx, realm.id, alias, Some(&user.id))? => {
                store::sessions::end_through(self.tx, realm.id, &user.id, alias, None)?;
            }
            None => return Err(AdminError::NotFound(Thing::Link)),
        }
        let name = realm.connections.upstream(alias).map_or(alias, |own| own.name());
        mail::notify(
            self.tx,
            realm,
            &user,
            if link.is_some() { Change::Set(name) } else { Change::Removed(name) },
        )?;
        let (operation, values) = Operation::of_link(link.is_some(), was(&alias));
        self.record_for(
            &user,
            operation,
            ("USER", format!("users/{}/federated-identity/{alias}", user.id)),
            values,
        );
        Ok(())
    }
}

impl AdminContext {
    /// A provider's settings, from the discovery document at `url`.
    pub async fn discover_upstream(&self, url: &str) -> Result<TextMap> {
        self.require(Rights::MANAGE_IDENTITY_PROVIDERS)?;
        urls::check_url(url).at("fromUrl")?;
        let document = self
            .services
            .outbound
            .json_document((url, self.caller.trust()), self.services.db.now(), true)
            .await;
        let document =
            document.map_err(|error| Invalid::new(reason::source::unreachable(error)).at("fromUrl"))?;
        let mut config = outbound::settings_in(&document);
        config.get("issuer").ok_or_else(|| reason::source::discovery().at("fromUrl"))?;
        [("metadataDescriptorUrl", url), ("useJwksUrl", "true"), ("validateSignature", "true")]
            .into_iter()
            .for_each(|(name, value)| config.set(name, value));
        Ok(config)
    }
}
