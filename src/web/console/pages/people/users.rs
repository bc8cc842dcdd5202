//! Users: the list, and each one's tabs.

use super::user_table::table;
use super::{groups, health_workers, roles, sessions};
use crate::model::people::national_id::NationalId;
use crate::web::console::prelude::*;

fn profile(cx: &Context<'_>) -> Vec<Input> {
    let (t, names) = (cx.t, &cx.frame.text.fields);
    vec![
        line("username", names.username).required(),
        line("email", names.email),
        line("attributes/titleName", names.title_name),
        line("firstName", names.first_name),
        line("lastName", names.last_name),
        line("attributes/personalId", names.personal_id),
        line("attributes/mobile", names.mobile),
        flag("enabled", t.words.enabled).ticked_when_new(),
        flag("emailVerified", t.users.email_address_verified),
    ]
}

fn temporary(cx: &Context<'_>) -> Input {
    let t = cx.t;
    flag("temporary", t.users.they_must_change).ticked_when_new()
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
    let inputs =
        profile(cx).into_iter().chain([secret("value", cx.frame.text.login.password), temporary(cx)]);
    let create = Editor::dialog(t.users.new_user, "POST", "users", inputs.collect())
        .listed()
        .then("users/{}")
        .adjusting(|user| {
            let mut take = |name| user.as_object_mut().and_then(|fields| fields.remove(name));
            if let (Some(value), temporary) = (take("value"), take("temporary")) {
                user["credentials"] = json!([{ "type": "password", "value": value, "temporary": temporary }]);
            }
        });
    // By POST, so that the ID is in no URL, and so in no proxy's log.
    let by_id = vec![line("personalId", cx.frame.text.fields.personal_id).required()];
    let find = Editor::dialog(t.users.find_national_id, "GET", "users", by_id).running(|cx, typed, _| {
        Box::pin(async move {
            let t = cx.t;
            if let Some(wanted) = NationalId::parse(&text(&typed["personalId"])) {
                let digits = wanted.digits();
                if let Some(user) = cx
                    .get(&with_query("users?max=1", &[("q", &format!("personalId:{digits}"))]))
                    .await?
                    .get(0)
                {
                    return Ok(Done::at(cx.url(&format!("users/{}", id(user)))));
                }
            }
            Err(AdminError::invalid("personalId", t.users.nobody_has_national))
        })
    });
    let lead = t.users.search_start_username;
    Ok(Page::new(t.words.users).lead(lead).action(create).action(find).card(cx.results(table)))
}

pub async fn show(cx: &Context<'_>, key: &str, tab: &str) -> Result<Page> {
    let (t, path) = (cx.t, format!("users/{key}"));
    let user = cx.get(&path).await?;
    let name = format!("{} {}", text(&user["firstName"]), text(&user["lastName"]));
    let mut page =
        Page { up: up(cx, t.words.users, "users"), ..Page::new(text(&user["username"])) }.lead(name.trim());
    let all = [
        (cx.frame.text.account.profile, ""),
        (cx.frame.text.account.signing_in, "credentials"),
        (t.words.roles, "roles"),
        (t.words.groups, "groups"),
        (t.words.sessions, "sessions"),
        (t.users.health_worker, "provider"),
    ];
    page.tabs = tabs(cx, &path, tab, &all);
    page.cards = match tab {
        "" => {
            let more =
                [checks("requiredActions", t.users.do_next_login, actions(cx)), cx.others("attributes")];
            let form = Editor::edit(cx, &path, &user, profile(cx).into_iter().chain(more).collect())
                .listed()
                .keeping(&["attributes"]);
            let log = Cell::Link(
                t.words.audit_log.into(),
                cx.url(&with_query("audit", &[("userId", &text(&user["id"]))])),
            );
            let facts = vec![
                ("ID", code(&user["id"])),
                (t.words.created, cx.when(&user["createdTimestamp"])),
                (t.users.activity, log),
            ];
            vec![Card::form(t.words.general, form), Card::default().part(Part::Facts(facts))]
        }
        "credentials" => credentials(cx, key).await?,
        "roles" => roles::held(cx, roles::Owner::User).await?,
        "groups" => groups::of_user(cx, &path).await?,
        "sessions" => sessions::of_user(cx, &path).await?,
        "provider" => health_workers::of_user(cx, key).await?,
        _ => return Err(NO_SUCH_PAGE),
    };
    let consequence = t.users.their_password_second;
    Ok(page.action(cx.delete(&path, &user["username"], consequence).then("users")))
}

async fn credentials(cx: &Context<'_>, key: &str) -> Result<Vec<Card>> {
    let (t, account, path) = (cx.t, &cx.frame.text.account, format!("users/{key}"));
    let all = cx.get(&format!("{path}/credentials")).await?;
    let table = Table::whole(&[t.words.kind, t.words.name, t.words.created], items(&all), |own| {
        let kind = if own["type"] == "password" {
            account.password.to_owned()
        } else {
            account.kind(&text(&own["type"])).to_owned()
        };
        let delete = cx.delete(&format!("{path}/credentials/{}", id(own)), &json!(kind), t.users.they_can_no);
        (vec![Cell::Text(kind), plain(&own["userLabel"]), cx.when(&own["createdDate"])], vec![delete])
    });
    let password = vec![secret("value", cx.frame.text.steps.new_password).required(), temporary(cx)];
    let errands = vec![checks("actions", t.users.do_link, actions(cx)).required()];
    let mail = Editor::dialog(t.users.mail_link, "PUT", format!("{path}/execute-actions-email"), errands);
    let ways = Card::new(account.signing_in)
        .action(Editor::dialog(t.users.set_password, "PUT", format!("{path}/reset-password"), password))
        .action(mail.adjusting(|body| *body = body["actions"].take()))
        .table(table);

    let lock_path = format!("attack-detection/brute-force/users/{key}");
    let lock = cx.get(&lock_path).await?;
    let state = if lock["disabled"] == true {
        Cell::Badge(Tone::Bad, t.users.locked.into())
    } else {
        Cell::Badge(Tone::Good, t.users.not_locked.into())
    };
    let facts = vec![(t.words.status, state), (t.users.failed_logins, plain(&lock["numFailures"]))];
    let lockout = Card::new(t.words.lockout)
        .action(Editor::button(t.users.unlock, "DELETE", lock_path))
        .part(Part::Facts(facts));

    let links = cx.get(&format!("{path}/federated-identity")).await?;
    let table = Table::whole(&[t.words.provider, cx.frame.text.fields.username], items(&links), |link| {
        let path = format!("{path}/federated-identity/{}", segment(&text(&link["identityProvider"])));
        let unlink = cx.delete(&path, &link["identityProvider"], t.users.they_can_no);
        (vec![plain(&link["identityProvider"]), plain(&link["userName"])], vec![unlink])
    });
    Ok(vec![ways, lockout, Card::new(account.links).table(table)])
}
