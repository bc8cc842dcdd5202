//! Resource indicators (RFC 8707): a token for one provider, asked for by the base URL of one of its APIs.

use super::refusal::Refusal;
use crate::model::Time;
use crate::model::base::attributes::TextMap;
use crate::model::clients::client::Client;
use crate::model::exchange::base_url;
use crate::model::realm::Realm;
use crate::model::realm::exchange_records::{Api, Index};

pub const PARAMETER: &str = "resource";
/// A login's note: the resources that were authorized, a line each.
const NOTE: &str = "tgix.resource";
/// Marks an access token that was asked for this way, and holds the URL.
pub const CLAIM: &str = "tgix_resource";
const MOST: usize = 10;

/// The URLs in their one spelling, each once. Outside the exchange the parameter is passed over, as Keycloak does,
/// since other applications send it for servers of their own.
pub fn read(realm: &Realm, client: &Client, sent: &[String], now: Time) -> Result<Vec<String>, Refusal> {
    let exchange = &realm.exchange;
    if sent.is_empty() || !exchange.has_base_urls() {
        return Ok(Vec::new());
    }
    let spelt =
        Vec::from_iter(sent.iter().take(MOST + 1).map(|url| base_url::spelling(url).unwrap_or_default()));
    let takes_part = exchange.agency_of(&client.id).is_some()
        || exchange.agreements_of(&client.id).next().is_some()
        || spelt.iter().any(|url| exchange.by::<Api>(Index::Alias, url).next().is_some());
    if !takes_part {
        return Ok(Vec::new());
    } else if spelt.len() > MOST {
        return Err(Refusal::SeveralResources);
    }
    let mut urls = Vec::new();
    for url in spelt {
        provider_at(realm, client, &url, now)?;
        urls.extend((!urls.contains(&url)).then_some(url));
    }
    Ok(urls)
}

/// A provider that checks tokens offline may look at nothing but `aud`, so only an agreement in force leads there.
/// The refusal is the same for a URL that no API has.
fn provider_at<'r>(realm: &'r Realm, client: &Client, url: &str, now: Time) -> Result<&'r Client, Refusal> {
    let is_agreed = |api: &&Api| {
        realm.exchange.agreements_of(&client.id).any(|own| own.api == api.id && own.is_in_force(now))
    };
    let api = realm.exchange.by::<Api>(Index::Alias, url).find(is_agreed);
    Ok(api.and_then(|api| realm.clients.get(&api.provider)).ok_or(Refusal::UnknownResource)?)
}

/// Notes what a new grant is for.
pub fn write(urls: &[String], notes: &mut TextMap) {
    notes.0.remove(NOTE);
    if !urls.is_empty() {
        notes.set(NOTE, urls.join("\n"));
    }
}

/// The provider that an access token is for, if it is for one, with its URL. `asked` chooses among those of the grant.
pub fn choose<'r, 'u>(
    (realm, client): (&'r Realm, &Client),
    asked: &'u [String],
    notes: &'u TextMap,
    now: Time,
) -> Result<Option<(&'r Client, &'u str)>, Refusal> {
    let granted = Vec::from_iter(notes.get(NOTE).unwrap_or_default().lines());
    if !granted.is_empty() && asked.iter().any(|url| !granted.contains(&url.as_str())) {
        return Err(Refusal::UngrantedResource);
    }
    let urls = if asked.is_empty() { granted } else { asked.iter().map(String::as_str).collect() };
    let mut chosen: Option<(&Client, &str)> = None;
    for url in urls {
        let provider = provider_at(realm, client, url, now)?;
        if chosen.get_or_insert((provider, url)).0.id != provider.id {
            return Err(Refusal::SeveralResources);
        }
    }
    Ok(chosen)
}
