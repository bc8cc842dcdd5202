//! APIs and their rules.

use super::agreements;
use super::prelude::*;

pub async fn list(desk: &Desk<'_>) -> Result<Page> {
    let t = desk.t;
    let table = Table::of(
        &[t.words.name, t.words.provider, t.words.description],
        desk.sifted("tgix/apis").await?,
        |api| {
            (
                vec![
                    desk.link(&api["name"], &format!("apis/{}", id(&api))),
                    plain(&api["clientId"]),
                    plain(&api["description"]),
                ],
                Vec::new(),
            )
        },
    );
    let inputs = vec![
        line("name", t.words.name).required().hint(t.words.becomes_part_urls),
        choice("clientId", t.words.provider, desk.clients().await?)
            .required()
            .hint(t.exchange.client_whose_roles),
        line("description", t.words.description),
    ];
    Ok(Page::new(t.words.apis)
        .action(Editor::dialog(t.exchange.new_api, "POST", "tgix/apis", inputs).then("apis/{}"))
        .card(desk.results(table)))
}

/// The roles of the API's provider, as options.
pub async fn roles_of(desk: &Desk<'_>, api: &Value) -> Result<Vec<(String, String)>> {
    let provider = desk.get(&with_query("clients", &[("clientId", &text(&api["clientId"]))])).await?;
    desk.options(&format!("clients/{}/roles", id(&provider[0])), "name").await
}

pub async fn show(desk: &Desk<'_>, key: &str) -> Result<Page> {
    let (t, path, mandate) = (desk.t, format!("tgix/apis/{key}"), desk.mandate()?);
    let api = desk.get(&path).await?;
    let (rules, roles) = (items(&api["rules"]).to_vec(), roles_of(desk, &api).await?);
    let table =
        Table::whole(&[t.exchange.methods, "Path", t.words.roles], rules.iter().enumerate(), |(i, rule)| {
            let rest = Vec::from_iter(rules[..i].iter().chain(&rules[i + 1..]));
            let remove = Editor::danger(t.words.remove, "PUT", &path, t.exchange.calls_only_rule);
            (
                vec![plain(&rule["methods"]), code(&rule["path"]), plain(&rule["roles"])],
                vec![remove.with(json!({ "rules": rest })).about(text(&rule["path"]))],
            )
        });
    let inputs = vec![
        checks("methods", t.exchange.methods, words("GET POST PUT PATCH DELETE")).required().usually("GET"),
        line("path", "Path").required().hint(t.exchange.whole_path_one),
        checks("roles", t.words.roles, roles.clone()).required().hint(t.exchange.any_one_enough),
    ];
    let add = Editor::dialog(t.exchange.add_rule, "PUT", &path, inputs)
        .adjusting(move |rule| *rule = json!({ "rules": Vec::from_iter(rules.iter().chain([&*rule])) }));
    let check = mandate
        .services
        .public
        .realm(&mandate.realm.name)
        .join(&format!("tgix/apis/{}/verify", segment(&text(&api["name"]))));
    let found = desk.paged(&with_query("tgix/agreements", &[("api", &text(&api["name"]))])).await?;
    let settings = vec![line("name", t.words.name).required(), line("description", t.words.description)];
    let consequence = t.exchange.agreements_their_api;
    Ok(Page { up: up(desk, t.words.apis, "apis"), ..Page::new(text(&api["name"])) }
        .lead(text(&api["description"]))
        .action(desk.change(&path, (&api, &api["name"]), settings))
        .action(desk.delete(&path, &api["name"], consequence).then("apis"))
        .card(Card::default().part(Part::Facts(vec![
            (t.words.provider, plain(&api["clientId"])),
            (t.exchange.gateway_asks, Cell::Code(check)),
        ])))
        .card(Card::new(t.exchange.rules).lead(t.exchange.what_no_rule).action(add).table(table))
        .card(
            Card::new(t.words.agreements)
                .action(agreements::request(desk, &api, roles).await?)
                .table(agreements::table(desk, found)),
        ))
}
