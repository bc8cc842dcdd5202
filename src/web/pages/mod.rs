//! What all pages are made of.

pub mod advice;
pub mod assets;
pub mod brand;
pub mod fields;
pub mod form;
pub mod page;
pub mod problem;
