//! Separations of duty.

use crate::model::clients::mapper::split_role;
use crate::web::console::prelude::*;

pub async fn list(cx: &Context<'_>) -> Result<Page> {
    let t = cx.t;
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
        cx.filtered("tgix/separations").await?,
        |mut own| {
            let of_clients = own["clientRoles"].as_object().into_iter().flatten();
            let of_clients = of_clients.flat_map(|(client, roles)| {
                items(roles).iter().map(move |role| format!("{client}.{}", text(role)))
            });
            own["roles"] = items(&own["realmRoles"]).iter().map(text).chain(of_clients).collect();
            let (path, kind) =
                (format!("tgix/separations/{}", id(&own)), kinds[usize::from(own["kind"] == "dynamic")].1);
            let delete = cx.delete(&path, &own["name"], t.exchange.roles_can_then);
            (
                vec![plain(&own["name"]), Cell::Text(kind.into()), plain(&own["roles"])],
                vec![cx.change(&path, (&own, &own["name"]), inputs()).adjusting(split), delete],
            )
        },
    );
    let create =
        Editor::dialog(t.exchange.new_separation, "POST", "tgix/separations", inputs()).adjusting(split);
    Ok(Page::new(t.words.separations_duty).action(create).card(cx.results(table)))
}
