//! The parts that pages are made of.

use askama::Template;

use super::chart::Chart;
use super::context::Paging;
use super::editor::Editor;
use super::input::Input;
use super::tone::Tone;
use crate::i18n::Text;

#[derive(Default)]
pub struct Page {
    pub title: String,
    pub lead: String,
    /// The list that it is an item of.
    pub up: Option<Link>,
    pub tabs: Vec<Link>,
    /// In the portal, whose menu depends on the agency: its name, and the links.
    pub menu: Option<(String, Vec<Link>)>,
    pub actions: Vec<Editor>,
    pub cards: Vec<Card>,
}

pub struct Link {
    pub label: String,
    pub url: String,
    pub is_current: bool,
}

#[derive(Default)]
pub struct Card {
    pub title: String,
    pub lead: String,
    pub actions: Vec<Editor>,
    pub parts: Vec<Part>,
}

pub enum Part {
    Table(Table),
    Form(Box<Editor>),
    /// A form whose fields are the page's parameters, and its button.
    Filter(Vec<Input>, Text),
    Facts(Vec<(Text, Cell)>),
    /// A heading, and text to copy.
    Code(String, String),
    Charts(Vec<Chart>),
    /// Each with its lead.
    Choices(Vec<Editor>),
    Alert(String),
    Text(String),
    /// Where something stands, or what came of it.
    Note(Tone, String),
    Entries(Vec<Entry>, Paging),
    /// As [`Part::Code`], and folded away.
    FoldedCode(String, String),
    /// A button that prints the page.
    Print(Text),
}

/// One of a list of things to read, which on a phone does better than a table's row.
#[derive(Default)]
pub struct Entry {
    pub title: String,
    pub url: Option<String>,
    pub badge: Option<Cell>,
    /// Under the title, and smaller.
    pub detail: String,
    /// Each with its label, which may be empty.
    pub lines: Vec<(Text, String)>,
}

#[derive(Default)]
pub struct Table {
    pub heads: Vec<Text>,
    pub rows: Vec<(Vec<Cell>, Vec<Editor>)>,
    pub paging: Paging,
}

#[derive(Template)]
#[template(path = "console/cell.html")]
pub enum Cell {
    Text(String),
    /// It is never broken across lines.
    Short(String),
    Code(String),
    Link(String, String),
    Badge(Tone, String),
    /// A summary, and what is behind it.
    Folded(String, String),
    /// A text, and a smaller one under it.
    Noted(String, String),
    /// What someone wrote, in its lines.
    Prose(String),
    /// Two lengths, in hundredths of the cell.
    Bar(i64, i64),
}

impl Page {
    pub fn new(title: impl Into<String>) -> Self {
        Self { title: title.into(), ..Self::default() }
    }

    pub fn lead(self, lead: impl Into<String>) -> Self {
        Self { lead: lead.into(), ..self }
    }

    pub fn action(mut self, editor: Editor) -> Self {
        self.actions.push(editor);
        self
    }

    pub fn card(mut self, card: Card) -> Self {
        self.cards.push(card);
        self
    }

    pub fn editor(&self, id: &str) -> Option<&Editor> {
        let in_parts = self.cards.iter().flat_map(|card| &card.parts).flat_map(|part| match part {
            Part::Form(editor) => vec![&**editor],
            Part::Choices(editors) => editors.iter().collect(),
            Part::Table(table) => table.rows.iter().flat_map(|(_, editors)| editors).collect(),
            _ => Vec::new(),
        });
        let mut all =
            self.actions.iter().chain(self.cards.iter().flat_map(|card| &card.actions)).chain(in_parts);
        all.find(|editor| editor.id() == id)
    }
}

impl Card {
    pub fn new(title: impl Into<String>) -> Self {
        Self { title: title.into(), ..Self::default() }
    }

    pub fn form(title: impl Into<String>, editor: Editor) -> Self {
        Self::new(title).part(Part::Form(editor.into()))
    }

    pub fn lead(self, lead: impl Into<String>) -> Self {
        Self { lead: lead.into(), ..self }
    }

    pub fn action(mut self, editor: Editor) -> Self {
        self.actions.push(editor);
        self
    }

    pub fn part(mut self, part: Part) -> Self {
        self.parts.push(part);
        self
    }

    pub fn table(self, table: Table) -> Self {
        self.part(Part::Table(table))
    }
}

impl Table {
    /// `row` gives each item's cells and its buttons.
    pub fn of<T>(
        heads: &[Text],
        (items, paging): (impl IntoIterator<Item = T>, Paging),
        row: impl FnMut(T) -> (Vec<Cell>, Vec<Editor>),
    ) -> Self {
        Self { heads: heads.to_vec(), rows: items.into_iter().map(row).collect(), paging }
    }

    pub fn whole<T>(
        heads: &[Text],
        items: impl IntoIterator<Item = T>,
        row: impl FnMut(T) -> (Vec<Cell>, Vec<Editor>),
    ) -> Self {
        Self::of(heads, (items, Paging::default()), row)
    }

    pub fn has_actions(&self) -> bool {
        self.rows.iter().any(|(_, editors)| !editors.is_empty())
    }
}
