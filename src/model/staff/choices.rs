//! What the user says about a list, which counts for more than what its headings say.

use super::columns::{self, Column};
use crate::model::base::invalid::Invalid;
use crate::model::base::reason;
use crate::model::sheets::grid;

const MOST: usize = 256;

#[derive(Debug, Default, Clone)]
pub struct Choices {
    /// A heading or a column's letter, and what it holds. `None` is not to be read.
    pub(super) map: Vec<(String, Option<Column>)>,
    /// The sheets to read. With none, they are chosen by what they hold.
    pub(super) sheets: Vec<String>,
}

impl Choices {
    /// Each of `map` is `COLUMN=FIELD`.
    pub fn new(map: &[String], sheets: Vec<String>) -> Result<Self, Invalid> {
        let pair = |text: &String| {
            let wrong = || reason::staff_file::bad_map(text, Column::all_names()).at("map");
            let (column, field) = text.rsplit_once('=').ok_or_else(wrong)?;
            let field = match field.trim() {
                "ignore" | "" => None,
                name => Some(Column::of_field(name).ok_or_else(wrong)?),
            };
            Ok((column.trim().to_owned(), field))
        };
        if map.len() > MOST {
            return Err(reason::field::out_of_range().at("map"));
        }
        Ok(Self { map: map.iter().map(pair).collect::<Result<_, Invalid>>()?, sheets })
    }

    /// The place in `map` of the choice that names this heading.
    pub(super) fn for_heading(&self, heading: &str) -> Option<usize> {
        let wanted = self.map.first().map(|_| columns::squeezed(heading)).filter(|own| !own.is_empty())?;
        self.map.iter().position(|(own, _)| columns::squeezed(own) == wanted)
    }

    /// A heading such as `ID` is meant before the column that has those letters.
    pub(super) fn for_letter(&self, column: usize, by_heading: &[Option<usize>]) -> Option<usize> {
        let names_it =
            |i: &usize| grid::column_of(&self.map[*i].0) == Some(column) && !by_heading.contains(&Some(*i));
        (0..self.map.len()).find(names_it)
    }
}
