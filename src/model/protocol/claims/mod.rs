//! Turns a user, a client and its mappers into claims.

mod roles;

use std::borrow::Cow;
use std::collections::BTreeSet;

use serde_json::Value;

use self::roles::ShownRoles;
use super::claims_request;
use super::grant::Login;
use super::refusal::Refusal;
use super::scopes::{AUDIENCE, Entitlement};
use crate::model::base::json;
use crate::model::base::limits::{CLAIMS_BYTES, MAPPERS};
use crate::model::base::urls::PublicUrl;
use crate::model::clients::acr::LevelNames;
use crate::model::clients::claim_name::{Claims, JsonType};
use crate::model::clients::client::Client;
use crate::model::clients::mapper::{Mapper, Rule, Source, Target};
use crate::model::clients::scope::{Assignment, ClientScope};
use crate::model::people::assurance::{LEVEL, Proof};
use crate::model::people::role::Holder;
use crate::model::people::user::User;
use crate::model::realm::Realm;

/// The order of the TGIX standard's example token, with the claims that it lacks where Keycloak has them.
const ORDER: [&str; 21] = [
    "exp",
    "iat",
    "auth_time",
    "jti",
    "iss",
    "aud",
    "sub",
    "typ",
    "azp",
    "nonce",
    "session_state",
    "at_hash",
    "c_hash",
    "s_hash",
    "acr",
    "amr",
    "allowed-origins",
    "realm_access",
    "resource_access",
    "scope",
    "sid",
];

/// Puts the protocol's claims first, in their order; the rest keep theirs.
pub fn ordered(claims: &Claims) -> impl Iterator<Item = (&String, &Value)> {
    let first = ORDER.iter().filter_map(|name| claims.get_key_value(*name));
    first.chain(claims.iter().filter(|(name, _)| !ORDER.contains(&name.as_str())))
}

/// One audience is written as a string and several as a list, as in Keycloak.
pub fn set_audience(claims: &mut Claims, audience: &[String]) {
    match audience {
        [] => claims.shift_remove("aud"),
        [one] => claims.insert("aud".into(), one.as_str().into()),
        many => claims.insert("aud".into(), many.into()),
    };
}

pub fn has_audience(claims: &Claims, client_id: &str) -> bool {
    match claims.get("aud") {
        Some(Value::Array(many)) => many.iter().any(|one| one == client_id),
        one => one.is_some_and(|one| one == client_id),
    }
}

/// The bytes that mappers may still give. Each value is counted before the next is made, since a few
/// short settings can multiply into gigabytes.
struct Room(usize);

impl Room {
    /// What a value costs beside its text.
    const OVERHEAD: usize = 16;

    fn take(&mut self, bytes: usize) -> Result<(), Refusal> {
        self.0 = self.0.checked_sub(bytes + Self::OVERHEAD).ok_or(Refusal::ClaimsTooLarge)?;
        Ok(())
    }

    fn keep(&mut self, text: String) -> Result<String, Refusal> {
        self.take(text.len()).map(|()| text)
    }

    fn keep_all(&mut self, texts: impl IntoIterator<Item = String>) -> Result<Vec<String>, Refusal> {
        texts.into_iter().map(|text| self.keep(text)).collect()
    }
}

/// Everything that a mapper can draw on.
pub struct Subject<'a> {
    pub public: &'a PublicUrl,
    pub realm: &'a Realm,
    pub client: &'a Client,
    pub user: &'a User,
    pub entitlement: Entitlement<'a>,
}

impl Subject<'_> {
    fn mappers(&self) -> impl Iterator<Item = &Mapper> {
        self.entitlement.scopes.iter().flat_map(|scope| &scope.mappers).chain(&self.client.mappers)
    }

    pub fn mapped_claims(&self, target: Target, login: &Login) -> Result<Claims, Refusal> {
        let mut claims = self.claims_by(self.mappers(), target, login)?;
        let asked = claims_request::asked(&login.notes, target);
        // Only what the client could have had by asking for a scope, and where nobody has to consent to that.
        if !asked.is_empty() && !self.client.settings.consent_required {
            let is_open =
                |scope: &&ClientScope| self.realm.roles.held_by(&Holder::Scope(scope.id.clone())).is_empty();
            let optional = self.realm.scopes_of(self.client, Assignment::Optional).filter(is_open);
            let offered = self.claims_by(optional.flat_map(|scope| &scope.mappers), target, login)?;
            for (name, value) in offered.into_iter().filter(|(name, _)| asked.contains(&name.as_str())) {
                claims.entry(name).or_insert(value);
            }
        }
        Ok(claims)
    }

    /// Each mapper, with its scope's name unless it is the client's own, and the claims that it has a part in.
    pub fn origins(&self, target: Target, login: &Login) -> Vec<(Option<&str>, &Mapper, Vec<String>)> {
        let unmapped = self.claims_by([], target, login).unwrap_or_default();
        let of_scopes = self
            .entitlement
            .scopes
            .iter()
            .flat_map(|scope| scope.mappers.iter().map(|own| (Some(scope.name.as_str()), own)));
        let all = of_scopes.chain(self.client.mappers.iter().map(|own| (None, own)));
        all.map(|(scope, mapper)| {
            let given = self.claims_by([mapper], target, login).unwrap_or_default().into_iter();
            (
                scope,
                mapper,
                given
                    .filter(|(name, value)| unmapped.get(name) != Some(value))
                    .map(|(name, _)| name)
                    .collect(),
            )
        })
        .collect()
    }

    fn claims_by<'m>(
        &self,
        mappers: impl IntoIterator<Item = &'m Mapper>,
        target: Target,
        login: &Login,
    ) -> Result<Claims, Refusal> {
        let mut room = Room(CLAIMS_BYTES);
        self.mappers().nth(MAPPERS).map_or(Ok(()), |_| Err(Refusal::ClaimsTooLarge))?;
        let roles = ShownRoles::of(self);
        let mut claims = Claims::new();
        let mut audience = Vec::new();
        if target == Target::IdToken {
            audience.push(self.client.client_id.clone());
        }
        // Files from before Keycloak 25 have no mapper for `sub`, and expect it all the same.
        let unmapped_subject = !self.mappers().any(|mapper| matches!(mapper.rule, Rule::Subject));
        if unmapped_subject || matches!(target, Target::IdToken | Target::UserInfo | Target::Introspection) {
            claims.insert("sub".into(), self.user.id.0.as_str().into());
        }
        for mapper in mappers.into_iter().filter(|mapper| mapper.applies_to(target)) {
            match &mapper.rule {
                Rule::Claim { source, name, json_type, multivalued } => {
                    let texts = self.values(source, &roles, login, &mut room)?;
                    let mut values = Vec::new();
                    for text in &texts {
                        room.take(if matches!(json_type, JsonType::Json) {
                            json::weight(text.as_bytes()) / 8
                        } else {
                            0
                        })?;
                        values.extend(json_type.convert(text));
                    }
                    name.put(&mut claims, values, *multivalued);
                }
                Rule::ClientRoles { only_client, prefix, name, multivalued } => {
                    let wanted = |client: &str| only_client.as_ref().is_none_or(|only| only == client);
                    for (client, names) in roles.by_client.iter().filter(|(client, _)| wanted(client)) {
                        let filled = prefix.len() + prefix.matches("${client_id}").count() * client.len();
                        names.iter().try_for_each(|role| room.take(filled + role.len()))?;
                        let prefix = prefix.replace("${client_id}", client);
                        let values = names.iter().map(|role| format!("{prefix}{role}").into()).collect();
                        if let Some(name) = name.for_client(client) {
                            room.take(name.size())?;
                            name.put(&mut claims, values, *multivalued);
                        }
                    }
                }
                Rule::Audience(one) => audience.push(room.keep(one.clone())?),
                Rule::AudienceFromRoles => {
                    for client in roles.by_client.keys().filter(|client| **client != self.client.client_id) {
                        audience.push(room.keep((*client).to_owned())?);
                    }
                }

                Rule::AllowedOrigins => {
                    let origins = room.keep_all(self.client.web_origins(self.public))?;
                    if !origins.is_empty() {
                        claims.insert("allowed-origins".into(), origins.into());
                    }
                }
                Rule::Subject => drop(claims.insert("sub".into(), self.user.id.0.as_str().into())),
                Rule::Acr | Rule::Amr => {
                    let methods = Proof::of(&login.notes);
                    if matches!(mapper.rule, Rule::Acr) {
                        let level = if methods.is_strong() { 2 } else { u8::from(!login.by_cookie) };
                        let usual = || LevelNames::of(self.realm, self.client).name(level, &[]);
                        claims.insert(
                            "acr".into(),
                            login.notes.get(LEVEL).map_or_else(usual, String::from).into(),
                        );
                    }
                    claims.extend((!methods.0.is_empty()).then(|| ("amr".to_owned(), methods.0.into())));
                }
                Rule::Address => {
                    let address = self.address(mapper);
                    address.values().filter_map(Value::as_str).try_for_each(|part| room.take(part.len()))?;
                    claims.insert("address".into(), address.into());
                }
                Rule::AddRole(_) | Rule::RenameRole { .. } | Rule::Implied => {}
            }
        }
        let mut seen = BTreeSet::new();
        let only = login.notes.get(AUDIENCE).filter(|_| target != Target::IdToken);
        audience.retain(|one| {
            seen.insert(one.clone()) && only.is_none_or(|only| only.lines().any(|own| own == one))
        });
        if let Some(provider) = self.entitlement.provider {
            audience = vec![provider.client_id.clone()];
        }
        set_audience(&mut claims, &audience);
        Ok(claims)
    }

    fn values(
        &self,
        source: &Source,
        roles: &ShownRoles<'_>,
        login: &Login,
        room: &mut Room,
    ) -> Result<Vec<String>, Refusal> {
        let groups = &self.realm.groups;
        match source {
            Source::Attribute { name, aggregate } => {
                room.0 = room.0.saturating_sub(self.user.groups.len());
                room.take(0).and_then(|()| {
                    room.keep_all(self.attribute(name, *aggregate).into_iter().map(Cow::into_owned))
                })
            }
            Source::FullName => room.keep_all(self.user.full_name()),
            Source::RealmRoles { prefix } => {
                room.keep_all(roles.realm.iter().map(|role| format!("{prefix}{role}")))
            }
            Source::Groups { full_path } => {
                let shown = groups
                    .of(self.user)
                    .map(|group| if *full_path { groups.path(group) } else { group.name.clone() });
                Ok(Vec::from_iter(BTreeSet::from_iter(room.keep_all(shown)?)))
            }
            Source::SessionNote(note) => room.keep_all(login.notes.get(note).map(String::from)),
            Source::Fixed(value) => room.keep_all([value.clone()]),
        }
    }

    fn attribute(&self, name: &str, aggregate: bool) -> Vec<Cow<'_, str>> {
        if let Some(value) = self.user.property(name) {
            return Vec::from_iter(value.map(Cow::from));
        }
        let groups = self.user.groups.iter().flat_map(|id| self.realm.groups.lineage(id));
        let mut lists =
            [self.user.attributes.get(name)].into_iter().chain(groups.map(|g| g.attributes.get(name)));
        if aggregate {
            Vec::from_iter(lists.flatten().map(Cow::from).collect::<BTreeSet<_>>())
        } else {
            lists.find(|values| !values.is_empty()).unwrap_or_default().iter().map(Cow::from).collect()
        }
    }

    /// OpenID Connect Core §5.1.1.
    fn address(&self, mapper: &Mapper) -> Claims {
        let part = |part: &str| {
            let key = if part == "street_address" { "street" } else { part };
            let attribute = mapper.data.config.get(&format!("user.attribute.{key}")).unwrap_or(key);
            Some((part.to_owned(), self.user.attributes.get(attribute).first()?.as_str().into()))
        };
        ["formatted", "street_address", "locality", "region", "postal_code", "country"]
            .into_iter()
            .filter_map(part)
            .collect()
    }
}
