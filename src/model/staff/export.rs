//! People as a staff list that Excel opens, and that reads back the same.

use rust_xlsxwriter::{Format, Workbook, XlsxError};

use super::columns::Column;
use super::columns::Column::*;
use crate::model::base::spreadsheet;
use crate::model::people::user::User;
use crate::model::realm::Realm;

pub const WIDTH: usize = 11;
pub(super) const COLUMNS: [Column; WIDTH] =
    [Username, Title, FirstName, LastName, Email, NationalId, Mobile, BirthDate, Roles, Groups, Enabled];

/// Dashes at these places make a spreadsheet keep the digits as text.
fn dashed(digits: &str, places: &[usize]) -> String {
    digits
        .chars()
        .enumerate()
        .flat_map(|(i, digit)| places.contains(&i).then_some('-').into_iter().chain([digit]))
        .collect()
}

pub fn row(realm: &Realm, user: &User) -> [String; WIDTH] {
    let mut user = user.clone();
    user.roles.retain(|role| *role != realm.default_role);
    let ((mut roles, by_client), groups) = realm.own_memberships(&user);
    roles.extend(
        by_client.iter().flat_map(|(client, own)| own.iter().map(move |role| format!("{client}/{role}"))),
    );
    COLUMNS.map(|column| {
        let value =
            column.attribute().and_then(|name| user.attributes.get(name).first()).map_or("", String::as_str);
        let digits = if value.bytes().all(|byte| byte.is_ascii_digit()) { value.len() } else { 0 };
        match (column, digits) {
            (Username, _) => user.username.clone(),
            (FirstName, _) => user.first_name.clone().unwrap_or_default(),
            (LastName, _) => user.last_name.clone().unwrap_or_default(),
            (Email, _) => user.email.clone().unwrap_or_default(),
            (NationalId, 13) => dashed(value, &[1, 5, 10, 12]),
            (Mobile, 9 | 10) => dashed(value, &[digits - 7, digits - 4]),
            (Roles, _) => roles.join("; "),
            (Groups, _) => groups.join("; "),
            (Enabled, _) => user.enabled.to_string(),
            _ => value.to_owned(),
        }
    })
}

/// CSV cannot say that a cell is text, so a username that Excel would change gets an apostrophe.
pub fn csv(rows: Vec<[String; WIDTH]>) -> String {
    let guarded = rows.into_iter().map(|mut row| {
        if row[0].parse::<f64>().is_ok()
            && (row[0].starts_with('0') || row[0].len() > 11 || row[0].contains(['e', '.']))
        {
            row[0].insert(0, '\'');
        }
        row
    });
    spreadsheet::csv(COLUMNS.map(Column::heading), guarded)
}

/// Every column has the Text format, so that what is typed into it later stays whole too.
pub fn xlsx(rows: &[[String; WIDTH]]) -> Result<Vec<u8>, XlsxError> {
    let (mut workbook, as_text) = (Workbook::new(), Format::new().set_num_format("@"));
    let sheet = workbook.add_worksheet().set_freeze_panes(1, 0)?;
    for (column, place) in COLUMNS.into_iter().zip(0..) {
        sheet.set_column_format(place, &as_text)?.set_column_width(place, 20)?;
        sheet.write_string_with_format(0, place, column.heading(), &Format::new().set_bold())?;
    }
    for (cells, row) in rows.iter().zip(1..) {
        sheet.write_row(row, 0, cells)?;
    }
    workbook.save_to_buffer()
}
