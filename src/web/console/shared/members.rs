//! An agency's members and invitations, as both the console and the portal show them.

use crate::model::exchange::member::{MemberRep, MemberRole};
use crate::web::console::prelude::*;

fn role(cx: &Context<'_>) -> Input {
    let t = &cx.frame.text.portal;
    let option =
        |role: MemberRole| (role.name().to_owned(), format!("{}\n{}", t.role(role).0, t.role(role).1));
    radios(field!(MemberRep.role), t.members.role, MemberRole::ALL.into_iter().rev().map(option))
}

/// What to say once an invitation is made.
pub fn invited(cx: &Context<'_>, has_mail: bool) -> Text {
    let t = &cx.frame.text.portal.members;
    if has_mail { t.mailed } else { t.pass_link_on }
}

/// `agency` is its path in the API.
pub fn invite(cx: &Context<'_>, agency: &str, has_mail: bool) -> Editor {
    let t = &cx.frame.text.portal.members;
    let inputs = vec![line(field!(MemberRep.email), t.email).required(), role(cx)];
    let lead = if has_mail { t.invite_by_mail } else { t.invite_by_link };
    Editor::dialog(t.invite, "POST", format!("{agency}/members"), inputs)
        .lead(lead)
        .saying(invited(cx, has_mail))
}

pub async fn cards(cx: &Context<'_>, agency: &str, may_change: bool) -> Result<Vec<Card>> {
    let all = &cx.frame.text.portal;
    let (t, offered) = (&all.members, |editors: Vec<Editor>| if may_change { editors } else { Vec::new() });
    let role_of = |own: &MemberRep| plain(&own.role.map(|role| all.role(role).0));
    let people: Vec<MemberRep> = cx.get(&format!("{agency}/members")).await?;
    let people = Table::whole(&[t.person, t.email, t.role], people, |own| {
        let (path, name) = (
            format!("{agency}/members/{}", id(&own.user_id)),
            text(&own.name.clone().or(own.username.clone())),
        );
        let change = Editor::dialog(t.change_role, "PUT", &path, vec![role(cx)]).from(&own);
        let change = change
            .with(MemberRep { role: own.role, ..MemberRep::default() })
            .about(&name)
            .saying(t.role_changed);
        let remove =
            Editor::danger(t.remove, "DELETE", &path, t.remove_warning).about(&name).saying(t.removed);
        let username = own
            .username
            .clone()
            .filter(|it| *it != name && Some(it) != own.email.as_ref())
            .unwrap_or_default();
        (vec![Cell::Noted(name, username), plain(&own.email), role_of(&own)], offered(vec![change, remove]))
    });
    let open: Vec<MemberRep> = cx.get(&format!("{agency}/invitations")).await?;
    let open = Table::whole(&[t.email, t.role, t.good_until], open, |own| {
        let path = format!("{agency}/invitations/{}", id(&own.id));
        let withdraw = Editor::button(t.withdraw, "DELETE", path).about(text(&own.email)).saying(t.withdrawn);
        (vec![plain(&own.email), role_of(&own), cx.when(&own.expires_at)], offered(vec![withdraw]))
    });
    let invitations =
        (!open.rows.is_empty()).then(|| Card::new(t.invitations).lead(t.invitations_lead).table(open));
    Ok([Card::new(t.now_members).table(people)].into_iter().chain(invitations).collect())
}
