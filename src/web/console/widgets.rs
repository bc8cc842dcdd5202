//! Cells, cards and forms that many pages have.

use super::context::Context;
use super::editor::Editor;
use super::input::*;
use super::layout::{Card, Cell, Part, Table};
use super::tone::Tone;
use super::values::{Shown, text};
use crate::flows::admin::Result;
use crate::i18n::Text;
use crate::keycloak::ClientRep;
use crate::model::base::text::is_message_key;
use crate::model::realm::rights;
use serde::Serialize;

pub fn plain(value: &impl Shown) -> Cell {
    Cell::Text(text(value))
}

pub fn code(value: &impl Shown) -> Cell {
    Cell::Code(text(value))
}

pub fn described(value: &impl Shown) -> Cell {
    Cell::Text(Some(text(value)).filter(|own| !is_message_key(own)).unwrap_or_default())
}

impl Context<'_> {
    pub fn link(&self, label: &impl Shown, page: &str) -> Cell {
        Cell::Link(text(label), self.url(page))
    }

    pub fn when(&self, value: &impl Shown) -> Cell {
        Cell::Short(self.moment(value))
    }

    pub fn state(&self, is_enabled: bool) -> Cell {
        let t = self.t;
        let (tone, label) =
            if is_enabled { (Tone::Good, t.common.enabled) } else { (Tone::Bad, t.common.disabled) };
        Cell::Badge(tone, label.into())
    }

    pub fn search(&self) -> Part {
        let t = self.t;
        Part::Filter(vec![line("q", t.common.search)], t.common.search)
    }

    /// A card with a search field and its results.
    pub fn results(&self, table: Table) -> Card {
        Card::default().part(self.search()).table(table)
    }

    pub fn delete(&self, path: &str, name: &impl Shown, consequence: impl Into<String>) -> Editor {
        let t = self.t;
        Editor::danger(t.common.delete, "DELETE", path, consequence).about(text(name))
    }

    /// A row's own form.
    pub fn change(
        &self,
        path: &str,
        (source, name): (&impl Serialize, &impl Shown),
        inputs: Vec<Input>,
    ) -> Editor {
        Editor::dialog(self.frame.text.account.edit, "PUT", path, inputs).from(source).about(text(name))
    }

    pub fn is_servers_own(&self, client_id: &str) -> bool {
        rights::is_built_in(self.steps.first().map_or("", String::as_str), client_id)
    }

    /// As the options of a choice, less the server's own.
    pub async fn clients(&self) -> Result<Vec<(String, String)>> {
        let mut all = self.options("clients?secrets=false", |client: ClientRep| client.client_id).await?;
        all.retain(|(id, _)| !self.is_servers_own(id));
        Ok([Default::default()].into_iter().chain(all).collect())
    }

    pub fn others(&self, map: String) -> Input {
        let t = self.t;
        pairs(map, t.common.other_attributes).hint(t.common.attributes_hint)
    }
}

pub fn second_factor(cx: &Context<'_>, attributes: String) -> Input {
    let t = cx.t;
    flag(attributes + "/tgix.requireSecondFactor", t.common.require_second_factor)
}

pub fn kept_secret(cx: &Context<'_>, name: String, label: Text) -> Input {
    let t = cx.t;
    secret(name, label).hint(t.common.secret_hint)
}
