//! Health workers' records for Provider ID.

use crate::web::console::prelude::*;

pub async fn list(cx: &Context<'_>) -> Result<Page> {
    let (t, wanted) = (cx.t, cx.asked("q"));
    let found = cx
        .paged(&with_query(
            "tgix/providers",
            &[(if wanted.len() == 13 { "provider_id" } else { "hcode" }, wanted)],
        ))
        .await?;
    let table = Table::of(&[t.words.user, "Provider ID", t.users.workplaces], found, |own| {
        let places: Value =
            items(&own["organization"]).iter().map(|place| place["hname_th"].clone()).collect();
        let user = cx.link(&own["username"], &format!("users/{}/provider", segment(&text(&own["userId"]))));
        (vec![user, code(&own["provider_id"]), plain(&places)], Vec::new())
    });
    let lead = t.users.search_provider_id;
    Ok(Page::new(t.words.health_workers).lead(lead).card(cx.results(table)))
}

/// Of the workplace at this place in the list.
fn workplace(cx: &Context<'_>, place: &str) -> Vec<Input> {
    let (t, name) = (cx.t, |field| format!("{place}/{field}"));
    vec![
        line(&name("hname_th"), t.users.name_thai).required(),
        line(&name("hname_eng"), t.users.name_english),
        line(&name("hcode"), t.users.five_digit_code),
        line(&name("hcode9"), t.users.nine_character_code),
        line(&name("position"), t.users.position).required(),
        line(&name("license_id"), t.users.licence_number),
        flag(&name("is_hr_admin"), t.users.hr_administrator),
        flag(&name("is_director"), t.users.director),
    ]
}

pub async fn of_user(cx: &Context<'_>, user: &str) -> Result<Vec<Card>> {
    let (t, path) = (cx.t, format!("tgix/providers/{user}"));
    let record = cx.peek(&path).await?;
    let inputs = vec![
        line("provider_id", "Provider ID").required().hint(t.users.digits_capital_letters),
        line("special_title_th", t.users.professional_title_thai),
        line("special_title_en", t.users.professional_title_english),
    ];
    let general = Card::form(t.words.general, Editor::edit(cx, &path, &record, inputs));
    if record.is_null() {
        return Ok(vec![general]);
    }
    let places = items(&record["organization"]).to_vec();
    let table =
        Table::whole(&[t.words.name, "hcode", t.users.position], places.iter().enumerate(), |(i, place)| {
            let edit =
                cx.change(&path, (&record, &place["hname_th"]), workplace(cx, &format!("organization/{i}")));
            let rest = Vec::from_iter(places[..i].iter().chain(&places[i + 1..]));
            let remove = Editor::danger(t.words.remove, "PUT", &path, t.users.applications_no_longer);
            // The body ties the form to this very list, in which a place stands for a workplace.
            let buttons = vec![
                edit.with(json!({ "organization": places })),
                remove.with(json!({ "organization": rest })).about(text(&place["hname_th"])),
            ];
            (vec![plain(&place["hname_th"]), code(&place["hcode"]), plain(&place["position"])], buttons)
        });
    let add =
        Editor::dialog(t.users.add_workplace, "PUT", &path, workplace(cx, "new")).adjusting(move |body| {
            *body = json!({ "organization": Vec::from_iter(places.iter().chain([&body["new"]])) });
        });
    let whole =
        Editor::dialog(t.users.edit_json, "PUT", &path, vec![document("organization", t.users.workplaces)])
            .from(&record);
    let delete = cx.delete(&path, &record["provider_id"], t.users.workplaces_go_too);
    Ok(vec![general.action(delete), Card::new(t.users.workplaces).action(add).action(whole).table(table)])
}
