//! Reading one page of a list. A row can be large, so the page is limited in bytes as well as in rows.

use crate::model::base::fault::Fault;
use crate::model::base::limits::{MIB, PAGE_BYTES, USUAL_PAGE};
use crate::model::base::search::Page;

/// Takes the rows as they arrive, and gives up once they are too much. A first row of any size is taken.
pub(in crate::store) fn collect<T>(
    rows: impl Iterator<Item = Result<T, Fault>>,
    page: Page,
    size: impl Fn(&T) -> usize,
) -> Result<Vec<T>, Fault> {
    let (limit, mut total, mut found) = (PAGE_BYTES[usize::from(page.max > USUAL_PAGE)], 0, Vec::new());
    for row in rows {
        if total > limit {
            return Err(Fault::PageTooLarge(limit / MIB));
        }
        total += size(found.push_mut(row?));
    }
    Ok(found)
}
