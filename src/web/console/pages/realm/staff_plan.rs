//! How a staff list was read, for its sender to look over before anything is stored.

use crate::model::staff::Column;
use crate::model::staff::report::{Problem, StaffReport};
use crate::web::console::prelude::*;

/// Of the rows that are not people.
const SHOWN: usize = 100;

fn field_name(cx: &Context<'_>, column: Column) -> Text {
    let t = &cx.t.staff_fields;
    match column {
        Column::Username => t.username,
        Column::Title => t.title,
        Column::Rank => t.rank,
        Column::FirstName => t.first_name,
        Column::LastName => t.last_name,
        Column::FullName => t.full_name,
        Column::Email => t.email,
        Column::NationalId => t.national_id,
        Column::Mobile => t.mobile,
        Column::BirthDate => t.birth_date,
        Column::Roles => t.roles,
        Column::Groups => t.groups,
        Column::Enabled => t.enabled,
    }
}

fn in_sheet(place: impl ToString, sheet: &Option<String>) -> Cell {
    Cell::Noted(place.to_string(), sheet.clone().unwrap_or_default())
}

pub fn cards(cx: &Context<'_>, report: StaffReport) -> Vec<Card> {
    let (t, cause) = (&cx.t.import, cx.t.common.cause);
    let counts = [
        (t.new, report.created),
        (t.changed, report.updated),
        (t.unchanged, report.unchanged),
        (t.bad_rows, report.bad_rows),
        (t.skipped_rows, report.skipped_rows),
    ];
    let mut facts = Vec::from_iter(counts.map(|(label, count)| (label, plain(&count))));
    facts.extend(report.unknown_columns.first().map(|_| (t.unknown_columns, plain(&report.unknown_columns))));
    let mut cards = vec![Card::default().part(Part::Facts(facts))];

    let problem = |own: Problem| {
        (vec![in_sheet(own.row, &own.sheet), plain(&own.column), plain(&own.message)], Vec::new())
    };
    let problems = Table::of(&[t.row, t.column, cause], cx.paging_of(report.problems), problem);
    cards.extend((report.bad_rows > 0).then(|| Card::new(t.bad_rows).lead(t.bad_rows_lead).table(problems)));

    let has = |column: &Column| report.samples.iter().any(|own| own.values.contains_key(column.heading()));
    let fields = Vec::from_iter(Column::all().filter(has));
    let labels = Vec::from_iter([t.row].into_iter().chain(fields.iter().map(|own| field_name(cx, *own))));
    let samples = Table::whole(&labels, &report.samples, |own| {
        let values = fields.iter().map(|column| plain(&own.values.get(column.heading()).cloned()));
        ([in_sheet(own.row, &own.sheet)].into_iter().chain(values).collect(), Vec::new())
    });
    cards.extend(report.samples.first().map(|_| Card::new(t.samples).lead(t.samples_lead).table(samples)));

    let columns = Table::whole(&[t.column, t.heading, t.read_as], &report.columns, |own| {
        let field =
            own.read_as.and_then(Column::of_field).map_or(t.not_read, |column| field_name(cx, column));
        (vec![in_sheet(&own.letter, &own.sheet), plain(&own.heading), plain(&field)], Vec::new())
    });
    cards.push(Card::new(t.columns).table(columns));

    let skipped = Table::whole(&[t.row, t.begins_with, cause], report.skipped.iter().take(SHOWN), |own| {
        (vec![in_sheet(own.row, &own.sheet), plain(&own.text), plain(&own.message)], Vec::new())
    });
    cards.extend(report.skipped.first().map(|_| Card::new(t.skipped_rows).table(skipped)));
    cards
}
