//! The terms that agreements and keys share.

use crate::model::exchange::api::ApiRep;
use crate::web::console::prelude::*;

/// The last day that a moment of expiry includes.
pub fn until(cx: &Context<'_>, end: &impl Shown) -> Cell {
    Cell::Short(
        end.time().map(|end| cx.frame.language.date(crate::model::after(end, -1))).unwrap_or_default(),
    )
}

/// The roles of the API's provider, as options.
pub async fn roles_of(cx: &Context<'_>, api: &ApiRep) -> Result<Vec<(String, String)>> {
    let provider: Vec<ClientRep> =
        cx.get(&with_query("clients", &[("clientId", &text(&api.client_id))])).await?;
    cx.options(
        &format!("clients/{}/roles", id(&provider.into_iter().find_map(|own| own.id))),
        |role: RoleRep| role.name,
    )
    .await
}
