//! Groups, and who is in them.

use super::prelude::*;
use super::{roles, users};
use crate::model::rep::views::{self, to_json};
use crate::model::rights::Rights;

/// Every group, at any depth, in the order of the tree.
async fn all(desk: &Desk<'_>) -> Result<Vec<Value>> {
    let read = desk.mandate()?.read(|admin| {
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

fn create(desk: &Desk<'_>, label: Text, path: &str) -> Editor {
    let t = desk.t;
    Editor::dialog(
        label,
        "POST",
        path,
        vec![line("name", t.words.name).required(), line("description", t.words.description)],
    )
    .then("groups/{}")
}

fn link(desk: &Desk<'_>, group: &Value) -> Cell {
    desk.link(&group["path"], &format!("groups/{}", id(group)))
}

pub async fn list(desk: &Desk<'_>) -> Result<Page> {
    let (t, defaults) = (desk.t, desk.peek("default-groups").await?);
    let table = Table::of(
        &[t.words.group, t.words.description, t.words.new_users],
        desk.sift(all(desk).await?),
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
                vec![link(desk, &group), plain(&group["description"]), joins],
                vec![button.about(text(&group["path"]))],
            )
        },
    );
    Ok(Page::new(t.words.groups).action(create(desk, t.users.new_group, "groups")).card(desk.results(table)))
}

pub async fn show(desk: &Desk<'_>, key: &str, tab: &str) -> Result<Page> {
    let (t, path) = (desk.t, format!("groups/{key}"));
    let group = desk.get(&path).await?;
    let mut page = Page { up: up(desk, t.words.groups, "groups"), ..Page::new(text(&group["path"])) };
    page.tabs = tabs(
        desk,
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
            let name = vec![line("username", desk.frame.text.fields.username).required()];
            let add = Editor::dialog(t.users.add_member, "PUT", format!("users/any/{path}"), name)
                .with(json!({ "group": path }))
                .running(|desk, body, _| {
                    Box::pin(async move {
                        let user = desk.user_named("username", &text(&body["username"])).await?;
                        Ok(Done::of(
                            desk,
                            desk.send(
                                "PUT",
                                &format!("users/{}/{}", segment(&user), text(&body["group"])),
                                "",
                            )
                            .await?,
                            None,
                        ))
                    })
                });
            vec![
                Card::new(t.users.members)
                    .action(add)
                    .table(users::table(desk, &format!("{path}/members"), remove).await?),
            ]
        }
        "roles" => roles::held(desk, roles::Owner::Group).await?,
        "settings" => {
            let inputs = vec![
                line("name", t.words.name).required(),
                line("description", t.words.description),
                desk.others("attributes"),
            ];
            vec![Card::form(
                t.words.general,
                Editor::edit(desk, &path, &group, inputs).listed().keeping(&["attributes"]),
            )]
        }
        _ => return Err(NO_SUCH_PAGE),
    };
    let consequence = fill(t.users.subgroups_go_too, text(&group["subGroupCount"]));
    Ok(page
        .action(create(desk, t.users.new_subgroup, &format!("{path}/children")))
        .action(desk.delete(&path, &group["path"], consequence).then("groups")))
}

pub async fn of_user(desk: &Desk<'_>, user: &str) -> Result<Vec<Card>> {
    let (t, own) = (desk.t, desk.get(&format!("{user}/groups")).await?);
    let row = |group: &Value, label, method| {
        (
            vec![link(desk, group)],
            vec![
                Editor::button(label, method, format!("{user}/groups/{}", id(group)))
                    .about(text(&group["path"])),
            ],
        )
    };
    let others =
        all(desk).await?.into_iter().filter(|group| !items(&own).iter().any(|own| own["id"] == group["id"]));
    Ok(vec![
        Card::new(t.users.member)
            .table(Table::whole(&[t.words.group], items(&own), |group| row(group, t.words.remove, "DELETE"))),
        Card::new(t.users.other_groups).part(desk.search()).table(Table::of(
            &[t.words.group],
            desk.sift(others),
            |group| row(&group, t.users.add, "PUT"),
        )),
    ])
}
