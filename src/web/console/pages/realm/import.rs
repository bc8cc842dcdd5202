//! Uploading a staff list or a realm file. The file waits on the server while its plan is looked over.

use crate::flows::admin::{console, realm};
use crate::flows::realm::RealmPlan;
use crate::keycloak::RealmRep;
use crate::keycloak::difference::Difference;
use crate::keycloak::large::Large;
use crate::model::base::fault::Fault;
use crate::model::base::invalid::Notes;
use crate::model::realm::rights::Rights;
use crate::web::console::prelude::*;
use crate::web::console::view::explain;

/// A form that keeps its file, and leads to the preview with its other fields as parameters.
pub fn upload(label: Text, needs: &str, inputs: Vec<Input>) -> Editor {
    Editor::dialog(label, "POST", needs, inputs).running(|cx, body, posted| {
        Box::pin(async move {
            if posted.file("file").is_empty() {
                return Err(AdminError::invalid("file", "is required"));
            }
            let id = console::keep_upload(cx.door.call, &cx.cookie, posted.file("file")).await?;
            Ok(Done::at(cx.here(&[
                ("upload", &id),
                ("mode", &text(&body["mode"])),
                ("first", ""),
                ("q", ""),
            ])))
        })
    })
}

async fn uploaded(cx: &Context<'_>) -> Result<Vec<u8>> {
    // The page has taken its turn for large work only for such a caller.
    if let Ok(context) = cx.context() {
        context.require(Rights::MANAGE_USERS)?;
    }
    let (t, found) = (cx.t, console::upload(cx.door.call, &cx.cookie, cx.asked("upload")).await?);
    found.ok_or_else(|| AdminError::invalid("", t.overview.file_no_longer))
}

/// UTF-8, or UTF-16 with a byte-order mark.
async fn uploaded_text(cx: &Context<'_>) -> Result<String> {
    match encoding_rs::UTF_8.decode(&uploaded(cx).await?) {
        (_, _, true) => Err(AdminError::invalid("", "the file is not valid UTF-8")),
        (text, ..) if text.trim_start().starts_with('[') => {
            Err(AdminError::invalid("", "the file must hold one realm, as a JSON object"))
        }
        (text, ..) => Ok(text.into_owned()),
    }
}

async fn uploaded_realm(cx: &Context<'_>) -> Result<Large<RealmRep>> {
    let text = uploaded_text(cx).await?;
    Ok(actix_web::web::block(move || Large::read(text.as_bytes())).await.map_err(Fault::internal)??)
}

/// Of two fields with one name, the last counts. What is no object is left for the import to refuse.
fn with_field(mut object: String, name: &str, value: &str) -> String {
    if let Some(start) = object.trim_end().strip_suffix('}').map(str::trim_end) {
        let (end, joint) = (start.len(), if start.ends_with('{') { "" } else { "," });
        object.replace_range(end.., &format!("{joint}{}:{}}}", json!(name), json!(value)));
    }
    object
}

/// Does the import, or with `dry_run` tries it and stores nothing.
async fn run(cx: &Context<'_>, dry_run: bool) -> Result<(Value, Notes)> {
    let (path, body) = match cx.asked("mode") {
        "" => ("tgix/staff?skipBadRows=true", uploaded(cx).await?),
        "match" => {
            cx.context()?.caller.require_all(&cx.context()?.realm.name)?;
            let (Large { rest, users }, context) = (uploaded_realm(cx).await?, cx.context()?);
            let mut rep = RealmRep { realm: Some(context.realm.name.clone()), ..rest };
            for user in users.iter() {
                rep.users
                    .get_or_insert_default()
                    .extend(Some(user?).filter(|own| own.service_account_client_id.is_some()));
            }

            let (found, notes) = context.change(move |admin| admin.update_from(rep, dry_run)).await?;
            let row = |own: &Difference| json!({ "resourceName": own.to_string() });
            return Ok((json!({ "results": Vec::from_iter(found.iter().map(row)) }), notes));
        }
        mode => {
            ("partialImport?", with_field(uploaded_text(cx).await?, "ifResourceExists", mode).into_bytes())
        }
    };
    let (reply, notes) = cx.send("POST", &format!("{path}&dryRun={dry_run}"), body).await?;
    Ok((json_of(reply), notes))
}

fn left_behind(cx: &Context<'_>, notes: impl IntoIterator<Item = String>) -> Option<Card> {
    let t = cx.t;
    let table = Table::whole(&[t.overview.what], notes.into_iter().take(1000), |note| {
        (vec![Cell::Text(note)], Vec::new())
    });
    (!table.rows.is_empty()).then(|| Card::new(t.overview.left_behind_switched).table(table))
}

fn preview_page(cx: &Context<'_>, back: Text, page: &str) -> Page {
    let t = cx.t;
    Page { up: up(cx, back, page), ..Page::new(t.overview.check_plan) }.lead(t.overview.nothing_has_been)
}

pub async fn show(cx: &Context<'_>) -> Result<Page> {
    let t = cx.t;
    if !cx.asked("upload").is_empty() {
        return preview(cx).await;
    }
    let modes = [
        ("SKIP", t.overview.add_what_new),
        ("OVERWRITE", t.overview.add_what_new_replace),
        ("match", t.overview.make_configuration_match),
    ];
    let staff =
        upload(t.words.preview, "tgix/staff", vec![file("file", t.overview.staff_list).required()]).inline();
    let realm = upload(
        t.words.preview,
        "partialImport",
        vec![file("file", t.overview.realm_file).required(), choice("mode", t.overview.what_do, modes)],
    )
    .inline();
    let export = Editor::button(
        t.overview.download_configuration,
        "POST",
        "partial-export?exportClients=true&exportGroupsAndRoles=true",
    );
    Ok(Page::new(t.words.import_export)
        .card(Card::form(t.overview.staff_list, staff).lead(t.overview.csv_excel_username).action(
            Editor::button(t.overview.download_everyone, "GET", "tgix/staff.csv").download("staff.csv"),
        ))
        .card(
            Card::form(t.overview.realm_file, realm)
                .lead(t.overview.keycloaks_realm_json)
                .action(export.download("realm.json")),
        ))
}

async fn preview(cx: &Context<'_>) -> Result<Page> {
    let (t, is_staff) = (cx.t, cx.asked("mode").is_empty());
    let mut page = preview_page(cx, t.words.import_export, "import");
    let confirm =
        Editor::button(t.overview.import, "POST", if is_staff { "tgix/staff" } else { "partialImport" })
            .running(|cx, _, _| {
                Box::pin(async move {
                    let (_, notes) = run(cx, false).await?;
                    console::drop_upload(cx.door.call, &cx.cookie).await?;
                    Ok(Done {
                        to: Some(cx.url(if cx.asked("mode").is_empty() { "users" } else { "import" })),
                        ..Done::noting(&notes)
                    })
                })
            });
    // The POST that confirms has no use for the plan.
    if cx.door.request.method() == "POST" {
        return Ok(page.action(confirm));
    }
    let (plan, notes) = match run(cx, true).await {
        Err(error @ (AdminError::Invalid(_) | AdminError::Conflict(_))) => {
            return Ok(page.card(Card::default().part(Part::Alert(explain(cx, &[], &error)))));
        }
        other => other?,
    };
    let counts = [
        ("created", t.overview.new),
        ("added", t.overview.new),
        ("updated", t.overview.changed),
        ("overwritten", t.overview.replaced),
        ("unchanged", t.overview.unchanged),
        ("skipped", t.overview.unchanged),
        ("badRows", t.overview.bad_rows),
        ("unknownColumns", t.overview.columns_not_read),
    ];
    let facts = counts
        .into_iter()
        .filter(|(name, _)| !text(&plan[name]).is_empty())
        .map(|(name, label)| (label, plain(&plan[name])));
    page.cards.extend(
        Some(Vec::from_iter(facts))
            .filter(|facts| !facts.is_empty())
            .map(|facts| Card::default().part(Part::Facts(facts))),
    );
    let rows = |list| cx.filter_page(items(&plan[list]).iter().cloned());
    if !is_staff {
        let row = |own: Value| {
            (
                vec![Cell::Noted(
                    text(&own["resourceName"]),
                    format!("{} {}", text(&own["action"]), text(&own["resourceType"])),
                )],
                Vec::new(),
            )
        };
        page.cards.push(Card::new(t.overview.changes).table(Table::of(
            &[t.overview.what],
            rows("results"),
            row,
        )));
    } else if plan["badRows"] != 0 {
        let row =
            |own: Value| (vec![plain(&own["row"]), plain(&own["column"]), plain(&own["cause"])], Vec::new());
        let lead = t.overview.these_rows_will;
        page.cards.push(Card::new(t.overview.bad_rows).lead(lead).table(Table::of(
            &[t.overview.row, t.overview.column, t.words.cause],
            rows("problems"),
            row,
        )));
    }
    page.cards.extend(left_behind(
        cx,
        notes.0.iter().map(ToString::to_string).chain(items(&plan["notes"]).iter().map(text)),
    ));
    Ok(page.action(confirm))
}

/// For a file that is to be a new realm.
pub async fn preview_realm(cx: &Context<'_>) -> Result<Page> {
    realm::require_creator(&cx.caller)?;
    let (t, now) = (cx.t, cx.door.call.now());
    let mut page = preview_page(cx, t.words.all_realms, "");
    let plan = async {
        let file = uploaded_realm(cx).await?;
        Ok::<_, AdminError>(
            actix_web::web::block(move || RealmPlan::of_request(file, now))
                .await
                .map_err(Fault::internal)??,
        )
    };
    let RealmPlan { realm, people, notes, .. } = match plan.await {
        Err(error @ AdminError::Invalid(_)) => {
            return Ok(page.card(Card::default().part(Part::Alert(explain(cx, &[], &error)))));
        }
        other => other?,
    };
    let count = |count: usize| Cell::Text(count.to_string());
    page.cards.push(Card::default().part(Part::Facts(vec![
        (t.words.name, Cell::Text(realm.name.clone())),
        (t.words.status, cx.state(realm.settings.enabled)),
        (t.words.clients, count(realm.clients.iter().count())),
        (t.words.roles, count(realm.roles.iter().count())),
        (t.words.groups, count(realm.groups.descendants(None).len())),
        (t.words.users, count(people.users.len())),
    ])));
    page.cards.extend(left_behind(cx, notes.0.iter().map(ToString::to_string)));
    Ok(page.action(Editor::button(t.overview.import, "POST", "/admin/realms").running(|cx, _, _| {
        Box::pin(async move {
            let answer = cx.send("POST", "/admin/realms", uploaded_text(cx).await?).await?;
            console::drop_upload(cx.door.call, &cx.cookie).await?;
            Ok(Done::of(cx, answer, None))
        })
    })))
}
