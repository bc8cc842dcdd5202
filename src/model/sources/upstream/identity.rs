//! A person as an upstream provider has just described them.

use super::PROVIDER_SESSION_NOTE;
use super::issuers::ALLOWED_TENANTS;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::{IAL, LOGIN_METHOD, PROVIDER_ID_NOTE, PROVIDER_NOTE, TWO_FACTORS, presets};
use crate::model::Time;
use crate::model::base::attributes::TextMap;
use crate::model::base::ids::UserId;
use crate::model::base::pattern::{Effort, Pattern};
use crate::model::base::{text, validate};
use crate::model::people::assurance::Proof;
use crate::model::people::credential::Link;
use crate::model::people::national_id::{NATIONAL_ID, NationalId};
use crate::model::people::user;
use crate::model::realm::connections::{Kind, Upstream};
use crate::model::sources::mapped::Mapped;

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Identity {
    pub subject: String,
    pub claims: Value,
    /// Kept only for a provider that is told of logouts.
    #[serde(default)]
    pub id_token: Option<String>,
}

/// An identity that waits for someone to prove the account that it is to be linked to.
#[derive(Clone, Serialize, Deserialize)]
pub struct Offer {
    /// The provider's id and issuer, so that no later provider of the same alias inherits it.
    pub upstream: (String, Option<String>),
    pub identity: Identity,
    /// The only users who may take it; or anyone, when there are none.
    pub candidates: Vec<UserId>,
}

/// A browser that has been sent to an upstream provider.
#[derive(Clone, Serialize, Deserialize)]
pub struct Departure {
    pub upstream: String,
    /// The URL of the authorization request to go on with.
    pub request: String,
    /// The login that asked for a link, if that is what it went for.
    pub linking: Option<String>,
    pub good_until: Time,
    /// The provider was asked for a login no older than this.
    pub fresh_since: Option<Time>,
}

/// The ID token of a login, for telling its provider of the logout.
#[derive(Clone, Serialize, Deserialize)]
pub struct LogoutHint(pub String);

/// A browser that has been sent to sign out at a provider, and where it goes from there.
#[derive(Clone, Serialize, Deserialize)]
pub struct Farewell {
    pub client_id: Option<String>,
    pub redirect: Option<String>,
}

/// A claim's Unix time, which may have a fraction or be in quotes.
pub fn seconds(claim: &Value) -> Option<i64> {
    let seconds: f64 = claim.as_f64().or_else(|| claim.as_str()?.parse().ok())?;
    (0.0..1e11).contains(&seconds).then_some(seconds as i64)
}

fn collect(value: &Value, path: &[String], found: &mut Vec<String>) {
    match (value, path.split_first()) {
        (Value::Array(items), _) => items.iter().for_each(|item| collect(item, path, found)),
        (Value::Null, _) => {}
        (Value::String(text), None) => found.extend(Some(text.clone()).filter(|text| !text.is_empty())),
        (other, None) => found.push(other.to_string()),
        (Value::Object(fields), Some((name, rest))) => {
            fields.get(name).into_iter().for_each(|field| collect(field, rest, found))
        }
        _ => {}
    }
}

impl Identity {
    /// A dot leads into an object, `\.` is a dot itself, and a list gives all of its values.
    pub fn values(&self, claim: &str) -> Vec<String> {
        let path: Vec<String> =
            claim.replace("\\.", "\0").split('.').map(|part| part.replace('\0', ".")).collect();
        let mut found = Vec::new();
        collect(&self.claims, &path, &mut found);
        found
    }

    pub fn first(&self, claim: &str) -> Option<String> {
        self.values(claim).into_iter().next()
    }

    /// A preset's claim. NHSO's guide is a scan, so the case of its names is not certain.
    fn preset_values(&self, upstream: &Upstream, claim: &str) -> Vec<String> {
        let names = self.claims.as_object().into_iter().flat_map(|fields| fields.keys());
        let other_case =
            names.into_iter().find(|name| upstream.kind == Kind::Nhso && name.eq_ignore_ascii_case(claim));
        self.values(other_case.map_or(claim, String::as_str))
    }

    pub fn national_id(&self, upstream: &Upstream) -> Option<NationalId> {
        let claim = upstream.get("tgix.nationalIdClaim")?;
        // ThaID's `sub` is the ID too, and comes even when the scope `pid` was not granted.
        let fallback = (upstream.kind == Kind::Thaid && claim == "pid").then_some("sub");
        [&*claim]
            .into_iter()
            .chain(fallback)
            .find_map(|own| NationalId::parse(self.preset_values(upstream, own).first()?))
    }

    /// When the person last proved anything there, if it says.
    pub fn authenticated_at(&self) -> Option<Time> {
        Time::from_timestamp(seconds(&self.claims["auth_time"])?, 0)
    }

    pub fn passes_filter(&self, upstream: &Upstream) -> bool {
        let matches = || {
            let mut effort = Effort::default();
            let pattern = Pattern::parse(&upstream.get("claimFilterValue")?).ok()?;
            self.values(&upstream.get("claimFilterName")?)
                .into_iter()
                .find(|value| pattern.matches(value, &mut effort))
        };
        // Google's `hd` parameter is only a hint. Its claim says which organisation the account belongs to.
        let is_in = |domains: String| {
            self.first("hd").is_some_and(|own| {
                domains.split(',').any(|one| one.trim() == "*" || one.trim().eq_ignore_ascii_case(&own))
            })
        };
        (!upstream.is_on("filteredByClaim") || matches().is_some())
            && upstream.get("hostedDomain").filter(|_| upstream.kind == Kind::Google).is_none_or(is_in)
    }

    /// Whether its address counts as verified. Any tenant of Entra can give its people any address.
    pub fn has_verified_email(&self, upstream: &Upstream) -> bool {
        let is_anyones = upstream.connection.config.get(ALLOWED_TENANTS).is_some_and(|own| own.contains('*'));
        upstream.trust_email
            && self.first("email_verified").is_none_or(|flag| flag == "true")
            && (!is_anyones || self.first("xms_edov").is_some_and(|flag| flag == "true"))
    }

    /// From `name`, if that is all that it has. A Thai surname may be several words, and so may other first names.
    fn names(&self, upstream: &Upstream) -> [Option<String>; 2] {
        let [first, last, _] = presets::name_claims(upstream.kind).map(|claim| self.first(claim));
        let Some(whole) = self.first("name").filter(|_| first.is_none() && last.is_none()) else {
            return [first, last];
        };
        let (whole, is_thai) = (whole.trim(), whole.contains(|c| matches!(c, 'ก'..='ฮ')));
        let parts = if is_thai { whole.split_once(' ') } else { whole.rsplit_once(' ') };
        parts
            .map_or([Some(whole), None], |(first, last)| [Some(first), Some(last)])
            .map(|own| own.map(String::from))
    }

    /// What it calls the person, unless that is or holds a national ID.
    pub fn username(&self, upstream: &Upstream) -> Option<String> {
        let name = self
            .first("preferred_username")
            .or_else(|| self.first("email"))
            .filter(|_| upstream.kind != Kind::Thaid)?;
        usable_username(&name)
    }

    pub fn email(&self, upstream: &Upstream) -> Option<String> {
        user::email(&self.first(presets::name_claims(upstream.kind)[2])?).ok()?
    }

    pub fn display_name(&self, upstream: &Upstream) -> String {
        let name = self.names(upstream).into_iter().flatten().collect::<Vec<_>>().join(" ");
        let parts = [Some(name).filter(|name| !name.is_empty()), self.username(upstream)];
        parts.into_iter().flatten().collect::<Vec<_>>().join(" · ").chars().take(200).collect()
    }

    pub fn link(&self, upstream: &Upstream) -> Link {
        Link {
            provider: upstream.alias.clone(),
            upstream_id: self.subject.clone(),
            upstream_name: self.username(upstream),
        }
    }

    /// The names and the address that it has.
    pub fn profile(&self, upstream: &Upstream, mapped: &mut Mapped) {
        let ([first, last], email) =
            (self.names(upstream), self.first(presets::name_claims(upstream.kind)[2]));
        for (value, field) in [first, last, email].into_iter().zip(["firstName", "lastName", "email"]) {
            value.into_iter().for_each(|value| mapped.set(field, vec![value]));
        }
    }

    /// What a preset knows how to read. Someone who is no longer a health worker loses that record.
    pub fn preset_attributes(&self, upstream: &Upstream, mapped: &mut Mapped) {
        for (claim, attribute) in presets::attributes(upstream.kind) {
            let values = self.preset_values(upstream, claim);
            if !values.is_empty()
                || (claim.starts_with("provider.") && upstream.get("tgix.providerClientId").is_some())
            {
                mapped.set(attribute, values);
            }
        }
        self.national_id(upstream)
            .into_iter()
            .for_each(|id| mapped.set(NATIONAL_ID, vec![id.digits().to_owned()]));
    }

    pub fn session(&self) -> Option<String> {
        self.first("sid").filter(|own| validate::identifier(own).is_ok())
    }

    /// The notes of a login through `upstream`. The level is written as a JSON number would be.
    pub fn notes(&self, upstream: &Upstream) -> TextMap {
        let mut notes = TextMap::default();
        notes.set(PROVIDER_NOTE, &upstream.alias);
        notes.set(PROVIDER_ID_NOTE, &upstream.id);
        notes.set(PROVIDER_SESSION_NOTE, self.session().unwrap_or_default());
        notes.set("identity_provider_identity", self.username(upstream).unwrap_or_default());
        let passed_on = self.first(LOGIN_METHOD).filter(|method| {
            upstream.kind == Kind::Nhso && ["thaiD", "smartCard"].contains(&method.as_str())
        });
        notes.set(LOGIN_METHOD, upstream.get("tgix.loginMethod").or(passed_on).unwrap_or_default());
        let level = upstream
            .get("tgix.ialClaim")
            .and_then(|claim| self.first(&claim)?.trim_start_matches("IAL").trim().parse::<f64>().ok());
        notes.set(
            IAL,
            level
                .filter(|level| (1.0..=3.0).contains(level))
                .map(|level| format!("{level:?}"))
                .unwrap_or_default(),
        );
        notes.0.retain(|_, value| !value.is_empty());
        notes
    }
}

pub fn usable_username(name: &str) -> Option<String> {
    let name = validate::identifier(&text::login_name(name)).ok()?;
    Some(name).filter(|name| {
        text::mask_national_ids(name) == *name
            && !name.starts_with("service-account-")
            && name.chars().count() <= 200
    })
}

pub fn proof(upstream: &Upstream) -> Proof {
    let (mut proof, method) = (Proof::default(), if upstream.kind == Kind::SmartCard { "sc" } else { "fed" });
    if upstream.is_on(TWO_FACTORS) {
        proof.strengthen(method);
        proof
    } else {
        Proof::by(method)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use serde_json::json;

    use super::*;

    proptest! {
        #![proptest_config(crate::model::seeded())]

        #[test]
        fn a_path_finds_its_value_through_objects_and_lists(parts in prop::collection::vec(("[a-cก.]{1,4}", any::<bool>()), 1..5)) {
            let nest = |inner, (name, listed): &(String, bool)| if *listed { json!({ name: [null, inner] }) } else { json!({ name: inner }) };
            let identity = Identity { claims: parts.iter().rev().fold(json!(2.3), nest), ..Identity::default() };
            let path = parts.iter().map(|(name, _)| name.replace('.', "\\.")).collect::<Vec<_>>().join(".");
            prop_assert_eq!(identity.values(&path), ["2.3"]);
            let deeper = identity.values(&(path + ".x"));
            prop_assert!(deeper.is_empty());
        }
    }
}
