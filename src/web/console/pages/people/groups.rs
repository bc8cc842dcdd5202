//! Groups, and who is in them.

use super::{roles, user_table};
use crate::keycloak::views;
use crate::model::realm::rights::Rights;
use crate::web::console::prelude::*;

/// Every group, at any depth, in the order of the tree.
async fn all(cx: &Context<'_>) -> Result<Vec<GroupRep>> {
    let read = cx.context()?.read(|admin| {
        admin.require(Rights::VIEW_USERS)?;
        Ok(admin
            .realm
            .groups
            .descendants(None)
            .into_iter()
            .map(|group| views::group(admin.realm, group, false))
            .collect::<Vec<_>>())
    });
    let mut groups = read.await?;
    groups.sort_by_cached_key(|group| text(&group.path));
    Ok(groups)
}

fn create(cx: &Context<'_>, label: Text, path: &str) -> Editor {
    let t = cx.t;
    Editor::dialog(
        label,
        "POST",
        path,
        vec![
            line(field!(GroupRep.name), t.common.name).required(),
            line(field!(GroupRep.description), t.common.description),
        ],
    )
    .then("groups/{}")
}

fn link(cx: &Context<'_>, group: &GroupRep) -> Cell {
    cx.link(&group.path, &format!("groups/{}", id(&group.id)))
}

pub async fn list(cx: &Context<'_>) -> Result<Page> {
    let (t, defaults) = (cx.t, cx.peek::<Vec<GroupRep>>("default-groups").await?.unwrap_or_default());
    let table = Table::of(
        &[t.common.group, t.common.description, t.common.new_users],
        cx.filter_page(all(cx).await?),
        |group| {
            let (path, is_default) =
                (format!("default-groups/{}", id(&group.id)), defaults.iter().any(|own| own.id == group.id));
            let button = if is_default {
                Editor::button(t.groups.stop_adding_them, "DELETE", path)
            } else {
                Editor::button(t.groups.make_default, "PUT", path)
            };
            let joins = if is_default {
                Cell::Badge(Tone::Good, t.groups.join_it.into())
            } else {
                Cell::Text(String::new())
            };
            (vec![link(cx, &group), plain(&group.description), joins], vec![button.about(text(&group.path))])
        },
    );
    Ok(Page::new(t.common.groups).action(create(cx, t.groups.new_group, "groups")).card(cx.results(table)))
}

pub async fn show(cx: &Context<'_>, key: &str, tab: &str) -> Result<Page> {
    let (t, path) = (cx.t, format!("groups/{key}"));
    let group: GroupRep = cx.get(&path).await?;
    let mut page = Page { up: up(cx, t.common.groups, "groups"), ..Page::new(text(&group.path)) };
    page.tabs = tabs(
        cx,
        &path,
        tab,
        &[(t.groups.members, ""), (t.common.roles, "roles"), (t.common.settings, "settings")],
    );
    page.cards = match tab {
        "" => {
            let remove = |user: &UserRep| {
                vec![
                    Editor::button(t.common.remove, "DELETE", format!("users/{}/{path}", id(&user.id)))
                        .about(text(&user.username)),
                ]
            };
            let name = vec![line("username", cx.frame.text.fields.username).required()];
            let add = Editor::dialog(t.groups.add_member, "PUT", format!("users/any/{path}"), name)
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
                Card::new(t.groups.members)
                    .action(add)
                    .table(user_table::table(cx, &format!("{path}/members"), remove).await?),
            ]
        }
        "roles" => roles::held(cx, roles::Owner::Group).await?,
        "settings" => {
            let inputs = vec![
                line(field!(GroupRep.name), t.common.name).required(),
                line(field!(GroupRep.description), t.common.description),
                cx.others(field!(GroupRep.attributes)),
            ];
            vec![Card::form(
                t.common.general,
                Editor::edit(cx, &path, &group, inputs).listed().keeping(field!(GroupRep.attributes)),
            )]
        }
        _ => return Err(NO_SUCH_PAGE),
    };
    let consequence = fill(t.groups.delete_warning, text(&group.sub_group_count));
    Ok(page
        .action(create(cx, t.groups.new_subgroup, &format!("{path}/children")))
        .action(cx.delete(&path, &group.path, consequence).then("groups")))
}

pub async fn of_user(cx: &Context<'_>, user: &str) -> Result<Vec<Card>> {
    let (t, own) = (cx.t, cx.get::<Vec<GroupRep>>(&format!("{user}/groups")).await?);
    let row = |group: &GroupRep, label, method| {
        (
            vec![link(cx, group)],
            vec![
                Editor::button(label, method, format!("{user}/groups/{}", id(&group.id)))
                    .about(text(&group.path)),
            ],
        )
    };
    let others = all(cx).await?.into_iter().filter(|group| !own.iter().any(|own| own.id == group.id));
    Ok(vec![
        Card::new(t.groups.member_of)
            .table(Table::whole(&[t.common.group], &own, |group| row(group, t.common.remove, "DELETE"))),
        Card::new(t.groups.other_groups).part(cx.search()).table(Table::of(
            &[t.common.group],
            cx.filter_page(others),
            |group| row(&group, t.common.add, "PUT"),
        )),
    ])
}
