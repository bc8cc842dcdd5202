//! Users: the list, and each one's tabs.

use super::prelude::*;
use super::{groups, health_workers, roles, sessions};
use crate::model::national_id::NationalId;

fn profile(desk: &Desk<'_>) -> Vec<Input> {
    let (t, names) = (desk.t, &desk.frame.text.fields);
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

fn temporary(desk: &Desk<'_>) -> Input {
    let t = desk.t;
    flag("temporary", t.users.they_must_change).ticked_when_new()
}

pub fn actions(desk: &Desk<'_>) -> [(Text, Text); 7] {
    let steps = &desk.frame.text.steps;
    [
        ("UPDATE_PASSWORD", steps.password_title),
        ("CONFIGURE_TOTP", steps.totp_title),
        ("VERIFY_EMAIL", steps.link_verify_title),
        ("UPDATE_PROFILE", desk.frame.text.account.profile),
        ("TERMS_AND_CONDITIONS", steps.terms_title),
        ("webauthn-register", steps.key_title),
        ("CONFIGURE_RECOVERY_AUTHN_CODES", desk.frame.text.account.new_codes),
    ]
}

/// A page of the users at `path`. `buttons` gives each one's.
pub async fn table(desk: &Desk<'_>, path: &str, buttons: impl Fn(&Value) -> Vec<Editor>) -> Result<Table> {
    let (t, names) = (desk.t, &desk.frame.text.fields);
    let found = desk.paged(&with_query(path, &[("briefRepresentation", "true")])).await?;
    Ok(Table::of(&[names.username, t.words.name, names.email, t.words.status], found, |user| {
        let name = Cell::Text(format!("{} {}", text(&user["firstName"]), text(&user["lastName"])));
        let link = desk.link(&user["username"], &format!("users/{}", id(&user)));
        (vec![link, name, plain(&user["email"]), desk.state(user["enabled"] == true)], buttons(&user))
    }))
}

pub async fn list(desk: &Desk<'_>) -> Result<Page> {
    let (t, wanted) = (desk.t, desk.asked("q"));
    let table = table(desk, &with_query("users", &[("search", wanted)]), |_| Vec::new()).await?;
    let inputs =
        profile(desk).into_iter().chain([secret("value", desk.frame.text.login.password), temporary(desk)]);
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
    let by_id = vec![line("personalId", desk.frame.text.fields.personal_id).required()];
    let find = Editor::dialog(t.users.find_national_id, "GET", "users", by_id).running(|desk, typed, _| {
        Box::pin(async move {
            let t = desk.t;
            if let Some(wanted) = NationalId::parse(&text(&typed["personalId"])) {
                let digits = wanted.digits();
                if let Some(user) = desk
                    .get(&with_query("users?max=1", &[("q", &format!("personalId:{digits}"))]))
                    .await?
                    .get(0)
                {
                    return Ok(Done::at(desk.url(&format!("users/{}", id(user)))));
                }
            }
            Err(AdminError::invalid("personalId", t.users.nobody_has_national))
        })
    });
    let lead = t.users.search_start_username;
    Ok(Page::new(t.words.users).lead(lead).action(create).action(find).card(desk.results(table)))
}

pub async fn show(desk: &Desk<'_>, key: &str, tab: &str) -> Result<Page> {
    let (t, path) = (desk.t, format!("users/{key}"));
    let user = desk.get(&path).await?;
    let name = format!("{} {}", text(&user["firstName"]), text(&user["lastName"]));
    let mut page =
        Page { up: up(desk, t.words.users, "users"), ..Page::new(text(&user["username"])) }.lead(name.trim());
    let all = [
        (desk.frame.text.account.profile, ""),
        (desk.frame.text.account.signing_in, "credentials"),
        (t.words.roles, "roles"),
        (t.words.groups, "groups"),
        (t.words.sessions, "sessions"),
        (t.users.health_worker, "provider"),
    ];
    page.tabs = tabs(desk, &path, tab, &all);
    page.cards = match tab {
        "" => {
            let more =
                [checks("requiredActions", t.users.do_next_login, actions(desk)), desk.others("attributes")];
            let form = Editor::edit(desk, &path, &user, profile(desk).into_iter().chain(more).collect())
                .listed()
                .keeping(&["attributes"]);
            let log = Cell::Link(
                t.words.audit_log.into(),
                desk.url(&with_query("audit", &[("userId", &text(&user["id"]))])),
            );
            let facts = vec![
                ("ID", code(&user["id"])),
                (t.words.created, desk.when(&user["createdTimestamp"])),
                (t.users.activity, log),
            ];
            vec![Card::form(t.words.general, form), Card::default().part(Part::Facts(facts))]
        }
        "credentials" => credentials(desk, key).await?,
        "roles" => roles::held(desk, roles::Owner::User).await?,
        "groups" => groups::of_user(desk, &path).await?,
        "sessions" => sessions::of_user(desk, &path).await?,
        "provider" => health_workers::of_user(desk, key).await?,
        _ => return Err(NO_SUCH_PAGE),
    };
    let consequence = t.users.their_password_second;
    Ok(page.action(desk.delete(&path, &user["username"], consequence).then("users")))
}

async fn credentials(desk: &Desk<'_>, key: &str) -> Result<Vec<Card>> {
    let (t, account, path) = (desk.t, &desk.frame.text.account, format!("users/{key}"));
    let all = desk.get(&format!("{path}/credentials")).await?;
    let table = Table::whole(&[t.words.kind, t.words.name, t.words.created], items(&all), |own| {
        let kind = if own["type"] == "password" {
            account.password.to_owned()
        } else {
            account.kind(&text(&own["type"])).to_owned()
        };
        let delete =
            desk.delete(&format!("{path}/credentials/{}", id(own)), &json!(kind), t.users.they_can_no);
        (vec![Cell::Text(kind), plain(&own["userLabel"]), desk.when(&own["createdDate"])], vec![delete])
    });
    let password = vec![secret("value", desk.frame.text.steps.new_password).required(), temporary(desk)];
    let errands = vec![checks("actions", t.users.do_link, actions(desk)).required()];
    let mail = Editor::dialog(t.users.mail_link, "PUT", format!("{path}/execute-actions-email"), errands);
    let ways = Card::new(account.signing_in)
        .action(Editor::dialog(t.users.set_password, "PUT", format!("{path}/reset-password"), password))
        .action(mail.adjusting(|body| *body = body["actions"].take()))
        .table(table);

    let lock_path = format!("attack-detection/brute-force/users/{key}");
    let lock = desk.get(&lock_path).await?;
    let state = if lock["disabled"] == true {
        Cell::Badge(Tone::Bad, t.users.locked.into())
    } else {
        Cell::Badge(Tone::Good, t.users.not_locked.into())
    };
    let facts = vec![(t.words.status, state), (t.users.failed_logins, plain(&lock["numFailures"]))];
    let lockout = Card::new(t.words.lockout)
        .action(Editor::button(t.users.unlock, "DELETE", lock_path))
        .part(Part::Facts(facts));

    let links = desk.get(&format!("{path}/federated-identity")).await?;
    let table = Table::whole(&[t.words.provider, desk.frame.text.fields.username], items(&links), |link| {
        let path = format!("{path}/federated-identity/{}", segment(&text(&link["identityProvider"])));
        let unlink = desk.delete(&path, &link["identityProvider"], t.users.they_can_no);
        (vec![plain(&link["identityProvider"]), plain(&link["userName"])], vec![unlink])
    });
    Ok(vec![ways, lockout, Card::new(account.links).table(table)])
}
