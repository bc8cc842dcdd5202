use crate::keycloak::{UpstreamMapperRep, UpstreamRep};
use crate::model::base::attributes::TextMap;
use crate::model::base::invalid::Notes;
use crate::model::base::limits::USUAL_PAGE;
use crate::model::base::secret::Secrets;
use crate::model::base::urls::segment;
use crate::model::realm::connections;
use crate::model::realm::rights::Rights;
use crate::web::admin::operation::Table;
use crate::web::admin::query::{Kind, PAGE};
use crate::web::admin::reply::Created;
use crate::web::admin::schemas::described;

described!(UpstreamRep, UpstreamMapperRep);

const ALL: &str = "/identity-provider/instances";
const TYPES: [&str; 6] = [
    "ANY",
    "USER_AUTHENTICATION",
    "CLIENT_ASSERTION",
    "EXCHANGE_EXTERNAL_TOKEN",
    "JWT_AUTHORIZATION_GRANT",
    "TRUST_MATERIAL",
];

pub fn add(table: &mut Table) {
    let (view, manage) = (Rights::VIEW_IDENTITY_PROVIDERS, Rights::MANAGE_IDENTITY_PROVIDERS);
    table
        .add(&format!("GET {ALL}"), view, "List identity providers", |admin, at, ()| {
            let named = at.query.matcher("search", false)?;
            // Every provider here signs people in and can be linked, and none belongs to an organization.
            let is_wanted = at.query.choice("type", &TYPES)?.is_none_or(|kind| TYPES[..2].contains(&kind));
            let is_linkable = at.query.choice("capability", &["USER_LINKING"])?.is_some();
            at.query.flag("realmOnly")?;
            let found = admin
                .upstreams()?
                .iter()
                .filter(|own| {
                    is_wanted
                        && named(&own.alias)
                        && !(is_linkable && own.kind == connections::Kind::SmartCard)
                })
                .map(|own| own.view(Secrets::Masked));
            Ok(at.query.page(USUAL_PAGE)?.of(found).collect::<Vec<_>>())
        })
        .query(&[
            ("search", Kind::Text, "Any part of the alias"),
            (
                "type",
                Kind::Text,
                "ANY or USER_AUTHENTICATION for all; no provider here is of Keycloak's other types",
            ),
            ("capability", Kind::Text, "USER_LINKING for all but smart cards"),
            ("realmOnly", Kind::Flag, "All are the realm's own"),
        ])
        .query(PAGE);
    table.add(&format!("POST {ALL}"), manage, "Add an identity provider", |admin, _, rep| {
        Ok(Created::at(ALL, admin.save_upstream(None, &rep)?))
    });
    let one = format!("{ALL}/{{alias}}");
    table.add(&format!("GET {one}"), view, "Get one, with its secrets masked", |admin, at, ()| {
        Ok(admin.upstream(at.get("alias"))?.view(Secrets::Masked))
    });
    table.add(
        &format!("PUT {one}"),
        manage,
        "Change the fields that are sent; config is replaced whole",
        |admin, at, rep| admin.save_upstream(at.find("alias"), &rep).map(drop),
    );
    table.add(&format!("DELETE {one}"), manage, "Delete it, and every link to it", |admin, at, ()| {
        admin.delete_upstream(at.get("alias"))
    });
    table.add_async(
        "POST /identity-provider/import-config",
        manage,
        "Read a config from the discovery document at fromUrl",
        |request, sent: TextMap| {
            Box::pin(async move {
                Ok((
                    request
                        .context()
                        .await?
                        .discover_upstream(sent.get("fromUrl").unwrap_or_default())
                        .await?,
                    Notes::default(),
                ))
            })
        },
    );

    table.add(&format!("GET {one}/mappers"), view, "List its mappers", |admin, at, ()| {
        let upstream = admin.upstream(at.get("alias"))?;
        Ok(Vec::from_iter(upstream.mappers.iter().map(|data| UpstreamMapperRep::of(upstream, data))))
    });
    table.add(&format!("POST {one}/mappers"), manage, "Add a mapper", |admin, at, rep| {
        let id = admin.save_upstream_mapper(at.get("alias"), None, Some(rep))?;
        Ok(Created::at(format!("{ALL}/{}/mappers", segment(at.get("alias"))), id))
    });
    let mapper = format!("{one}/mappers/{{aliasMapper}}");
    table.add(&format!("GET {mapper}"), view, "Get a mapper", |admin, at, ()| {
        admin.upstream_mapper(at.get("alias"), at.get("aliasMapper"))
    });
    table.add(&format!("PUT {mapper}"), manage, "Replace a mapper", |admin, at, rep| {
        admin.save_upstream_mapper(at.get("alias"), at.find("aliasMapper"), Some(rep)).map(drop)
    });
    table.add(&format!("DELETE {mapper}"), manage, "Delete a mapper", |admin, at, ()| {
        admin.save_upstream_mapper(at.get("alias"), at.find("aliasMapper"), None).map(drop)
    });

    let link = "/users/{user}/federated-identity/{alias}";
    table.add(
        &format!("POST {link}"),
        Rights::MANAGE_USERS,
        "Link a user to who they are there",
        |admin, at, rep| admin.save_link(at.get("user"), at.get("alias"), Some(rep)),
    );
    table.add(&format!("DELETE {link}"), Rights::MANAGE_USERS, "Remove a link", |admin, at, ()| {
        admin.save_link(at.get("user"), at.get("alias"), None)
    });
}
