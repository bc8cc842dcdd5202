//! Groups, and who is in them.

use super::{roles, user_table};
use crate::keycloak::views;
use crate::keycloak::views::to_json;
use crate::model::realm::rights::Rights;
use crate::web::console::prelude::*;

/// Every group, at any depth, in the order of the tree.
async fn all(cx: &Context<'_>) -> Result<Vec<Value>> {
    let read = cx.context()?.read(|admin| {
        admin.require(Rights::VIEW_USERS)?;
        Ok(admin
            .realm
            .groups
            .descendants(None)
            .into_iter()
            .map(|group| to_json(&views::group(admin.realm, group, false)))
            .collect::<Vec<_>>())
    });
    let mut groups = read.await?;
    groups.sort_by_cached_key(|group| text(&group["path"]));
    Ok(groups)
}

fn create(cx: &Context<'_>, label: Text, path: &str) -> Editor {
    let t = cx.t;
    Editor::dialog(
        label,
        "POST",
        path,
        vec![line("name", t.words.name).required(), line("description", t.words.description)],
    )
    .then("groups/{}")
}

fn link(cx: &Context<'_>, group: &Value) -> Cell {
    cx.link(&group["path"], &format!("groups/{}", id(group)))
}

pub async fn list(cx: &Context<'_>) -> Result<Page> {
    let (t, defaults) = (cx.t, cx.peek("default-groups").await?);
    let table = Table::of(
        &[t.words.group, t.words.description, t.words.new_users],
        cx.filter_page(all(cx).await?),
        |group| {
            let (path, is_default) = (
                format!("default-groups/{}", id(&group)),
                items(&defaults).iter().any(|own| own["id"] == group["id"]),
            );
            let button = if is_default {
                Editor::button(t.users.stop_adding_them, "DELETE", path)
            } else {
                Editor::button(t.users.add_new_users, "PUT", path)
            };
            let joins = if is_default {
                Cell::Badge(Tone::Good, t.users.join.into())
            } else {
                Cell::Text(String::new())
            };
            (
                vec![link(cx, &group), plain(&group["description"]), joins],
                vec![button.about(text(&group["path"]))],
            )
        },
    );
    Ok(Page::new(t.words.groups).action(create(cx, t.users.new_group, "groups")).card(cx.results(table)))
}

pub async fn show(cx: &Context<'_>, key: &str, tab: &str) -> Result<Page> {
    let (t, path) = (cx.t, format!("groups/{key}"));
    let group = cx.get(&path).await?;
    let mut page = Page { up: up(cx, t.words.groups, "groups"), ..Page::new(text(&group["path"])) };
    page.tabs = tabs(
        cx,
        &path,
        tab,
        &[(t.users.members, ""), (t.words.roles, "roles"), (t.words.settings, "settings")],
    );
    page.cards = match tab {
        "" => {
            let remove = |user: &Value| {
                vec![
                    Editor::button(t.words.remove, "DELETE", format!("users/{}/{path}", id(user)))
                        .about(text(&user["username"])),
                ]
            };
            let name = vec![line("username", cx.frame.text.fields.username).required()];
            let add = Editor::dialog(t.users.add_member, "PUT", format!("users/any/{path}"), name)
                .with(json!({ "group": path }))
                .running(|cx, body, _| {
                    Box::pin(async move {
                        let user = cx.user_named("username", &text(&body["username"])).await?;
                        Ok(Done::of(
                            cx,
                            cx.send("PUT", &format!("users/{}/{}", segment(&user), text(&body["group"])), "")
                                .await?,
                            None,
                        ))
                    })
                });
            vec![
                Card::new(t.users.members)
                    .action(add)
                    .table(user_table::table(cx, &format!("{path}/members"), remove).await?),
            ]
        }
        "roles" => roles::held(cx, roles::Owner::Group).await?,
        "settings" => {
            let inputs = vec![
                line("name", t.words.name).required(),
                line("description", t.words.description),
                cx.others("attributes"),
            ];
            vec![Card::form(
                t.words.general,
                Editor::edit(cx, &path, &group, inputs).listed().keeping(&["attributes"]),
            )]
        }
        _ => return Err(NO_SUCH_PAGE),
    };
    let consequence = fill(t.users.subgroups_go_too, text(&group["subGroupCount"]));
    Ok(page
        .action(create(cx, t.users.new_subgroup, &format!("{path}/children")))
        .action(cx.delete(&path, &group["path"], consequence).then("groups")))
}

pub async fn of_user(cx: &Context<'_>, user: &str) -> Result<Vec<Card>> {
    let (t, own) = (cx.t, cx.get(&format!("{user}/groups")).await?);
    let row = |group: &Value, label, method| {
        (
            vec![link(cx, group)],
            vec![
                Editor::button(label, method, format!("{user}/groups/{}", id(group)))
                    .about(text(&group["path"])),
            ],
        )
    };
    let others =
        all(cx).await?.into_iter().filter(|group| !items(&own).iter().any(|own| own["id"] == group["id"]));
    Ok(vec![
        Card::new(t.users.member)
            .table(Table::whole(&[t.words.group], items(&own), |group| row(group, t.words.remove, "DELETE"))),
        Card::new(t.users.other_groups).part(cx.search()).table(Table::of(
            &[t.words.group],
            cx.filter_page(others),
            |group| row(&group, t.users.add, "PUT"),
        )),
    ])
}
