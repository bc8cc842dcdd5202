//! Upstream providers and smart cards.

use crate::web::console::pages::clients::mappers;
use crate::web::console::pages::clients::mappers::{Family, Kind, role_name};
use crate::web::console::prelude::*;
use crate::web::console::widgets::kept_secret;

const ALL: &str = "identity-provider/instances";

fn kinds(cx: &Context<'_>) -> [(&'static str, Text, Text); 6] {
    let t = cx.t;
    [
        ("thaid", "ThaID", t.sources.department_provincial_administrations),
        ("health-id", "Health ID", t.sources.ministry_public_healths),
        ("nhso", t.sources.nhso, t.sources.national_health_security),
        ("oidc", "OpenID Connect", t.sources.any_provider_has),
        ("keycloak-oidc", "Keycloak", t.sources.keycloak_realm_whose),
        ("smart-card", t.sources.smart_card, t.sources.pki_cards_certificate),
    ]
}

fn connection(cx: &Context<'_>, kind: &str) -> Vec<Input> {
    let t = cx.t;
    let mut inputs = vec![line("displayName", t.sources.name_button)];
    if kind == "smart-card" {
        inputs.extend([
            area("config/certificateAuthorities", t.sources.certificate_authorities_pem).required(),
            line("config/revocationListUrls", t.sources.urls_revocation_lists),
            area("config/revocationLists", t.sources.revocation_lists_pem),
            choice(
                "config/subjectField",
                t.sources.field_names_holder,
                words("serialNumber CN UID emailAddress"),
            ),
            line("config/userAttribute", t.words.user_attribute).usually("personalId"),
        ]);
        return inputs;
    }
    inputs.push(match kind {
        "oidc" | "keycloak-oidc" => line("config/issuer", "Issuer").required(),
        _ => choice(
            "config/tgix.environment",
            t.sources.environment,
            [("production", t.sources.production), ("test", t.sources.test)],
        ),
    });
    inputs.extend([
        line("config/clientId", t.words.client_id).required(),
        kept_secret(cx, "config/clientSecret", "Client secret"),
    ]);
    match kind {
        "thaid" => inputs.push(kept_secret(cx, "config/tgix.apiKey", "API key")),
        "health-id" => inputs.extend([
            line("config/tgix.providerClientId", "Provider ID: client ID"),
            kept_secret(cx, "config/tgix.providerSecret", "Provider ID: secret key"),
        ]),
        "oidc" | "keycloak-oidc" => inputs.push(flag("config/pkceEnabled", "PKCE").ticked_when_new()),
        _ => {}
    }
    inputs
}

pub async fn list(cx: &Context<'_>) -> Result<Page> {
    let t = cx.t;
    let table = Table::of(
        &[t.sources.alias, t.words.name, t.words.kind, t.words.status],
        cx.filtered(ALL).await?,
        |own| {
            let link = cx.link(&own["alias"], &format!("upstreams/{}", segment(&text(&own["alias"]))));
            (
                vec![
                    link,
                    plain(&own["displayName"]),
                    plain(&own["providerId"]),
                    cx.state(own["enabled"] == true),
                ],
                Vec::new(),
            )
        },
    );
    let add = |(kind, name, lead): (&'static str, Text, Text)| {
        let alias = line("alias", t.sources.alias).required().usually(kind).hint(t.words.becomes_part_urls);
        let inputs = [alias].into_iter().chain(connection(cx, kind)).chain([cx.others("config")]).collect();
        Editor::dialog(t.sources.add_provider, "POST", ALL, inputs)
            .with(json!({ "providerId": kind }))
            .about(name)
            .lead(lead)
            .then("upstreams/{}")
    };
    let mut page =
        Page::new(t.words.upstream_providers).lead(t.sources.other_ways_each).card(cx.results(table));
    page.cards.extend(
        cx.may("POST", ALL)
            .then(|| Card::new(t.sources.add_provider).part(Part::Choices(kinds(cx).map(add).into()))),
    );
    Ok(page)
}

pub async fn show(cx: &Context<'_>, alias: &str, tab: &str) -> Result<Page> {
    let (t, path, context) = (cx.t, format!("{ALL}/{alias}"), cx.context()?);
    let upstream = cx.get(&path).await?;
    let mut page =
        Page { up: up(cx, t.words.upstream_providers, "upstreams"), ..Page::new(text(&upstream["alias"])) };
    page.tabs =
        tabs(cx, &format!("upstreams/{alias}"), tab, &[(t.words.settings, ""), (t.words.mappers, "mappers")]);
    page.cards = if tab == "mappers" {
        let path = &format!("{path}/mappers");
        let mappers = cx.get(path).await?;
        mappers::cards(
            cx,
            &Family {
                mappers,
                path,
                kind_field: "identityProviderMapper",
                body: json!({}),
                is_listed: false,
                kinds: mapper_kinds,
            },
        )
    } else {
        let rules = [
            flag("enabled", t.words.enabled),
            flag("hideOnLogin", t.sources.hide_button),
            flag("trustEmail", t.sources.email_addresses_count),
            flag("config/tgix.createUsers", t.sources.first_login_creates).usually("on"),
            flag("config/tgix.linkByNationalId", t.sources.national_id_proof),
            flag("config/tgix.countsAsTwoFactors", t.sources.counts_two_factors),
            cx.others("config"),
        ];
        let inputs = connection(cx, &text(&upstream["providerId"])).into_iter().chain(rules).collect();
        let callback = context.services.public.realm(&context.realm.name).broker(&text(&upstream["alias"]));
        vec![
            Card::new(t.sources.register_provider)
                .part(Part::Facts(vec![("Redirect URI", Cell::Code(callback))])),
            Card::form(t.words.general, Editor::edit(cx, &path, &upstream, inputs).keeping(&["config"])),
        ]
    };
    let consequence = t.sources.mappers_every_users;
    Ok(page.action(cx.delete(&path, &upstream["alias"], consequence).then("upstreams")))
}

fn mapper_kinds(cx: &Context<'_>) -> Vec<Kind> {
    let (t, need) = (cx.t, |name: &str, label| line(&format!("config/{name}"), label).required());
    let when = || {
        choice(
            "config/syncMode",
            t.sources.when,
            [
                ("INHERIT", t.sources.provider_does),
                ("FORCE", t.sources.every_login),
                ("IMPORT", t.sources.first_login),
            ],
        )
    };
    vec![
        (
            "oidc-user-attribute-idp-mapper",
            t.sources.claim_attribute,
            vec![need("claim", t.words.claim), need("user.attribute", t.words.attribute), when()],
        ),
        (
            "oidc-role-idp-mapper",
            t.sources.claim_role,
            vec![need("claim", t.words.claim), need("claim.value", t.words.value), role_name(cx), when()],
        ),
        (
            "keycloak-oidc-role-to-role-idp-mapper",
            t.sources.role_ours,
            vec![need("external.role", t.sources.role), role_name(cx), when()],
        ),
        ("oidc-hardcoded-role-idp-mapper", t.words.fixed_role, vec![role_name(cx), when()]),
        (
            "oidc-hardcoded-group-idp-mapper",
            t.sources.fixed_group,
            vec![need("group", t.words.group), when()],
        ),
        (
            "hardcoded-attribute-idp-mapper",
            t.words.fixed_value,
            vec![need("attribute", t.words.attribute), need("attribute.value", t.words.value), when()],
        ),
        (
            "oidc-username-idp-mapper",
            cx.frame.text.fields.username,
            vec![need("template", t.sources.template_such_claim)],
        ),
    ]
}
