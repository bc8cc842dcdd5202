//! Webhooks and syslog servers: a realm's own, and each agency's.

use super::exchange::Regeneration;
use crate::model::audit::receiver::{Receiver, ReceiverRep};
use crate::model::base::urls::segment;
use crate::model::exchange::member::Duty;
use crate::model::realm::rights::Rights;
use crate::web::admin::operation::Table;
use crate::web::admin::reply::{Created, CreatedWith};
use crate::web::admin::schemas::described;

described!(ReceiverRep);

fn add_under(table: &mut Table, list: &'static str, [view, manage]: [Rights; 2]) {
    let one = format!("{list}/{{receiver}}");
    table.add(&format!("GET {list}"), view, "List receivers, with how delivery is going", |admin, at, ()| {
        Ok(Vec::from_iter(admin.receivers(at.find("agency"))?.iter().map(Receiver::view)))
    });
    let summary = "Add a receiver; the answer shows a webhook's secret, this once";
    table.add(&format!("POST {list}"), manage, summary, move |admin, at, rep| {
        let new = admin.create_receiver(at.find("agency"), &rep)?;
        let list = list.replace("{agency}", &segment(at.get("agency")).to_string());
        Ok(CreatedWith(Created::at(list, new.id), new.view_with_secret()))
    });
    table.add(&format!("GET {one}"), view, "Get a receiver", |admin, at, ()| {
        Ok(admin.receiver(at.find("agency"), at.get("receiver"), Duty::Read)?.view())
    });
    table.add(&format!("PUT {one}"), manage, "Change the fields that are sent", |admin, at, rep| {
        admin.update_receiver(at.find("agency"), at.get("receiver"), &rep)
    });
    table.add(&format!("DELETE {one}"), manage, "Delete a receiver", |admin, at, ()| {
        admin.delete_receiver(at.find("agency"), at.get("receiver"))
    });
    table.add(
        &format!("POST {one}/secret"),
        manage,
        "Replace a webhook's secret",
        |admin, at, body: Regeneration| {
            let overlap = body.overlap(&at.query)?;
            Ok(admin
                .regenerate_receiver_secret(at.find("agency"), at.get("receiver"), overlap)?
                .view_with_secret())
        },
    );
    table.add(
        &format!("POST {one}/test"),
        manage,
        "Send a test message, and whatever else waits, now",
        |admin, at, ()| admin.test_receiver(at.find("agency"), at.get("receiver")),
    );
}

pub fn add(table: &mut Table) {
    add_under(table, "/tgix/receivers", [Rights::VIEW_EVENTS, Rights::MANAGE_EVENTS]);
    table.add_for_members(|table| {
        add_under(table, "/tgix/agencies/{agency}/receivers", [Rights::VIEW_CLIENTS, Rights::MANAGE_CLIENTS]);
    });
}
