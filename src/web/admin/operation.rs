//! An entry of the route table. None can be made without saying what it needs.

use std::sync::Arc;

use actix_web::http::Method;
use futures_util::future::LocalBoxFuture;
use serde::de::DeserializeOwned;

use super::query::{Parameter, Query};
use super::reply::{Output, Reply};
use super::schemas::{Describe, Described};
use crate::flows::Services;
use crate::flows::admin::caller::Caller;
use crate::flows::admin::error::AdminError;
use crate::flows::admin::{Admin, AdminContext, Result};
use crate::i18n::Language;
use crate::keycloak::large::Large;
use crate::model::base::fault::Fault;
use crate::model::base::invalid::{Invalid, Notes};
use crate::model::base::json;
use crate::model::base::limits::{ADMIN_BODY_BYTES, ADMIN_JSON_BYTES};
use crate::model::base::reason;
use crate::model::base::urls::decoded;
use crate::model::realm::rights::{CREATE_REALM_ROLE, Rights};

pub const REALM: &str = "/admin/realms/{realm}";

/// Checked before the body is read. The flows check again, and more finely.
#[derive(Clone, Copy)]
pub enum Need {
    /// Any one of these, in the realm that the path names.
    InRealm(Rights),
    CreateRealm,
    /// Any right in any realm.
    AnyAdmin,
}

impl From<Rights> for Need {
    fn from(rights: Rights) -> Self {
        Self::InRealm(rights)
    }
}

impl Need {
    /// Any one of them is enough.
    pub fn roles(self) -> Vec<&'static str> {
        match self {
            Self::InRealm(rights) => rights.role_names().collect(),
            Self::CreateRealm => vec![CREATE_REALM_ROLE],
            Self::AnyAdmin => Rights::ALL.role_names().chain([CREATE_REALM_ROLE]).collect(),
        }
    }
}

/// What a request's URL says.
pub struct At {
    pub segments: Vec<(String, String)>,
    pub query: Query,
}

impl At {
    /// actix leaves `%2F`, `%25` and `%2B` as they are, so that one more decoding is exactly right.
    pub fn segment(name: &str, raw: &str) -> (String, String) {
        (name.to_owned(), decoded(raw))
    }

    pub fn find(&self, name: &str) -> Option<&str> {
        self.segments.iter().find(|(own, _)| own == name).map(|(_, value)| value.as_str())
    }

    pub fn get(&self, name: &str) -> &str {
        self.find(name).unwrap_or_default()
    }
}

/// A request whose caller has what the operation needs.
pub struct Request {
    pub services: Arc<Services>,
    pub caller: Arc<Caller>,
    pub at: At,
    pub language: Language,
}

impl Request {
    pub async fn context(&self) -> Result<AdminContext> {
        AdminContext::over_exchange(&self.services, &self.caller, self.at.get("realm")).await
    }
}

/// A request's body.
pub trait Input: Sized + Send + 'static {
    /// Its media type and its schema.
    const SHAPE: Option<(&str, Describe)>;
    fn read(body: &[u8]) -> std::result::Result<Self, Invalid>;
}

impl Input for () {
    const SHAPE: Option<(&str, Describe)> = None;

    fn read(_: &[u8]) -> std::result::Result<Self, Invalid> {
        Ok(())
    }
}

impl<T: Described + DeserializeOwned + Send + 'static> Input for T {
    const SHAPE: Option<(&str, Describe)> = Some(("application/json", T::describe));

    fn read(body: &[u8]) -> std::result::Result<Self, Invalid> {
        json::typed(json::parse_within(body, ADMIN_JSON_BYTES)?)
    }
}

impl<T: Described + DeserializeOwned + Send + 'static> Input for Large<T> {
    const SHAPE: Option<(&str, Describe)> = T::SHAPE;

    fn read(body: &[u8]) -> std::result::Result<Self, Invalid> {
        Large::read(body)
    }
}

/// A file, whatever its type is said to be.
pub struct File(pub Vec<u8>);

impl Input for File {
    const SHAPE: Option<(&str, Describe)> =
        Some(("application/octet-stream", |_| serde_json::json!({ "type": "string", "format": "binary" })));

    fn read(body: &[u8]) -> std::result::Result<Self, Invalid> {
        Ok(Self(body.to_vec()))
    }
}

/// JSON that may be left out.
pub struct OrEmpty<T>(pub T);

impl<T: Input + Default> Input for OrEmpty<T> {
    const SHAPE: Option<(&str, Describe)> = T::SHAPE;

    fn read(body: &[u8]) -> std::result::Result<Self, Invalid> {
        if body.is_empty() { Ok(T::default()) } else { T::read(body) }.map(Self)
    }
}

pub struct PlainText(pub String);

impl Input for PlainText {
    const SHAPE: Option<(&str, Describe)> = Some(("text/plain", String::describe));

    fn read(body: &[u8]) -> std::result::Result<Self, Invalid> {
        String::from_utf8(body.to_vec()).map(Self).map_err(|_| Invalid::new(reason::field::not_utf8()))
    }
}

pub type Answer<T> = LocalBoxFuture<'static, Result<(T, Notes)>>;
type Handler = Box<dyn Fn(Request, actix_web::web::Bytes) -> Answer<Reply> + Send + Sync>;
type Work = Box<dyn FnOnce(&mut Admin<'_, '_>, &At) -> Result<Reply> + Send>;

pub struct Operation {
    pub method: Method,
    pub path: String,
    pub area: &'static str,
    pub summary: String,
    pub need: Need,
    /// It needs every right in the realm, beside `need`.
    pub needs_all: bool,
    /// A member of an agency needs no admin role for it, and reaches only that agency's records.
    pub is_for_members: bool,
    /// Its answer may list a whole realm.
    pub answers_at_length: bool,
    pub parameters: Vec<Parameter>,
    pub body: Option<(&'static str, Describe)>,
    pub body_limit: usize,
    pub responses: &'static [(u16, Option<Describe>)],
    pub handler: Handler,
}

impl Operation {
    pub fn with_every_right(&mut self) -> &mut Self {
        self.needs_all = true;
        self
    }

    pub fn query(&mut self, parameters: &[Parameter]) -> &mut Self {
        self.parameters.extend(parameters);
        self
    }
}

#[derive(Default)]
pub struct Table {
    pub operations: Vec<Operation>,
    pub area: &'static str,
}

impl Table {
    /// Opens to agencies' members all that `add` adds.
    pub fn add_for_members(&mut self, add: fn(&mut Self)) {
        let start = self.operations.len();
        add(self);
        self.operations[start..].iter_mut().for_each(|operation| operation.is_for_members = true);
    }

    /// An operation whose work fits in one transaction: a snapshot for GET, otherwise a change.
    /// `route` is like `GET /clients/{client}`, with its path under the realm's.
    pub fn add<In: Input, Out: Output>(
        &mut self,
        route: &str,
        need: Rights,
        summary: &str,
        work: impl Fn(&mut Admin<'_, '_>, &At, In) -> Result<Out> + Copy + Send + Sync + 'static,
    ) -> &mut Operation {
        let reads = route.starts_with("GET");
        let handler = move |request, body: actix_web::web::Bytes| {
            let work: Work = Box::new(move |admin, at| work(admin, at, In::read(&body)?).map(Output::reply));
            transact(request, reads, work)
        };
        self.push::<In, Out>(route, need.into(), summary, Box::new(handler))
    }

    /// A read that shows counts of API calls or of refusals, after storing those that this node still holds in memory.
    pub fn add_counted<Out: Output>(
        &mut self,
        route: &str,
        need: Rights,
        summary: &str,
        work: fn(&mut Admin<'_, '_>, &At) -> Result<Out>,
    ) -> &mut Operation {
        let handler = move |request: Request, _| -> Answer<Reply> {
            Box::pin(async move {
                request.services.meter.flush(&request.services.db).await?;
                request.services.refusals.flush(&request.services.db, true).await?;
                transact(request, true, Box::new(move |admin, at| work(admin, at).map(Output::reply))).await
            })
        };
        self.push::<(), Out>(route, need.into(), summary, Box::new(handler))
    }

    /// An operation that has slow work to do outside its transaction, or that is about no one realm.
    pub fn add_async<In: Input, Out: Output>(
        &mut self,
        route: &str,
        need: impl Into<Need>,
        summary: &str,
        work: fn(Request, In) -> Answer<Out>,
    ) -> &mut Operation {
        let handler = move |request, body: actix_web::web::Bytes| -> Answer<Reply> {
            Box::pin(async move {
                // A body may be a whole realm, which takes too long to read on an async worker.
                let input = actix_web::web::block(move || In::read(&body)).await;
                let input = input.map_err(|error| AdminError::Fault(Fault::internal(error)))??;
                work(request, input).await.map(|(output, notes)| (output.reply(), notes))
            })
        };
        self.push::<In, Out>(route, need.into(), summary, Box::new(handler))
    }

    fn push<In: Input, Out: Output>(
        &mut self,
        route: &str,
        need: Need,
        summary: &str,
        handler: Handler,
    ) -> &mut Operation {
        let (method, path) = route.split_once(' ').unwrap_or((route, ""));
        let operation = Operation {
            method: method.parse().unwrap_or_default(),
            path: if matches!(need, Need::InRealm(_)) { format!("{REALM}{path}") } else { path.to_owned() },
            area: self.area,
            summary: summary.to_owned(),
            need,
            needs_all: false,
            is_for_members: false,
            answers_at_length: false,
            parameters: Vec::new(),
            body: In::SHAPE,
            body_limit: ADMIN_BODY_BYTES,
            responses: Out::RESPONSES,
            handler,
        };
        self.operations.push_mut(operation)
    }
}

fn transact(request: Request, reads: bool, work: Work) -> Answer<Reply> {
    Box::pin(async move {
        let context = request.context().await?;
        let work = move |admin: &mut Admin<'_, '_>| work(admin, &request.at);
        if reads { Ok((context.read(work).await?, Notes::default())) } else { context.change(work).await }
    })
}
