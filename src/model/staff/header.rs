//! A table's header, of one row or two, and what each column under it holds.

use std::collections::{BTreeSet, HashSet};

use super::choices::Choices;
use super::columns::{self, Column, Heading, Standing};
use super::export;
use crate::model::base::reason;
use crate::model::sheets::cell::{self, Reading};
use crate::model::sheets::grid::{COLUMNS, Line};

/// One or two rows that could be a header: each column's text, and what that says.
pub struct Headed {
    cells: Vec<(String, Option<Heading>)>,
    pub height: usize,
}

fn known(text: &str, choices: &Choices) -> Option<Heading> {
    let chosen = choices.for_heading(text).and_then(|i| choices.map[i].1);
    chosen.map(Heading::chosen).or_else(|| Heading::of(text))
}

impl Headed {
    pub fn by(line: &Line, next: Option<&Line>, choices: &Choices) -> Option<Self> {
        if line.has_data() {
            return None;
        }
        let alone = Self::of_one(line, choices);
        let next = next.filter(|next| !next.has_data() && next.filled().ne(line.filled()));
        let both = next.and_then(|next| alone.over([line, next], choices));
        both.filter(Self::is_enough).or(Some(alone).filter(Self::is_enough))
    }

    fn of_one(line: &Line, choices: &Choices) -> Self {
        let merged_to = line.merges.iter().map(|own| own.column + own.across + 1).max().unwrap_or(0);
        let cell = |i| (line.text(i).replace('\n', " "), known(line.text(i), choices));
        Self { cells: (0..line.cells.len().max(merged_to.min(COLUMNS))).map(cell).collect(), height: 1 }
    }

    fn columns(&self) -> HashSet<Column> {
        self.cells.iter().filter_map(|(_, heading)| Some(heading.as_ref()?.column)).collect()
    }

    pub fn score(&self) -> usize {
        self.columns().len()
    }

    fn is_enough(&self) -> bool {
        let columns = self.columns();
        columns.len() >= 2 || Column::KEYS.iter().any(|key| columns.contains(key))
    }

    /// Enough to stand among people, one of whom could be called `user`.
    pub fn is_beyond_doubt(&self) -> bool {
        let (score, filled) = (self.score(), self.cells.iter().filter(|(text, _)| !text.is_empty()).count());
        let has_thai = self.cells.iter().any(|(text, heading)| heading.is_some() && !text.is_ascii());
        score >= 3 || (score == 2 && (has_thai || filled == 2))
    }

    /// This row with `lower` as its second one, if that is headings too.
    fn over(&self, [upper, lower]: [&Line; 2], choices: &Choices) -> Option<Self> {
        let (below, first) =
            (Self::of_one(lower, choices), |line: &Line| line.filled().next().map(|(i, _)| i));
        let is_title = upper.filled().count() == 1 && first(upper) <= first(lower);
        if is_title && !self.is_enough() {
            return None;
        }
        let (width, leads) = (self.cells.len().max(below.cells.len()), self.is_enough());
        // A text file cannot say that cells are merged, so there a heading reaches over the gap after it.
        let is_covered = |i: usize| match upper.merge_over(i) {
            Some(merge) => merge.column < i,
            None => upper.merges.is_empty() && upper.text(i).is_empty() && !lower.text(i).is_empty(),
        };
        let (mut cells, mut start, mut headings, mut strangers) = (Vec::new(), 0, Vec::new(), 0);
        for i in 0..width {
            start = if is_covered(i) { start } else { i };
            let (top, above) = self.cells.get(start).cloned().unwrap_or_default();
            let (bottom, own) = below.cells.get(i).cloned().unwrap_or_default();
            let spans = start < i || is_covered(i + 1);
            let joined = format!("{top:.200} {bottom}").trim().to_owned();
            let together = known(&joined, choices).filter(|_| !top.is_empty() && !cell::is_hint(&bottom));
            let is_heading = !bottom.is_empty() && own.or(together).is_some();
            headings.extend(is_heading.then(|| (own.or(together), bottom.clone(), above.is_some())));
            cells.push(match (above, own) {
                _ if bottom.is_empty() => {
                    if start == i {
                        (top, above)
                    } else {
                        Default::default()
                    }
                }
                (_, Some(own)) if columns::sets_apart(&top) => (joined, Some(own.unread())),
                (Some(above), Some(own)) if !spans && leads && together.is_none() => {
                    if !above.column.agrees_with(own.column) {
                        return None;
                    }
                    (top, Some(above))
                }
                (_, Some(own)) if spans || together.is_none() => (bottom, Some(own)),
                _ if together.is_some() => (joined, together),
                (Some(above), None) if !spans && leads => {
                    strangers += usize::from(!cell::is_hint(&bottom));
                    (top, Some(above))
                }
                _ => (bottom, None),
            });
        }
        let distinct =
            headings.iter().filter_map(|(own, ..)| Some(own.as_ref()?.column)).collect::<HashSet<_>>().len();
        let is_plain = |(own, text, is_under_known): &(Option<Heading>, String, bool)| {
            !text.is_ascii()
                || !is_under_known
                || own.is_some_and(|own| own.column.heading() == text.to_lowercase())
        };
        let is_header =
            (distinct >= 2 && strangers < distinct) || (strangers == 0 && headings.iter().any(is_plain));
        is_header.then_some(Self { cells, height: 2 })
    }
}

#[derive(Default)]
pub struct Slot {
    pub heading: String,
    pub column: Option<Column>,
    /// It has no heading, and follows one that is read, so it may be the other half of a merged cell.
    pub is_unheaded: bool,
    /// It is under the same heading as the full name before it.
    pub continues_name: bool,
    pub is_unread_as_hidden: bool,
}

#[derive(Default)]
pub struct Header {
    pub slots: Vec<Slot>,
    pub lines: Vec<Line>,
    /// In English, `Title` is as often a job's.
    pub title_may_be_job: bool,
    is_export: bool,
    pub used_choices: Vec<usize>,
}

fn has(cells: &[(String, Option<Heading>)], wanted: &[Column], standing: impl Fn(Standing) -> bool) -> bool {
    cells.iter().filter_map(|(_, own)| *own).any(|own| wanted.contains(&own.column) && standing(own.standing))
}

/// Leaves one column for each thing: the Thai names and not the English ones, the mobile and not the desk's telephone.
fn choose_among_twins(cells: &mut [(String, Option<Heading>)]) -> Reading<()> {
    use Column::{FirstName, FullName, LastName};
    let (better, second) = (|own| own < Standing::Second, |own| own == Standing::Second);
    let has_better_name = has(cells, &[FullName], better)
        || (has(cells, &[FirstName], better)
            && (has(cells, &[LastName], better) || has(cells, &[FirstName, FullName], second)));
    for (_, heading) in cells.iter_mut() {
        heading.take_if(|own| {
            own.standing == Standing::Unread
                || (has_better_name && own.column.is_name() && second(own.standing))
        });
    }
    for column in Column::all() {
        let standing = |own: &Option<Heading>| own.filter(|own| own.column == column).map(|own| own.standing);
        let best = cells.iter().filter_map(|(_, own)| standing(own)).min();
        cells.iter_mut().filter(|(_, own)| standing(own) > best).for_each(|(_, own)| *own = None);
        let mut left = cells.iter().filter(|(_, own)| standing(own).is_some());
        if let (Some((first, _)), Some((second, _))) = (left.next(), left.next()) {
            return Err(reason::staff_file::twin_columns(first, second));
        }
    }
    // With no surname beside it, a column called name holds both, and so does one called ชื่อสกุล alone.
    let any = |_| true;
    if has(cells, &[FirstName], any) != has(cells, &[LastName], any) && !has(cells, &[FullName], any) {
        let whole = cells.iter_mut().filter_map(|(_, own)| own.as_mut()).filter(|own| own.may_be_whole_name);
        whole.for_each(|own| own.column = FullName);
    }
    Ok(())
}

impl Header {
    pub fn settle(
        headed: Headed,
        lines: Vec<Line>,
        hidden: &BTreeSet<usize>,
        choices: &Choices,
    ) -> Reading<Self> {
        let mut cells = headed.cells;
        let by_heading = Vec::from_iter(cells.iter().map(|(text, _)| choices.for_heading(text)));
        let width = (cells.len()..COLUMNS).rfind(|i| choices.for_letter(*i, &by_heading).is_some());
        cells.resize(width.map_or(cells.len(), |last| last + 1), Default::default());
        let mut slots = Vec::from_iter(cells.iter().map(|_| Slot::default()));
        let chosen = Vec::from_iter((0..cells.len()).map(|i| {
            by_heading
                .get(i)
                .copied()
                .flatten()
                .or_else(|| choices.for_letter(i, &by_heading).filter(|_| i < COLUMNS))
        }));
        for (i, (_, heading)) in cells.iter_mut().enumerate() {
            match chosen[i] {
                Some(choice) => *heading = choices.map[choice].1.map(Heading::chosen),
                None => slots[i].is_unread_as_hidden = heading.take_if(|_| hidden.contains(&i)).is_some(),
            }
        }
        let says_whole_name = has(&cells, &[Column::FullName], |_| true);
        choose_among_twins(&mut cells)?;
        let is_export = cells.iter().map(|(text, _)| text.as_str()).eq(export::COLUMNS.map(Column::heading));
        let title_may_be_job =
            !is_export && cells.iter().any(|(_, own)| own.is_some_and(|own| own.may_be_job));
        for (i, (heading, own)) in cells.into_iter().enumerate() {
            let before = i
                .checked_sub(1)
                .map(|before| &slots[before])
                .filter(|_| heading.is_empty() && chosen[i].is_none());
            let is_merged = lines.iter().any(|line| line.merge_over(i).is_some());
            let continues_name = before
                .is_some_and(|own| own.column == Some(Column::FullName) || own.continues_name)
                && (is_merged || says_whole_name);
            let is_unheaded = before.is_some_and(|own| own.column.is_some());
            slots[i] =
                Slot { heading, column: own.map(|own| own.column), is_unheaded, continues_name, ..slots[i] };
        }
        let header = Self {
            slots,
            lines,
            title_may_be_job,
            is_export,
            used_choices: chosen.into_iter().flatten().collect(),
        };
        header.lines.iter().try_for_each(|line| header.check_day_first(line)).map(|()| header)
    }

    pub fn has_key(&self) -> bool {
        Column::KEYS.iter().any(|key| self.place_of(*key).is_some())
    }

    pub fn place_of(&self, column: Column) -> Option<usize> {
        self.slots.iter().position(|own| own.column == Some(column))
    }

    pub fn column_at(&self, place: usize) -> Option<Column> {
        let slot = self.slots.get(place)?;
        if slot.continues_name { Some(Column::FullName) } else { slot.column }
    }

    /// Whether the row is as our own export writes one. Its person is then taken at their word, however odd.
    pub fn has_exported(&self, line: &Line) -> bool {
        self.is_export
            && ["true", "false"].iter().any(|own| line.text(export::WIDTH - 1).eq_ignore_ascii_case(own))
    }

    /// As at the top of each printed page.
    pub fn repeats_in(&self, line: &Line) -> bool {
        self.lines.iter().any(|own| own.filled().eq(line.filled()))
    }

    /// A heading, or a hint under it, may say that the dates have the month first.
    pub fn check_day_first(&self, line: &Line) -> Reading<()> {
        match self.place_of(Column::BirthDate) {
            Some(at)
                if ["mmddy", "ดดววป"]
                    .iter()
                    .any(|order| columns::squeezed(line.text(at)).contains(order)) =>
            {
                Err(reason::staff_file::column(&self.slots[at].heading, reason::staff_cell::month_first()))
            }
            _ => Ok(()),
        }
    }
}
