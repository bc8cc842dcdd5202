//! Agencies: admitting one or many, and their members and clients.

use crate::model::base::spreadsheet;
use crate::model::exchange::agency::AgencyRep;
use crate::model::exchange::agency_list::AgencyListReport;
use crate::model::exchange::member::{MemberRep, MemberRole};
use crate::model::people::user;
use crate::web::console::posted::Posted;
use crate::web::console::prelude::*;
use crate::web::console::shared::members;

const ALL: &str = "tgix/agencies";

fn inputs(cx: &Context<'_>) -> Vec<Input> {
    let t = cx.t;
    vec![
        line(field!(AgencyRep.code), t.agencies.code).required(),
        line(field!(AgencyRep.name), t.common.name).required(),
        lines(field!(AgencyRep.client_ids), t.common.clients).hint(t.agencies.clients_hint),
    ]
}

fn has_mail(cx: &Context<'_>) -> Result<bool> {
    Ok(cx.context()?.realm.connections.mail.is_some())
}

async fn admit(cx: &Context<'_>, mut body: Value) -> Result<Done> {
    let email = body.as_object_mut().and_then(|fields| fields.shift_remove("email"));
    let email = user::email(&text(&email)).map_err(|flaw| flaw.at("email"))?;
    let admitted =
        Done::of(cx, cx.send("POST", ALL, body.to_string()).await?, email.is_some().then_some("agencies/{}"));
    if email.is_none() {
        return Ok(admitted);
    }
    let first = json!(MemberRep { email, role: Some(MemberRole::Admin), ..MemberRep::default() });
    let path = format!("{ALL}/{}/members", id(&body[field!(AgencyRep.code)]));
    let mut done =
        Done { to: admitted.to, ..Done::of(cx, cx.send("POST", &path, first.to_string()).await?, None) };
    done.flash.get_or_insert_default().message = Some(members::invited(cx, has_mail(cx)?).into());
    Ok(done)
}

async fn admit_list(cx: &Context<'_>, body: Value, posted: &Posted) -> Result<Done> {
    let (dry_run, file) = (body["dryRun"] == true, posted.file("file").to_vec());
    let (report, notes) = cx.call("POST", &format!("tgix/agency-list?dryRun={dry_run}"), file).await?;
    let AgencyListReport { created, unchanged, invited, links } = report;
    let mut done = Done::noting(cx, &notes);
    let counts = if dry_run { reason::agency_list::checked } else { reason::agency_list::done };
    done.flash.get_or_insert_default().message =
        Some(cx.frame.language.word(&counts(created, unchanged, invited)));
    if !links.is_empty() {
        let rows = links.into_iter().map(|own| [own.code, own.name, own.email, own.invitation_url]);
        done.file =
            Some(("invitations.csv", spreadsheet::csv(["code", "name", "email", "invitationUrl"], rows)));
    }
    Ok(done)
}

pub async fn list(cx: &Context<'_>) -> Result<Page> {
    let t = cx.t;
    let table = Table::of(
        &[t.agencies.code, t.common.name, t.common.clients],
        cx.filtered::<AgencyRep>(ALL).await?,
        |agency| {
            let (page, path) = (format!("agencies/{}", id(&agency.id)), format!("{ALL}/{}", id(&agency.id)));
            let delete = cx.delete(&path, &agency.name, t.agencies.delete_warning);
            (
                vec![code(&agency.code), cx.link(&agency.name, &page), plain(&agency.client_ids)],
                vec![cx.change(&path, (&agency, &agency.name), inputs(cx)), delete],
            )
        },
    );
    let (mut fields, invites) = (inputs(cx), cx.may("POST", "users"));
    if invites {
        fields.insert(2, line("email", t.agencies.first_admin).hint(t.agencies.first_admin_hint));
    }
    let mut page = Page::new(t.common.agencies).action(
        Editor::dialog(t.agencies.new_agency, "POST", ALL, fields)
            .running(|cx, body, _| Box::pin(admit(cx, body))),
    );
    let lead = format!(
        "{} {}",
        t.agencies.list_lead,
        if has_mail(cx)? { t.agencies.list_mailed } else { t.agencies.list_links }
    );
    let fields = vec![file("file", t.agencies.list_file).required(), flag("dryRun", t.agencies.only_check)];
    let many = Editor::dialog(t.agencies.load_list, "POST", "tgix/agency-list", fields).lead(lead);
    page.actions
        .extend(invites.then(|| many.running(|cx, body, posted| Box::pin(admit_list(cx, body, posted)))));
    Ok(page.card(cx.results(table)))
}

pub async fn show(cx: &Context<'_>, key: &str) -> Result<Page> {
    let (t, path, context) = (cx.t, format!("{ALL}/{key}"), cx.context()?);
    let agency: AgencyRep = cx.get(&path).await?;
    let portal = context.services.public.realm(&context.realm.name).portal("");
    let facts = vec![
        (t.agencies.code, code(&agency.code)),
        (t.common.clients, plain(&agency.client_ids)),
        (t.agencies.portal, Cell::Link(portal.clone(), portal)),
    ];
    let mut page = Page { up: up(cx, t.common.agencies, "agencies"), ..Page::new(text(&agency.name)) };
    let manages = cx.may("POST", "users");
    page.actions.extend(manages.then_some(members::invite(cx, &path, has_mail(cx)?)));
    page = page
        .action(cx.change(&path, (&agency, &agency.name), inputs(cx)))
        .card(Card::default().part(Part::Facts(facts)));
    if cx.may("GET", "users/any") {
        page.cards.extend(members::cards(cx, &path, manages).await?);
    }
    Ok(page)
}
