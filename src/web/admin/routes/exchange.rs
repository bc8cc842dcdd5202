//! The exchange's records, under `tgix/`.

use serde::Deserialize;
use utoipa::ToSchema;

use crate::flows::admin::exchange::rights;
use crate::flows::admin::{Admin, Result};
use crate::keycloak::views::to_json;
use crate::model::base::invalid::Invalid;
use crate::model::base::json;
use crate::model::base::limits::USUAL_PAGE;
use crate::model::exchange::Editable;
use crate::model::exchange::agency::AgencyRep;
use crate::model::exchange::agreement::AgreementRep;
use crate::model::exchange::api::ApiRep;
use crate::model::exchange::api_key::ApiKeyRep;
use crate::model::exchange::separation::SeparationRep;
use crate::model::realm::exchange_records::{Agency, Agreement, Api, ApiKey, Record, Separation};
use crate::web::admin::operation::{At, Input, Table};
use crate::web::admin::query::{Kind, PAGE, Parameter, Query};
use crate::web::admin::reply::{Created, CreatedWith};
use crate::web::admin::schemas::{Describe, Described, described, named};

described!(AgencyRep, ApiRep, AgreementRep, ApiKeyRep, SeparationRep);

const API: Parameter = ("api", Kind::Text, "The API's name");
const CONSUMER: Parameter = ("consumerClientId", Kind::Text, "");
const STATUS: Parameter = ("status", Kind::Text, "");
const KEY_FILTERS: &[Parameter] =
    &[("agreementId", Kind::Text, ""), ("prefix", Kind::Text, ""), API, CONSUMER, STATUS];

/// The body may be left out.
#[derive(Default, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
pub struct Regeneration {
    /// How long the old key goes on working, up to 30 days. 0 unless given, here or in the query.
    overlap_seconds: Option<i64>,
}

impl Input for Regeneration {
    const SHAPE: Option<(&str, Describe)> = Some(("application/json", named::<Self>));

    fn read(body: &[u8]) -> std::result::Result<Self, Invalid> {
        if body.is_empty() { Ok(Self::default()) } else { json::typed(json::parse(body)?) }
    }
}

impl Regeneration {
    fn overlap(&self, query: &Query) -> Result<i64> {
        Ok(self.overlap_seconds.or(query.number("overlapSeconds")?).unwrap_or(0))
    }

    pub fn overlap_in(query: &str, body: &[u8]) -> Result<i64> {
        Self::read(body)?.overlap(&Query::parse(query)?)
    }
}

/// A page of records. Each filter names a field of the representation, which must equal its value.
fn page<'a, R: Editable>(admin: &Admin<'a, '_>, at: &At, filters: &[Parameter]) -> Result<Vec<&'a R>> {
    let mut wanted = Vec::new();
    for (field, ..) in filters {
        wanted.extend(at.query.text(field)?.map(|value| (*field, value)));
    }
    let matches = |record: &&R| {
        wanted.is_empty() || {
            let view = to_json(&record.view(admin.realm, admin.now()));
            wanted.iter().all(|(field, value)| view[field] == *value)
        }
    };
    Ok(at.query.page(USUAL_PAGE)?.of(admin.records()?.into_iter().filter(matches)).collect())
}

fn add_records<R: Editable<Rep: Described>>(
    table: &mut Table,
    one: &str,
    parameter: &'static str,
    filters: &'static [Parameter],
) {
    let ((view, manage), list) = (rights::<R>(), format!("/tgix/{}", R::COLLECTION));
    table
        .add(&format!("GET {list}"), view, &format!("List {}", R::COLLECTION), move |admin, at, ()| {
            Ok(page::<R>(admin, at, filters)?
                .into_iter()
                .map(|record| record.view(admin.realm, admin.now()))
                .collect::<Vec<_>>())
        })
        .query(filters)
        .query(PAGE);
    table.add(&format!("POST {list}"), manage, &format!("Create {one}"), |admin, _, rep: R::Rep| {
        let record: R = admin.save_record(None, &rep)?;
        // An API is known by its name everywhere else, as a role is.
        let key = record.name().filter(|_| R::COLLECTION == Api::COLLECTION).unwrap_or(record.id());
        Ok(Created::at(format!("/tgix/{}", R::COLLECTION), key))
    });
    table.add(&format!("GET {list}/{{{parameter}}}"), view, &format!("Get {one}"), move |admin, at, ()| {
        Ok(admin.find_record::<R>(at.get(parameter))?.view(admin.realm, admin.now()))
    });
    add_changes::<R>(table, one, parameter);
}

fn add_changes<R: Editable<Rep: Described>>(table: &mut Table, one: &str, parameter: &'static str) {
    let (manage, path) = (rights::<R>().1, format!("/tgix/{}/{{{parameter}}}", R::COLLECTION));
    table.add(
        &format!("PUT {path}"),
        manage,
        "Change the fields that are sent",
        move |admin, at, rep: R::Rep| admin.save_record::<R>(Some(at.get(parameter)), &rep).map(drop),
    );
    table.add(&format!("DELETE {path}"), manage, &format!("Delete {one}"), move |admin, at, ()| {
        admin.delete_record::<R>(at.get(parameter))
    });
}

pub fn add(table: &mut Table) {
    add_records::<Agency>(table, "an agency", "agency", &[("code", Kind::Text, "")]);
    add_records::<Api>(
        table,
        "an API",
        "api",
        &[("name", Kind::Text, ""), ("clientId", Kind::Text, "The provider")],
    );
    add_records::<Agreement>(table, "an agreement", "agreement", &[API, CONSUMER, STATUS]);
    add_records::<Separation>(
        table,
        "a separation of duty",
        "separation",
        &[("kind", Kind::Text, "static or dynamic")],
    );

    let ((view, manage), path) = (rights::<ApiKey>(), "/tgix/api-keys/{key}");
    table
        .add_counted("GET /tgix/api-keys", view, "List API keys", |admin, at| {
            admin.api_key_views(&page(admin, at, KEY_FILTERS)?)
        })
        .query(KEY_FILTERS)
        .query(PAGE);
    table.add(
        "POST /tgix/api-keys",
        manage,
        "Create an API key; the answer shows it, this once",
        |admin, _, rep| {
            let key = admin.create_api_key(&rep)?;
            Ok(CreatedWith(Created::at("/tgix/api-keys", key.id.clone().unwrap_or_default()), key))
        },
    );
    table.add_counted(&format!("GET {path}"), view, "Get an API key's record", |admin, at| {
        Ok(admin.api_key_views(&[admin.find_record(at.get("key"))?])?.pop().unwrap_or_default())
    });
    add_changes::<ApiKey>(table, "an API key", "key");
    table.add(
        &format!("POST {path}/regenerate"),
        manage,
        "Replace the key",
        |admin, at, body: Regeneration| admin.regenerate_api_key(at.get("key"), body.overlap(&at.query)?),
    );
    table.add(
        &format!("POST {path}/revoke"),
        manage,
        "Revoke the key, and keep its record",
        |admin, at, ()| {
            admin
                .save_record::<ApiKey>(
                    Some(at.get("key")),
                    &ApiKeyRep { revoked: Some(true), ..ApiKeyRep::default() },
                )
                .map(drop)
        },
    );
    table.add(
        &format!("POST {path}/collection-link"),
        manage,
        "Make a single-use link to a replacement that you never see",
        |admin, at, ()| admin.link_api_key(at.get("key")),
    );
}
