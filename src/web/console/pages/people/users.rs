//! Users: the list, and each one's tabs.

use super::user_table::table;
use super::{groups, health_workers, roles, sessions};
use crate::model::people::national_id::NationalId;
use crate::web::admin::routes::accounts::LockRep;
use crate::web::console::prelude::*;

fn profile(cx: &Context<'_>) -> Vec<Input> {
    let (t, names) = (cx.t, &cx.frame.text.fields);
    vec![
        line(field!(UserRep.username), names.username).required(),
        line(field!(UserRep.email), names.email),
        line(field!(UserRep.attributes["titleName"]), names.title_name),
        line(field!(UserRep.first_name), names.first_name),
        line(field!(UserRep.last_name), names.last_name),
        line(field!(UserRep.attributes["personalId"]), names.personal_id),
        line(field!(UserRep.attributes["mobile"]), names.mobile),
        flag(field!(UserRep.enabled), t.common.enabled).ticked_when_new(),
        flag(field!(UserRep.email_verified), t.users.email_verified),
    ]
}

fn temporary(cx: &Context<'_>) -> Input {
    let t = cx.t;
    flag(field!(CredentialRep.temporary), t.users.temporary_password).ticked_when_new()
}

pub fn actions(cx: &Context<'_>) -> [(Text, Text); 7] {
    let steps = &cx.frame.text.steps;
    [
        ("UPDATE_PASSWORD", steps.password_title),
        ("CONFIGURE_TOTP", steps.totp_title),
        ("VERIFY_EMAIL", steps.link_verify_title),
        ("UPDATE_PROFILE", cx.frame.text.account.profile),
        ("TERMS_AND_CONDITIONS", steps.terms_title),
        ("webauthn-register", steps.key_title),
        ("CONFIGURE_RECOVERY_AUTHN_CODES", cx.frame.text.account.new_codes),
    ]
}

pub async fn list(cx: &Context<'_>) -> Result<Page> {
    let (t, wanted) = (cx.t, cx.asked("q"));
    let table = table(cx, &with_query("users", &[("search", wanted)]), |_| Vec::new()).await?;
    let inputs = profile(cx)
        .into_iter()
        .chain([secret(field!(CredentialRep.value), cx.frame.text.login.password), temporary(cx)]);
    let create = Editor::dialog(t.users.new_user, "POST", "users", inputs.collect())
        .listed()
        .then("users/{}")
        .adjusting(|user| {
            let password: CredentialRep = serde_json::from_value(user.clone()).unwrap_or_default();
            let names = [field!(CredentialRep.value), field!(CredentialRep.temporary)];
            user.as_object_mut()
                .into_iter()
                .for_each(|fields| fields.retain(|name, _| !names.contains(name)));
            if password.value.is_some() {
                user[field!(UserRep.credentials)] = json!([CredentialRep {
                    kind: Some("password".into()),
                    other: Default::default(),
                    ..password
                }]);
            }
        });
    // By POST, so that the ID is in no URL, and so in no proxy's log.
    let by_id = vec![line("personalId", cx.frame.text.fields.personal_id).required()];
    let find = Editor::dialog(t.users.find_by_national_id, "GET", "users", by_id).running(|cx, typed, _| {
        Box::pin(async move {
            if let Some(wanted) = NationalId::parse(&text(&typed["personalId"])) {
                let digits = wanted.digits();
                if let Some(user) = cx
                    .get::<Vec<UserRep>>(&with_query(
                        "users?max=1&briefRepresentation=true",
                        &[("q", &format!("personalId:{digits}"))],
                    ))
                    .await?
                    .first()
                {
                    return Ok(Done::at(cx.url(&format!("users/{}", id(&user.id)))));
                }
            }
            Err(AdminError::invalid("personalId", reason::console::unknown_national_id()))
        })
    });
    let lead = t.users.search_hint;
    Ok(Page::new(t.common.users).lead(lead).action(create).action(find).card(cx.results(table)))
}

pub async fn show(cx: &Context<'_>, key: &str, tab: &str) -> Result<Page> {
    let (t, path) = (cx.t, format!("users/{key}"));
    let user: UserRep = cx.get(&path).await?;
    let name = format!("{} {}", text(&user.first_name), text(&user.last_name));
    let mut page =
        Page { up: up(cx, t.common.users, "users"), ..Page::new(text(&user.username)) }.lead(name.trim());
    let all = [
        (cx.frame.text.account.profile, ""),
        (cx.frame.text.account.signing_in, "credentials"),
        (t.common.roles, "roles"),
        (t.common.groups, "groups"),
        (t.common.sessions, "sessions"),
        (t.users.health_worker, "provider"),
    ];
    page.tabs = tabs(cx, &path, tab, &all);
    page.cards = match tab {
        "" => {
            let more = [
                checks(field!(UserRep.required_actions), t.users.required_actions, actions(cx)),
                cx.others(field!(UserRep.attributes)),
            ];
            let form = Editor::edit(cx, &path, &user, profile(cx).into_iter().chain(more).collect())
                .listed()
                .keeping(field!(UserRep.attributes));
            let log = Cell::Link(
                t.common.audit_log.into(),
                cx.url(&with_query("audit", &[("userId", &text(&user.id))])),
            );
            let facts = vec![
                ("ID", code(&user.id)),
                (t.common.created, cx.when(&user.created_timestamp)),
                (t.users.activity, log),
            ];
            vec![Card::form(t.common.general, form), Card::default().part(Part::Facts(facts))]
        }
        "credentials" => credentials(cx, key).await?,
        "roles" => roles::held(cx, roles::Owner::User).await?,
        "groups" => groups::of_user(cx, &path).await?,
        "sessions" => sessions::of_user(cx, &path).await?,
        "provider" => health_workers::of_user(cx, key).await?,
        _ => return Err(NO_SUCH_PAGE),
    };
    let consequence = t.users.delete_warning;
    Ok(page.action(cx.delete(&path, &user.username, consequence).then("users")))
}

async fn credentials(cx: &Context<'_>, key: &str) -> Result<Vec<Card>> {
    let (t, account, path) = (cx.t, &cx.frame.text.account, format!("users/{key}"));
    let all: Vec<CredentialRep> = cx.get(&format!("{path}/credentials")).await?;
    let table = Table::whole(&[t.common.kind, t.common.name, t.common.created], all, |own| {
        let kind = account.kind(&text(&own.kind)).to_owned();
        let delete = cx.delete(
            &format!("{path}/credentials/{}", id(&own.id)),
            &kind,
            t.users.delete_credential_warning,
        );
        (vec![Cell::Text(kind), plain(&own.user_label), cx.when(&own.created_date)], vec![delete])
    });
    let password =
        vec![secret(field!(CredentialRep.value), cx.frame.text.steps.new_password).required(), temporary(cx)];
    let errands = vec![checks("actions", t.users.mailed_actions, actions(cx)).required()];
    let mail = Editor::dialog(t.users.mail_link, "PUT", format!("{path}/execute-actions-email"), errands);
    let ways = Card::new(account.signing_in)
        .action(Editor::dialog(t.users.set_password, "PUT", format!("{path}/reset-password"), password))
        .action(mail.adjusting(|body| *body = body["actions"].take()))
        .table(table);

    let lock_path = format!("attack-detection/brute-force/users/{key}");
    let lock: LockRep = cx.get(&lock_path).await?;
    let state = if lock.disabled {
        Cell::Badge(Tone::Bad, t.users.locked.into())
    } else {
        Cell::Badge(Tone::Good, t.users.not_locked.into())
    };
    let facts = vec![(t.common.status, state), (t.users.failed_logins, plain(&lock.num_failures))];
    let lockout = Card::new(t.common.lockout)
        .action(Editor::button(t.users.unlock, "DELETE", lock_path))
        .part(Part::Facts(facts));

    let links: Vec<LinkRep> = cx.get(&format!("{path}/federated-identity")).await?;
    let table = Table::whole(&[t.common.provider, cx.frame.text.fields.username], links, |link| {
        let path = format!("{path}/federated-identity/{}", id(&link.identity_provider));
        let unlink = cx.delete(&path, &link.identity_provider, t.users.delete_credential_warning);
        (vec![plain(&link.identity_provider), plain(&link.user_name)], vec![unlink])
    });
    Ok(vec![ways, lockout, Card::new(account.links).table(table)])
}
