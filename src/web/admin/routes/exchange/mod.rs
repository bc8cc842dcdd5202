//! The exchange's records, under `tgix/`.

pub(super) mod calls;
pub(super) mod members;
pub mod reports;

use serde::Deserialize;
use utoipa::ToSchema;

use crate::flows::admin::exchange::apis::TestCallRep;
use crate::flows::admin::exchange::records::{Managed, Whose, rights};
use crate::flows::admin::{Admin, Result};
use crate::keycloak::views::to_json;
use crate::model::base::invalid::{Invalid, Notes};
use crate::model::base::limits::USUAL_PAGE;
use crate::model::base::{json, reason};
use crate::model::exchange::Editable;
use crate::model::exchange::agency::AgencyRep;
use crate::model::exchange::agreement::AgreementRep;
use crate::model::exchange::api::ApiRep;
use crate::model::exchange::api_key::ApiKeyRep;
use crate::model::exchange::catalogue::ListingRep;
use crate::model::exchange::decision::{Decision, DecisionRep, HistoryRep};
use crate::model::exchange::openapi::Document;
use crate::model::exchange::separation::SeparationRep;
use crate::model::realm::exchange_records::{Agency, Agreement, Api, ApiKey, Separation, Side};
use crate::web::admin::operation::{At, Input, OrEmpty, Table};
use crate::web::admin::query::{Kind, PAGE, Parameter, Query};
use crate::web::admin::reply::{Created, CreatedWith};
use crate::web::admin::schemas::{Describe, Described, described, named};

described!(
    AgencyRep,
    ApiRep,
    AgreementRep,
    ApiKeyRep,
    SeparationRep,
    DecisionRep,
    HistoryRep,
    ListingRep,
    TestCallRep
);

const API: Parameter = ("api", Kind::Text, "The API's name");
const CONSUMER: Parameter = ("consumerClientId", Kind::Text, "");
const STATUS: Parameter = ("status", Kind::Text, "");
const KEY_FILTERS: &[Parameter] =
    &[("agreementId", Kind::Text, ""), ("prefix", Kind::Text, ""), API, CONSUMER, STATUS];

/// The body may be left out.
#[derive(Default, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
pub struct Regeneration {
    /// How long the old key or secret goes on working, up to 30 days. 0 unless given, here or in the query.
    overlap_seconds: Option<i64>,
}

impl Input for Regeneration {
    const SHAPE: Option<(&str, Describe)> = Some(("application/json", named::<Self>));

    fn read(body: &[u8]) -> std::result::Result<Self, Invalid> {
        if body.is_empty() { Ok(Self::default()) } else { json::typed(json::parse(body)?) }
    }
}

impl Regeneration {
    pub fn overlap(&self, query: &Query) -> Result<i64> {
        Ok(self.overlap_seconds.or(query.number("overlapSeconds")?).unwrap_or(0))
    }

    pub fn overlap_in(query: &str, body: &[u8]) -> Result<i64> {
        Self::read(body)?.overlap(&Query::parse(query)?)
    }
}

pub(super) const WHOSE: &[Parameter] = &[
    ("agency", Kind::Text, "Only this agency's, by its code or id"),
    ("side", Kind::Text, "With agency, or for a member: consumer or provider"),
];

pub(super) fn whose(at: &At) -> Result<Whose<'_>> {
    let side = at.query.choice("side", &["consumer", "provider"])?;
    let side = side.map(|name| if name == "consumer" { Side::Consumer } else { Side::Provider });
    Ok(Whose { agency: at.query.text("agency")?, side })
}

/// A page of records. Each filter names a field of the representation, which must equal its value.
fn page<'a, R: Managed>(admin: &Admin<'a, '_>, at: &At, filters: &[Parameter]) -> Result<Vec<&'a R>> {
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
    let mut records = admin.records(whose(at)?)?;
    if at.query.is("reverse")? {
        records.reverse();
    }
    Ok(at.query.page(USUAL_PAGE)?.of(records.into_iter().filter(matches)).collect())
}

const REVERSE: Parameter = ("reverse", Kind::Flag, "From the end, which for members' requests is the newest");

fn add_reads<R: Managed<Rep: Described>>(
    table: &mut Table,
    one: &str,
    parameter: &'static str,
    filters: &'static [Parameter],
) {
    let (view, list) = (rights::<R>().0, format!("/tgix/{}", R::COLLECTION));
    table
        .add(&format!("GET {list}"), view, &format!("List {}", R::COLLECTION), move |admin, at, ()| {
            Ok(page::<R>(admin, at, filters)?
                .into_iter()
                .map(|record| record.view(admin.realm, admin.now()))
                .collect::<Vec<_>>())
        })
        .query(filters)
        .query(WHOSE)
        .query(&[REVERSE])
        .query(PAGE);
    table.add(&format!("GET {list}/{{{parameter}}}"), view, &format!("Get {one}"), move |admin, at, ()| {
        Ok(admin.find_record::<R>(at.get(parameter))?.view(admin.realm, admin.now()))
    });
}

const CHANGE: &str = "Change the fields that are sent";

fn add_writes<R: Managed<Rep: Described>>(table: &mut Table, one: &str, parameter: &'static str) {
    let (manage, list) = (rights::<R>().1, format!("/tgix/{}", R::COLLECTION));
    table.add(&format!("POST {list}"), manage, &format!("Create {one}"), |admin, _, rep: R::Rep| {
        Ok(Created::at(format!("/tgix/{}", R::COLLECTION), R::save(admin, None, &rep)?.id()))
    });
    table.add(&format!("PUT {list}/{{{parameter}}}"), manage, CHANGE, move |admin, at, rep: R::Rep| {
        R::save(admin, Some(at.get(parameter)), &rep).map(drop)
    });
    add_deletion::<R>(table, one, parameter);
}

fn add_deletion<R: Managed>(table: &mut Table, one: &str, parameter: &'static str) {
    let route = format!("DELETE /tgix/{}/{{{parameter}}}", R::COLLECTION);
    table.add(&route, rights::<R>().1, &format!("Delete {one}"), move |admin, at, ()| {
        admin.delete_record::<R>(at.get(parameter))
    });
}

/// An API with its document read, which is too slow to do while the realm is locked.
struct Publication(ApiRep, Option<Document>);

impl Input for Publication {
    const SHAPE: Option<(&str, Describe)> = ApiRep::SHAPE;

    fn read(body: &[u8]) -> std::result::Result<Self, Invalid> {
        let mut rep = ApiRep::read(body)?;
        let document = match rep.openapi.take() {
            Some(_) if rep.rules.is_some() => return Err(reason::openapi::with_rules().at("openapi")),
            given => given.map(|own| Document::read(&own).map_err(|flaw| flaw.at("openapi"))).transpose()?,
        };
        Ok(Self(rep, document))
    }
}

fn add_apis(table: &mut Table) {
    let (view, manage) = rights::<Api>();
    add_reads::<Api>(
        table,
        "an API",
        "api",
        &[("name", Kind::Text, ""), ("clientId", Kind::Text, "The provider")],
    );
    table.add_async("POST /tgix/apis", manage, "Create an API", |request, Publication(rep, document)| {
        Box::pin(async move {
            // An API is known by its name everywhere else, as a role is.
            let create = move |admin: &mut Admin<'_, '_>| {
                Ok(Created::at("/tgix/apis", admin.save_api(None, rep, document)?.name))
            };
            request.context().await?.change(create).await
        })
    });
    table.add_async("PUT /tgix/apis/{api}", manage, CHANGE, |request, Publication(rep, document)| {
        Box::pin(async move {
            let context = request.context().await?;
            context
                .change(move |admin| admin.save_api(Some(request.at.get("api")), rep, document).map(drop))
                .await
        })
    });
    add_deletion::<Api>(table, "an API", "api");
    let summary = "Call the API with no credential, and say whether its gateway guards it";
    table.add_async("POST /tgix/apis/{api}/test-call", manage, summary, |request, ()| {
        Box::pin(async move {
            Ok((request.context().await?.test_api(request.at.get("api").to_owned()).await?, Notes::default()))
        })
    });
    table
        .add("GET /tgix/catalogue", view, "Search the published APIs", |admin, at, ()| {
            let found =
                admin.catalogue(at.query.text("search")?.or(at.query.text("q")?).unwrap_or_default())?;
            Ok(Vec::from_iter(at.query.page(super::HUNDRED)?.of(found).map(|api| api.listing(admin.realm))))
        })
        .query(&[
            ("search", Kind::Text, "Words in Thai or English, which must all be found"),
            ("q", Kind::Text, "The same"),
        ])
        .query(PAGE);
    table.add("GET /tgix/catalogue/{api}", view, "Get a published API", |admin, at, ()| {
        Ok(admin.listed_api(at.get("api"))?.listing(admin.realm))
    });
}

fn add_agreements(table: &mut Table) {
    let ((view, manage), path) = (rights::<Agreement>(), "/tgix/agreements/{agreement}");
    add_reads::<Agreement>(table, "an agreement", "agreement", &[API, CONSUMER, STATUS]);
    add_writes::<Agreement>(table, "an agreement", "agreement");
    let summaries = [
        "Approve a request, perhaps on narrower terms",
        "Reject a request",
        "Suspend an agreement",
        "Lift a suspension",
        "End an agreement, or withdraw a request",
    ];
    for (decision, summary) in Decision::ALL.into_iter().zip(summaries) {
        let route = format!("POST {path}/{}", decision.name());
        table.add(&route, manage, summary, move |admin, at, OrEmpty::<DecisionRep>(rep)| {
            Ok(admin.decide(at.get("agreement"), decision, &rep)?.view(admin.realm, admin.now()))
        });
    }
    table.add(&format!("GET {path}/history"), view, "Who did what to it, oldest first", |admin, at, ()| {
        admin.history(at.get("agreement"))
    });
}

fn add_api_keys(table: &mut Table) {
    let ((view, manage), path) = (rights::<ApiKey>(), "/tgix/api-keys/{key}");
    table
        .add_counted("GET /tgix/api-keys", view, "List API keys", |admin, at| {
            admin.api_key_views(&page(admin, at, KEY_FILTERS)?)
        })
        .query(KEY_FILTERS)
        .query(WHOSE)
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
    table.add(&format!("PUT {path}"), manage, CHANGE, |admin, at, rep| {
        admin.update_api_key(at.get("key"), &rep)
    });
    add_deletion::<ApiKey>(table, "an API key", "key");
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
        |admin, at, ()| admin.revoke_api_key(at.get("key")),
    );
    table.add(
        &format!("POST {path}/collection-link"),
        manage,
        "Make a single-use link to a replacement that you never see",
        |admin, at, ()| admin.link_api_key(at.get("key")),
    );
}

pub fn add(table: &mut Table) {
    table.add_for_members(|table| {
        add_reads::<Agency>(table, "an agency", "agency", &[("code", Kind::Text, "")]);
        add_writes::<Agency>(table, "an agency", "agency");
        add_apis(table);
        add_agreements(table);
        add_api_keys(table);
    });
    let one = "a separation of duty";
    add_reads::<Separation>(table, one, "separation", &[("kind", Kind::Text, "static or dynamic")]);
    add_writes::<Separation>(table, one, "separation");
}
