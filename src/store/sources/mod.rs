//! Who users are at providers and directories.

pub mod identity_links;
pub mod retired_subjects;
