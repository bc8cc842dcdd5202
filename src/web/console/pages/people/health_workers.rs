//! Health workers' records for Provider ID.

use crate::model::moph::provider::{ProviderRep, Workplace};
use crate::web::console::prelude::*;

pub async fn list(cx: &Context<'_>) -> Result<Page> {
    let (t, wanted) = (cx.t, cx.asked("q"));
    let found = cx
        .paged::<ProviderRep>(&with_query(
            "tgix/providers",
            &[(if wanted.len() == 13 { "provider_id" } else { "hcode" }, wanted)],
        ))
        .await?;
    let table = Table::of(&[t.common.user, "Provider ID", t.health_workers.workplaces], found, |own| {
        let places = Vec::from_iter(own.organization.into_iter().flatten().map(|place| place.hname_th));
        let user = cx.link(&own.username, &format!("users/{}/provider", id(&own.user_id)));
        (vec![user, code(&own.provider_id), plain(&places)], Vec::new())
    });
    let lead = t.health_workers.lead;
    Ok(Page::new(t.common.health_workers).lead(lead).card(cx.results(table)))
}

/// Of the workplace at this place in the list.
fn workplace(cx: &Context<'_>, place: &str) -> Vec<Input> {
    let (t, name) = (cx.t, |field: String| format!("{place}/{field}"));
    vec![
        line(name(field!(snake Workplace.hname_th)), t.health_workers.name_in_thai).required(),
        line(name(field!(snake Workplace.hname_eng)), t.health_workers.name_in_english),
        line(name(field!(snake Workplace.hcode)), t.health_workers.five_digit_code_hcode),
        line(name(field!(snake Workplace.hcode9)), t.health_workers.nine_character_code_hcode9),
        line(name(field!(snake Workplace.position)), t.health_workers.position).required(),
        line(name(field!(snake Workplace.license_id)), t.health_workers.licence_number),
        flag(name(field!(snake Workplace.is_hr_admin)), t.health_workers.hr_administrator),
        flag(name(field!(snake Workplace.is_director)), t.health_workers.director),
    ]
}

pub async fn of_user(cx: &Context<'_>, user: &str) -> Result<Vec<Card>> {
    let (t, path) = (cx.t, format!("tgix/providers/{user}"));
    let record = cx.peek::<ProviderRep>(&path).await?;
    let inputs = vec![
        line(field!(snake ProviderRep.provider_id), "Provider ID")
            .required()
            .hint(t.health_workers.provider_id_hint),
        line(field!(snake ProviderRep.special_title_th), t.health_workers.professional_title_in_thai),
        line(field!(snake ProviderRep.special_title_en), t.health_workers.professional_title_in_english),
    ];
    let general = Card::form(t.common.general, Editor::edit(cx, &path, &record, inputs));
    let Some(record) = record else { return Ok(vec![general]) };
    let places = record.organization.clone().unwrap_or_default();
    let with = |places| ProviderRep { organization: Some(places), ..ProviderRep::default() };
    let table = Table::whole(
        &[t.common.name, "hcode", t.health_workers.position],
        places.iter().enumerate(),
        |(i, place)| {
            let edit = cx.change(
                &path,
                (&record, &place.hname_th),
                workplace(cx, &format!("{}/{i}", field!(snake ProviderRep.organization))),
            );
            let rest = Vec::from_iter(places[..i].iter().chain(&places[i + 1..]).cloned());
            let remove =
                Editor::danger(t.common.remove, "PUT", &path, t.health_workers.remove_workplace_warning);
            // The body ties the form to this very list, in which a place stands for a workplace.
            let buttons =
                vec![edit.with(with(places.clone())), remove.with(with(rest)).about(text(&place.hname_th))];
            (vec![plain(&place.hname_th), code(&place.hcode), plain(&place.position)], buttons)
        },
    );
    let add = Editor::dialog(t.health_workers.add_workplace, "PUT", &path, workplace(cx, "new")).adjusting(
        move |body| {
            *body = json!({ field!(snake ProviderRep.organization): Vec::from_iter(places.iter().map(|own| json!(own)).chain([body["new"].take()])) });
        },
    );
    let whole = Editor::dialog(
        t.health_workers.edit_as_json,
        "PUT",
        &path,
        vec![document(field!(snake ProviderRep.organization), t.health_workers.workplaces)],
    )
    .from(&record);
    let delete = cx.delete(&path, &record.provider_id, t.health_workers.delete_warning);
    Ok(vec![
        general.action(delete),
        Card::new(t.health_workers.workplaces).action(add).action(whole).table(table),
    ])
}
