//! Spreadsheets as people save them, read into the rows that their sheets show.

pub mod cell;
pub mod formats;
pub mod grid;
