//! Review queries and accounting.

use chrono::NaiveDate;
use serde::Serialize;
use utoipa::ToSchema;

use super::{WHOSE, whose};
use crate::flows::admin::error::AdminError;
use crate::flows::admin::exchange::records::Whose;
use crate::flows::admin::exchange::reports::VIEW_ACCOUNTING;
use crate::flows::admin::{Admin, Result};
use crate::model::Time;
use crate::model::audit::event::Event;
use crate::model::base::limits::{LARGEST_PAGE, USUAL_PAGE};
use crate::model::base::reason;
use crate::model::exchange::api::{Operation, is_method};
use crate::model::exchange::review::AccessRep;
use crate::model::exchange::usage::{Account, Calls, UsageFilter};
use crate::model::realm::api_path::CleanPath;
use crate::model::realm::rights::Rights;
use crate::web::admin::operation::{At, Table};
use crate::web::admin::query::{Kind, PAGE, Parameter};
use crate::web::admin::reply::Csv;
use crate::web::admin::routes::HUNDRED;
use crate::web::admin::schemas::described;

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct UsageRep {
    /// In Bangkok.
    pub day: String,
    pub api: String,
    pub agency_code: Option<String>,
    pub agency_name: Option<String>,
    /// Absent for calls whose credential was no good.
    pub consumer_client_id: Option<String>,
    pub agreement_id: Option<String>,
    /// Absent for calls with a token.
    pub api_key_id: Option<String>,
    pub api_key_prefix: Option<String>,
    pub allowed: i64,
    pub refused: i64,
}

#[derive(Serialize, ToSchema)]
pub struct DayRep {
    /// In Bangkok.
    pub day: String,
    pub allowed: i64,
    pub refused: i64,
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct RefusalRep {
    #[schema(value_type = String)]
    pub at: Time,
    /// Absent for a system's request for a token.
    pub api: Option<String>,
    /// The caller, if it proved who it is; otherwise the provider.
    pub client_id: Option<String>,
    pub agreement_id: Option<String>,
    pub operation: Option<String>,
    pub error: String,
    pub reason: String,
}

impl From<Event> for RefusalRep {
    fn from(Event { at, client_id, error, mut details, .. }: Event) -> Self {
        Self {
            at,
            api: details.remove("api"),
            client_id,
            agreement_id: details.remove("agreement_id"),
            operation: details.remove("operation"),
            error: error.unwrap_or_default(),
            reason: details.remove("reason").unwrap_or_default(),
        }
    }
}

described!(AccessRep, UsageRep, DayRep, RefusalRep);

const COLUMNS: [&str; 10] = [
    "day",
    "api",
    "agencyCode",
    "agencyName",
    "consumerClientId",
    "agreementId",
    "apiKeyId",
    "apiKeyPrefix",
    "allowed",
    "refused",
];

pub(super) const FILTERS: &[Parameter] = &[
    ("dateFrom", Kind::Text, "A day in Bangkok, as yyyy-MM-dd"),
    ("dateTo", Kind::Text, "The same; it is included"),
    ("api", Kind::Text, "The API's name"),
    ("consumerClientId", Kind::Text, ""),
    ("agreementId", Kind::Text, ""),
    ("apiKeyId", Kind::Text, ""),
];

pub(super) fn filter(at: &At) -> Result<UsageFilter> {
    let text = |name| Ok::<_, AdminError>(at.query.text(name)?.map(String::from));
    Ok(UsageFilter {
        within: None,
        from: at.query.day("dateFrom")?,
        to: at.query.day("dateTo")?,
        api: text("api")?,
        consumer: text("consumerClientId")?,
        agreement: text("agreementId")?,
        api_key: text("apiKeyId")?,
    })
}

fn usage(admin: &mut Admin<'_, '_>, at: &At, usual_page: usize) -> Result<Vec<UsageRep>> {
    let (realm, known) = (admin.realm, |text: String| Some(text).filter(|text| !text.is_empty()));
    let show = |(account, Calls { allowed, refused }): (Account, Calls)| {
        let agency =
            realm.clients.named(&account.consumer).and_then(|client| realm.exchange.agency_of(&client.id));
        UsageRep {
            day: account.day.to_string(),
            api: account.api,
            agency_code: agency.map(|agency| agency.code.clone()),
            agency_name: agency.map(|agency| agency.name.clone()),
            consumer_client_id: known(account.consumer),
            agreement_id: known(account.agreement),
            api_key_id: known(account.api_key),
            api_key_prefix: known(account.key_prefix),
            allowed,
            refused,
        }
    };
    Ok(admin.accounting(whose(at)?, filter(at)?, at.query.page(usual_page)?)?.into_iter().map(show).collect())
}

fn operation(at: &At) -> Result<Operation> {
    let method = at.query.text("method")?.unwrap_or("GET").to_ascii_uppercase();
    if !is_method(&method) {
        return Err(AdminError::invalid("method", reason::request::method()));
    }
    let path = CleanPath::parse(at.query.text("path")?.unwrap_or("/"))
        .map_err(|why| AdminError::invalid("path", why))?;
    Ok(Operation { method, path })
}

pub fn add(table: &mut Table) {
    table
        .add(
            "GET /tgix/review/apis/{api}",
            Rights::VIEW_CLIENTS,
            "Who can call an operation, and through what; also needs view-users",
            |admin, at, ()| admin.who_can_call(at.get("api"), &operation(at)?, at.query.page(HUNDRED)?),
        )
        .query(&[("method", Kind::Text, "GET unless given"), ("path", Kind::Text, "/ unless given")])
        .query(PAGE);
    table.add(
        "GET /tgix/review/consumers/{client}",
        Rights::VIEW_CLIENTS,
        "What a consumer can call, by its clientId or id",
        |admin, at, ()| admin.what_consumer_can_call(at.get("client")),
    );
    table.add(
        "GET /tgix/review/users/{user}",
        Rights::VIEW_USERS,
        "What a user can call, and through which consumers; also needs view-clients",
        |admin, at, ()| admin.what_user_can_call(at.get("user")),
    );
    table.add_for_members(add_accounting);
}

fn add_accounting(table: &mut Table) {
    table
        .add_counted(
            "GET /tgix/accounting/days",
            VIEW_ACCOUNTING,
            "Calls allowed and refused on each day, oldest first",
            |admin, at| {
                let show = |(day, Calls { allowed, refused }): (NaiveDate, Calls)| DayRep {
                    day: day.to_string(),
                    allowed,
                    refused,
                };
                Ok(Vec::from_iter(admin.calls_by_day(whose(at)?, filter(at)?)?.into_iter().map(show)))
            },
        )
        .query(FILTERS)
        .query(WHOSE);
    table
        .add_counted(
            "GET /tgix/agencies/{agency}/refusals",
            Rights::VIEW_EVENTS,
            "An agency's last 100 refusals of the last 30 days",
            |admin, at| {
                let whose = Whose { agency: Some(at.get("agency")), ..whose(at)? };
                Ok(Vec::from_iter(admin.refusals(whose)?.into_iter().map(RefusalRep::from)))
            },
        )
        .query(&WHOSE[1..]);
    table
        .add_counted(
            "GET /tgix/accounting",
            VIEW_ACCOUNTING,
            "Calls allowed and refused, per day, API, agreement and key",
            |admin, at| usage(admin, at, USUAL_PAGE),
        )
        .query(FILTERS)
        .query(WHOSE)
        .query(PAGE);
    table
        .add_counted(
            "GET /tgix/accounting.csv",
            VIEW_ACCOUNTING,
            "The same for a spreadsheet, up to 100,000 rows",
            |admin, at| Ok(Csv::of("accounting.csv", COLUMNS, usage(admin, at, LARGEST_PAGE)?)),
        )
        .query(FILTERS)
        .query(WHOSE)
        .query(PAGE);
}
