//! The call log.

use super::reports::{self, FILTERS};
use super::{WHOSE, whose};
use crate::flows::admin::error::AdminError;
use crate::flows::admin::{Admin, Result};
use crate::model::audit::call::CallRep;
use crate::model::base::reason;
use crate::model::exchange::call_log::{CallFilter, Subject};
use crate::model::realm::rights::Rights;
use crate::web::admin::operation::{At, Table};
use crate::web::admin::query::{Kind, PAGE, Parameter};
use crate::web::admin::reply::Csv;
use crate::web::admin::routes::HUNDRED;
use crate::web::admin::schemas::described;

described!(CallRep);

const CSV_ROWS: usize = 10_000;
const COLUMNS: [&str; 16] = [
    "id",
    "at",
    "api",
    "providerAgency",
    "agencyCode",
    "consumerClientId",
    "agreementId",
    "userId",
    "username",
    "apiKeyId",
    "apiKeyPrefix",
    "method",
    "path",
    "hasSubject",
    "outcome",
    "reason",
];
const OWN_FILTERS: &[Parameter] = &[
    ("id", Kind::Text, "As in X-Tgix-Call"),
    ("outcome", Kind::Text, "allowed or refused"),
    (
        "subject",
        Kind::Text,
        "Whom the calls were about; the search is audited, and the operator also needs view-users",
    ),
];

fn find(admin: &mut Admin<'_, '_>, at: &At, usual_page: usize) -> Result<Vec<CallRep>> {
    let id = at.query.text("id")?.map(str::parse).transpose();
    let filter = CallFilter {
        usage: reports::filter(at)?,
        id: id.map_err(|_| AdminError::invalid("id", reason::exchange::call_id()))?,
        is_allowed: at.query.choice("outcome", &["allowed", "refused"])?.map(|own| own == "allowed"),
        subject: at
            .query
            .text("subject")?
            .map(|own| Subject::new(own).ok_or_else(|| reason::field::required().at("subject")))
            .transpose()?,
        ..CallFilter::default()
    };
    admin.calls(whose(at)?, filter, at.query.page(usual_page)?)
}

pub fn add(table: &mut Table) {
    table.add_for_members(|table| {
        let (view, parameters) = (Rights::VIEW_EVENTS, [FILTERS, OWN_FILTERS, WHOSE, PAGE].concat());
        let summary = "Each call to the APIs whose accounting is calls, newest first";
        table
            .add("GET /tgix/calls", view, summary, |admin, at, ()| find(admin, at, HUNDRED))
            .query(&parameters);
        let summary = "The same for a spreadsheet; 10,000 rows unless max says otherwise";
        let csv = |admin: &mut Admin<'_, '_>, at: &At, ()| {
            Ok(Csv::of("calls.csv", COLUMNS, find(admin, at, CSV_ROWS)?))
        };
        table.add("GET /tgix/calls.csv", view, summary, csv).query(&parameters).answers_at_length = true;
    });
}
