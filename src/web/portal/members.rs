//! Who acts for the agency.

use super::desk::Desk;
use crate::model::exchange::member::Duty;
use crate::web::console::prelude::*;
use crate::web::console::shared::members;

pub async fn show(desk: &Desk<'_>) -> Result<Page> {
    let agency = format!("tgix/agencies/{}", segment(&desk.agency.id));
    let invite = members::invite(desk, &agency, desk.realm().connections.mail.is_some());
    Ok(Page {
        actions: desk.offer(Duty::ManageMembers, [invite]),
        cards: members::cards(desk, &agency, desk.has(Duty::ManageMembers)).await?,
        ..Page::new(desk.t.menu.members).lead(desk.t.members.lead)
    })
}
