use crate::flows::admin::sources::directories::SyncResult;
use crate::flows::admin::{Admin, Result};
use crate::keycloak::directories::{STORAGE_MAPPER, STORAGE_PROVIDER};
use crate::keycloak::{ComponentRep, views};
use crate::model::realm::rights::Rights;
use crate::web::admin::operation::{At, Table};
use crate::web::admin::query::Kind;
use crate::web::admin::reply::Created;
use crate::web::admin::schemas::described;

described!(SyncResult);

fn list(admin: &mut Admin<'_, '_>, at: &At, (): ()) -> Result<Vec<ComponentRep>> {
    let mut all: Vec<ComponentRep> =
        admin.keys()?.map(|key| views::key_component(admin.realm, key)).collect();
    all.extend(admin.directory_components()?);
    let (of_type, named, under) =
        (at.query.matcher("type", true)?, at.query.matcher("name", true)?, at.query.matcher("parent", true)?);
    let by = at.query.matcher("providerId", true)?;
    let text = |field: &Option<String>| field.clone().unwrap_or_default();
    all.retain(|own| {
        of_type(&text(&own.provider_type))
            && named(&text(&own.name))
            && under(&text(&own.parent_id))
            && by(&text(&own.provider_id))
    });
    Ok(all)
}

/// With no `rep` it deletes the component.
fn change(admin: &mut Admin<'_, '_>, id: &str, rep: Option<&ComponentRep>) -> Result<()> {
    match (admin.directory_component(id)?, rep) {
        (Some(_), _) => admin.save_directory_component(Some(id), rep).map(drop),
        (None, Some(rep)) => admin.update_key(id, rep),
        (None, None) => admin.delete_key(id),
    }
}

pub fn add(table: &mut Table) {
    let (view, manage) = (Rights::VIEW_REALM, Rights::MANAGE_REALM);
    table.add("GET /components", view, "List key providers, directories and their mappers", list).query(&[
        ("type", Kind::Text, "The provider type"),
        ("name", Kind::Text, ""),
        ("providerId", Kind::Text, "Such as ldap"),
        ("parent", Kind::Text, "The realm's id, or a directory's"),
    ]);
    let summary = "Add a key; or, with every right in the realm, a directory or its mapper";
    table.add_async("POST /components", manage, summary, |request, rep: ComponentRep| {
        Box::pin(async move {
            let context = request.context().await?;
            let (id, notes) =
                if matches!(rep.provider_type.as_deref(), Some(STORAGE_PROVIDER | STORAGE_MAPPER)) {
                    context.change(move |admin| admin.save_directory_component(None, Some(&rep))).await?
                } else {
                    let key = context.make_key(&rep).await?;
                    context.change(move |admin| admin.add_key(key)).await?
                };
            Ok((Created::at("/components", id), notes))
        })
    });
    let path = "/components/{component}";
    table.add(&format!("GET {path}"), view, "Get a component", |admin, at, ()| {
        let id = at.get("component");
        admin
            .directory_component(id)?
            .map_or_else(|| Ok(views::key_component(admin.realm, admin.key(id)?)), Ok)
    });
    table.add(&format!("PUT {path}"), manage, "Change the settings that are sent", |admin, at, rep| {
        change(admin, at.get("component"), Some(&rep))
    });
    table.add(
        &format!("DELETE {path}"),
        manage,
        "Delete it; what a key signed stops verifying",
        |admin, at, ()| change(admin, at.get("component"), None),
    );
    table.add_async(
        "POST /testLDAPConnection",
        manage,
        "Try a directory's settings; needs every right in the realm",
        |request, sent| Box::pin(async move { request.context().await?.test_directory(sent).await }),
    );
    table
        .add_async(
            "POST /user-storage/{directory}/sync",
            Rights::MANAGE_USERS,
            "Copy all of a directory's users now",
            |request, ()| {
                Box::pin(
                    async move { request.context().await?.sync_directory(request.at.get("directory")).await },
                )
            },
        )
        .query(&[("action", Kind::Text, "Every action is a full sync")]);
}
