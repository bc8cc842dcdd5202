//! The terms that agreements and keys share.

use crate::web::console::prelude::*;

/// The last day that a moment of expiry includes.
pub fn until(cx: &Context<'_>, end: &Value) -> Cell {
    Cell::Short(time(end).map(|end| cx.frame.language.date(crate::model::after(end, -1))).unwrap_or_default())
}

/// The roles of the API's provider, as options.
pub async fn roles_of(cx: &Context<'_>, api: &Value) -> Result<Vec<(String, String)>> {
    let provider = cx.get(&with_query("clients", &[("clientId", &text(&api["clientId"]))])).await?;
    cx.options(&format!("clients/{}/roles", id(&provider[0])), "name").await
}
