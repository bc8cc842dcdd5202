//! A page as HTML, with what was typed and what was wrong with it, if anything was.

use actix_web::HttpResponse;
use actix_web::http::StatusCode;
use askama::Template;

use super::context::Context;
use super::editor::{Editor, Mode};
use super::input::{Input, Shape};
use super::layout::{Card, Cell, Link, Page, Part};
use super::outcome::{FLASH_COOKIE, Flash};
use super::posted::Posted;
use super::{navigation, sign_in};
use crate::flows::admin::error::{AdminError, Clash};
use crate::i18n::{Text, fill};
use crate::model::base::invalid::Invalid;
use crate::model::base::reason::{self, Reason};
use crate::model::base::text::one_line;
use crate::web::admin::taken;
use crate::web::pages::form::Field;
use crate::web::pages::page::Frame;
use crate::web::pages::{fields, page};

#[derive(Template)]
#[template(path = "console/page.html")]
pub struct View<'a> {
    frame: &'a Frame,
    cx: &'a Context<'a>,
    page: &'a Page,
    menu: Vec<(Text, Vec<Link>)>,
    /// The one form that is shown in place of the page.
    dialog: Option<&'a Editor>,
    flash: Option<Flash>,
    refusal: Option<Refusal<'a>>,
    status: StatusCode,
}

struct Refusal<'a> {
    form: String,
    posted: &'a Posted,
    alert: String,
    blamed: Option<&'a str>,
    /// The alert stands with its form, and not at the top.
    is_placed: bool,
}

fn status(error: &AdminError) -> StatusCode {
    match error {
        AdminError::Unauthenticated(_) | AdminError::Forbidden(_) | AdminError::Outranked => {
            StatusCode::FORBIDDEN
        }
        AdminError::NotFound(_) => StatusCode::NOT_FOUND,
        AdminError::Conflict(_) => StatusCode::CONFLICT,
        AdminError::TooLarge(_) => StatusCode::PAYLOAD_TOO_LARGE,
        AdminError::Fault(_) => StatusCode::SERVICE_UNAVAILABLE,
        _ => StatusCode::BAD_REQUEST,
    }
}

/// The input that an error's path lies in.
fn culprit<'e>(inputs: &'e [Input], invalid: &Invalid) -> Option<&'e Input> {
    let path = invalid.path.replace('[', ".").replace(']', "") + ".";
    let within = inputs
        .iter()
        .filter(|input| input.name.is_empty() || path.starts_with(&(input.name.replace('/', ".") + ".")));
    let by_last_name = || {
        inputs.iter().find(|input| {
            !invalid.path.is_empty()
                && path.ends_with(&format!(".{}.", input.name.rsplit('/').next().unwrap_or_default()))
        })
    };
    within.max_by_key(|input| input.name.len()).or_else(by_last_name)
}

pub fn explain(cx: &Context<'_>, inputs: &[Input], error: &AdminError) -> String {
    let (t, all) = (cx.t, cx.frame.text);
    let word = |reason: &Reason| one_line(&cx.frame.language.word(reason));
    let with_detail = |lead: &str, reason: Reason| format!("{lead} ({})", word(&reason));
    match error {
        AdminError::Invalid(invalid) => match culprit(inputs, invalid) {
            Some(input) if invalid.reason == reason::field::required() => {
                fill(all.form_errors.required, input.label)
            }
            Some(input) if matches!(input.shape, Shape::Json | Shape::Pairs) => {
                format!("{}: {}", input.label, word(&invalid.whole()))
            }
            Some(input) => format!("{}: {}", input.label, word(&invalid.reason)),
            None => word(&invalid.whole()),
        },
        AdminError::Policy(rule) => fill(all.form_errors.password_needs, fields::rule(all, rule)),
        AdminError::Conflict(Clash::State(sentence)) => word(sentence),
        AdminError::Conflict(clash) => with_detail(t.errors.conflict, taken(clash)),
        AdminError::NotFound(_) => t.errors.not_found.to_owned(),
        AdminError::Forbidden(right) => with_detail(t.errors.forbidden, reason::right::needed(right.clone())),
        AdminError::Outranked => with_detail(t.errors.forbidden, reason::right::outranked()),
        AdminError::Unauthenticated(_) => t.errors.other_sign_in.to_owned(),
        AdminError::TooLarge(limit) => fill(t.errors.too_large, limit >> 20),
        AdminError::Fault(_) => all.problems.unavailable.cause.to_owned(),
        AdminError::BadRows(_) => word(&reason::staff_file::bad_rows()),
    }
}

/// In place of a page that cannot be shown.
pub fn problem(cx: &Context<'_>, error: &AdminError) -> HttpResponse {
    let t = cx.t;
    let mut card = Card::default().part(Part::Alert(explain(cx, &[], error)));
    if cx.door.is_portal() {
        let home = Cell::Link(cx.frame.text.portal.menu.home.to_owned(), cx.door.root());
        card = card.part(Part::Facts(vec![(t.errors.what_now, home)]));
    } else if status(error) == StatusCode::FORBIDDEN {
        let switch = Cell::Link(cx.frame.text.steps.switch_user.to_owned(), cx.door.root() + sign_in::SWITCH);
        card = card.part(Part::Facts(vec![
            (cx.frame.text.steps.signed_in_as, Cell::Text(cx.username().to_owned())),
            (t.errors.what_now, switch),
        ]));
    }
    let page = Page::new(t.errors.title).card(card);
    View { status: status(error), ..View::new(cx, &page) }.response()
}

impl<'a> View<'a> {
    pub fn new(cx: &'a Context<'a>, page: &'a Page) -> Self {
        Self {
            frame: &cx.frame,
            cx,
            page,
            menu: if cx.door.is_portal() { Vec::new() } else { navigation::menu(cx) },
            dialog: page
                .editor(cx.asked("form"))
                .filter(|own| own.mode == Mode::Dialog && own.is_offered(cx)),
            flash: Flash::of(cx),
            refusal: None,
            status: StatusCode::OK,
        }
    }

    pub fn refused(self, editor: Option<&'a Editor>, posted: &'a Posted, error: &AdminError) -> Self {
        let inputs = editor.map_or(&[][..], |editor| &editor.inputs);
        let blamed = match error {
            AdminError::Invalid(invalid) => culprit(inputs, invalid),
            AdminError::Policy(_) => inputs.iter().find(|input| input.shape == Shape::Secret),
            _ => None,
        };
        let refusal = Refusal {
            form: posted.text("form"),
            posted,
            alert: explain(self.cx, inputs, error),
            blamed: blamed.map(|input| input.name.as_str()),
            is_placed: editor.is_some_and(|own| {
                own.mode == Mode::Inline || (own.mode == Mode::Dialog && self.dialog.is_some())
            }),
        };
        Self { refusal: Some(refusal), flash: None, status: status(error), ..self }
    }

    pub fn response(&self) -> HttpResponse {
        let mut response = page::render(self.status, self);
        if self.flash.is_some() {
            drop(response.add_cookie(&self.cx.door.jar().plain(FLASH_COOKIE, "")));
        }
        response
    }

    fn may(&self, editor: &Editor) -> bool {
        editor.is_offered(self.cx)
    }

    fn refusal_of(&self, editor: &Editor) -> Option<&Refusal<'a>> {
        self.refusal.as_ref().filter(|refusal| refusal.form == editor.id())
    }

    fn form_url(&self, editor: &Editor) -> String {
        let form = if editor.mode == Mode::Dialog { editor.id() } else { String::new() };
        editor.link.clone().unwrap_or_else(|| self.cx.here(&[("form", &form)]))
    }

    fn fingerprints(&self, editor: &Editor) -> String {
        self.refusal_of(editor).map_or_else(|| editor.fingerprints(), |refusal| refusal.posted.text("shown"))
    }

    fn fields(&self, editor: &Editor) -> Vec<Field> {
        let (id, refusal) = (editor.id(), self.refusal_of(editor));
        let field = |(i, input): (usize, &Input)| {
            let typed =
                refusal.filter(|_| !matches!(input.shape, Shape::Secret | Shape::Image | Shape::File));
            let value = typed.map_or_else(|| editor.shown(input), |refusal| refusal.posted.text(&input.name));
            let invalid = refusal.is_some_and(|refusal| refusal.blamed == Some(&input.name));
            let mut field = Field { invalid, focused: invalid, ..input.field(format!("{id}-{i}"), value) };
            // The portal marks what may be left out, and says what is wrong where it is.
            if self.cx.door.is_portal() {
                field.error = refusal.filter(|_| invalid).map(|refusal| refusal.alert.clone());
                if !input.required
                    && !matches!(input.shape, Shape::Flag | Shape::File | Shape::Checks)
                    && !input.is_one_of_two
                {
                    field.label = format!("{} ({})", field.label, self.frame.text.steps.optional);
                }
            }
            field
        };
        editor.inputs.iter().enumerate().map(field).collect()
    }

    fn filters(&self, inputs: &[Input]) -> Vec<Field> {
        let value = |input: &Input| {
            self.cx.door.query.owned(&input.name).unwrap_or_else(|| input.show(&serde_json::Value::Null))
        };
        inputs.iter().map(|input| input.field(format!("filter-{}", input.name), value(input))).collect()
    }

    /// The id of the field that the refusal is about.
    fn blamed_id(&self, editor: &Editor) -> Option<String> {
        self.fields(editor).into_iter().find(|field| field.invalid).map(|field| field.id)
    }

    fn bare_url(&self) -> String {
        self.cx.door.root() + self.cx.door.rest()
    }

    fn account_url(&self) -> String {
        format!("{}/?ui_locales={}", self.cx.door.call.urls().account(), self.frame.language.tag())
    }
}
