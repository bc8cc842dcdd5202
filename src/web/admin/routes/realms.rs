use serde_json::json;

use crate::flows::admin::realm;
use crate::keycloak::large::Large;
use crate::keycloak::{KEY_PROVIDER, KEYCLOAK_VERSION, RealmRep};
use crate::model::base::invalid::Notes;
use crate::model::base::limits::{REALM_BODY_BYTES, USUAL_PAGE};
use crate::model::clients::mapper::KINDS;
use crate::model::realm::rights::Rights;
use crate::web::admin::operation::{Need, Table};
use crate::web::admin::query::{BRIEF, Kind, PAGE};
use crate::web::admin::reply::Created;

pub fn add(table: &mut Table) {
    table
        .add_async(
            "GET /admin/realms",
            Need::AnyAdmin,
            "List the realms that the caller has a right in",
            |request, ()| {
                Box::pin(async move {
                    let search = request.at.query.text("search")?.unwrap_or_default().to_owned();
                    let (page, full) = (request.at.query.page(USUAL_PAGE)?, request.at.query.full(true)?);
                    Ok((
                        realm::list(&request.services, &request.caller, (search, page), !full).await?,
                        Notes::default(),
                    ))
                })
            },
        )
        .query(PAGE)
        .query(&[BRIEF, ("search", Kind::Text, "Any part of the name (not in Keycloak)")]);
    table
        .add_async(
            "POST /admin/realms",
            Need::CreateRealm,
            "Create a realm, from a name or a whole export",
            |request, rep: Large<RealmRep>| {
                Box::pin(async move {
                    let (name, notes) = realm::create(&request.services, &request.caller, rep).await?;
                    Ok((Created::Realm(name), notes))
                })
            },
        )
        .body_limit = REALM_BODY_BYTES;
    table.add("GET", Rights::ALL, "Get the realm; in brief without view-realm", |admin, _, ()| {
        admin.realm_view()
    });
    table.add("PUT", Rights::MANAGE_REALM, "Change the settings that are sent", |admin, _, rep| {
        admin.update_realm(&rep)
    });
    table.add("DELETE", Rights::MANAGE_REALM, "Delete the realm and all in it", |admin, _, ()| {
        admin.delete_realm()
    });
    table.add_async("GET /admin/serverinfo", Need::AnyAdmin, "Describe the server", |request, ()| {
        let mappers = KINDS.map(|kind| json!({ "id": kind }));
        let key_providers =
            ["rsa-generated", "rsa", "ecdsa-generated", "hmac-generated"].map(|id| json!({ "id": id }));
        let info = json!({
            "systemInfo": {
                "version": KEYCLOAK_VERSION,
                "serverTime": request.services.db.now().to_rfc3339(),
                "product": env!("CARGO_PKG_NAME"),
                "productVersion": env!("CARGO_PKG_VERSION"),
            },
            "protocolMapperTypes": { "openid-connect": mappers },
            "componentTypes": { KEY_PROVIDER: key_providers },
            "features": [],
            "themes": {},
            "providers": {},
        });
        Box::pin(async { Ok((info, Notes::default())) })
    });
}
