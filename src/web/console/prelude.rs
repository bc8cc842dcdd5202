//! What every page is written with.

pub(super) use serde_json::{Value, json};

pub(super) use super::context::Context;
pub(super) use super::editor::Editor;
pub(super) use super::input::*;
pub(super) use super::layout::{Card, Cell, Page, Part, Table};
pub(super) use super::navigation::{tabs, up};
pub(super) use super::outcome::Done;
pub(super) use super::tone::Tone;
pub(super) use super::values::{Shown, field, id, is_on, text, with_query};
pub(super) use super::widgets::{code, described, plain};
pub(super) use crate::flows::admin::Result;
pub(super) use crate::flows::admin::error::{AdminError, Thing};
pub(super) use crate::i18n::{Text, fill};
pub(super) use crate::keycloak::*;
pub(super) use crate::model::base::attributes::TextMap;
pub(super) use crate::model::base::reason;
pub(super) use crate::model::base::urls::segment;

pub(super) const NO_SUCH_PAGE: AdminError = AdminError::NotFound(Thing::Provider);
