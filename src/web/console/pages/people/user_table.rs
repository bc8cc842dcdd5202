//! A table of users, as several pages have it.

use crate::web::console::prelude::*;

/// A page of the users at `path`. `buttons` gives each one's.
pub async fn table(cx: &Context<'_>, path: &str, buttons: impl Fn(&UserRep) -> Vec<Editor>) -> Result<Table> {
    let (t, names) = (cx.t, &cx.frame.text.fields);
    let found = cx.paged::<UserRep>(&with_query(path, &[("briefRepresentation", "true")])).await?;
    Ok(Table::of(&[names.username, t.common.name, names.email, t.common.status], found, |user| {
        let name = Cell::Text(format!("{} {}", text(&user.first_name), text(&user.last_name)));
        let link = cx.link(&user.username, &format!("users/{}", id(&user.id)));
        (vec![link, name, plain(&user.email), cx.state(is_on(user.enabled))], buttons(&user))
    }))
}
