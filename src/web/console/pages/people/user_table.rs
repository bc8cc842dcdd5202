//! A table of users, as several pages have it.

use crate::web::console::prelude::*;

/// A page of the users at `path`. `buttons` gives each one's.
pub async fn table(cx: &Context<'_>, path: &str, buttons: impl Fn(&Value) -> Vec<Editor>) -> Result<Table> {
    let (t, names) = (cx.t, &cx.frame.text.fields);
    let found = cx.paged(&with_query(path, &[("briefRepresentation", "true")])).await?;
    Ok(Table::of(&[names.username, t.words.name, names.email, t.words.status], found, |user| {
        let name = Cell::Text(format!("{} {}", text(&user["firstName"]), text(&user["lastName"])));
        let link = cx.link(&user["username"], &format!("users/{}", id(&user)));
        (vec![link, name, plain(&user["email"]), cx.state(user["enabled"] == true)], buttons(&user))
    }))
}
