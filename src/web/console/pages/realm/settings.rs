//! A realm's settings.

use crate::model::realm::rights::Rights;
use crate::web::console::pages::people::users;
use crate::web::console::prelude::*;
use crate::web::console::widgets::{kept_secret, second_factor};

pub async fn show(cx: &Context<'_>, tab: &str) -> Result<Page> {
    let t = cx.t;
    cx.context()?.require(Rights::VIEW_REALM)?;
    let realm = cx.get("").await?;
    let all = [
        (t.words.general, ""),
        (t.settings.appearance, "appearance"),
        (t.settings.login, "login"),
        (t.settings.security, "security"),
        (t.settings.tokens, "tokens"),
        (t.settings.mail, "mail"),
        (t.settings.user_profile, "profile"),
    ];
    let mut page = Page { tabs: tabs(cx, "settings", tab, &all), ..Page::new(t.words.settings) };
    page.cards = match tab {
        "" => general(cx, &realm),
        "appearance" => appearance(cx, &realm),
        "login" => login(cx, &realm).await?,
        "security" => security(cx, &realm),
        "tokens" => tokens(cx, &realm),
        "mail" => mail(cx, &realm),
        "profile" => {
            let rules = vec![document("attributes", t.settings.fields_their_rules).required()];
            vec![Card::form(
                t.settings.user_profile,
                Editor::edit(cx, "users/profile", &cx.get("users/profile").await?, rules).keeping(&[""]),
            )]
        }
        _ => return Err(NO_SUCH_PAGE),
    };
    Ok(page)
}

fn general(cx: &Context<'_>, realm: &Value) -> Vec<Card> {
    let t = cx.t;
    let https =
        [("external", t.settings.except_from_private), ("all", t.words.always), ("none", t.settings.never)];
    let kept = t.settings.seconds;
    let inputs = vec![
        flag("enabled", t.words.enabled),
        choice("sslRequired", t.settings.require_https, https),
        number("eventsExpiration", t.settings.how_long_logins).hint(kept),
        number("attributes/adminEventsExpiration", t.settings.how_long_changes).hint(kept),
        cx.others("attributes"),
    ];
    let consequence = t.settings.all_users_clients;
    let name = line("realm", t.settings.type_name_confirm).required();
    let delete = Editor::danger(t.settings.delete_realm, "DELETE", "", consequence)
        .about(text(&realm["realm"]))
        .asking(vec![name])
        .running(|cx, typed, _| {
            Box::pin(async move {
                let (t, context) = (cx.t, cx.context()?);
                if typed["realm"] != context.realm.name {
                    return Err(AdminError::invalid("realm", t.settings.not_name));
                }
                let mut done = Done::of(cx, cx.send("DELETE", "", "").await?, None);
                done.to =
                    Some(if cx.sees_realms() { cx.door.root() } else { context.services.public.join("/") });
                Ok(done)
            })
        });
    vec![Card::form(t.words.general, Editor::edit(cx, "", realm, inputs)).action(delete)]
}

fn appearance(cx: &Context<'_>, realm: &Value) -> Vec<Card> {
    let t = cx.t;
    let inputs = vec![
        line("displayName", t.words.display_name),
        image("attributes/tgix.logo", t.settings.logo).hint(t.settings.png_jpeg_webp),
        line("attributes/tgix.color", t.settings.main_colour).hint(t.settings.such),
        line("attributes/tgix.accentColor", t.settings.accent_colour),
        line("attributes/tgix.privacyUrl", t.settings.link_privacy_notice),
    ];
    let mut card = Card::form(t.settings.appearance, Editor::edit(cx, "", realm, inputs))
        .lead(t.settings.these_apply_once);
    let remove =
        Editor::button(t.settings.remove_logo, "PUT", "").with(json!({ "attributes": { "tgix.logo": "" } }));
    card.actions.extend(realm["attributes"].get("tgix.logo").map(|_| remove));
    vec![card]
}

async fn login(cx: &Context<'_>, realm: &Value) -> Result<Vec<Card>> {
    let t = cx.t;
    let inputs = vec![
        flag("loginWithEmailAllowed", t.settings.people_may_sign),
        flag("resetPasswordAllowed", t.settings.people_may_reset),
        flag("registrationAllowed", t.settings.anyone_may_register),
        flag("registrationEmailAsUsername", t.settings.email_address_username),
        flag("verifyEmail", t.settings.email_addresses_must),
        flag("editUsernameAllowed", t.settings.usernames_may_changed),
        flag("duplicateEmailsAllowed", t.settings.users_may_share),
        flag("webAuthnPolicyPasswordlessPasskeysEnabled", t.settings.offer_passkeys_place),
        area("attributes/tgix.terms.th", t.settings.terms_use_thai),
        area("attributes/tgix.terms.en", t.settings.terms_use_english),
    ];
    let (path, names) = ("authentication/required-actions", users::actions(cx));
    let actions = cx.get(path).await?;
    let table = Table::whole(&[t.words.name, t.words.status, t.words.new_users], items(&actions), |action| {
        let name = names
            .iter()
            .find(|(alias, _)| action["alias"] == *alias)
            .map_or(action["name"].clone(), |(_, name)| json!(name));
        let inputs = vec![flag("enabled", t.words.enabled), flag("defaultAction", t.settings.every_new_user)];
        let edit =
            cx.change(&format!("{path}/{}", text(&action["alias"])), (action, &name), inputs).keeping(&[""]);
        let duty = Cell::Text(if action["defaultAction"] == true { t.settings.must_do } else { "" }.into());
        (vec![plain(&name), cx.state(action["enabled"] == true), duty], vec![edit])
    });
    Ok(vec![
        Card::form(t.settings.login, Editor::edit(cx, "", realm, inputs)),
        Card::new(t.settings.required_actions).table(table),
    ])
}

fn security(cx: &Context<'_>, realm: &Value) -> Vec<Card> {
    let t = cx.t;
    let lockout = vec![
        flag("bruteForceProtected", t.settings.lock_account_after),
        number("failureFactor", t.settings.failures_bring_lock).required(),
        number("waitIncrementSeconds", t.settings.seconds_first_lock).required(),
        number("maxFailureWaitSeconds", t.settings.seconds_lock_lasts).required(),
        number("maxDeltaTimeSeconds", t.settings.seconds_after_which).required(),
        flag("permanentLockout", t.settings.lock_until_administrator),
    ];
    let factors = vec![
        line("passwordPolicy", t.settings.password_policy).hint(t.settings.such_as),
        second_factor(cx),
        number("otpPolicyDigits", t.settings.digits_apps_code).required(),
        number("otpPolicyPeriod", t.settings.seconds_code_lasts).required(),
    ];
    let unconfined = (realm["attributes"]["tgix.unconfinedTokens"] == "true").then(|| {
        let switch = flag("attributes/tgix.unconfinedTokens", t.overview.allow_unconfined_tokens);
        Card::form(t.overview.consumers_tokens, Editor::edit(cx, "", realm, vec![switch]))
            .lead(t.overview.unconfined_tokens)
    });
    let usual = [
        Card::form(t.words.lockout, Editor::edit(cx, "", realm, lockout)).action(Editor::button(
            t.settings.unlock_everyone,
            "DELETE",
            "attack-detection/brute-force/users",
        )),
        Card::form(t.settings.passwords_second_factors, Editor::edit(cx, "", realm, factors)),
        Card::form(
            t.settings.clients_certificates,
            Editor::edit(
                cx,
                "",
                realm,
                vec![
                    area(
                        "attributes/tgix.clientCertificateAuthorities",
                        t.sources.certificate_authorities_pem,
                    ),
                    area("attributes/tgix.clientCertificateRevocationLists", t.sources.revocation_lists_pem),
                ],
            ),
        ),
    ];
    unconfined.into_iter().chain(usual).collect()
}

fn tokens(cx: &Context<'_>, realm: &Value) -> Vec<Card> {
    let t = cx.t;
    let lifetimes = [
        ("accessTokenLifespan", t.words.access_token),
        ("ssoSessionIdleTimeout", t.words.session_while_idle),
        ("ssoSessionMaxLifespan", t.words.session_most),
        ("offlineSessionIdleTimeout", t.settings.offline_session_while),
        ("accessCodeLifespan", "Authorization code"),
        ("oauth2DeviceCodeLifespan", "Device code"),
        ("accessCodeLifespanLogin", t.settings.login_page),
        ("actionTokenGeneratedByUserLifespan", t.settings.link_person_asks),
        ("actionTokenGeneratedByAdminLifespan", t.settings.link_administrator_mails),
    ];
    let rotation = flag("revokeRefreshToken", t.settings.rotate_refresh_tokens);
    let inputs =
        [rotation].into_iter().chain(lifetimes.map(|(name, label)| number(name, label).required())).collect();
    vec![Card::form(t.words.lifetimes_seconds, Editor::edit(cx, "", realm, inputs))]
}

fn mail(cx: &Context<'_>, realm: &Value) -> Vec<Card> {
    let t = cx.t;
    let inputs = vec![
        line("smtpServer/host", t.settings.host),
        number("smtpServer/port", t.settings.port),
        line("smtpServer/from", t.settings.senders_address),
        line("smtpServer/fromDisplayName", t.settings.senders_name),
        flag("smtpServer/ssl", "TLS"),
        flag("smtpServer/starttls", "STARTTLS"),
        flag("smtpServer/auth", t.settings.sign_server),
        line("smtpServer/user", cx.frame.text.fields.username),
        kept_secret(cx, "smtpServer/password", cx.frame.text.login.password),
    ];
    let mut card =
        Card::form(t.settings.smtp_server, Editor::edit(cx, "", realm, inputs).keeping(&["smtpServer"]));
    let trial = Editor::button(t.settings.send_me_test, "POST", "testSMTPConnection")
        .with(realm["smtpServer"].clone());
    card.actions.extend(realm["smtpServer"].get("host").map(|_| trial));
    vec![card]
}
