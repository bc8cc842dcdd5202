//! The role, group or client that a provider's or a directory's mapper is bound to.

use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Target {
    /// Nothing had the name yet. Whatever is first created under it becomes the target.
    #[default]
    Awaited,
    /// Once this is deleted, the mapper gives nothing.
    Id(String),
}
