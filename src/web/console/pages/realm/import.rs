//! Uploading a staff list or a realm file. The file waits on the server while its plan is looked over.

use crate::flows::admin::realm::partial_import::PartialImportResults;
use crate::flows::admin::{console, realm};
use crate::flows::realm::RealmPlan;
use crate::keycloak::RealmRep;
use crate::keycloak::difference::Difference;
use crate::keycloak::large::Large;
use crate::model::base::fault::Fault;
use crate::model::base::invalid::Notes;
use crate::model::realm::rights::Rights;
use crate::model::staff::report::StaffReport;
use crate::web::console::prelude::*;
use crate::web::console::view::explain;

/// A form that keeps its file, and leads to the preview with its other fields as parameters.
pub fn upload(label: Text, needs: &str, inputs: Vec<Input>) -> Editor {
    Editor::dialog(label, "POST", needs, inputs).running(|cx, body, posted| {
        Box::pin(async move {
            if posted.file("file").is_empty() {
                return Err(AdminError::invalid("file", reason::field::required()));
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
    let (_t, found) = (cx.t, console::upload(cx.door.call, &cx.cookie, cx.asked("upload")).await?);
    found.ok_or_else(|| AdminError::invalid("", reason::console::upload_gone()))
}

/// UTF-8, or UTF-16 with a byte-order mark.
async fn uploaded_text(cx: &Context<'_>) -> Result<String> {
    match encoding_rs::UTF_8.decode(&uploaded(cx).await?) {
        (_, _, true) => Err(AdminError::invalid("", reason::import::not_utf8())),
        (text, ..) if text.trim_start().starts_with('[') => {
            Err(AdminError::invalid("", reason::import::one_realm()))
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

/// What an import did, or would do.
enum Plan {
    Staff(Box<StaffReport>),
    Partial(PartialImportResults),
    Update(Vec<Difference>),
}

/// Does the import, or with `dry_run` tries it and stores nothing.
async fn run(cx: &Context<'_>, dry_run: bool) -> Result<(Plan, Notes)> {
    match cx.asked("mode") {
        "" => {
            let path = format!("tgix/staff?skipBadRows=true&dryRun={dry_run}");
            cx.call("POST", &path, uploaded(cx).await?)
                .await
                .map(|(report, notes)| (Plan::Staff(Box::new(report)), notes))
        }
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
            Ok((Plan::Update(found), notes))
        }
        mode => {
            let (path, body) = (
                format!("partialImport?dryRun={dry_run}"),
                with_field(uploaded_text(cx).await?, "ifResourceExists", mode),
            );
            cx.call("POST", &path, body).await.map(|(results, notes)| (Plan::Partial(results), notes))
        }
    }
}

fn left_behind(cx: &Context<'_>, notes: &Notes) -> Option<Card> {
    let table = Table::whole(&[cx.t.common.what], notes.0.iter().take(1000), |note| {
        (vec![Cell::Text(cx.frame.language.word(&note.whole()))], Vec::new())
    });
    (!table.rows.is_empty()).then(|| Card::new(cx.t.import.notes_title).table(table))
}

fn preview_page(cx: &Context<'_>, back: Text, page: &str) -> Page {
    let t = cx.t;
    Page { up: up(cx, back, page), ..Page::new(t.import.check_plan) }.lead(t.import.plan_lead)
}

pub async fn show(cx: &Context<'_>) -> Result<Page> {
    let t = cx.t;
    if !cx.asked("upload").is_empty() {
        return preview(cx).await;
    }
    let modes = [
        ("SKIP", t.import.add_what_is_new),
        ("OVERWRITE", t.import.mode_overwrite),
        ("match", t.import.mode_match),
    ];
    let staff =
        upload(t.common.preview, "tgix/staff", vec![file("file", t.import.staff_list).required()]).inline();
    let realm = upload(
        t.common.preview,
        "partialImport",
        vec![file("file", t.common.realm_file).required(), choice("mode", t.import.what_to_do, modes)],
    )
    .inline();
    let export = Editor::button(
        t.import.download_configuration,
        "POST",
        "partial-export?exportClients=true&exportGroupsAndRoles=true",
    );
    Ok(Page::new(t.common.import_and_export)
        .card(Card::form(t.import.staff_list, staff).lead(t.import.staff_lead).action(
            Editor::button(t.import.download_everyone, "GET", "tgix/staff.csv").download("staff.csv"),
        ))
        .card(
            Card::form(t.common.realm_file, realm)
                .lead(t.import.realm_lead)
                .action(export.download("realm.json")),
        ))
}

async fn preview(cx: &Context<'_>) -> Result<Page> {
    let (t, is_staff) = (cx.t, cx.asked("mode").is_empty());
    let mut page = preview_page(cx, t.common.import_and_export, "import");
    let confirm =
        Editor::button(t.import.import, "POST", if is_staff { "tgix/staff" } else { "partialImport" })
            .running(|cx, _, _| {
                Box::pin(async move {
                    let (_, notes) = run(cx, false).await?;
                    console::drop_upload(cx.door.call, &cx.cookie).await?;
                    Ok(Done {
                        to: Some(cx.url(if cx.asked("mode").is_empty() { "users" } else { "import" })),
                        ..Done::noting(cx, &notes)
                    })
                })
            });
    // The POST that confirms has no use for the plan.
    if cx.door.request.method() == "POST" {
        return Ok(page.action(confirm));
    }
    let (plan, mut notes) = match run(cx, true).await {
        Err(error @ (AdminError::Invalid(_) | AdminError::Conflict(_))) => {
            return Ok(page.card(Card::default().part(Part::Alert(explain(cx, &[], &error)))));
        }
        other => other?,
    };
    let counts =
        |all: &[(Text, usize)]| Vec::from_iter(all.iter().map(|(label, count)| (*label, plain(count))));
    let changes = |rows: Vec<(String, String)>| {
        let row = |(name, action)| (vec![Cell::Noted(name, action)], Vec::new());
        Card::new(t.common.changes).table(Table::of(&[t.common.what], cx.paging_of(rows), row))
    };
    let t = &t.import;
    match plan {
        Plan::Update(found) => {
            page.cards.push(changes(found.iter().map(|own| (own.to_string(), String::new())).collect()))
        }
        Plan::Partial(own) => {
            let facts =
                counts(&[(t.new, own.added), (t.replaced, own.overwritten), (t.unchanged, own.skipped)]);
            let rows = own
                .results
                .into_iter()
                .map(|own| (own.resource_name, format!("{} {}", own.action, own.resource_type)));
            page.cards.extend([Card::default().part(Part::Facts(facts)), changes(rows.collect())]);
        }
        Plan::Staff(mut own) => {
            own.notes.drain(..).for_each(|note| notes.add("", note));
            page.cards.extend(super::staff_plan::cards(cx, *own));
        }
    }
    page.cards.extend(left_behind(cx, &notes));
    Ok(page.action(confirm))
}

/// For a file that is to be a new realm.
pub async fn preview_realm(cx: &Context<'_>) -> Result<Page> {
    realm::require_creator(&cx.caller)?;
    let (t, now) = (cx.t, cx.door.call.now());
    let mut page = preview_page(cx, t.common.all_realms, "");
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
        (t.common.name, Cell::Text(realm.name.clone())),
        (t.common.status, cx.state(realm.settings.enabled)),
        (t.common.clients, count(realm.clients.iter().count())),
        (t.common.roles, count(realm.roles.iter().count())),
        (t.common.groups, count(realm.groups.descendants(None).len())),
        (t.common.users, count(people.users.len())),
    ])));
    page.cards.extend(left_behind(cx, &notes));
    Ok(page.action(Editor::button(t.import.import, "POST", "/admin/realms").running(|cx, _, _| {
        Box::pin(async move {
            let answer = cx.send("POST", "/admin/realms", uploaded_text(cx).await?).await?;
            console::drop_upload(cx.door.call, &cx.cookie).await?;
            Ok(Done::of(cx, answer, None))
        })
    })))
}
