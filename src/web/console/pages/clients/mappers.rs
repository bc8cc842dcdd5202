//! Mappers: of tokens here, and the shape that those of providers and directories share.

use crate::web::console::prelude::*;

/// A kind's id, its name, and the fields of its `config`.
pub type Kind = (&'static str, Text, Vec<Input>);

/// All three representations of a mapper have a name and a `config`, under the same names.
pub struct Family<'a, R> {
    pub mappers: Vec<R>,
    /// Where they are created, and each one's path begins.
    pub path: &'a str,
    /// Its id, its name and its kind.
    pub parts: fn(&R) -> [&Option<String>; 3],
    /// A new one of this kind.
    pub new: &'a dyn Fn(Option<String>) -> R,
    pub is_listed: bool,
    pub kinds: fn(&Context<'_>) -> Vec<Kind>,
}

pub fn cards<R: serde::Serialize>(cx: &Context<'_>, family: &Family<'_, R>) -> Vec<Card> {
    let t = cx.t;
    let inputs = |own: Vec<Input>| {
        Vec::from_iter(
            [line(field!(MapperRep.name), t.common.name).required()]
                .into_iter()
                .chain(own)
                .chain([cx.others(field!(MapperRep.config))]),
        )
    };
    let finish = |editor: Editor| if family.is_listed { editor.listed() } else { editor };
    let table = Table::of(&[t.common.name, t.common.kind], cx.filter_page(&family.mappers), |mapper| {
        let [key, title, kind] = (family.parts)(mapper);
        let (path, kind) = (format!("{}/{}", family.path, id(key)), text(kind));
        let (name, own) = (family.kinds)(cx)
            .into_iter()
            .find(|(id, ..)| *id == kind)
            .map(|(_, name, own)| (name, own))
            .unzip();
        let edit = cx.change(&path, (mapper, title), inputs(own.unwrap_or_default())).keeping("");
        let delete = cx.delete(&path, title, t.mappers.delete_warning);
        (vec![plain(title), Cell::Text(name.map_or(kind, String::from))], vec![finish(edit), delete])
    });
    let add = |(kind, name, own): Kind| {
        finish(
            Editor::dialog(t.mappers.add_mapper, "POST", family.path, inputs(own))
                .with((family.new)(Some(kind.into())))
                .about(name)
                .lead(kind),
        )
    };
    let choices = Card::new(t.mappers.add_mapper)
        .part(Part::Choices((family.kinds)(cx).into_iter().map(add).collect()));
    [cx.results(table)].into_iter().chain(cx.may("POST", family.path).then_some(choices)).collect()
}

/// Those of the client or the client scope at `owner`.
pub async fn of_tokens(cx: &Context<'_>, owner: &str) -> Result<Vec<Card>> {
    let path = &format!("{owner}/protocol-mappers/models");
    let new = &|protocol_mapper| MapperRep {
        protocol_mapper,
        protocol: Some("openid-connect".into()),
        ..MapperRep::default()
    };
    let parts: fn(&MapperRep) -> [&Option<String>; 3] = |own| [&own.id, &own.name, &own.protocol_mapper];
    Ok(cards(cx, &Family { mappers: cx.get(path).await?, path, parts, new, is_listed: false, kinds }))
}

pub fn role_name(cx: &Context<'_>) -> Input {
    let t = cx.t;
    line(field!(MapperRep.config["role"]), t.common.role).required().hint(t.common.role_name_hint)
}

fn kinds(cx: &Context<'_>) -> Vec<Kind> {
    let t = cx.t;
    let targets = |own: Vec<Input>| {
        let places = [
            ("access", t.mappers.in_access_token),
            ("id", t.mappers.in_id_token),
            ("userinfo", t.mappers.in_userinfo),
        ];
        let places = places.map(|(place, label)| {
            flag(field!(MapperRep.config[place]) + ".token.claim", label).ticked_when_new()
        });
        Vec::from_iter(own.into_iter().chain(places))
    };
    let name = || line(field!(MapperRep.config["claim.name"]), t.common.claim).required();
    let claim = |source: Input| {
        targets(vec![
            source,
            name(),
            choice(
                field!(MapperRep.config["jsonType.label"]),
                t.mappers.json_type,
                words("String long boolean JSON"),
            ),
        ])
    };
    let many = || flag(field!(MapperRep.config["multivalued"]), t.mappers.list_of_values);
    let mut attribute =
        claim(line(field!(MapperRep.config["user.attribute"]), t.common.attribute).required());
    attribute.push(many());
    vec![
        ("oidc-usermodel-attribute-mapper", t.common.user_attribute, attribute),
        (
            "oidc-usersessionmodel-note-mapper",
            t.mappers.note_of_login,
            claim(line(field!(MapperRep.config["user.session.note"]), t.mappers.session_note).required()),
        ),
        (
            "oidc-hardcoded-claim-mapper",
            t.common.fixed_value,
            claim(line(field!(MapperRep.config["claim.value"]), t.common.value).required()),
        ),
        (
            "oidc-group-membership-mapper",
            t.common.groups,
            targets(vec![
                name(),
                flag(field!(MapperRep.config["full.path"]), t.mappers.with_their_whole_paths),
            ]),
        ),
        (
            "oidc-usermodel-realm-role-mapper",
            t.common.realm_roles,
            targets(vec![name(), many().ticked_when_new()]),
        ),
        (
            "oidc-usermodel-client-role-mapper",
            t.common.client_roles,
            targets(vec![
                name(),
                many().ticked_when_new(),
                line(field!(MapperRep.config["usermodel.clientRoleMapping.clientId"]), t.common.client_id),
            ]),
        ),
        (
            "oidc-audience-mapper",
            t.mappers.audience,
            targets(vec![line(field!(MapperRep.config["included.client.audience"]), t.common.client_id)]),
        ),
        ("oidc-full-name-mapper", t.common.full_name, targets(Vec::new())),
        ("oidc-address-mapper", t.mappers.address, targets(Vec::new())),
        ("oidc-hardcoded-role-mapper", t.common.fixed_role, vec![role_name(cx)]),
        (
            "oidc-role-name-mapper",
            t.mappers.renamed_role,
            vec![
                role_name(cx),
                line(field!(MapperRep.config["new.role.name"]), t.mappers.new_name).required(),
            ],
        ),
    ]
}
