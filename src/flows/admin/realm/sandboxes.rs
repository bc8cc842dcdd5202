//! Private sandboxes: a visitor's own copy of a sandbox realm, with its own secrets and administrator.

use std::net::IpAddr;
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use crate::flows::Services;
use crate::flows::admin::caller::Caller;
use crate::flows::admin::error::{AdminError, Thing};
use crate::flows::admin::sandbox_limits::DAY;
use crate::flows::admin::{Admin, AdminContext, Result, caller};
use crate::flows::realm::{NewRealm, RealmPlan, prepare};
use crate::model::after;
use crate::model::base::fault::{Fault, MayBeFault};
use crate::model::base::json;
use crate::model::base::reason;
use crate::model::base::secret::Secret;
use crate::model::exchange::api_key::{PREFIX_CHARS, SECRET_CHARS};
use crate::model::exchange::base_url;
use crate::model::people::lockout::sender;
use crate::model::realm::Realm;
use crate::model::realm::exchange_records::Accounting;
use crate::model::realm::exchange_records::Api;
use crate::store::engine::tx::Tx;
use crate::store::login::counters;
use crate::{crypto, store};

/// Wrong invitation codes from one address, and resets of one sandbox, in a day.
const TRIES: i64 = 20;
pub const ADMIN: &str = "admin";
/// What every private sandbox has beside its template: two agencies, a member of each, and an API.
const EXCHANGE: &str = include_str!("../../../../sandbox/private/agencies.json");
pub const SIDES: [&str; 2] = ["consumer", "provider"];
/// They are for the portal, and not for the playground.
pub const SAMPLE_SYSTEMS: [&str; 2] = ["flood-warning", "water-levels-gateway"];
pub const SAMPLE_API: &str = "water-levels";
/// The realm attribute that holds the password of the template's invented people.
pub const TEST_PASSWORD: &str = "tgix.sandboxPassword";

#[derive(Default)]
pub struct SandboxPolicy {
    pub total: i64,
    /// In a day.
    pub per_address: i64,
    /// 0 for never.
    pub idle_days: i64,
    pub invitation: Option<Secret>,
    /// The hashes of the API keys that the shared sandbox's page shows.
    pub published_keys: Vec<String>,
}

#[derive(Debug, thiserror::Error)]
pub enum Declined {
    #[error("the invitation code is wrong")]
    Uninvited,
    #[error("too many requests came from this address today")]
    AddressLimited,
    #[error("there are as many private sandboxes as the operator allows")]
    Full,
    #[error(transparent)]
    Fault(#[from] Fault),
}

impl MayBeFault for Declined {
    fn as_fault(&self) -> Option<&Fault> {
        if let Self::Fault(fault) = self { Some(fault) } else { None }
    }
}

#[derive(Serialize, Deserialize)]
pub struct Handover {
    pub realm: String,
    pub admin_password: String,
}

/// Lists are joined, and so are two agencies that have one code.
fn merge(into: &mut Value, more: Value) {
    match (into, more) {
        (Value::Object(own), Value::Object(more)) => {
            more.into_iter().for_each(|(name, value)| merge(own.entry(name).or_insert(Value::Null), value));
        }
        (Value::Array(own), Value::Array(more)) => {
            for item in more {
                match own.iter_mut().find(|own| own.get("code").is_some_and(|code| *code == item["code"])) {
                    Some(same) => merge(same, item),
                    None => own.push(item),
                }
            }
        }
        (own, more) => *own = more,
    }
}

/// A copy of `template`, a realm file, with no secret in common with it. Clients that `old` has keep theirs.
async fn copy(
    services: &Services,
    template: &str,
    name: &str,
    old: Option<&Realm>,
) -> std::result::Result<(NewRealm, Handover), Fault> {
    let random = |length| crypto::random_secret(length).map(|secret| secret.expose().clone());
    let mut file = json::parse(template.as_bytes()).map_err(Fault::internal)?;
    merge(&mut file, json::parse(EXCHANGE.as_bytes()).map_err(Fault::internal)?);
    let source = file["realm"].as_str().unwrap_or_default().to_owned();
    let kept = old.and_then(|old| old.attributes.get(TEST_PASSWORD)).filter(|kept| kept.len() <= 100);
    let password = kept.map_or_else(|| random(16), |kept| Ok(kept.to_owned()))?;
    let credentials = |password: &str| json!([{ "type": "password", "value": password }]);
    let items = |list: &mut Value| std::mem::take(list).as_array().cloned().unwrap_or_default();

    let mut clients = items(&mut file["clients"]);
    for client in &mut clients {
        let kept = old.and_then(|old| old.clients.named(client["clientId"].as_str()?)?.secret.as_ref());
        client["secret"] = kept.map(|secret| secret.expose().as_str()).into();
    }
    let mut users = items(&mut file["users"]);
    for user in &mut users {
        user["credentials"] = credentials(&password);
        if user["realmRoles"].is_null() && SIDES.iter().any(|side| user["username"] == *side) {
            user["realmRoles"] = json!([format!("default-roles-{source}")]);
        }
        for role in user["realmRoles"].as_array_mut().into_iter().flatten() {
            if *role == format!("default-roles-{source}") {
                *role = format!("default-roles-{name}").into();
            }
        }
    }
    for key in file.pointer_mut("/tgix/apiKeys").and_then(Value::as_array_mut).into_iter().flatten() {
        key["apiKey"] = format!("{}.{}", random(PREFIX_CHARS)?, random(SECRET_CHARS)?).into();
    }
    let handover = Handover { realm: name.to_owned(), admin_password: random(20)? };
    users.push(json!({
        "username": ADMIN,
        "enabled": true,
        "credentials": credentials(&handover.admin_password),
        "realmRoles": [format!("default-roles-{name}")],
        "clientRoles": { "realm-management": ["realm-admin"] },
    }));
    (file["realm"], file["clients"], file["users"]) = (name.into(), clients.into(), users.into());
    file["bruteForceProtected"] = true.into();
    file["attributes"]["tgix.sharedAccounts"] = "".into();
    file["attributes"][TEST_PASSWORD] = password.into();

    let mut plan =
        json::typed(file).and_then(|rep| RealmPlan::new(rep, services.db.now())).map_err(Fault::internal)?;
    // This server is the sample's gateway, at whatever URL the server has.
    if let Some(api) = plan.realm.exchange.find::<Api>(SAMPLE_API).cloned() {
        let base_url = base_url::spelling(&services.public.realm(name).sample_api()).ok();
        plan.realm.exchange.add(Api {
            require_audience: base_url.is_some(),
            base_url,
            published: true,
            accounting: Accounting::Calls,
            ..api
        });
    }
    plan.realm.template = Some(source);
    Ok((prepare(services, plan).await?, handover))
}

/// `template` is a realm's name and its file.
pub async fn create(
    services: &Arc<Services>,
    (source, template): (&str, &str),
    address: IpAddr,
    invitation: Secret,
) -> std::result::Result<Handover, Declined> {
    let (policy, master, from) = (&services.sandboxes, caller::master(services).await?.id, sender(address));
    let (total, per_address) = (policy.total, policy.per_address);
    let is_invited = policy.invitation.as_ref().is_none_or(|code| crypto::same_secret(code, &invitation));
    let admit = move |tx: &mut Tx<'_>| {
        let guesses = format!("invitation {from}");
        let wrong = if is_invited {
            counters::get(tx, master, &guesses)?
        } else {
            counters::add(tx, master, &guesses, DAY)?
        };
        Ok::<_, Fault>(if wrong >= TRIES {
            Err(Declined::AddressLimited)
        } else if !is_invited {
            Err(Declined::Uninvited)
        } else if store::realms::count_private_sandboxes(tx)? >= total {
            Err(Declined::Full)
        } else if counters::add(tx, master, &format!("sandbox {from}"), DAY)? > per_address {
            Err(Declined::AddressLimited)
        } else {
            Ok(())
        })
    };
    services.db.write(admit).await??;
    let name = format!("{source}-{}", crypto::random_secret(10)?.expose().to_lowercase());
    let (mut new, handover) = copy(services, template, &name, None).await?;
    let store = move |tx: &mut Tx<'_>| {
        // Storing a realm locks master, so those who come at once are counted in turn.
        let is_stored = new.store(tx, &Caller::visitor(address))?.is_some();
        let has_room = is_stored && store::realms::count_private_sandboxes(tx)? <= total;
        if has_room { Ok(handover) } else { Err(Declined::Full) }
    };
    services.db.write(store).await
}

/// Deletes those that have not been used for as long as the operator allows.
pub async fn expire(services: &Arc<Services>) -> Result<()> {
    let days = services.sandboxes.idle_days;
    let idle = move |tx: &mut Tx<'_>| store::realms::idle_sandboxes(tx, after(tx.now, -days * DAY));
    for name in if days > 0 { services.db.read(idle).await? } else { Vec::new() } {
        let delete = async {
            let context = AdminContext::over(services, &Caller::local("expiry"), &name).await?;
            context.change(|admin| admin.delete_realm()).await
        };
        match delete.await {
            // Another node may have been quicker.
            Ok(_) | Err(AdminError::NotFound(_)) => {}
            Err(error) => return Err(error),
        }
    }
    Ok(())
}

impl AdminContext {
    /// Makes it anew from its template. Its name, its template's client secrets and its test password stay.
    pub async fn reset_sandbox(&self, template: &str) -> Result<Handover> {
        self.caller.require_all(&self.realm.name)?;
        self.realm.template.as_ref().ok_or(AdminError::NotFound(Thing::Realm))?;
        let (master, counter) =
            (caller::master(&self.services).await?.id, format!("reset {}", self.realm.name));
        if self.services.db.write(move |tx| counters::add(tx, master, &counter, DAY)).await? > TRIES {
            return Err(AdminError::invalid("", reason::sandbox::many_resets(TRIES)));
        }
        let (mut new, handover) = copy(&self.services, template, &self.realm.name, Some(&self.realm)).await?;
        let replace = move |admin: &mut Admin<'_, '_>| {
            admin.delete_realm()?;
            Ok(new.store(admin.tx, admin.caller)?)
        };
        self.change(replace).await.map(|_| handover)
    }
}
