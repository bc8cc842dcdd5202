//! What every page is written with.

pub(in crate::web) use serde_json::{Value, json};

pub(in crate::web) use super::context::Context;
pub(in crate::web) use super::editor::Editor;
pub(in crate::web) use super::input::*;
pub(in crate::web) use super::layout::{Card, Cell, Entry, Page, Part, Table};
pub(in crate::web) use super::navigation::{tabs, up};
pub(in crate::web) use super::outcome::Done;
pub(in crate::web) use super::tone::Tone;
pub(in crate::web) use super::values::{Shown, field, id, is_on, text, with_query};
pub(in crate::web) use super::widgets::{code, described, plain};
pub(in crate::web) use crate::flows::admin::Result;
pub(in crate::web) use crate::flows::admin::error::{AdminError, Thing};
pub(in crate::web) use crate::i18n::{Text, fill};
pub(in crate::web) use crate::keycloak::*;
pub(in crate::web) use crate::model::base::attributes::TextMap;
pub(in crate::web) use crate::model::base::reason;
pub(in crate::web) use crate::model::base::urls::segment;

pub(in crate::web) const NO_SUCH_PAGE: AdminError = AdminError::NotFound(Thing::Provider);
