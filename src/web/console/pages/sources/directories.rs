//! LDAP and Active Directory.

use crate::keycloak::directories::{STORAGE_MAPPER, STORAGE_PROVIDER};
use crate::web::console::pages::clients::mappers;
use crate::web::console::pages::clients::mappers::{Family, Kind, role_name};
use crate::web::console::prelude::*;
use crate::web::console::widgets::kept_secret;

fn inputs(cx: &Context<'_>) -> Vec<Input> {
    let t = cx.t;
    vec![
        line("name", t.words.name).required(),
        choice("config/vendor", t.words.kind, [("other", "LDAP"), ("ad", "Active Directory")]),
        line("config/connectionUrl", "URL").required().hint(t.sources.ldaps_host_ldap),
        flag("config/startTls", "StartTLS"),
        line("config/bindDn", t.sources.dn_account_searches),
        kept_secret(cx, "config/bindCredential", cx.frame.text.login.password),
        line("config/usersDn", t.sources.dn_users_under).required(),
        choice(
            "config/searchScope",
            t.sources.how_deep_search,
            [("1", t.sources.one_level), ("2", t.sources.every_level)],
        ),
        line("config/customUserSearchFilter", t.sources.filter_users_must),
        flag("config/enabled", t.words.enabled).usually("on"),
        flag("config/trustEmail", t.sources.email_addresses_count),
        cx.others("config"),
    ]
}

pub async fn list(cx: &Context<'_>) -> Result<Page> {
    let t = cx.t;
    let table = Table::of(
        &[t.words.name, "URL", t.words.status],
        cx.filtered(&format!("components?type={STORAGE_PROVIDER}")).await?,
        |own| {
            let link = cx.link(&own["name"], &format!("directories/{}", id(&own)));
            (
                vec![
                    link,
                    code(&own["config"]["connectionUrl"]),
                    cx.state(own["config"]["enabled"][0] != "false"),
                ],
                Vec::new(),
            )
        },
    );
    let add = Editor::dialog(t.sources.add_directory, "POST", "components", inputs(cx))
        .with(json!({ "providerId": "ldap", "providerType": STORAGE_PROVIDER }));
    let lead = t.sources.ldap_active_directory;
    Ok(Page::new(t.words.directories)
        .lead(lead)
        .action(add.listed().then("directories/{}"))
        .card(cx.results(table)))
}

pub async fn show(cx: &Context<'_>, key: &str, tab: &str) -> Result<Page> {
    let (t, path) = (cx.t, format!("components/{key}"));
    let directory = Some(cx.get(&path).await?)
        .filter(|own| own["providerType"] == STORAGE_PROVIDER)
        .ok_or(NO_SUCH_PAGE)?;
    let mut page =
        Page { up: up(cx, t.words.directories, "directories"), ..Page::new(text(&directory["name"])) };
    page.tabs =
        tabs(cx, &format!("directories/{key}"), tab, &[(t.words.settings, ""), (t.words.mappers, "mappers")]);
    page.cards = if tab == "mappers" {
        let mappers = cx.get(&format!("components?type={STORAGE_MAPPER}&parent={key}")).await?;
        let body = json!({ "parentId": directory["id"], "providerType": STORAGE_MAPPER });
        mappers::cards(
            cx,
            &Family { mappers, path: "components", kind_field: "providerId", body, is_listed: true, kinds },
        )
    } else {
        vec![Card::form(t.words.general, Editor::edit(cx, &path, &directory, inputs(cx)).listed())]
    };
    let mut trial = json!({ "action": "testAuthentication", "componentId": directory["id"] });
    for name in ["connectionUrl", "startTls", "bindDn", "bindCredential"] {
        trial[name] = text(&directory["config"][name]).into();
    }
    let consequence = t.sources.mappers_go_too;
    Ok(page
        .action(Editor::button(t.sources.test_connection, "POST", "testLDAPConnection").with(trial))
        .action(Editor::button(t.sources.copy_all_users, "POST", format!("user-storage/{key}/sync")))
        .action(cx.delete(&path, &directory["name"], consequence).then("directories")))
}

fn kinds(cx: &Context<'_>) -> Vec<Kind> {
    let (t, need) = (cx.t, |name: &str, label| line(&format!("config/{name}"), label).required());
    let base = t.sources.dn_groups_under;
    vec![
        (
            "user-attribute-ldap-mapper",
            t.words.user_attribute,
            vec![
                need("ldap.attribute", t.sources.attribute_directory),
                need("user.model.attribute", t.words.attribute),
            ],
        ),
        ("group-ldap-mapper", t.sources.groups_our_groups, vec![need("groups.dn", base)]),
        ("role-ldap-mapper", t.sources.groups_our_roles, vec![need("roles.dn", base)]),
        (
            "full-name-ldap-mapper",
            t.words.full_name,
            vec![need("ldap.full.name.attribute", t.sources.attribute_directory).usually("cn")],
        ),
        ("hardcoded-ldap-role-mapper", t.words.fixed_role, vec![role_name(cx)]),
        ("hardcoded-ldap-group-mapper", t.sources.fixed_group, vec![need("group", t.words.group)]),
        (
            "hardcoded-attribute-mapper",
            t.words.fixed_value,
            vec![need("user.model.attribute", t.words.attribute), need("attribute.value", t.words.value)],
        ),
    ]
}
