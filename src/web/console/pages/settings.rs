//! A realm's settings.

use super::client_settings::second_factor;
use super::prelude::*;
use super::upstreams::kept_secret;
use super::users;
use crate::model::rights::Rights;

pub async fn show(desk: &Desk<'_>, tab: &str) -> Result<Page> {
    let t = desk.t;
    desk.mandate()?.require(Rights::VIEW_REALM)?;
    let realm = desk.get("").await?;
    let all = [
        (t.words.general, ""),
        (t.settings.appearance, "appearance"),
        (t.settings.login, "login"),
        (t.settings.security, "security"),
        (t.settings.tokens, "tokens"),
        (t.settings.mail, "mail"),
        (t.settings.user_profile, "profile"),
    ];
    let mut page = Page { tabs: tabs(desk, "settings", tab, &all), ..Page::new(t.words.settings) };
    page.cards = match tab {
        "" => general(desk, &realm),
        "appearance" => appearance(desk, &realm),
        "login" => login(desk, &realm).await?,
        "security" => security(desk, &realm),
        "tokens" => tokens(desk, &realm),
        "mail" => mail(desk, &realm),
        "profile" => {
            let rules = vec![document("attributes", t.settings.fields_their_rules).required()];
            vec![Card::form(
                t.settings.user_profile,
                Editor::edit(desk, "users/profile", &desk.get("users/profile").await?, rules).keeping(&[""]),
            )]
        }
        _ => return Err(NO_SUCH_PAGE),
    };
    Ok(page)
}

fn general(desk: &Desk<'_>, realm: &Value) -> Vec<Card> {
    let t = desk.t;
    let https =
        [("external", t.settings.except_from_private), ("all", t.words.always), ("none", t.settings.never)];
    let kept = t.settings.seconds;
    let inputs = vec![
        flag("enabled", t.words.enabled),
        choice("sslRequired", t.settings.require_https, https),
        number("eventsExpiration", t.settings.how_long_logins).hint(kept),
        number("attributes/adminEventsExpiration", t.settings.how_long_changes).hint(kept),
        desk.others("attributes"),
    ];
    let consequence = t.settings.all_users_clients;
    let name = line("realm", t.settings.type_name_confirm).required();
    let delete = Editor::danger(t.settings.delete_realm, "DELETE", "", consequence)
        .about(text(&realm["realm"]))
        .asking(vec![name])
        .running(|desk, typed, _| {
            Box::pin(async move {
                let (t, mandate) = (desk.t, desk.mandate()?);
                if typed["realm"] != mandate.realm.name {
                    return Err(AdminError::invalid("realm", t.settings.not_name));
                }
                let mut done = Done::of(desk, desk.send("DELETE", "", "").await?, None);
                done.to = Some(if desk.sees_realms() {
                    desk.door.root()
                } else {
                    mandate.services.public.join("/")
                });
                Ok(done)
            })
        });
    vec![Card::form(t.words.general, Editor::edit(desk, "", realm, inputs)).action(delete)]
}

fn appearance(desk: &Desk<'_>, realm: &Value) -> Vec<Card> {
    let t = desk.t;
    let inputs = vec![
        line("displayName", t.words.display_name),
        image("attributes/tgix.logo", t.settings.logo).hint(t.settings.png_jpeg_webp),
        line("attributes/tgix.color", t.settings.main_colour).hint(t.settings.such),
        line("attributes/tgix.accentColor", t.settings.accent_colour),
        line("attributes/tgix.privacyUrl", t.settings.link_privacy_notice),
    ];
    let mut card = Card::form(t.settings.appearance, Editor::edit(desk, "", realm, inputs))
        .lead(t.settings.these_apply_once);
    let remove =
        Editor::button(t.settings.remove_logo, "PUT", "").with(json!({ "attributes": { "tgix.logo": "" } }));
    card.actions.extend(realm["attributes"].get("tgix.logo").map(|_| remove));
    vec![card]
}

async fn login(desk: &Desk<'_>, realm: &Value) -> Result<Vec<Card>> {
    let t = desk.t;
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
    let (path, names) = ("authentication/required-actions", users::actions(desk));
    let actions = desk.get(path).await?;
    let table = Table::whole(&[t.words.name, t.words.status, t.words.new_users], items(&actions), |action| {
        let name = names
            .iter()
            .find(|(alias, _)| action["alias"] == *alias)
            .map_or(action["name"].clone(), |(_, name)| json!(name));
        let inputs = vec![flag("enabled", t.words.enabled), flag("defaultAction", t.settings.every_new_user)];
        let edit = desk
            .change(&format!("{path}/{}", text(&action["alias"])), (action, &name), inputs)
            .keeping(&[""]);
        let duty = Cell::Text(if action["defaultAction"] == true { t.settings.must_do } else { "" }.into());
        (vec![plain(&name), desk.state(action["enabled"] == true), duty], vec![edit])
    });
    Ok(vec![
        Card::form(t.settings.login, Editor::edit(desk, "", realm, inputs)),
        Card::new(t.settings.required_actions).table(table),
    ])
}

fn security(desk: &Desk<'_>, realm: &Value) -> Vec<Card> {
    let t = desk.t;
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
        second_factor(desk),
        number("otpPolicyDigits", t.settings.digits_apps_code).required(),
        number("otpPolicyPeriod", t.settings.seconds_code_lasts).required(),
    ];
    let unconfined = (realm["attributes"]["tgix.unconfinedTokens"] == "true").then(|| {
        let switch = flag("attributes/tgix.unconfinedTokens", t.overview.allow_unconfined_tokens);
        Card::form(t.overview.consumers_tokens, Editor::edit(desk, "", realm, vec![switch]))
            .lead(t.overview.unconfined_tokens)
    });
    let usual = [
        Card::form(t.words.lockout, Editor::edit(desk, "", realm, lockout)).action(Editor::button(
            t.settings.unlock_everyone,
            "DELETE",
            "attack-detection/brute-force/users",
        )),
        Card::form(t.settings.passwords_second_factors, Editor::edit(desk, "", realm, factors)),
        Card::form(
            t.settings.clients_certificates,
            Editor::edit(
                desk,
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

fn tokens(desk: &Desk<'_>, realm: &Value) -> Vec<Card> {
    let t = desk.t;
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
    vec![Card::form(t.words.lifetimes_seconds, Editor::edit(desk, "", realm, inputs))]
}

fn mail(desk: &Desk<'_>, realm: &Value) -> Vec<Card> {
    let t = desk.t;
    let inputs = vec![
        line("smtpServer/host", t.settings.host),
        number("smtpServer/port", t.settings.port),
        line("smtpServer/from", t.settings.senders_address),
        line("smtpServer/fromDisplayName", t.settings.senders_name),
        flag("smtpServer/ssl", "TLS"),
        flag("smtpServer/starttls", "STARTTLS"),
        flag("smtpServer/auth", t.settings.sign_server),
        line("smtpServer/user", desk.frame.text.fields.username),
        kept_secret(desk, "smtpServer/password", desk.frame.text.login.password),
    ];
    let mut card =
        Card::form(t.settings.smtp_server, Editor::edit(desk, "", realm, inputs).keeping(&["smtpServer"]));
    let trial = Editor::button(t.settings.send_me_test, "POST", "testSMTPConnection")
        .with(realm["smtpServer"].clone());
    card.actions.extend(realm["smtpServer"].get("host").map(|_| trial));
    vec![card]
}
