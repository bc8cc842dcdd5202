//! A client scope: a named bundle of mappers that clients share.

use super::ids::ScopeId;
use super::invalid::{At, Invalid, Notes, required};
use super::mapper::{self, Mapper};
use super::rep::{ClientScopeRep, TextMap};
use super::{text, unsupported};

/// Whether a client's tokens always have a scope, or only on request.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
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
    pub fn from_rep(rep: &ClientScopeRep, notes: &mut Notes) -> Result<Self, Invalid> {
        let name = text::identifier(required(&rep.name, "name")?).at("name")?;
        // RFC 6749 §3.3 allows printable ASCII other than space, quote and backslash.
        if !name.bytes().all(|byte| byte.is_ascii_graphic() && byte != b'"' && byte != b'\\') {
            return Err(
                Invalid::new("must be printable ASCII without spaces, quotes or backslashes").at("name")
            );
        }
        if let Some(guard) = unsupported::mapper_guard(&rep.protocol_mappers) {
            return Err(guard);
        }
        let attributes = rep.attributes.clone().unwrap_or_default();
        if attributes.get("is.dynamic.scope") == Some("true") {
            notes.add("attributes.is.dynamic.scope", "dynamic scopes are not supported");
        }
        Ok(Self {
            id: ScopeId::given_or_new(rep.id.as_deref())?,
            name,
            description: rep.description.clone(),
            attributes,
            mappers: mapper::read_all(&rep.protocol_mappers, notes)?,
            for_new_clients: None,
            position: 0,
        })
    }

    /// Whether the `scope` claim names it.
    pub fn is_listed(&self) -> bool {
        self.attributes.get("include.in.token.scope") != Some("false")
    }
}
