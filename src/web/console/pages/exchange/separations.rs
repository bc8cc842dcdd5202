//! Separations of duty.

use crate::model::clients::mapper::split_role;
use crate::model::exchange::separation::SeparationRep;
use crate::model::realm::exchange_records::Kind;
use crate::web::console::prelude::*;

pub async fn list(cx: &Context<'_>) -> Result<Page> {
    let t = cx.t;
    let kinds = [("static", t.separations.static_kind), ("dynamic", t.separations.dynamic_kind)];
    let inputs = || {
        vec![
            line(field!(SeparationRep.name), t.common.name).required(),
            choice(field!(SeparationRep.kind), t.common.kind, kinds),
            lines("roles", t.common.roles).required().hint(t.common.role_name_hint),
            number(field!(SeparationRep.max), t.separations.max).usually("1"),
        ]
    };
    let split = |body: &mut Value| {
        let Some(roles) = body.as_object_mut().and_then(|fields| fields.remove("roles")) else { return };
        let (mut own, mut by_client) = (Vec::new(), std::collections::BTreeMap::<_, Vec<_>>::new());
        for (client, role) in roles.as_array().into_iter().flatten().filter_map(Value::as_str).map(split_role)
        {
            client.map_or(&mut own, |client| by_client.entry(client).or_default()).push(role);
        }
        (body[field!(SeparationRep.realm_roles)], body[field!(SeparationRep.client_roles)]) =
            (json!(own), json!(by_client));
    };
    let table = Table::of(
        &[t.common.name, t.common.kind, t.common.roles],
        cx.filtered::<SeparationRep>("tgix/separations").await?,
        |own| {
            let of_clients = own
                .client_roles
                .iter()
                .flatten()
                .flat_map(|(client, roles)| roles.iter().map(move |role| format!("{client}.{role}")));
            let (roles, mut shown) =
                (Vec::from_iter(own.realm_roles.iter().flatten().cloned().chain(of_clients)), json!(own));
            shown["roles"] = json!(roles);
            let (path, kind) = (
                format!("tgix/separations/{}", id(&own.id)),
                kinds[usize::from(own.kind == Some(Kind::Dynamic))].1,
            );
            let delete = cx.delete(&path, &own.name, t.separations.delete_warning);
            (
                vec![plain(&own.name), Cell::Text(kind.into()), plain(&roles)],
                vec![cx.change(&path, (&shown, &own.name), inputs()).adjusting(split), delete],
            )
        },
    );
    let create =
        Editor::dialog(t.separations.new_separation, "POST", "tgix/separations", inputs()).adjusting(split);
    Ok(Page::new(t.common.separations_of_duty).action(create).card(cx.results(table)))
}
