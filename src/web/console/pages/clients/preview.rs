//! The claims that a client would get for a user, and the mapper that gave each.

use crate::flows::admin::clients::preview::Claim;
use crate::model::realm::rights::Rights;
use crate::web::console::prelude::*;
use crate::web::console::view::explain;

pub async fn show(cx: &Context<'_>) -> Result<Page> {
    let (t, context) = (cx.t, cx.context()?);
    let inputs = vec![
        choice("client", t.common.client, cx.clients().await?).required(),
        line("username", cx.frame.text.fields.username),
        line("scope", "Scope").usually("openid"),
    ];
    let lead = t.preview.lead;
    let [client, username, scope] = ["client", "username", "scope"].map(|name| cx.asked(name).to_owned());
    let work = context.read(move |admin| {
        admin.require(Rights::VIEW_CLIENTS)?;
        let id = admin.realm.clients.named(&client).map(|own| own.id.0.clone());
        id.map(|id| admin.preview(&id, Some(username.as_str()).filter(|name| !name.is_empty()), &scope))
            .transpose()
    });
    let (preview, alert) = match work.await {
        Err(error @ AdminError::Invalid(_)) => (None, Some(explain(cx, &inputs, &error))),
        other => (other?, None),
    };
    let obstacle = preview.as_ref().and_then(|own| own.obstacle.as_ref());
    let alert = alert.or(obstacle.map(|cause| fill(t.preview.obstacle, cause)));
    let mut form = Card::default().part(Part::Filter(inputs, t.common.preview));
    form.parts.extend(alert.map(Part::Alert));
    let mut page = Page::new(t.common.token_preview).lead(lead).card(form);
    for (title, claims) in [t.common.access_token, "ID token", "Userinfo"]
        .into_iter()
        .zip(preview.into_iter().flat_map(|own| own.claims))
    {
        let table = Table::whole(
            &[t.common.claim, t.common.value, t.preview.given_by],
            claims,
            |Claim { name, value, mappers }| {
                let giver = |(mapper, scope): (String, Option<String>)| {
                    format!("{mapper} ({})", scope.as_deref().unwrap_or(t.preview.this_client))
                };
                let givers = Vec::from_iter(mappers.into_iter().map(giver)).join(", ");
                let givers = if givers.is_empty() { t.preview.protocol.into() } else { givers };
                (vec![Cell::Short(name), Cell::Code(value.to_string()), Cell::Text(givers)], Vec::new())
            },
        );
        page.cards.push(Card::new(title).table(table));
    }
    Ok(page)
}
