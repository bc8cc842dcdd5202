//! Health workers' records, by the id of their user.

use serde_json::json;

use crate::model::base::limits::USUAL_PAGE;
use crate::model::moph::provider::ProviderRep;
use crate::model::realm::rights::Rights;
use crate::web::admin::operation::Table;
use crate::web::admin::query::{Kind, PAGE};
use crate::web::admin::schemas::described;

described!(ProviderRep);

pub fn add(table: &mut Table) {
    let (view, manage, path) = (Rights::VIEW_USERS, Rights::MANAGE_USERS, "/tgix/providers/{user}");
    table
        .add("GET /tgix/providers", view, "List health workers", |admin, at, ()| {
            let mut pattern = json!({});
            if let Some(id) = at.query.text("provider_id")? {
                pattern["provider_id"] = id.into();
            }
            if let Some(code) = at.query.text("hcode")? {
                pattern["organization"] = json!([{ if code.len() == 9 { "hcode9" } else { "hcode" }: code }]);
            }
            admin.providers(&pattern, at.query.page(USUAL_PAGE)?)
        })
        .query(&[("provider_id", Kind::Text, ""), ("hcode", Kind::Text, "A workplace's hcode or hcode9")])
        .query(PAGE);
    table.add(&format!("GET {path}"), view, "Get a user's provider record", |admin, at, ()| {
        admin.provider(at.get("user"))
    });
    table.add(
        &format!("PUT {path}"),
        manage,
        "Create the record, or change the fields that are sent",
        |admin, at, rep| admin.save_provider(at.get("user"), &rep),
    );
    table.add(&format!("DELETE {path}"), manage, "Delete the record; the user stays", |admin, at, ()| {
        admin.delete_provider(at.get("user"))
    });
}
