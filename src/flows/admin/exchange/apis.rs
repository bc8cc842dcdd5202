//! Publishing an API, finding one in the catalogue, and trying its gateway.

use std::collections::BTreeSet;

use serde::Serialize;
use utoipa::ToSchema;

use super::standing::{HOUR, missing, refuse_fields};
use crate::flows::admin::error::AdminError;
use crate::flows::admin::{Admin, AdminContext, Result};
use crate::keycloak::RoleRep;
use crate::model::base::invalid::{At, required};
use crate::model::base::limits::{AGENCY_THINGS, OPERATIONS, PROSE_CHARS};
use crate::model::base::{json, reason, text, validate};
use crate::model::clients::client::Client;
use crate::model::exchange::Editable;
use crate::model::exchange::api::ApiRep;
use crate::model::exchange::denial::{BAD_PROVIDER, BAD_TOKEN, Denial};
use crate::model::exchange::openapi::Document;
use crate::model::exchange::ownership::Owned;
use crate::model::realm::exchange_records::{Agreement, Api, Side, Status};
use crate::model::realm::rights::Rights;
use crate::outbound::OutboundError;

/// In an hour, by one person.
const TEST_CALLS: i64 = 60;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, ToSchema)]
#[serde(rename_all = "kebab-case")]
#[schema(as = GatewayVerdict)]
pub enum Verdict {
    /// The gateway asked this server about this provider's API, and passed its refusal on.
    Guarded,
    /// The call was let through.
    Open,
    WrongSecret,
    WrongApi,
    /// The gateway could not ask.
    CheckFailed,
    /// Something answered that is not such a gateway.
    OtherAnswer,
    Unreachable,
    /// This server may not connect there.
    Barred,
}

#[derive(Serialize, ToSchema)]
pub struct TestCallRep {
    pub url: String,
    pub verdict: Verdict,
}

fn verdict(status: u16, body: &[u8]) -> Verdict {
    let body = json::parse(body).unwrap_or_default();
    match (status, body["messageStatus"]["description"].as_str().unwrap_or_default()) {
        (200..300, _) => Verdict::Open,
        (401, BAD_TOKEN) => Verdict::Guarded,
        (401, BAD_PROVIDER) => Verdict::WrongSecret,
        (403, said) if said.ends_with(&Denial::UnknownApi.to_string()) => Verdict::WrongApi,
        (500.., _) => Verdict::CheckFailed,
        _ => Verdict::OtherAnswer,
    }
}

impl AdminContext {
    /// Calls the API as a stranger would, with no credential. Nothing of the answer is passed on but what it shows.
    pub async fn test_api(&self, key: String) -> Result<TestCallRep> {
        let prepare = move |admin: &mut Admin<'_, '_>| {
            let api: &Api = admin.record_to_change(&key)?;
            let call = api.example(|_| true).filter(|(method, _)| *method == "GET");
            let (_, url) = call.ok_or_else(|| AdminError::invalid("", reason::exchange::nothing_to_try()))?;
            let person = admin.acting_user().map_or("", |user| &user.id.0);
            admin.ration(&format!("test calls by {person}"), (TEST_CALLS, HOUR)).map(|()| url)
        };
        let (url, _) = self.change(prepare).await?;
        let verdict = match self.services.outbound.probe(&url, self.caller.trust()).await {
            Ok((status, body)) => verdict(status, &body),
            Err(OutboundError::Forbidden(_) | OutboundError::Confined) => Verdict::Barred,
            Err(OutboundError::Unreachable(_)) => Verdict::Unreachable,
            Err(OutboundError::Refused(_)) => Verdict::OtherAnswer,
        };
        Ok(TestCallRep { url, verdict })
    }
}

impl<'a> Admin<'a, '_> {
    /// Creates one, or with `key` changes that one. The roles that its rules name are made with it.
    pub fn save_api(
        &mut self,
        key: Option<&str>,
        mut rep: ApiRep,
        document: Option<Document>,
    ) -> Result<Api> {
        self.require_or_member(Rights::MANAGE_CLIENTS)?;
        let (realm, now) = (self.realm, self.tx.now);
        let old: Option<&Api> = key.map(|key| self.record_to_change(key)).transpose()?;
        let provider = match old {
            Some(old) => realm.clients.get(&old.provider),
            None => realm.clients.named(required(&rep.client_id, "clientId")?),
        };
        let provider = provider.map(|client| &**client);
        if let Some(document) = document {
            document.fill(&mut rep, old.map(|old| old.view(realm, now)).as_ref());
        }
        if !self.is_operator() {
            self.check_members_api(&mut rep, old, provider)?;
        }
        let has_new_roles = provider.map(|provider| self.add_named_roles(provider, &rep)).transpose()?;
        let with_roles = (has_new_roles == Some(true)).then(|| self.reloaded()).transpose()?;
        let realm = with_roles.as_ref().unwrap_or(realm);
        let mut api = Api::read(&rep, old, realm, now)?;
        if old.is_none() && !self.is_operator() {
            api.created_at = Some(now);
        }
        api.check_change(old, realm)?;
        self.store_record_in(realm, old, &api).map(|()| api)
    }

    fn check_members_api(
        &self,
        rep: &mut ApiRep,
        old: Option<&Api>,
        provider: Option<&'a Client>,
    ) -> Result<()> {
        let (provider, agency) = self.own_system(provider)?;
        // Its calls are counted by its name, which must therefore not come to mean another API.
        let is_renamed = old.zip(rep.name.as_ref()).is_some_and(|(old, name)| old.name != *name);
        refuse_fields([("id", old.is_none() && rep.id.is_some()), ("name", is_renamed)])?;
        if rep.client_id.take().is_some_and(|named| named != provider.client_id) {
            return Err(AdminError::invalid("clientId", reason::exchange::fixed()));
        } else if rep.rules.as_ref().is_some_and(|rules| rules.len() > OPERATIONS) {
            return Err(AdminError::invalid("rules", reason::field::too_many(OPERATIONS)));
        } else if rep.description.as_ref().is_some_and(|own| own.chars().count() > PROSE_CHARS) {
            return Err(AdminError::invalid("description", reason::field::many_characters(PROSE_CHARS)));
        }
        (rep.client_id, rep.description) =
            (Some(provider.client_id.clone()), rep.description.as_deref().map(text::visible));
        let count = if old.is_some() { 0 } else { Api::of_agency(agency, Side::Provider, self.realm).len() };
        self.require_room(agency, count)
    }

    /// True if there were any to add.
    fn add_named_roles(&mut self, provider: &Client, rep: &ApiRep) -> Result<bool> {
        let (roles, mut new) = (&self.realm.roles, BTreeSet::new());
        for (i, rule) in rep.rules.iter().flatten().enumerate() {
            let names = rule.roles.iter().flatten().enumerate();
            for (j, name) in names.filter(|(_, name)| roles.named(Some(&provider.id), name).is_none()) {
                let place = format!("rules[{i}].roles[{j}]");
                if text::visible(&validate::identifier(name).at(&place)?) != *name {
                    return Err(AdminError::invalid(&place, reason::field::invisible()));
                } else if new.insert(name) && new.len() > AGENCY_THINGS {
                    return Err(AdminError::invalid(&place, reason::field::too_many(AGENCY_THINGS)));
                }
            }
        }
        for name in &new {
            self.add_role(
                Some(&provider.id),
                &RoleRep { name: Some((*name).clone()), ..RoleRep::default() },
            )?;
        }
        Ok(!new.is_empty())
    }

    pub fn catalogue(&self, search: &str) -> Result<Vec<&'a Api>> {
        self.require_or_member(Rights::VIEW_CLIENTS)?;
        Ok(self.realm.search_catalogue(search))
    }

    /// One that is listed; or one that is not, for its own agency and for those that have a standing agreement on it.
    pub fn listed_api(&self, key: &str) -> Result<&'a Api> {
        self.require_or_member(Rights::VIEW_CLIENTS)?;
        let (exchange, now) = (&self.realm.exchange, self.tx.now);
        let stands =
            |own: &Agreement| (own.is_binding(now) || own.status == Status::Suspended) && self.sees(own);
        let is_known = |api: &&Api| {
            api.is_listed(self.realm) || self.sees(*api) || exchange.agreements_on(&api.id).any(stands)
        };
        exchange.find(key).filter(is_known).ok_or_else(missing::<Api>)
    }
}
