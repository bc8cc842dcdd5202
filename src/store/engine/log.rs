//! The two logs. They are written, sealed, pruned and verified alike, each in a table of its own.

use crate::model::audit::event::{Event, EventKind};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Log {
    Audit,
    Calls,
}

/// The columns that both have, besides `chain`, `position` and `details`.
pub const COLUMNS: &str = "at, realm_id, admin, kind, client_id, user_id, session_id, ip_address, error, mac";

impl Log {
    pub const ALL: [Self; 2] = [Self::Audit, Self::Calls];

    /// The audit log has only the refusals of calls, which are of another kind.
    pub fn of(event: &Event) -> Self {
        Self::of_chain(event.kind == EventKind::ApiCall.as_str())
    }

    pub fn of_chain(of_calls: bool) -> Self {
        if of_calls { Self::Calls } else { Self::Audit }
    }

    pub fn table(self) -> &'static str {
        ["audit_events", "api_calls"][self as usize]
    }

    /// The details that have a column of type `uuid`.
    pub fn id_columns(self) -> &'static [&'static str] {
        match self {
            Self::Audit => &["token_id", "refresh_token_id", "presented_token_id"],
            Self::Calls => &["call_id"],
        }
    }

    /// Those that have one of type `text`.
    pub fn text_columns(self) -> &'static [&'static str] {
        match self {
            Self::Audit => &["username", "scope", "grant_type", "auth_method", "amr"],
            Self::Calls => &[
                "api",
                "agreement_id",
                "api_key_id",
                "api_key_prefix",
                "agency",
                "provider_agency",
                "username",
                "method",
                "path",
                "subject",
            ],
        }
    }

    /// What selects a whole row, with all its details in `details`.
    pub fn selection(self) -> String {
        let own = self.id_columns().iter().chain(self.text_columns());
        let pairs = Vec::from_iter(own.map(|name| format!("'{name}', {name}"))).join(", ");
        format!(
            "chain, position, {COLUMNS}, details || jsonb_strip_nulls(jsonb_build_object({pairs})) AS details"
        )
    }
}
