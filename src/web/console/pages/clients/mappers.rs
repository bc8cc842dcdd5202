//! Mappers: of tokens here, and the shape that those of providers and directories share.

use crate::web::console::prelude::*;

/// A kind's id, its name, and the fields of its `config`.
pub type Kind = (&'static str, Text, Vec<Input>);

pub struct Family<'a> {
    pub mappers: Value,
    /// Where they are created, and each one's path begins.
    pub path: &'a str,
    pub kind_field: &'static str,
    /// What every new one has.
    pub body: Value,
    pub is_listed: bool,
    pub kinds: fn(&Context<'_>) -> Vec<Kind>,
}

pub fn cards(cx: &Context<'_>, family: &Family<'_>) -> Vec<Card> {
    let t = cx.t;
    let inputs = |own: Vec<Input>| {
        Vec::from_iter(
            [line("name", t.words.name).required()].into_iter().chain(own).chain([cx.others("config")]),
        )
    };
    let finish = |editor: Editor| if family.is_listed { editor.listed() } else { editor };
    let table = Table::of(
        &[t.words.name, t.words.kind],
        cx.filter_page(items(&family.mappers).iter().cloned()),
        |mapper| {
            let (path, kind) = (format!("{}/{}", family.path, id(&mapper)), text(&mapper[family.kind_field]));
            let (name, own) = (family.kinds)(cx)
                .into_iter()
                .find(|(id, ..)| *id == kind)
                .map(|(_, name, own)| (name, own))
                .unzip();
            let edit =
                cx.change(&path, (&mapper, &mapper["name"]), inputs(own.unwrap_or_default())).keeping(&[""]);
            let delete = cx.delete(&path, &mapper["name"], t.scopes.what_maps_no);
            (
                vec![plain(&mapper["name"]), Cell::Text(name.map_or(kind, String::from))],
                vec![finish(edit), delete],
            )
        },
    );
    let add = |(kind, name, own): Kind| {
        let mut body = family.body.clone();
        body[family.kind_field] = kind.into();
        finish(
            Editor::dialog(t.scopes.add_mapper, "POST", family.path, inputs(own))
                .with(body)
                .about(name)
                .lead(kind),
        )
    };
    let choices =
        Card::new(t.scopes.add_mapper).part(Part::Choices((family.kinds)(cx).into_iter().map(add).collect()));
    [cx.results(table)].into_iter().chain(cx.may("POST", family.path).then_some(choices)).collect()
}

/// Those of the client or the client scope at `owner`.
pub async fn of_tokens(cx: &Context<'_>, owner: &str) -> Result<Vec<Card>> {
    let path = &format!("{owner}/protocol-mappers/models");
    let (mappers, body) = (cx.get(path).await?, json!({ "protocol": "openid-connect" }));
    Ok(cards(cx, &Family { mappers, path, kind_field: "protocolMapper", body, is_listed: false, kinds }))
}

pub fn role_name(cx: &Context<'_>) -> Input {
    let t = cx.t;
    line("config/role", t.words.role).required().hint(t.words.realm_roles_name)
}

fn kinds(cx: &Context<'_>) -> Vec<Kind> {
    let t = cx.t;
    let targets = |own: Vec<Input>| {
        let places =
            [("access", t.scopes.access_token), ("id", t.scopes.id_token), ("userinfo", t.scopes.userinfo)];
        let places = places
            .map(|(place, label)| flag(&format!("config/{place}.token.claim"), label).ticked_when_new());
        Vec::from_iter(own.into_iter().chain(places))
    };
    let name = || line("config/claim.name", t.words.claim).required();
    let claim = |source: Input| {
        targets(vec![
            source,
            name(),
            choice("config/jsonType.label", t.scopes.json_type, words("String long boolean JSON")),
        ])
    };
    let many = || flag("config/multivalued", t.scopes.list_values);
    let mut attribute = claim(line("config/user.attribute", t.words.attribute).required());
    attribute.push(many());
    vec![
        ("oidc-usermodel-attribute-mapper", t.words.user_attribute, attribute),
        (
            "oidc-usersessionmodel-note-mapper",
            t.scopes.note_login,
            claim(line("config/user.session.note", t.scopes.note_such_loginmethod).required()),
        ),
        (
            "oidc-hardcoded-claim-mapper",
            t.words.fixed_value,
            claim(line("config/claim.value", t.words.value).required()),
        ),
        (
            "oidc-group-membership-mapper",
            t.words.groups,
            targets(vec![name(), flag("config/full.path", t.scopes.their_whole_paths)]),
        ),
        (
            "oidc-usermodel-realm-role-mapper",
            t.words.realm_roles,
            targets(vec![name(), many().ticked_when_new()]),
        ),
        (
            "oidc-usermodel-client-role-mapper",
            t.words.client_roles,
            targets(vec![
                name(),
                many().ticked_when_new(),
                line("config/usermodel.clientRoleMapping.clientId", t.words.client_id),
            ]),
        ),
        (
            "oidc-audience-mapper",
            t.scopes.audience,
            targets(vec![line("config/included.client.audience", t.words.client_id)]),
        ),
        ("oidc-full-name-mapper", t.words.full_name, targets(Vec::new())),
        ("oidc-address-mapper", t.scopes.address, targets(Vec::new())),
        ("oidc-hardcoded-role-mapper", t.words.fixed_role, vec![role_name(cx)]),
        (
            "oidc-role-name-mapper",
            t.scopes.renamed_role,
            vec![role_name(cx), line("config/new.role.name", t.scopes.new_name).required()],
        ),
    ]
}
