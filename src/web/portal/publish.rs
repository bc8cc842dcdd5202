//! Adding an API, from its OpenAPI document or from operations that are typed.

use super::desk::Desk;
use crate::flows::admin::error::Clash;
use crate::model::base::invalid::Invalid;
use crate::model::base::json;
use crate::model::base::limits::OPERATIONS;
use crate::model::base::text::typed;
use crate::model::exchange::api::{ApiRep, RuleRep, is_method};
use crate::model::exchange::member::Duty;
use crate::model::exchange::openapi::Document;
use crate::model::exchange::system::{self, SystemRep};
use crate::model::realm::api_path::PathPattern;
use crate::model::realm::exchange_records::Accounting;
use crate::model::sheets::formats;
use crate::web::console::posted::Posted;
use crate::web::console::prelude::*;

/// The field of typed operations, and that of an uploaded document.
pub const TYPED: &str = "operations";
const FILE: &str = "file";
const NAME_CHARS: usize = 50;

pub fn document_inputs(desk: &Desk<'_>) -> [Input; 2] {
    let t = &desk.t.publish;
    [
        file(FILE, t.file).hint(t.file_hint),
        area(field!(ApiRep.openapi), t.paste).hint(t.paste_hint).or_the_other(),
    ]
}

pub fn typed_input(desk: &Desk<'_>) -> Input {
    area(TYPED, desk.t.publish.typed).hint(desk.t.publish.typed_hint).required()
}

/// The text of the uploaded document, or else of the pasted one.
pub fn document(posted: &Posted) -> Result<Value> {
    let text = match posted.file(FILE) {
        [] => posted.text(&field!(ApiRep.openapi)),
        bytes => formats::decode(bytes).map_err(|flaw| flaw.at(FILE))?,
    };
    if text.trim().is_empty() {
        Err(AdminError::invalid(FILE, reason::field::required()))
    } else {
        Ok(text.into())
    }
}

/// Lines of a method, a path, and perhaps what the operation does.
pub fn typed_operations(lines: &str) -> std::result::Result<Document, Invalid> {
    let rule = |(i, line): (usize, &str)| {
        let line = typed(line);
        let mut words = line.split_whitespace();
        let (method, path) =
            (words.next().unwrap_or_default().to_ascii_uppercase(), words.next().unwrap_or_default());
        if !is_method(&method) || PathPattern::parse(path).is_err() {
            return Err(reason::openapi::typed_line(i + 1).at(TYPED));
        }
        let summary = Some(Vec::from_iter(words).join(" ")).filter(|own| !own.is_empty());
        Ok(RuleRep { methods: Some(vec![method]), path: Some(path.to_owned()), roles: None, summary })
    };
    let filled = lines.lines().enumerate().filter(|(_, line)| !line.trim().is_empty());
    Ok(Document::of_operations(filled.take(OPERATIONS + 1).map(rule).collect::<std::result::Result<_, _>>()?))
}

/// Puts an error about the rules, or about the document, to the field that they came from.
pub fn blame(error: AdminError, posted: &Posted) -> AdminError {
    let source = match posted.file(FILE) {
        [] if posted.text(TYPED).is_empty() => "openapi",
        [] => TYPED,
        _ => FILE,
    };
    match error {
        AdminError::Invalid(invalid) if invalid.path.starts_with("rules") => {
            invalid.whole().at(source).into()
        }
        AdminError::Invalid(Invalid { path, reason }) if path.starts_with("openapi") => {
            let path = path["openapi".len()..].trim_start_matches('.').to_owned();
            Invalid { path, reason }.whole().at(source).into()
        }
        other => other,
    }
}

/// Each API gets a system of its own for its gateway, so that its secret, its roles and its tokens are no other's.
async fn create<'c>(cx: &'c Context<'c>, mut body: Value, posted: &Posted) -> Result<Done> {
    let (desk, operations) = (Desk::open(cx)?, text(&body[TYPED]));
    body.as_object_mut().map(|fields| fields.shift_remove(TYPED));
    let mut api: ApiRep = json::typed(body)?;
    let name = text(&api.name);
    if name.len() > NAME_CHARS || system::check_client_id(&name).is_err() {
        return Err(AdminError::invalid("name", reason::system::client_id(NAME_CHARS)));
    } else if operations.is_empty() {
        api.openapi = Some(document(posted)?);
    } else {
        typed_operations(&operations)?.fill(&mut api, None);
    }
    let (systems, client_id) = (desk.own("systems"), format!("{name}-gateway"));
    let gateway =
        SystemRep { client_id: Some(client_id.clone()), grants: Some(Vec::new()), ..SystemRep::default() };
    let taken = |error| match error {
        AdminError::Conflict(Clash::Client(_) | Clash::Other(_)) => {
            AdminError::invalid("name", reason::exchange::name_taken())
        }
        other => blame(other, posted),
    };
    // One may be left from an API of this name that was deleted.
    let is_new = cx.peek::<SystemRep>(&format!("{systems}/{client_id}")).await?.is_none();
    if is_new {
        cx.send("POST", &systems, views::to_json(&gateway).to_string()).await.map_err(taken)?;
    }
    api.client_id = Some(client_id.clone());
    match cx.send("POST", "tgix/apis", views::to_json(&api).to_string()).await {
        Ok(answer) => Ok(Done::of(cx, answer, Some("apis/{}"))),
        Err(error) => {
            if is_new {
                cx.send("DELETE", &format!("{systems}/{client_id}"), "").await?;
            }
            Err(taken(error))
        }
    }
}

pub async fn show(desk: &Desk<'_>, way: &str) -> Result<Page> {
    desk.require(Duty::Develop)?;
    let (t, apis) = (&desk.t.publish, &desk.t.apis);
    let mut inputs = vec![
        line(field!(ApiRep.name), apis.name).hint(t.name_hint).required(),
        line(field!(ApiRep.base_url), apis.base_url).hint(t.base_url_hint).required(),
    ];
    let title = line(field!(ApiRep.title), apis.title);
    let page = match way {
        "" => {
            let choice = |title, lead: Text, page| desk.go(title, page).about(title).lead(lead);
            let ways = vec![
                choice(t.from_document, t.from_document_lead, "publish/document"),
                choice(t.by_typing, t.by_typing_lead, "publish/typed"),
            ];
            let page = Page { up: up(desk, desk.t.menu.apis, "apis"), ..Page::new(t.title).lead(t.lead) };
            return Ok(page.card(Card::new(t.how).part(Part::Choices(ways))));
        }
        "document" => {
            inputs.splice(0..0, document_inputs(desk));
            inputs.push(title.hint(t.title_from_document));
            Page::new(t.from_document)
        }
        "typed" => {
            inputs.insert(0, title.hint(t.title_hint).required());
            inputs.extend([
                area(field!(ApiRep.description), apis.description).hint(apis.description_hint),
                typed_input(desk),
            ]);
            Page::new(t.by_typing)
        }
        _ => return Err(NO_SUCH_PAGE),
    };
    inputs.push(line(field!(ApiRep.contact), apis.contact).hint(apis.contact_hint));
    let add = Editor::dialog(t.add, "POST", "tgix/apis", inputs).inline().saying(t.added);
    let add = add.with(ApiRep {
        require_audience: Some(true),
        accounting: Some(Accounting::Calls),
        ..ApiRep::default()
    });
    let add = add.running(|cx, body, posted| Box::pin(create(cx, body, posted)));
    Ok(Page { up: up(desk, t.title, "publish"), ..page }.lead(t.not_listed_yet).card(Card::form("", add)))
}
