//! An agency's members and systems, and admitting many agencies at once.

use super::Regeneration;
use crate::model::base::fault::Fault;
use crate::model::base::limits::AGENCY_LIST_BYTES;
use crate::model::base::urls::segment;
use crate::model::exchange::agency_list::{AgencyList, AgencyListReport};
use crate::model::exchange::member::{Duty, MemberRep};
use crate::model::exchange::system::SystemRep;
use crate::model::realm::rights::Rights;
use crate::web::admin::operation::{At, File, Table};
use crate::web::admin::query::Kind;
use crate::web::admin::reply::{Created, CreatedWith};
use crate::web::admin::schemas::described;

described!(MemberRep, SystemRep, AgencyListReport);

const VIEW: Rights = Rights::VIEW_CLIENTS;
const MANAGE: Rights = Rights::MANAGE_CLIENTS;

fn created(at: &At, collection: &str, id: &Option<String>) -> Created {
    Created::at(
        format!("/tgix/agencies/{}/{collection}", segment(at.get("agency"))),
        id.as_deref().unwrap_or_default(),
    )
}

fn add_members(table: &mut Table) {
    table.add(
        "GET /tgix/agencies/{agency}/members",
        VIEW,
        "List members; the operator also needs view-users",
        |admin, at, ()| admin.members(at.get("agency")),
    );
    let summary = "Add a user, or invite an address; the operator also needs manage-users";
    table.add("POST /tgix/agencies/{agency}/members", MANAGE, summary, |admin, at, rep| {
        let new = admin.add_member(at.get("agency"), &rep)?;
        let place = if new.id.is_some() {
            created(at, "invitations", &new.id)
        } else {
            created(at, "members", &new.user_id)
        };
        Ok(CreatedWith(place, new))
    });
    table.add(
        "PUT /tgix/agencies/{agency}/members/{member}",
        MANAGE,
        "Give a member another role",
        |admin, at, rep| admin.change_member(at.get("agency"), at.get("member"), &rep),
    );
    table.add(
        "DELETE /tgix/agencies/{agency}/members/{member}",
        MANAGE,
        "Remove a member, by their user's id",
        |admin, at, ()| admin.remove_member(at.get("agency"), at.get("member")),
    );
    table.add(
        "GET /tgix/agencies/{agency}/invitations",
        VIEW,
        "List the invitations that are open",
        |admin, at, ()| admin.invitations(at.get("agency")),
    );
    table.add(
        "DELETE /tgix/agencies/{agency}/invitations/{invitation}",
        MANAGE,
        "Withdraw an invitation",
        |admin, at, ()| admin.withdraw_invitation(at.get("agency"), at.get("invitation")),
    );
}

fn add_systems(table: &mut Table) {
    let (list, one) = ("/tgix/agencies/{agency}/systems", "/tgix/agencies/{agency}/systems/{system}");
    table.add(&format!("GET {list}"), VIEW, "List an agency's systems", |admin, at, ()| {
        admin.systems(at.get("agency"))
    });
    table.add(
        &format!("POST {list}"),
        MANAGE,
        "Create a system; the answer shows its secret, this once",
        |admin, at, rep| {
            let system = admin.create_system(at.get("agency"), &rep)?;
            Ok(CreatedWith(created(at, "systems", &system.client_id), system))
        },
    );
    table.add(&format!("GET {one}"), VIEW, "Get a system, by its clientId or id", |admin, at, ()| {
        Ok(admin.system(at.get("agency"), at.get("system"), Duty::Read)?.system_view(admin.now()))
    });
    table.add(&format!("PUT {one}"), MANAGE, "Change the fields that are sent", |admin, at, rep| {
        admin.update_system(at.get("agency"), at.get("system"), &rep)
    });
    table.add(
        &format!("DELETE {one}"),
        MANAGE,
        "Delete a system that has no API and no agreement",
        |admin, at, ()| admin.delete_system(at.get("agency"), at.get("system")),
    );
    table.add(
        &format!("POST {one}/secret"),
        MANAGE,
        "Replace its secret",
        |admin, at, body: Regeneration| {
            admin.regenerate_system_secret(at.get("agency"), at.get("system"), body.overlap(&at.query)?)
        },
    );
}

pub fn add(table: &mut Table) {
    table.add_for_members(add_members);
    table.add_for_members(add_systems);
    let summary = "Admit agencies from a spreadsheet, which is the body; also needs manage-users";
    table
        .add_async("POST /tgix/agency-list", MANAGE, summary, |request, File(bytes)| {
            Box::pin(async move {
                let dry_run = request.at.query.is("dryRun")?;
                let list = actix_web::web::block(move || AgencyList::read(&bytes))
                    .await
                    .map_err(Fault::internal)??;
                request.context().await?.change(move |admin| admin.admit_agencies(list, dry_run)).await
            })
        })
        .query(&[("dryRun", Kind::Flag, "Report, and store nothing")])
        .body_limit = AGENCY_LIST_BYTES;
}
