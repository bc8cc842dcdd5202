//! The catalogue: what every member may know of a published API.

use std::collections::HashMap;

use serde::Serialize;
use utoipa::ToSchema;

use super::api::RuleRep;
use crate::model::base::text;
use crate::model::realm::Realm;
use crate::model::realm::exchange_records::Api;

/// Of a search. More would narrow nothing.
const WORDS: usize = 10;

#[derive(Clone, Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct ListingRep {
    pub name: String,
    pub title: Option<String>,
    /// The code of the provider's agency.
    pub agency: Option<String>,
    pub agency_name: Option<String>,
    pub description: Option<String>,
    pub base_url: Option<String>,
    pub contact: Option<String>,
    pub require_audience: bool,
    pub operations: Vec<RuleRep>,
    /// Those that may be asked for.
    pub roles: Vec<String>,
}

impl Api {
    pub fn display_name(&self) -> &str {
        self.title.as_deref().unwrap_or(&self.name)
    }

    pub fn is_listed(&self, realm: &Realm) -> bool {
        self.published && realm.clients.get(&self.provider).is_some_and(|client| client.settings.enabled)
    }

    pub fn listing(&self, realm: &Realm) -> ListingRep {
        let agency = realm.exchange.agency_of(&self.provider);
        ListingRep {
            name: self.name.clone(),
            title: self.title.clone(),
            agency: agency.map(|agency| agency.code.clone()),
            agency_name: agency.map(|agency| agency.name.clone()),
            description: self.description.clone(),
            base_url: self.base_url.clone(),
            contact: self.contact.clone(),
            require_audience: self.require_audience,
            operations: self.rule_views(realm),
            roles: realm
                .roles
                .sorted(self.offered_roles())
                .into_iter()
                .map(|role| role.name.clone())
                .collect(),
        }
    }

    /// Its names are the first line.
    fn search_key(&self) -> &str {
        self.search_key.get_or_init(|| {
            let operations =
                self.rules.iter().flat_map(|rule| [Some(rule.path.to_string()), rule.summary.clone()]);
            let names = format!("{} {}", self.name, self.title.as_deref().unwrap_or_default());
            let texts = [Some(names), self.description.clone()].into_iter().chain(operations).flatten();
            Vec::from_iter(texts.map(|own| text::key(&own))).join("\n")
        })
    }
}

impl Realm {
    /// The listed APIs that have every word somewhere, those that have them in their names first.
    /// Thai has no spaces between words, so a word is found inside others too.
    pub fn search_catalogue(&self, search: &str) -> Vec<&Api> {
        let (search, mut agencies) = (text::key(search), HashMap::new());
        let words = Vec::from_iter(search.split_whitespace().take(WORDS));
        let mut found = Vec::new();
        for api in self.exchange.all::<Api>().filter(|api| api.is_listed(self)) {
            let mut is_in_agency = |word: &str| {
                self.exchange.agency_of(&api.provider).is_some_and(|own| {
                    let key = agencies
                        .entry(&own.id)
                        .or_insert_with(|| text::key(&format!("{} {}", own.code, own.name)));
                    key.contains(word)
                })
            };
            if words.iter().all(|word| api.search_key().contains(word) || is_in_agency(word)) {
                let is_in_names =
                    |word: &&str| api.search_key().lines().next().is_some_and(|own| own.contains(word));
                found.push((!words.iter().all(is_in_names), api));
            }
        }
        found.sort_by_key(|(is_weak, api)| (*is_weak, api.display_name(), &api.name));
        found.into_iter().map(|(_, api)| api).collect()
    }
}
