//! Agencies, APIs, separations of duty and accounting.

use super::agreements;
use super::prelude::*;
use crate::model::mapper::split_role;
use crate::web::console::chart::thousands;

pub async fn agencies(desk: &Desk<'_>) -> Result<Page> {
    let t = desk.t;
    let inputs = || {
        let clients = lines("clientIds", t.words.clients).hint(t.exchange.one_client_id);
        vec![line("code", t.exchange.code).required(), line("name", t.words.name).required(), clients]
    };
    let table = Table::of(
        &[t.exchange.code, t.words.name, t.words.clients],
        desk.sifted("tgix/agencies").await?,
        |agency| {
            let path = format!("tgix/agencies/{}", id(&agency));
            let delete = desk.delete(&path, &agency["name"], t.exchange.clients_their_agreements);
            (
                vec![code(&agency["code"]), plain(&agency["name"]), plain(&agency["clientIds"])],
                vec![desk.change(&path, (&agency, &agency["name"]), inputs()), delete],
            )
        },
    );
    Ok(Page::new(t.words.agencies)
        .action(Editor::dialog(t.exchange.new_agency, "POST", "tgix/agencies", inputs()))
        .card(desk.results(table)))
}

pub async fn apis(desk: &Desk<'_>) -> Result<Page> {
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

pub async fn api(desk: &Desk<'_>, key: &str) -> Result<Page> {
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

pub async fn separations(desk: &Desk<'_>) -> Result<Page> {
    let t = desk.t;
    let kinds = [("static", t.exchange.nobody_may_hold), ("dynamic", t.exchange.no_token_may)];
    let inputs = || {
        vec![
            line("name", t.words.name).required(),
            choice("kind", t.words.kind, kinds),
            lines("roles", t.words.roles).required().hint(t.words.realm_roles_name),
            number("max", t.exchange.how_many_may).usually("1"),
        ]
    };
    let split = |body: &mut Value| {
        let Some(roles) = body.as_object_mut().and_then(|fields| fields.remove("roles")) else { return };
        let (mut own, mut by_client) = (Vec::new(), std::collections::BTreeMap::<_, Vec<_>>::new());
        for (client, role) in items(&roles).iter().filter_map(Value::as_str).map(split_role) {
            client.map_or(&mut own, |client| by_client.entry(client).or_default()).push(role);
        }
        (body["realmRoles"], body["clientRoles"]) = (json!(own), json!(by_client));
    };
    let table = Table::of(
        &[t.words.name, t.words.kind, t.words.roles],
        desk.sifted("tgix/separations").await?,
        |mut own| {
            let of_clients = own["clientRoles"].as_object().into_iter().flatten();
            let of_clients = of_clients.flat_map(|(client, roles)| {
                items(roles).iter().map(move |role| format!("{client}.{}", text(role)))
            });
            own["roles"] = items(&own["realmRoles"]).iter().map(text).chain(of_clients).collect();
            let (path, kind) =
                (format!("tgix/separations/{}", id(&own)), kinds[usize::from(own["kind"] == "dynamic")].1);
            let delete = desk.delete(&path, &own["name"], t.exchange.roles_can_then);
            (
                vec![plain(&own["name"]), Cell::Text(kind.into()), plain(&own["roles"])],
                vec![desk.change(&path, (&own, &own["name"]), inputs()).adjusting(split), delete],
            )
        },
    );
    let create =
        Editor::dialog(t.exchange.new_separation, "POST", "tgix/separations", inputs()).adjusting(split);
    Ok(Page::new(t.words.separations_duty).action(create).card(desk.results(table)))
}

pub async fn accounting(desk: &Desk<'_>) -> Result<Page> {
    let t = desk.t;
    let filters = ["api", "consumerClientId", "dateFrom", "dateTo"].map(|name| (name, desk.asked(name)));
    let heads = [t.exchange.day, "API", t.exchange.consumer, "API key", t.words.allowed, t.words.refused];
    let table = Table::of(&heads, desk.paged(&with_query("tgix/accounting", &filters)).await?, |row| {
        let day = time(&json!(format!("{}T00:00:00+07:00", text(&row["day"]))))
            .map(|day| desk.frame.language.date(day));
        let [allowed, refused] =
            ["allowed", "refused"].map(|name| Cell::Short(thousands(row[name].as_i64().unwrap_or(0))));
        let consumer = Cell::Noted(text(&row["consumerClientId"]), text(&row["agencyName"]));
        (
            vec![
                Cell::Short(day.unwrap_or_default()),
                plain(&row["api"]),
                consumer,
                code(&row["apiKeyPrefix"]),
                allowed,
                refused,
            ],
            Vec::new(),
        )
    });
    let inputs = vec![
        line("api", "API"),
        line("consumerClientId", t.exchange.consumer),
        day("dateFrom", t.words.from),
        day("dateTo", t.words.until),
    ];
    let csv = Editor::button(t.exchange.download_csv, "GET", with_query("tgix/accounting.csv", &filters))
        .download("accounting.csv");
    Ok(Page::new(t.words.accounting)
        .action(csv)
        .card(Card::default().part(Part::Filter(inputs, t.words.search)).table(table)))
}
