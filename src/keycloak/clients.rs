//! Reading clients, client scopes and protocol mappers.

use super::{ClientRep, ClientScopeRep, MapperRep, unsupported};
use crate::model::base::attributes::in_range;
use crate::model::base::ids::{ClientUid, ScopeId};
use crate::model::base::invalid::{At, Invalid, Notes, required};
use crate::model::base::reason;
use crate::model::base::secret::Secret;
use crate::model::base::{ids, secret, validate};
use crate::model::clients::authentication::Authenticator;
use crate::model::clients::client::{Client, ClientSettings, distinct};
use crate::model::clients::mapper::{Mapper, MapperData, Rule, Source, check_count};
use crate::model::clients::policy::ClientPolicy;
use crate::model::clients::redirect;
use crate::model::clients::scope::{Assignment, ClientScope};
use crate::model::moph::{DIALECT, Dialect};
use crate::model::realm::Realm;

impl Client {
    /// The secret is left out when the representation has no usable one.
    pub fn from_rep(rep: &ClientRep, realm: &Realm, notes: &mut Notes) -> Result<Self, Invalid> {
        let id = ClientUid::given_or_new(rep.id.as_deref())?;
        let mut client = Self { id, ..Self::blank(required(&rep.client_id, "clientId")?.to_owned()) };
        client.apply(rep, notes)?;
        client.settings.full_scope_allowed =
            rep.full_scope_allowed.unwrap_or(!client.settings.consent_required);
        client.scopes = initial_scopes(rep, realm, notes)?.into();
        if rep.web_origins.is_none() {
            // As Keycloak does for a client created without any.
            let absolute = client.settings.redirect_uris.iter().filter_map(|uri| redirect::origin_of(uri));
            client.settings.web_origins = distinct(absolute);
        }
        Ok(client)
    }

    /// Omitted fields stay, attributes merge by key, and lists are replaced.
    pub fn apply(&mut self, rep: &ClientRep, notes: &mut Notes) -> Result<(), Invalid> {
        self.client_id =
            validate::identifier(rep.client_id.as_ref().unwrap_or(&self.client_id)).at("clientId")?;
        self.settings.take_from(rep);
        self.settings.check(notes)?;
        self.attributes.merge(unsupported::client_attributes(rep, notes));
        self.policy = notes.within("attributes", |notes| ClientPolicy::parse(&self.attributes, notes))?;
        self.policy.keys.iter().try_for_each(|keys| keys.check()).at("attributes")?;
        if self.dialect().is_some() && self.settings.public_client {
            return Err(reason::client::dialect_needs_secret(DIALECT).at("publicClient"));
        }
        if self.dialect() == Some(Dialect::ProviderId) && self.settings.consent_required {
            return Err(reason::client::provider_id_consent().at("consentRequired"));
        }
        let policy = &self.policy;
        let is_plain = self.authenticator() == Some(Authenticator::Secret)
            && !policy.binds_tokens()
            && !policy.requires_pushed_requests;
        if self.dialect().is_some() && !is_plain {
            return Err(reason::client::dialect_is_plain().at(DIALECT).at("attributes"));
        }
        if rep.protocol_mappers.is_some() {
            let earlier = std::mem::replace(&mut self.mappers, read_all(&rep.protocol_mappers, notes)?);
            // Scripts send mappers by name, and go on using the ids that they have seen.
            for mapper in &mut self.mappers {
                if let Some(same) = earlier.iter().find(|same| same.data.name == mapper.data.name) {
                    mapper.data.id.clone_from(&same.data.id);
                }
            }
        }
        if let Some(secret) = rep.secret.as_ref().filter(|secret| !secret.expose().is_empty()) {
            if secret::is_placeholder(secret) {
                notes.add("secret", reason::client::masked_secret());
            } else {
                self.secret = Some(Secret::new(validate::label(secret.expose()).at("secret")?));
            }
        }
        unsupported::note_fields(&rep.other, unsupported::Kind::Client, notes);
        Ok(())
    }
}

impl ClientSettings {
    fn check(&self, notes: &mut Notes) -> Result<(), Invalid> {
        validate::label(&self.name).at("name")?;
        in_range(self.not_before, 0).at("notBefore")?;
        redirect::check_link(&self.root_url).at("rootUrl")?;
        redirect::check_link(&self.base_url).at("baseUrl")?;
        for (i, uri) in self.redirect_uris.iter().enumerate() {
            notes.within(format_args!("redirectUris[{i}]"), |notes| redirect::check_pattern(uri, notes))?;
        }
        for (i, origin) in self.web_origins.iter().enumerate() {
            notes.within(format_args!("webOrigins[{i}]"), |notes| redirect::check_origin(origin, notes))?;
        }
        Ok(())
    }
}

/// Giving either list drops all of the realm's defaults, as in Keycloak.
fn initial_scopes(
    rep: &ClientRep,
    realm: &Realm,
    notes: &mut Notes,
) -> Result<Vec<(ScopeId, Assignment)>, Invalid> {
    let mut scopes: Vec<(ScopeId, Assignment)> = Vec::new();
    if rep.default_client_scopes.is_none() && rep.optional_client_scopes.is_none() {
        scopes.extend(
            realm
                .scopes_for_new_clients()
                .into_iter()
                .map(|(scope, assignment)| (scope.id.clone(), assignment)),
        );
        if let Some(scope) = realm.scope_named("service_account")
            && scope.for_new_clients.is_none()
            && rep.service_accounts_enabled == Some(true)
        {
            scopes.push((scope.id.clone(), Assignment::Default));
        }
    }
    for (field, names, assignment) in [
        ("defaultClientScopes", &rep.default_client_scopes, Assignment::Default),
        ("optionalClientScopes", &rep.optional_client_scopes, Assignment::Optional),
    ] {
        notes.each(field, names, |name, notes| {
            match realm.scope_named(name) {
                Some(scope) if scopes.iter().any(|(id, _)| *id == scope.id) => {}
                Some(scope) => scopes.push((scope.id.clone(), assignment)),
                None => unsupported::note_missing_scope(name, notes),
            }
            Ok(())
        })?;
    }
    Ok(scopes)
}

impl ClientScope {
    pub fn from_rep(rep: &ClientScopeRep, notes: &mut Notes) -> Result<Self, Invalid> {
        let name = validate::identifier(required(&rep.name, "name")?).at("name")?;
        // RFC 6749 §3.3 allows printable ASCII other than space, quote and backslash.
        if !name.bytes().all(|byte| byte.is_ascii_graphic() && byte != b'"' && byte != b'\\') {
            return Err(reason::scope::name().at("name"));
        }
        if let Some(guard) = unsupported::mapper_guard(&rep.protocol_mappers) {
            return Err(guard);
        }
        let attributes = rep.attributes.clone().unwrap_or_default();
        if attributes.get("is.dynamic.scope") == Some("true") {
            notes.add("attributes.is.dynamic.scope", reason::scope::dynamic());
        }
        Ok(Self {
            id: ScopeId::given_or_new(rep.id.as_deref())?,
            name,
            description: rep.description.clone(),
            attributes,
            mappers: read_all(&rep.protocol_mappers, notes)?,
            for_new_clients: None,
            position: 0,
        })
    }
}

impl Mapper {
    /// `None` for a kind of mapper that is not supported.
    pub fn from_rep(rep: &MapperRep) -> Result<Option<Self>, Invalid> {
        let data = MapperData {
            id: ids::given_or_new(rep.id.as_deref())?,
            name: validate::identifier(required(&rep.name, "name")?).at("name")?,
            kind: required(&rep.protocol_mapper, "protocolMapper")?.to_owned(),
            config: rep.config.clone().unwrap_or_default(),
            target: Default::default(),
        };
        let mapper = Self::compile(data)?;
        if let Some(Rule::Claim { source: Source::Fixed(value), json_type, .. }) =
            mapper.as_ref().map(|own| &own.rule)
            && json_type.convert(value).is_none()
        {
            return Err(reason::mapper::value_type().at("config.claim.value"));
        }
        Ok(mapper)
    }
}

/// Reads a `protocolMappers` list. Unsupported kinds are left out, and noted.
pub fn read_all(reps: &Option<Vec<MapperRep>>, notes: &mut Notes) -> Result<Vec<Mapper>, Invalid> {
    check_count(reps.as_ref().map_or(0, Vec::len)).at("protocolMappers")?;
    let mut mappers: Vec<Mapper> = Vec::new();
    notes.each("protocolMappers", reps, |rep, notes| {
        let Some(mapper) = Mapper::from_rep(rep)? else {
            let kind = rep.protocol_mapper.as_deref().unwrap_or_default();
            let name = rep.name.as_deref().unwrap_or_default();
            notes.add("", reason::mapper::left_out(kind, name));
            return Ok(());
        };
        if mappers.iter().any(|other| other.clashes_with(&mapper)) {
            return Err(reason::mapper::duplicate().at("name"));
        }
        if mapper.data.config.get("access.tokenResponse.claim") == Some("true") {
            notes.add("config.access.tokenResponse.claim", reason::mapper::in_response());
        }
        mappers.push(mapper);
        Ok(())
    })?;
    Ok(mappers)
}
