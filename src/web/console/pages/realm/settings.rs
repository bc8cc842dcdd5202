//! A realm's settings.

use crate::model::people::required_action::ActionSetting;
use crate::model::people::user_profile::UserProfile;
use crate::model::realm::rights::Rights;
use crate::web::console::pages::people::users;
use crate::web::console::prelude::*;
use crate::web::console::widgets::{kept_secret, second_factor};

pub async fn show(cx: &Context<'_>, tab: &str) -> Result<Page> {
    let t = cx.t;
    cx.context()?.require(Rights::VIEW_REALM)?;
    let realm: RealmRep = cx.get("").await?;
    let all = [
        (t.common.general, ""),
        (t.settings.appearance, "appearance"),
        (t.settings.login, "login"),
        (t.settings.security, "security"),
        (t.settings.tokens, "tokens"),
        (t.settings.mail, "mail"),
        (t.settings.user_profile, "profile"),
    ];
    let mut page = Page { tabs: tabs(cx, "settings", tab, &all), ..Page::new(t.common.settings) };
    page.cards = match tab {
        "" => general(cx, &realm),
        "appearance" => appearance(cx, &realm),
        "login" => login(cx, &realm).await?,
        "security" => security(cx, &realm),
        "tokens" => tokens(cx, &realm),
        "mail" => mail(cx, &realm),
        "profile" => {
            let rules = vec![document(field!(UserProfile.attributes), t.settings.profile_rules).required()];
            vec![Card::form(
                t.settings.user_profile,
                Editor::edit(cx, "users/profile", &cx.get::<UserProfile>("users/profile").await?, rules)
                    .keeping(""),
            )]
        }
        _ => return Err(NO_SUCH_PAGE),
    };
    Ok(page)
}

fn general(cx: &Context<'_>, realm: &RealmRep) -> Vec<Card> {
    let t = cx.t;
    let https = [
        ("external", t.settings.except_from_private_addresses),
        ("all", t.common.always),
        ("none", t.settings.never),
    ];
    let kept = t.settings.retention_hint;
    let inputs = vec![
        flag(field!(RealmRep.enabled), t.common.enabled),
        choice(field!(RealmRep.ssl_required), t.settings.require_https, https),
        number(field!(RealmRep.events_expiration), t.settings.login_retention).hint(kept),
        number(field!(RealmRep.attributes["adminEventsExpiration"]), t.settings.admin_retention).hint(kept),
        line(field!(RealmRep.attributes["tgix.sensitiveAttributes"]), t.settings.sensitive)
            .hint(t.settings.sensitive_hint),
        cx.others(field!(RealmRep.attributes)),
    ];
    let consequence = t.settings.delete_warning;
    let name = line(field!(RealmRep.realm), t.settings.confirm_name).required();
    let delete = Editor::danger(t.settings.delete_this_realm, "DELETE", "", consequence)
        .about(text(&realm.realm))
        .asking(vec![name])
        .running(|cx, typed, _| {
            Box::pin(async move {
                let (_t, context) = (cx.t, cx.context()?);
                if typed[field!(RealmRep.realm)] != context.realm.name {
                    return Err(AdminError::invalid("realm", reason::console::wrong_name()));
                }
                let mut done = Done::of(cx, cx.send("DELETE", "", "").await?, None);
                done.to =
                    Some(if cx.sees_realms() { cx.door.root() } else { context.services.public.join("/") });
                Ok(done)
            })
        });
    vec![Card::form(t.common.general, Editor::edit(cx, "", realm, inputs)).action(delete)]
}

fn appearance(cx: &Context<'_>, realm: &RealmRep) -> Vec<Card> {
    let t = cx.t;
    let inputs = vec![
        line(field!(RealmRep.display_name), t.common.display_name),
        image(field!(RealmRep.attributes["tgix.logo"]), t.settings.logo).hint(t.settings.logo_hint),
        line(field!(RealmRep.attributes["tgix.color"]), t.settings.main_colour).hint(t.settings.colour_hint),
        line(field!(RealmRep.attributes["tgix.accentColor"]), t.settings.accent_colour),
        line(field!(RealmRep.attributes["tgix.privacyUrl"]), t.settings.privacy_url),
    ];
    let mut card = Card::form(t.settings.appearance, Editor::edit(cx, "", realm, inputs))
        .lead(t.settings.appearance_lead);
    let remove = Editor::button(t.settings.remove_logo, "PUT", "")
        .with(json!({ field!(RealmRep.attributes): { "tgix.logo": "" } }));
    card.actions.extend(realm.attributes.as_ref().and_then(|all| all.get("tgix.logo")).map(|_| remove));
    vec![card]
}

async fn login(cx: &Context<'_>, realm: &RealmRep) -> Result<Vec<Card>> {
    let t = cx.t;
    let inputs = vec![
        flag(field!(RealmRep.login_with_email_allowed), t.settings.login_with_email),
        flag(field!(RealmRep.attributes["tgix.loginWithNationalId"]), t.settings.login_with_national_id),
        flag(field!(RealmRep.reset_password_allowed), t.settings.reset_password),
        flag(field!(RealmRep.registration_allowed), t.settings.anyone_may_register),
        flag(field!(RealmRep.registration_email_as_username), t.settings.email_as_username),
        flag(field!(RealmRep.verify_email), t.settings.verify_email),
        flag(field!(RealmRep.edit_username_allowed), t.settings.usernames_may_be_changed),
        flag(field!(RealmRep.duplicate_emails_allowed), t.settings.duplicate_emails),
        flag(field!(RealmRep.web_authn_policy_passwordless_passkeys_enabled), t.settings.passkeys),
        area(field!(RealmRep.attributes["tgix.terms.th"]), t.settings.terms_thai),
        area(field!(RealmRep.attributes["tgix.terms.en"]), t.settings.terms_english),
    ];
    let path = "authentication/required-actions";
    let mut names = users::actions(cx).to_vec();
    names.extend([
        ("webauthn-register-passwordless", t.settings.register_passkey),
        ("VERIFY_PROFILE", t.settings.verify_profile),
        ("delete_credential", t.settings.delete_credential),
        ("idp_link", t.settings.link_provider),
    ]);
    let actions: Vec<ActionSetting> = cx.get(path).await?;
    let table = Table::whole(&[t.common.name, t.common.status, t.common.new_users], &actions, |action| {
        let name = names
            .iter()
            .find(|(alias, _)| action.alias == *alias)
            .map_or(action.name.as_str(), |(_, name)| name);
        let inputs = vec![
            flag(field!(ActionSetting.enabled), t.common.enabled),
            flag(field!(ActionSetting.default_action), t.settings.default_action),
        ];
        let edit = cx.change(&format!("{path}/{}", text(&action.alias)), (action, &name), inputs).keeping("");
        let duty = Cell::Text(if action.default_action { t.settings.must_do_it } else { "" }.into());
        (vec![plain(&name), cx.state(action.enabled), duty], vec![edit])
    });
    Ok(vec![
        Card::form(t.settings.login, Editor::edit(cx, "", realm, inputs)),
        Card::new(t.settings.required_actions).table(table),
    ])
}

fn security(cx: &Context<'_>, realm: &RealmRep) -> Vec<Card> {
    let t = cx.t;
    let lockout = vec![
        flag(field!(RealmRep.brute_force_protected), t.settings.lockout_on),
        number(field!(RealmRep.failure_factor), t.settings.failure_factor).required(),
        number(field!(RealmRep.wait_increment_seconds), t.settings.first_lock).required(),
        number(field!(RealmRep.max_failure_wait_seconds), t.settings.longest_lock).required(),
        number(field!(RealmRep.max_delta_time_seconds), t.settings.failure_reset).required(),
        flag(field!(RealmRep.permanent_lockout), t.settings.permanent_lockout),
    ];
    let factors = vec![
        line(field!(RealmRep.password_policy), t.settings.password_policy)
            .hint(t.settings.password_policy_hint),
        second_factor(cx, field!(RealmRep.attributes)),
        number(field!(RealmRep.otp_policy_digits), t.settings.otp_digits).required(),
        number(field!(RealmRep.otp_policy_period), t.settings.otp_period).required(),
    ];
    let unconfined = (realm.attributes.as_ref().and_then(|all| all.get("tgix.unconfinedTokens"))
        == Some("true"))
    .then(|| {
        let switch = flag(field!(RealmRep.attributes["tgix.unconfinedTokens"]), t.settings.unconfined_tokens);
        Card::form(t.settings.consumers_tokens, Editor::edit(cx, "", realm, vec![switch]))
            .lead(t.common.unconfined_tokens_warning)
    });
    let usual = [
        Card::form(t.common.lockout, Editor::edit(cx, "", realm, lockout)).action(Editor::button(
            t.settings.unlock_everyone,
            "DELETE",
            "attack-detection/brute-force/users",
        )),
        Card::form(t.settings.passwords_and_second_factors, Editor::edit(cx, "", realm, factors)),
        Card::form(
            t.settings.clients_certificates,
            Editor::edit(
                cx,
                "",
                realm,
                vec![
                    area(
                        field!(RealmRep.attributes["tgix.clientCertificateAuthorities"]),
                        t.common.certificate_authorities_in_pem,
                    ),
                    area(
                        field!(RealmRep.attributes["tgix.clientCertificateRevocationLists"]),
                        t.common.revocation_lists_in_pem,
                    ),
                ],
            ),
        ),
    ];
    unconfined.into_iter().chain(usual).collect()
}

fn tokens(cx: &Context<'_>, realm: &RealmRep) -> Vec<Card> {
    let t = cx.t;
    let lifetimes = [
        (field!(RealmRep.access_token_lifespan), t.common.access_token),
        (field!(RealmRep.sso_session_idle_timeout), t.common.session_while_idle),
        (field!(RealmRep.sso_session_max_lifespan), t.common.session_at_most),
        (field!(RealmRep.offline_session_idle_timeout), t.settings.offline_session_while_idle),
        (field!(RealmRep.access_code_lifespan), "Authorization code"),
        (field!(RealmRep.oauth2_device_code_lifespan), "Device code"),
        (field!(RealmRep.access_code_lifespan_login), t.settings.login_page),
        (field!(RealmRep.action_token_generated_by_user_lifespan), t.settings.user_link_lifespan),
        (field!(RealmRep.action_token_generated_by_admin_lifespan), t.settings.admin_link_lifespan),
    ];
    let rotation = flag(field!(RealmRep.revoke_refresh_token), t.settings.rotate_refresh_tokens);
    let inputs =
        [rotation].into_iter().chain(lifetimes.map(|(name, label)| number(name, label).required())).collect();
    vec![Card::form(t.common.lifetimes_in_seconds, Editor::edit(cx, "", realm, inputs))]
}

fn mail(cx: &Context<'_>, realm: &RealmRep) -> Vec<Card> {
    let t = cx.t;
    let inputs = vec![
        line(field!(RealmRep.smtp_server["host"]), t.settings.host),
        number(field!(RealmRep.smtp_server["port"]), t.settings.port),
        line(field!(RealmRep.smtp_server["from"]), t.settings.senders_address),
        line(field!(RealmRep.smtp_server["fromDisplayName"]), t.settings.senders_name),
        flag(field!(RealmRep.smtp_server["ssl"]), "TLS"),
        flag(field!(RealmRep.smtp_server["starttls"]), "STARTTLS"),
        flag(field!(RealmRep.smtp_server["auth"]), t.settings.smtp_auth),
        line(field!(RealmRep.smtp_server["user"]), cx.frame.text.fields.username),
        kept_secret(cx, field!(RealmRep.smtp_server["password"]), cx.frame.text.login.password),
        choice(
            field!(RealmRep.smtp_server["authType"]),
            t.settings.smtp_auth_type,
            [("basic", t.settings.smtp_by_password), ("token", t.settings.smtp_by_token)],
        )
        .usually("basic"),
        line(field!(RealmRep.smtp_server["authTokenUrl"]), t.settings.smtp_token_url),
        line(field!(RealmRep.smtp_server["authTokenScope"]), "OAuth: scope"),
        line(field!(RealmRep.smtp_server["authTokenClientId"]), "OAuth: client ID"),
        kept_secret(cx, field!(RealmRep.smtp_server["authTokenClientSecret"]), "OAuth: client secret"),
    ];
    let mut card = Card::form(
        t.settings.smtp_server,
        Editor::edit(cx, "", realm, inputs).keeping(field!(RealmRep.smtp_server)),
    );
    let trial =
        Editor::button(t.settings.test_mail, "POST", "testSMTPConnection").with(realm.smtp_server.clone());
    card.actions.extend(realm.smtp_server.as_ref().and_then(|all| all.get("host")).map(|_| trial));
    vec![card]
}
