//! What an import says about a list.

use std::collections::BTreeMap;

use serde::Serialize;

use crate::model::base::reason::Reason;

#[derive(Debug, Clone, Serialize, utoipa::ToSchema)]
pub struct Problem {
    /// In a workbook.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub sheet: Option<String>,
    pub row: usize,
    /// Its heading in the file.
    pub column: String,
    /// In English.
    #[schema(value_type = String)]
    pub cause: Reason,
    /// The same, in the language of `Accept-Language`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub message: Option<String>,
    #[serde(skip)]
    pub table: usize,
}

/// A row that is not a person.
#[derive(Debug, Clone, Serialize, utoipa::ToSchema)]
pub struct SkippedRow {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub sheet: Option<String>,
    pub row: usize,
    /// How it begins.
    pub text: String,
    /// In English.
    #[schema(value_type = String)]
    pub cause: Reason,
    /// The same, in the language of `Accept-Language`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub message: Option<String>,
}

#[derive(Debug, Clone, Serialize, utoipa::ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct ColumnReading {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub sheet: Option<String>,
    /// The row in which its header begins.
    pub row: usize,
    pub letter: String,
    pub heading: String,
    /// Null for a column that is not read.
    pub read_as: Option<&'static str>,
}

/// A person as the list was read, with the national ID masked.
#[derive(Debug, Clone, Serialize, utoipa::ToSchema)]
pub struct Sample {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub sheet: Option<String>,
    pub row: usize,
    /// By the names that `readAs` has.
    pub values: BTreeMap<&'static str, String>,
}

#[derive(Debug, Default, Serialize, utoipa::ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct StaffReport {
    /// False after a dry run, and when bad rows stopped it. The counts then say what would happen.
    pub stored: bool,
    pub created: usize,
    pub updated: usize,
    pub unchanged: usize,
    pub bad_rows: usize,
    pub problems: Vec<Problem>,
    pub unknown_columns: Vec<String>,
    #[schema(value_type = Vec<String>)]
    pub notes: Vec<Reason>,
    pub skipped_rows: usize,
    /// The first thousand of them.
    pub skipped: Vec<SkippedRow>,
    pub columns: Vec<ColumnReading>,
    pub samples: Vec<Sample>,
}

impl StaffReport {
    pub fn add_messages(&mut self, word: impl Fn(&Reason) -> String) {
        self.problems.iter_mut().for_each(|own| own.message = Some(word(&own.cause)));
        self.skipped.iter_mut().for_each(|own| own.message = Some(word(&own.cause)));
    }
}
