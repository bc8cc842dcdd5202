//! A realm file's `components`: its keys, its directories and its user profile. The rest is reported by name.

use std::collections::BTreeMap;

use base64::Engine;
use base64::prelude::BASE64_URL_SAFE_NO_PAD;
use serde_json::Value;

use super::plan_sources;
use crate::crypto;
use crate::keycloak::directories::STORAGE_PROVIDER;
use crate::keycloak::{ComponentRep, KEY_PROVIDER, PROFILE_CONFIG, PROFILE_PROVIDER};
use crate::model::Time;
use crate::model::base::attributes::TextMap;
use crate::model::base::invalid::{At, Invalid, Notes};
use crate::model::base::reason;
use crate::model::base::secret::Secret;
use crate::model::base::{ids, json, secret};
use crate::model::clients::algorithm::Algorithm;
use crate::model::people::user_profile::UserProfile;
use crate::model::realm::Realm;
use crate::model::realm::key::RealmKey;

/// Registration here always takes an initial access token, and has rules of its own.
const REGISTRATION_POLICIES: &str =
    "org.keycloak.services.clientregistration.policy.ClientRegistrationPolicy";

pub fn read(
    realm: &mut Realm,
    components: Option<Value>,
    now: Time,
    notes: &mut Notes,
) -> Result<Vec<RealmKey>, Invalid> {
    let components: Option<BTreeMap<String, Option<Vec<ComponentRep>>>> =
        json::typed(components.into()).at("components")?;
    let mut keys: Vec<RealmKey> = Vec::new();
    for (kind, list) in components.iter().flatten() {
        notes.each(&format!("components.{kind}"), list, |rep, notes| {
            let config = rep.config.clone().unwrap_or_default().firsts();
            let (name, provider) =
                (rep.name.as_deref().unwrap_or_default(), rep.provider_id.as_deref().unwrap_or_default());
            match kind.as_str() {
                REGISTRATION_POLICIES => {}
                STORAGE_PROVIDER if provider == "ldap" => plan_sources::add_directory(realm, rep, notes)?,
                PROFILE_PROVIDER => match config.get(PROFILE_CONFIG).map(|text| profile(text, notes)) {
                    Some(Ok(profile)) => realm.user_profile = profile,
                    Some(Err(invalid)) => notes.add("", reason::import::profile_left_behind(invalid.whole())),
                    None => {}
                },
                KEY_PROVIDER => match key(rep, &config, now) {
                    Ok(Some(key)) if keys.iter().any(|other| other.kid == key.kid || other.id == key.id) => {
                        return Err(Invalid::new(reason::key::duplicate()));
                    }
                    Ok(key) => keys.extend(key),
                    Err(why) => notes.add("", reason::key::left_behind(name, why.whole())),
                },
                _ => notes.add("", reason::import::component_left_behind(name, provider)),
            }
            Ok(())
        })?;
    }
    Ok(keys)
}

fn profile(text: &str, notes: &mut Notes) -> Result<UserProfile, Invalid> {
    let mut unenforced = Notes::default();
    let profile = json::typed::<UserProfile>(json::parse(text.as_bytes())?)?.checked(&mut unenforced)?;
    // Every realm has several, which would bury the rest of the report.
    if !unenforced.0.is_empty() {
        let paths: Vec<String> = unenforced.0.into_iter().map(|note| note.path).collect();
        notes.add("", reason::import::profile_parts(paths.join(", ")));
    }
    Ok(profile)
}

/// `None` for a key that only Keycloak itself used: for encryption, or for its cookies.
fn key(rep: &ComponentRep, config: &TextMap, now: Time) -> Result<Option<RealmKey>, Invalid> {
    let secret = |name| {
        let usable = config.get(name).map(Secret::from).filter(|secret| !secret::is_placeholder(secret));
        usable.ok_or_else(|| reason::key::masked().at(name))
    };
    let (provider, algorithm) = (rep.provider_id.as_deref().unwrap_or_default(), config.get("algorithm"));
    let is_for_signing = config.get("keyUse").is_none_or(|usage| usage.eq_ignore_ascii_case("sig"));
    let mut key = match (provider, algorithm) {
        ("rsa-generated" | "rsa", None | Some("RS256" | "PS256")) | ("ecdsa-generated", _)
            if is_for_signing =>
        {
            let (algorithm, name) = match provider {
                "ecdsa-generated" => (Algorithm::ES256, "ecdsaPrivateKey"),
                _ => (algorithm.and_then(Algorithm::public).unwrap_or(Algorithm::RS256), "privateKey"),
            };
            let read = crypto::keys::import(algorithm, &secret(name)?, config.get("certificate"), now);
            read.map_err(|fault| Invalid::new(reason::field::untranslated(fault)))??
        }
        ("hmac-generated", Some("HS512")) => {
            let bytes = BASE64_URL_SAFE_NO_PAD
                .decode(secret("secret")?.expose())
                .ok()
                .filter(|bytes| bytes.len() >= 64);
            let bytes = bytes.ok_or_else(|| reason::key::short_secret().at("secret"))?;
            crypto::keys::new_key(Algorithm::HS512, false, ids::given_or_new(None)?, bytes, now)
        }
        _ if !is_for_signing || ["hmac", "aes", "rsa-enc"].iter().any(|kind| provider.starts_with(kind)) => {
            return Ok(None);
        }
        _ => return Err(Invalid::new(reason::key::algorithm())),
    };
    (key.settings.imported, key.settings.priority) = (provider == "rsa", 0);
    key.settings.apply(rep)?;
    key.id = ids::given_or_new(rep.id.as_deref())?;
    key.kid = config.get("kid").map_or(key.kid, String::from);
    key.settings.dialect = json::typed(config.get("tgix.dialect").into()).at("tgix.dialect")?;
    key.settings.enabled |= key.settings.dialect.is_some();
    let time = |name| json::typed::<Option<Time>>(config.get(name).into()).at(name);
    key.created_at = time("tgix.createdAt")?.unwrap_or(now);
    key.signs_from = time("tgix.signsFrom")?.unwrap_or(now);
    (key.signs_until, key.retires_at) = (time("tgix.signsUntil")?, time("tgix.retiresAt")?);
    Ok(Some(key))
}
