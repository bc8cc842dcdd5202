//! Upstream providers and smart cards.

use crate::web::console::pages::clients::mappers;
use crate::web::console::pages::clients::mappers::{Family, Kind, role_name};
use crate::web::console::prelude::*;
use crate::web::console::widgets::kept_secret;

const ALL: &str = "identity-provider/instances";

fn kinds(cx: &Context<'_>) -> [(&'static str, Text, Text); 9] {
    let t = cx.t;
    [
        ("thaid", "ThaID", t.upstreams.thaid_lead),
        ("health-id", "Health ID", t.upstreams.health_id_lead),
        ("nhso", t.upstreams.nhso, t.upstreams.nhso_lead),
        ("microsoft", "Microsoft Entra ID", t.upstreams.microsoft_lead),
        ("google", "Google", t.upstreams.google_lead),
        ("line", "LINE", t.upstreams.line_lead),
        ("oidc", "OpenID Connect", t.upstreams.oidc_lead),
        ("keycloak-oidc", "Keycloak", t.upstreams.keycloak_lead),
        ("smart-card", t.upstreams.smart_card, t.upstreams.smart_card_lead),
    ]
}

fn connection(cx: &Context<'_>, kind: &str) -> Vec<Input> {
    let t = cx.t;
    let mut inputs = vec![line(field!(UpstreamRep.display_name), t.upstreams.name_on_its_button)];
    if kind == "smart-card" {
        inputs.extend([
            area(
                field!(UpstreamRep.config["certificateAuthorities"]),
                t.common.certificate_authorities_in_pem,
            )
            .required(),
            line(field!(UpstreamRep.config["revocationListUrls"]), t.upstreams.urls_of_revocation_lists),
            area(field!(UpstreamRep.config["revocationLists"]), t.common.revocation_lists_in_pem),
            choice(
                field!(UpstreamRep.config["subjectField"]),
                t.upstreams.subject_field,
                words("serialNumber CN UID emailAddress"),
            ),
            line(field!(UpstreamRep.config["userAttribute"]), t.common.user_attribute).usually("personalId"),
        ]);
        return inputs;
    }
    inputs.extend(match kind {
        "oidc" | "keycloak-oidc" => Some(line(field!(UpstreamRep.config["issuer"]), "Issuer").required()),
        "microsoft" => Some(
            line(field!(UpstreamRep.config["tenantId"]), t.upstreams.tenant).hint(t.upstreams.tenant_hint),
        ),
        "google" => Some(
            line(field!(UpstreamRep.config["hostedDomain"]), t.upstreams.domains)
                .hint(t.upstreams.domains_hint),
        ),
        "line" => None,
        _ => Some(choice(
            field!(UpstreamRep.config["tgix.environment"]),
            t.upstreams.environment,
            [("production", t.upstreams.production), ("test", t.upstreams.test)],
        )),
    });
    inputs.extend([
        line(field!(UpstreamRep.config["clientId"]), t.common.client_id).required(),
        kept_secret(cx, field!(UpstreamRep.config["clientSecret"]), "Client secret"),
    ]);
    match kind {
        "thaid" => inputs.push(kept_secret(cx, field!(UpstreamRep.config["tgix.apiKey"]), "API key")),
        "health-id" => inputs.extend([
            line(field!(UpstreamRep.config["tgix.providerClientId"]), "Provider ID: client ID"),
            kept_secret(cx, field!(UpstreamRep.config["tgix.providerSecret"]), "Provider ID: secret key"),
        ]),
        "oidc" | "keycloak-oidc" => inputs.extend([
            flag(field!(UpstreamRep.config["pkceEnabled"]), "PKCE").ticked_when_new(),
            line(field!(UpstreamRep.config["logoutUrl"]), t.upstreams.logout_url),
        ]),
        _ => {}
    }
    inputs
}

pub async fn list(cx: &Context<'_>) -> Result<Page> {
    let t = cx.t;
    let table = Table::of(
        &[t.upstreams.alias, t.common.name, t.common.kind, t.common.status],
        cx.filtered::<UpstreamRep>(ALL).await?,
        |own| {
            let link = cx.link(&own.alias, &format!("upstreams/{}", id(&own.alias)));
            (
                vec![link, plain(&own.display_name), plain(&own.provider_id), cx.state(is_on(own.enabled))],
                Vec::new(),
            )
        },
    );
    let add = |(kind, name, lead): (&'static str, Text, Text)| {
        let alias = line(field!(UpstreamRep.alias), t.upstreams.alias)
            .required()
            .usually(kind)
            .hint(t.common.url_name_hint);
        let inputs = [alias]
            .into_iter()
            .chain(connection(cx, kind))
            .chain([cx.others(field!(UpstreamRep.config))])
            .collect();
        Editor::dialog(t.upstreams.add_provider, "POST", ALL, inputs)
            .with(UpstreamRep { provider_id: Some(kind.into()), ..UpstreamRep::default() })
            .about(name)
            .lead(lead)
            .then("upstreams/{}")
    };
    let mut page = Page::new(t.common.upstream_providers).lead(t.upstreams.lead).card(cx.results(table));
    page.cards.extend(
        cx.may("POST", ALL)
            .then(|| Card::new(t.upstreams.add_provider).part(Part::Choices(kinds(cx).map(add).into()))),
    );
    Ok(page)
}

pub async fn show(cx: &Context<'_>, alias: &str, tab: &str) -> Result<Page> {
    let (t, path, context) = (cx.t, format!("{ALL}/{alias}"), cx.context()?);
    let upstream: UpstreamRep = cx.get(&path).await?;
    let mut page =
        Page { up: up(cx, t.common.upstream_providers, "upstreams"), ..Page::new(text(&upstream.alias)) };
    page.tabs = tabs(
        cx,
        &format!("upstreams/{alias}"),
        tab,
        &[(t.common.settings, ""), (t.common.mappers, "mappers")],
    );
    page.cards = if tab == "mappers" {
        let path = &format!("{path}/mappers");
        let mappers: Vec<UpstreamMapperRep> = cx.get(path).await?;
        mappers::cards(
            cx,
            &Family {
                mappers,
                path,
                parts: |own| [&own.id, &own.name, &own.identity_provider_mapper],
                new: &|identity_provider_mapper| UpstreamMapperRep {
                    identity_provider_mapper,
                    ..Default::default()
                },
                is_listed: false,
                kinds: mapper_kinds,
            },
        )
    } else {
        let rules = [
            flag(field!(UpstreamRep.enabled), t.common.enabled),
            flag(field!(UpstreamRep.hide_on_login), t.upstreams.hide_its_button),
            flag(field!(UpstreamRep.trust_email), t.common.trust_email),
            flag(field!(UpstreamRep.config["tgix.createUsers"]), t.upstreams.create_users).usually("on"),
            flag(field!(UpstreamRep.config["tgix.linkByNationalId"]), t.upstreams.link_by_national_id),
            flag(field!(UpstreamRep.config["tgix.countsAsTwoFactors"]), t.upstreams.two_factors),
            cx.others(field!(UpstreamRep.config)),
        ];
        let inputs = connection(cx, &text(&upstream.provider_id)).into_iter().chain(rules).collect();
        let callback = context.services.public.realm(&context.realm.name).broker(&text(&upstream.alias));
        vec![
            Card::new(t.upstreams.callback_title)
                .part(Part::Facts(vec![("Redirect URI", Cell::Code(callback))])),
            Card::form(
                t.common.general,
                Editor::edit(cx, &path, &upstream, inputs).keeping(field!(UpstreamRep.config)),
            ),
        ]
    };
    let consequence = t.upstreams.delete_warning;
    Ok(page.action(cx.delete(&path, &upstream.alias, consequence).then("upstreams")))
}

fn mapper_kinds(cx: &Context<'_>) -> Vec<Kind> {
    let (t, need) =
        (cx.t, |name: &str, label| line(field!(UpstreamMapperRep.config[name]), label).required());
    let when = || {
        choice(
            field!(UpstreamMapperRep.config["syncMode"]),
            t.upstreams.when,
            [
                ("INHERIT", t.upstreams.as_provider_does),
                ("FORCE", t.upstreams.at_every_login),
                ("IMPORT", t.upstreams.at_first_login),
            ],
        )
    };
    vec![
        (
            "oidc-user-attribute-idp-mapper",
            t.upstreams.claim_to_attribute,
            vec![need("claim", t.common.claim), need("user.attribute", t.common.attribute), when()],
        ),
        (
            "oidc-role-idp-mapper",
            t.upstreams.claim_to_role,
            vec![need("claim", t.common.claim), need("claim.value", t.common.value), role_name(cx), when()],
        ),
        (
            "keycloak-oidc-role-to-role-idp-mapper",
            t.upstreams.its_role_to_ours,
            vec![need("external.role", t.upstreams.its_role), role_name(cx), when()],
        ),
        ("oidc-hardcoded-role-idp-mapper", t.common.fixed_role, vec![role_name(cx), when()]),
        (
            "oidc-hardcoded-group-idp-mapper",
            t.common.fixed_group,
            vec![need("group", t.common.group), when()],
        ),
        (
            "hardcoded-attribute-idp-mapper",
            t.common.fixed_value,
            vec![need("attribute", t.common.attribute), need("attribute.value", t.common.value), when()],
        ),
        (
            "oidc-username-idp-mapper",
            cx.frame.text.fields.username,
            vec![need("template", t.upstreams.username_template)],
        ),
    ]
}
