//! What every page is written with.

pub(super) use serde_json::{Value, json};

pub(super) use super::widgets::{code, described, plain};
pub(super) use crate::flows::admin::Result;
pub(super) use crate::flows::admin::error::{AdminError, Thing};
pub(super) use crate::i18n::{Text, fill};
pub(super) use crate::model::urls::segment;
pub(super) use crate::web::console::desk::Desk;
pub(super) use crate::web::console::editor::Editor;
pub(super) use crate::web::console::input::*;
pub(super) use crate::web::console::layout::{Card, Cell, Page, Part, Table, Tone};
pub(super) use crate::web::console::navigation::{tabs, up};
pub(super) use crate::web::console::submit::Done;
pub(super) use crate::web::console::values::{id, items, json_of, text, time, with_query};

pub(super) const NO_SUCH_PAGE: AdminError = AdminError::NotFound(Thing::Provider);
