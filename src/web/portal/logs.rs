//! The agency's rows of the call log, and the webhooks that are told of its agreements.

use super::desk::Desk;
use crate::model::exchange::member::Duty;
use crate::model::realm::exchange_records::Side;
use crate::web::console::prelude::*;
use crate::web::console::shared::{calls, receivers};

pub async fn calls(desk: &Desk<'_>, tab: &str) -> Result<Page> {
    let side = match tab {
        "" => Side::Consumer,
        "provider" => Side::Provider,
        _ => return Err(NO_SUCH_PAGE),
    };
    let tabs = tabs(desk, "calls", tab, &[(desk.t.watch.by_ours, ""), (desk.t.watch.to_ours, "provider")]);
    Ok(Page { tabs, ..calls::page(desk, desk.realm(), |list| desk.list(list, side)).await? })
}

pub async fn webhooks(desk: &Desk<'_>) -> Result<Page> {
    let page = receivers::page(desk, &desk.own("receivers"), desk.has(Duty::Develop), Vec::new).await?;
    Ok(Page { title: desk.t.menu.webhooks.into(), up: up(desk, desk.t.menu.systems, "systems"), ..page }
        .lead(desk.t.receivers.lead))
}
