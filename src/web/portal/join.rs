//! Where an invitation's link leads: making an account, or joining with one's own.

use actix_web::http::{Method, StatusCode};
use actix_web::web::{Data, Payload};
use actix_web::{HttpRequest, HttpResponse};
use askama::Template;

use crate::flows::admin::error::Clash;
use crate::flows::admin::exchange::joining::{self, Newcomer, Welcome};
use crate::model::base::limits::PASSWORD_CHARS;
use crate::model::base::text;
use crate::model::protocol::params::Params;
use crate::model::protocol::refusal::Failure;
use crate::web::Site;
use crate::web::console::prelude::*;
use crate::web::console::sign_in::{Door, SWITCH, Surface};
use crate::web::console::visit;
use crate::web::http::request;
use crate::web::pages::form::{Button, Field, Form, Kind};
use crate::web::pages::page::Frame;
use crate::web::pages::{fields, page};

pub const ACCEPT: &str = "!accept";

#[derive(Template)]
#[template(path = "portal/join.html")]
struct JoinPage<'a> {
    frame: &'a Frame,
    title: String,
    lead: String,
    alert: Option<String>,
    /// Of the account that has just been made.
    username: Option<String>,
    form: Option<Form>,
    /// A URL and its label.
    way_on: Option<(String, Text)>,
}

impl<'a> JoinPage<'a> {
    fn new(frame: &'a Frame, title: impl Into<String>, lead: impl Into<String>) -> Self {
        Self {
            frame,
            title: title.into(),
            lead: lead.into(),
            alert: None,
            username: None,
            form: None,
            way_on: None,
        }
    }
}

/// The field that is wrong, and why.
type Mistake = (&'static str, String);

/// The form needs no token: it signs nobody in, and whoever could forge it would have the link.
pub async fn serve(request: HttpRequest, site: Data<Site>, payload: Payload) -> HttpResponse {
    visit::at_door(&request, &site, Surface::Portal, async |door| {
        let typed = if request.method() == Method::POST {
            Some(request::form(&request, payload).await)
        } else {
            None
        };
        match answer(door, typed).await {
            Ok(response) => Ok(response),
            Err(AdminError::Fault(fault)) => Err(fault.into()),
            Err(AdminError::Unauthenticated(refusal)) => Err(Failure::Refused(refusal)),
            Err(_) => {
                let t = &door.frame.text.portal.join;
                let spent = JoinPage {
                    way_on: Some((door.root(), t.sign_in)),
                    ..JoinPage::new(&door.frame, t.spent, t.spent_lead)
                };
                Ok(page::render(StatusCode::NOT_FOUND, &spent))
            }
        }
    })
    .await
}

async fn answer(door: &Door<'_>, typed: Option<Params>) -> Result<HttpResponse> {
    let (code, frame) = (door.query.get("code").unwrap_or_default(), &door.frame);
    let welcome = joining::look(door.call, &code.into()).await?;
    let Some(typed) = typed else { return Ok(form_page(door, &welcome, &Params::default(), None)) };
    let (all, word) = (frame.text, |reason| frame.language.word(reason));
    let made = match newcomer(frame, &typed) {
        Ok(newcomer) => joining::join_as_new(door.call, &code.into(), newcomer).await,
        Err(mistake) => return Ok(form_page(door, &welcome, &typed, Some(mistake))),
    };
    let mistake = match made {
        Ok(username) => {
            let (t, language) = (&all.portal.join, frame.language.tag());
            let url =
                with_query(&(door.root() + SWITCH), &[("login_hint", &username), ("kc_locale", language)]);
            let done = JoinPage::new(frame, t.ready, fill(t.ready_lead, &welcome.agency.name));
            return Ok(page::render(
                StatusCode::OK,
                &JoinPage { username: Some(username), way_on: Some((url, t.sign_in)), ..done },
            ));
        }
        Err(AdminError::Policy(rule)) => {
            ("password", fill(all.form_errors.password_needs, fields::rule(all, &rule)))
        }
        Err(AdminError::Invalid(ref invalid)) => (
            ["firstName", "lastName"].into_iter().find(|own| *own == invalid.path).unwrap_or_default(),
            word(&invalid.reason),
        ),
        Err(AdminError::Conflict(Clash::State(ref sentence))) => ("", word(sentence)),
        Err(other) => return Err(other),
    };
    Ok(form_page(door, &welcome, &typed, Some(mistake)))
}

fn newcomer(frame: &Frame, typed: &Params) -> std::result::Result<Newcomer, Mistake> {
    let all = frame.text;
    let needed = |name: &'static str, label: Text| {
        typed
            .get(name)
            .filter(|own| !own.trim().is_empty())
            .ok_or_else(|| (name, fill(all.form_errors.required, label)))
    };
    let (first, last) =
        (needed("firstName", all.fields.first_name)?, needed("lastName", all.fields.last_name)?);
    let password = needed("password", all.login.password)?;
    if typed.get("password-confirm") != Some(password) {
        return Err(("password-confirm", all.form_errors.passwords_differ.into()));
    } else if password.chars().count() > PASSWORD_CHARS {
        return Err((
            "password",
            fill(all.form_errors.password_needs, fill(all.policy.max_length, PASSWORD_CHARS)),
        ));
    }
    Ok(Newcomer { first_name: text::typed(first), last_name: text::typed(last), password: password.into() })
}

fn form_page(door: &Door<'_>, welcome: &Welcome, typed: &Params, mistake: Option<Mistake>) -> HttpResponse {
    let (frame, all, t) = (&door.frame, door.frame.text, &door.frame.text.portal.join);
    let query = [("code", door.query.get("code").unwrap_or_default()), ("kc_locale", frame.language.tag())];
    let form = welcome.username.as_ref().map(|username| {
        let name = |name, label, autocomplete| Field {
            autocomplete,
            ..Field::new(Kind::Text, name, label).required().with(typed.get(name).unwrap_or_default())
        };
        let shown =
            Field::new(Kind::Text, "username", all.fields.username).with(username).hint(t.username_hint);
        let mut fields = vec![
            name("firstName", all.fields.first_name, "given-name"),
            name("lastName", all.fields.last_name, "family-name"),
            Field { read_only: true, autocomplete: "username", ..shown },
        ];
        fields.extend(fields::new_password(all, &door.call.realm, ("password", all.login.password)));
        let (action, button) = (with_query("", &query), Button::main("join", "join", t.create));
        let mut form = Form::new(all, "join-form", &action, fields, vec![button]);
        form.blame(&[mistake.as_ref().map_or("", |(field, _)| field)]);
        form
    });
    let role = all.portal.role(welcome.invitation.role).0;
    let lead =
        format!("{} {}", fill(t.invited_as, role), if form.is_some() { t.create_lead } else { t.known_lead });
    let status = if mistake.is_some() { StatusCode::BAD_REQUEST } else { StatusCode::OK };
    let page = JoinPage {
        alert: mistake.map(|(_, alert)| alert),
        way_on: Some((with_query(&(door.root() + ACCEPT), &query), t.have_account)),
        form,
        ..JoinPage::new(frame, fill(t.title, &welcome.agency.name), lead)
    };
    page::render(status, &page)
}

/// For someone who is signed in. Nobody joins by only following a link.
pub async fn accept(cx: &Context<'_>) -> Result<Page> {
    let all = &cx.frame.text.portal;
    let (t, welcome) = match joining::look(cx.door.call, &cx.asked("code").into()).await {
        Err(AdminError::NotFound(_)) => return Ok(Page::new(all.join.spent).lead(all.join.spent_lead)),
        other => (&all.join, other?),
    };
    let (role, may) = all.role(welcome.invitation.role);
    let facts = vec![
        (all.common.agency, plain(&welcome.agency.name)),
        (all.members.role, Cell::Noted(role.into(), may.into())),
        (all.members.email, plain(&welcome.invitation.email)),
        (cx.frame.text.steps.signed_in_as, plain(&cx.username())),
    ];
    let join = Editor::unrouted(t.accept, |cx, _, _| {
        Box::pin(async move {
            let agency = joining::join(cx.door.call, &cx.caller, &cx.asked("code").into()).await?;
            Ok(Done {
                to: Some(cx.realm_url(&agency)),
                ..Done::saying(cx.frame.text.portal.join.joined, false)
            })
        })
    });
    let card = Card::default().part(Part::Facts(facts)).part(Part::Form(join.inline().into()));
    Ok(Page::new(fill(t.title, &welcome.agency.name)).lead(t.accept_lead).card(card))
}
