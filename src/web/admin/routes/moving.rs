//! Partial import and export, and staff lists.

use crate::flows::admin::error::AdminError;
use crate::flows::admin::people::staff::StaffOptions;
use crate::flows::admin::realm::partial_import::{PartialImport, PartialImportResults};
use crate::keycloak::LinkRep;
use crate::model::base::fault::Fault;
use crate::model::base::invalid::Notes;
use crate::model::base::limits::{REALM_BODY_BYTES, STAFF_LIST_BYTES};
use crate::model::realm::rights::Rights;
use crate::model::staff::report::StaffReport;
use crate::model::staff::{Choices, StaffList, export};
use crate::web::admin::operation::{File, Table};
use crate::web::admin::query::Kind;
use crate::web::admin::reply::Csv;
use crate::web::admin::schemas::described;

described!(PartialImport, PartialImportResults, StaffReport, LinkRep);

pub fn add(table: &mut Table) {
    let summary = "Add clients, roles, groups and users from a realm file; needs every right in the realm";
    table
        .add_async("POST /partialImport", Rights::MANAGE_REALM, summary, |request, import| {
            Box::pin(async move {
                request.context().await?.partial_import(import, request.at.query.is("dryRun")?).await
            })
        })
        .query(&[("dryRun", Kind::Flag, "Report, and store nothing (not in Keycloak)")])
        .with_every_right()
        .body_limit = REALM_BODY_BYTES;
    table
        .add(
            "POST /partial-export",
            Rights::MANAGE_REALM,
            "Export the configuration, with secrets masked",
            |admin, at, ()| {
                admin.partial_export(at.query.is("exportClients")?, at.query.is("exportGroupsAndRoles")?)
            },
        )
        .query(&[("exportClients", Kind::Flag, ""), ("exportGroupsAndRoles", Kind::Flag, "")]);
    table
        .add_async(
            "POST /tgix/staff",
            Rights::MANAGE_USERS,
            "Import a staff list: CSV, TSV, xlsx, xls, ods or HTML, as the body",
            |request, File(bytes)| {
                Box::pin(async move {
                    let (query, now) = (&request.at.query, request.services.db.now());
                    let options = StaffOptions {
                        dry_run: query.is("dryRun")?,
                        skip_bad_rows: query.is("skipBadRows")?,
                    };
                    let choices = Choices::new(&query.list("map"), query.list("sheet"))?;
                    let limit = request.caller.body_limit(STAFF_LIST_BYTES);
                    let list = actix_web::web::block(move || StaffList::read(&bytes, limit, &choices, now))
                        .await
                        .map_err(Fault::internal)??;
                    let mut outcome =
                        request.context().await?.change(move |admin| admin.import_staff(list, options)).await;
                    let report = match &mut outcome {
                        Ok((report, _)) => report,
                        Err(AdminError::BadRows(report)) => report,
                        Err(_) => return outcome,
                    };
                    report.add_messages(|cause| request.language.word(cause));
                    outcome
                })
            },
        )
        .query(&[
            ("dryRun", Kind::Flag, "Report, and store nothing"),
            ("skipBadRows", Kind::Flag, "Store the good rows"),
            ("map", Kind::List, "What a column holds: its heading or letter, =, and a field or ignore"),
            ("sheet", Kind::List, "A sheet to read"),
        ])
        .body_limit = STAFF_LIST_BYTES;
    table
        .add_async(
            "GET /tgix/staff.csv",
            Rights::VIEW_USERS,
            "Export everyone as a staff list",
            |request, ()| {
                Box::pin(async move {
                    let rows = request.context().await?.staff_rows().await?;
                    Ok((Csv { name: "staff.csv", text: export::csv(rows) }, Notes::default()))
                })
            },
        )
        .answers_at_length = true;
}
