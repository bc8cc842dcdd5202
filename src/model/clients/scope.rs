//! A client scope: a named bundle of mappers that clients share.

use super::mapper::Mapper;
use crate::model::base::attributes::TextMap;
use crate::model::base::ids::ScopeId;

/// Whether a client's tokens always have a scope, or only on request.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Assignment {
    Default,
    Optional,
}

impl Assignment {
    pub fn as_str(self) -> &'static str {
        if self == Self::Default { "default" } else { "optional" }
    }

    pub fn from_is_default(is_default: bool) -> Self {
        if is_default { Self::Default } else { Self::Optional }
    }
}

#[derive(Debug, Clone)]
pub struct ClientScope {
    pub id: ScopeId,
    pub name: String,
    pub description: Option<String>,
    pub attributes: TextMap,
    pub mappers: Vec<Mapper>,
    pub for_new_clients: Option<Assignment>,
    /// Orders the scopes that new clients get.
    pub position: i32,
}

impl ClientScope {
    /// Whether the `scope` claim names it.
    pub fn is_listed(&self) -> bool {
        self.attributes.get("include.in.token.scope") != Some("false")
    }
}
