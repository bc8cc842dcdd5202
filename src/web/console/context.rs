//! What a page has to work with: who is asking, about which realm, and the admin API.

use crate::model::base::text::key;
use std::sync::Arc;

use actix_web::web::Bytes;

use super::sign_in::Door;
use super::values::{Shown, text, with_query};
use crate::flows::admin::caller::Caller;
use crate::flows::admin::error::{AdminError, Thing};
use crate::flows::admin::{AdminContext, Result};
use crate::i18n::Console;
use crate::keycloak::UserRep;
use crate::keycloak::views::to_json;
use crate::model::base::fault::Fault;
use crate::model::base::invalid::Notes;
use crate::model::base::limits::LARGEST_PAGE;
use crate::model::base::reason;
use crate::model::base::secret::Secret;
use crate::model::base::urls::{decoded, segment};
use crate::model::realm::MASTER;
use crate::web::admin::{Reply, inside};
use crate::web::pages::page::Frame;
use serde::Serialize;

const PAGE: usize = 25;

pub struct Context<'r> {
    pub door: &'r Door<'r>,
    pub cookie: Secret,
    /// Every form carries it.
    pub token: String,
    pub caller: Arc<Caller>,
    pub frame: Frame,
    pub t: &'static Console,
    /// The segments of the path: the realm, or in the portal the agency, and then the page.
    pub steps: Vec<String>,
    pub context: Option<AdminContext>,
}

impl<'r> Context<'r> {
    pub fn new(door: &'r Door<'r>, cookie: Secret, caller: Arc<Caller>) -> std::result::Result<Self, Fault> {
        let steps = door.rest().split('/').filter(|step| !step.is_empty());
        let frame = Frame::new(door.request, door.site, &door.query).in_realm(&door.call.realm);
        Ok(Self {
            token: door.jar().token("form", cookie.expose())?,
            steps: steps.map(decoded).collect(),
            t: &frame.text.console,
            frame,
            door,
            cookie,
            caller,
            context: None,
        })
    }

    pub fn open(&mut self, context: AdminContext) {
        self.frame = Frame::new(self.door.request, self.door.site, &self.door.query).in_realm(&context.realm);
        self.context = Some(context);
    }

    /// For the few pages whose flows have no route in the API.
    pub fn context(&self) -> Result<&AdminContext> {
        self.context.as_ref().ok_or(AdminError::NotFound(Thing::Realm))
    }

    pub fn sees_realms(&self) -> bool {
        self.door.call.realm.name == MASTER && !self.door.is_portal()
    }

    /// The realm that the page is about.
    pub fn realm_name(&self) -> Option<&String> {
        if self.door.is_portal() { Some(&self.door.call.realm.name) } else { self.steps.first() }
    }

    pub fn username(&self) -> &str {
        self.caller.bearer().map_or("", |(_, bearer)| &bearer.user.username)
    }

    pub fn realm_url(&self, realm: &str) -> String {
        format!("{}{}/", self.door.root(), segment(realm))
    }

    /// A page of this realm.
    pub fn url(&self, page: &str) -> String {
        self.steps.first().map_or_else(|| self.door.root(), |realm| self.realm_url(realm)) + page
    }

    /// This page with its parameters, as `changes` leave them.
    pub fn here(&self, changes: &[(&str, &str)]) -> String {
        let mut query = self.door.query.texts();
        query.0.retain(|name, _| !["form", "kc_locale"].contains(&name.as_str()));
        changes.iter().for_each(|(name, value)| query.set(name, value));
        let pairs: Vec<_> = query.0.iter().map(|(name, value)| (name.as_str(), value.as_str())).collect();
        with_query(&(self.door.root() + self.door.rest()), &pairs)
    }

    /// A parameter of the page.
    pub fn asked(&self, name: &str) -> &str {
        self.door.query.get(name).unwrap_or_default().trim()
    }

    pub fn moment(&self, value: &impl Shown) -> String {
        value.time().map(|time| self.frame.language.moment(time)).unwrap_or_default()
    }

    /// `path` is under the realm, unless it begins with a slash.
    fn api_url(&self, path: &str) -> String {
        match self.realm_name().filter(|_| !path.starts_with('/')) {
            Some(realm) if path.is_empty() => format!("/admin/realms/{}", segment(realm)),
            Some(realm) => format!("/admin/realms/{}/{path}", segment(realm)),
            None => path.to_owned(),
        }
    }

    pub fn may(&self, method: &str, path: &str) -> bool {
        inside::allows(&self.caller, method, &self.api_url(path))
    }

    pub async fn send(&self, method: &str, path: &str, body: impl Into<Bytes>) -> Result<(Reply, Notes)> {
        inside::call(
            &self.door.call.services,
            (&self.caller, self.frame.language),
            (method, &self.api_url(path)),
            body.into(),
        )
        .await
    }

    /// `T` is the type that the operation answers with.
    pub async fn call<T: 'static>(
        &self,
        method: &str,
        path: &str,
        body: impl Into<Bytes>,
    ) -> Result<(T, Notes)> {
        let (reply, notes) = self.send(method, path, body).await?;
        let other = || {
            Fault::internal(format!("{method} {path} does not answer with {}", std::any::type_name::<T>()))
        };
        Ok((reply.typed().ok_or_else(other)?, notes))
    }

    pub async fn get<T: 'static>(&self, path: &str) -> Result<T> {
        Ok(self.call("GET", path, "").await?.0)
    }

    /// `None` where there is no such thing, or the caller may not see it.
    pub async fn peek<T: 'static>(&self, path: &str) -> Result<Option<T>> {
        match self.get(path).await {
            Err(AdminError::Forbidden(_) | AdminError::Outranked | AdminError::NotFound(_)) => Ok(None),
            other => other.map(Some),
        }
    }

    /// The name of each item of a list, as the options of a choice.
    pub async fn options<T: 'static>(
        &self,
        path: &str,
        name: fn(T) -> Option<String>,
    ) -> Result<Vec<(String, String)>> {
        let list = self.peek::<Vec<T>>(&with_query(path, &[("max", "10000")])).await?;
        Ok(list.into_iter().flatten().filter_map(name).map(|name| (name.clone(), name)).collect())
    }

    fn first(&self) -> usize {
        self.asked("first").parse::<u32>().map_or(0, |first| first as usize)
    }

    /// `found` begins at the page's first item. Nothing is ever counted, so a list of any length is quick.
    fn paging<T>(&self, found: impl Iterator<Item = T>) -> (Vec<T>, Paging) {
        let (first, mut found) = (self.first(), Vec::from_iter(found.take(PAGE + 1)));
        let url = |first: usize| self.here(&[("first", &first.to_string())]);
        let paging = Paging {
            previous: (first > 0).then(|| url(first.saturating_sub(PAGE))),
            next: (found.len() > PAGE).then(|| url(first + PAGE)),
        };
        found.truncate(PAGE);
        (found, paging)
    }

    pub fn paging_of<T>(&self, all: impl IntoIterator<Item = T>) -> (Vec<T>, Paging) {
        self.paging(all.into_iter().skip(self.first()))
    }

    /// A page of a list that the API pages.
    pub async fn paged<T: 'static>(&self, path: &str) -> Result<(Vec<T>, Paging)> {
        let range = [self.first(), PAGE + 1].map(|number| number.to_string());
        let list: Vec<T> = self.get(&with_query(path, &[("first", &range[0]), ("max", &range[1])])).await?;
        Ok(self.paging(list.into_iter()))
    }

    /// A page of those that have the searched words in one of their texts.
    pub fn filter_page<T: Serialize>(&self, all: impl IntoIterator<Item = T>) -> (Vec<T>, Paging) {
        let wanted = key(self.asked("q"));
        let matches = |item: &T| {
            let item = to_json(item);
            let mut fields = item
                .as_object()
                .into_iter()
                .flatten()
                .filter(|(name, _)| !name.ends_with("id") && *name != "containerId");
            fields.any(|(_, field)| !field.is_object() && key(&text(field)).contains(&wanted))
        };
        self.paging_of(all.into_iter().filter(|item| wanted.is_empty() || matches(item)))
    }

    /// The same, of a list that is part of the realm's configuration, and so is in memory anyway.
    pub async fn filtered<T: Serialize + 'static>(&self, path: &str) -> Result<(Vec<T>, Paging)> {
        let list: Vec<T> = self.get(&with_query(path, &[("max", &LARGEST_PAGE.to_string())])).await?;
        Ok(self.filter_page(list))
    }

    /// The id of the user who has exactly this name.
    pub async fn user_named(&self, field: &str, username: &str) -> Result<String> {
        let found: Vec<UserRep> = self
            .get(&with_query("users?exact=true&max=1&briefRepresentation=true", &[("username", username)]))
            .await?;
        let id = found.into_iter().find_map(|user| user.id).filter(|_| !username.is_empty());
        id.ok_or_else(|| AdminError::invalid(field, reason::console::unknown_user()))
    }
}

#[derive(Default)]
pub struct Paging {
    pub previous: Option<String>,
    pub next: Option<String>,
}
