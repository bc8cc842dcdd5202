//! LDAP and Active Directory.

use crate::keycloak::directories::{STORAGE_MAPPER, STORAGE_PROVIDER};
use crate::web::console::pages::clients::mappers;
use crate::web::console::pages::clients::mappers::{Family, Kind, role_name};
use crate::web::console::prelude::*;
use crate::web::console::widgets::kept_secret;

fn inputs(cx: &Context<'_>) -> Vec<Input> {
    let t = cx.t;
    vec![
        line(field!(ComponentRep.name), t.common.name).required(),
        choice(
            field!(ComponentRep.config["vendor"]),
            t.common.kind,
            [("other", "LDAP"), ("ad", "Active Directory")],
        ),
        line(field!(ComponentRep.config["connectionUrl"]), "URL").required().hint(t.directories.url_hint),
        flag(field!(ComponentRep.config["startTls"]), "StartTLS"),
        line(field!(ComponentRep.config["bindDn"]), t.directories.bind_dn),
        kept_secret(cx, field!(ComponentRep.config["bindCredential"]), cx.frame.text.login.password),
        line(field!(ComponentRep.config["usersDn"]), t.directories.users_dn).required(),
        choice(
            field!(ComponentRep.config["searchScope"]),
            t.directories.how_deep_to_search,
            [("1", t.directories.one_level), ("2", t.directories.every_level)],
        ),
        line(field!(ComponentRep.config["customUserSearchFilter"]), t.directories.user_filter),
        flag(field!(ComponentRep.config["enabled"]), t.common.enabled).usually("on"),
        flag(field!(ComponentRep.config["trustEmail"]), t.common.trust_email),
        cx.others(field!(ComponentRep.config)),
    ]
}

fn setting(directory: &ComponentRep, name: &str) -> String {
    directory.config.as_ref().map(|all| all.get(name).join(", ")).unwrap_or_default()
}

pub async fn list(cx: &Context<'_>) -> Result<Page> {
    let t = cx.t;
    let table = Table::of(
        &[t.common.name, "URL", t.common.status],
        cx.filtered::<ComponentRep>(&format!("components?type={STORAGE_PROVIDER}")).await?,
        |own| {
            let link = cx.link(&own.name, &format!("directories/{}", id(&own.id)));
            (
                vec![
                    link,
                    code(&setting(&own, "connectionUrl")),
                    cx.state(setting(&own, "enabled") != "false"),
                ],
                Vec::new(),
            )
        },
    );
    let add =
        Editor::dialog(t.directories.add_directory, "POST", "components", inputs(cx)).with(ComponentRep {
            provider_id: Some("ldap".into()),
            provider_type: Some(STORAGE_PROVIDER.into()),
            ..ComponentRep::default()
        });
    let lead = t.directories.lead;
    Ok(Page::new(t.common.directories)
        .lead(lead)
        .action(add.listed().then("directories/{}"))
        .card(cx.results(table)))
}

pub async fn show(cx: &Context<'_>, key: &str, tab: &str) -> Result<Page> {
    let (t, path) = (cx.t, format!("components/{key}"));
    let directory = Some(cx.get::<ComponentRep>(&path).await?)
        .filter(|own| text(&own.provider_type) == STORAGE_PROVIDER)
        .ok_or(NO_SUCH_PAGE)?;
    let mut page =
        Page { up: up(cx, t.common.directories, "directories"), ..Page::new(text(&directory.name)) };
    page.tabs = tabs(
        cx,
        &format!("directories/{key}"),
        tab,
        &[(t.common.settings, ""), (t.common.mappers, "mappers")],
    );
    page.cards = if tab == "mappers" {
        let mappers: Vec<ComponentRep> =
            cx.get(&format!("components?type={STORAGE_MAPPER}&parent={key}")).await?;
        let new = &|provider_id| ComponentRep {
            provider_id,
            parent_id: directory.id.clone(),
            provider_type: Some(STORAGE_MAPPER.into()),
            ..ComponentRep::default()
        };
        mappers::cards(
            cx,
            &Family {
                mappers,
                path: "components",
                parts: |own| [&own.id, &own.name, &own.provider_id],
                new,
                is_listed: true,
                kinds,
            },
        )
    } else {
        vec![Card::form(t.common.general, Editor::edit(cx, &path, &directory, inputs(cx)).listed())]
    };
    let mut trial = json!({ "action": "testAuthentication", "componentId": directory.id });
    for name in ["connectionUrl", "startTls", "bindDn", "bindCredential"] {
        trial[name] = setting(&directory, name).into();
    }
    let consequence = t.directories.delete_warning;
    Ok(page
        .action(Editor::button(t.directories.test_connection, "POST", "testLDAPConnection").with(trial))
        .action(Editor::button(t.directories.copy_all_users_now, "POST", format!("user-storage/{key}/sync")))
        .action(cx.delete(&path, &directory.name, consequence).then("directories")))
}

fn kinds(cx: &Context<'_>) -> Vec<Kind> {
    let (t, need) = (cx.t, |name: &str, label| line(field!(ComponentRep.config[name]), label).required());
    let base = t.directories.groups_dn;
    vec![
        (
            "user-attribute-ldap-mapper",
            t.common.user_attribute,
            vec![
                need("ldap.attribute", t.directories.attribute_in_directory),
                need("user.model.attribute", t.common.attribute),
            ],
        ),
        ("group-ldap-mapper", t.directories.group_mapper, vec![need("groups.dn", base)]),
        ("role-ldap-mapper", t.directories.role_mapper, vec![need("roles.dn", base)]),
        (
            "full-name-ldap-mapper",
            t.common.full_name,
            vec![need("ldap.full.name.attribute", t.directories.attribute_in_directory).usually("cn")],
        ),
        ("hardcoded-ldap-role-mapper", t.common.fixed_role, vec![role_name(cx)]),
        ("hardcoded-ldap-group-mapper", t.common.fixed_group, vec![need("group", t.common.group)]),
        (
            "hardcoded-attribute-mapper",
            t.common.fixed_value,
            vec![need("user.model.attribute", t.common.attribute), need("attribute.value", t.common.value)],
        ),
    ]
}
