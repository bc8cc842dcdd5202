//! Doing what a posted form stands for, and telling the next page how it went.

use actix_web::HttpResponse;
use actix_web::cookie::Cookie;
use actix_web::http::{StatusCode, header};
use serde::{Deserialize, Serialize};

use super::desk::Desk;
use super::editor::{Editor, Then};
use super::posted::Posted;
use super::values::{text, with_query};
use crate::flows::admin::Result;
use crate::flows::admin::error::AdminError;
use crate::model::invalid::Notes;
use crate::model::text::one_line;
use crate::model::urls::segment;
use crate::web::admin::{Body, Created, Reply};
use crate::web::page;

pub const FLASH_COOKIE: &str = "tgix_console_said";
/// A cookie holds about 4,000 bytes.
const NOTES: usize = 6;

#[derive(Default, Serialize, Deserialize)]
pub struct Flash {
    /// In place of the usual word that it is done.
    pub message: Option<String>,
    /// What was asked for in vain.
    pub notes: Vec<String>,
    /// An API key, a link to one, or an initial access token.
    pub secret: Option<String>,
}

#[derive(Default)]
pub struct Done {
    /// A whole URL.
    pub to: Option<String>,
    /// `None` says nothing.
    pub flash: Option<Flash>,
    pub cookies: Vec<Cookie<'static>>,
}

impl Done {
    pub fn noting(notes: &Notes) -> Self {
        let short = |note| {
            let line = one_line(&format!("{note}"));
            line[..line.floor_char_boundary(300)].to_owned()
        };
        let mut lines: Vec<String> = notes.0.iter().take(NOTES).map(short).collect();
        lines.extend(notes.0.get(NOTES).map(|_| format!("+{}", notes.0.len() - NOTES)));
        Self { flash: Some(Flash { notes: lines, ..Flash::default() }), ..Self::default() }
    }

    pub fn at(url: String) -> Self {
        Self { to: Some(url), ..Self::default() }
    }

    pub fn of(desk: &Desk<'_>, (reply, notes): (Reply, Notes), page: Option<&str>) -> Self {
        let mut done = Self::noting(&notes);
        done.to = match reply.location {
            Some(Created::Realm(name)) => Some(desk.realm_url(&name)),
            Some(Created::At(_, id)) => {
                page.map(|page| desk.url(&page.replace("{}", &segment(&id).to_string())))
            }
            None => page.map(|page| desk.url(page)),
        };
        if let (Some(flash), Some(Body::Json(body))) = (&mut done.flash, &reply.body) {
            flash.message = body.get("failed").and(body.get("status")).map(text);
            flash.secret =
                ["apiKey", "collectionUrl", "token"].iter().find_map(|name| body.get(name)).map(text);
        }
        done
    }
}

pub async fn perform(desk: &Desk<'_>, editor: &Editor, posted: &Posted) -> Result<HttpResponse> {
    if !desk.may(editor.method, &editor.path) {
        return Err(AdminError::Forbidden("a right that the caller does not hold".into()));
    }
    let body = editor.request_body(posted)?;
    let done = match (editor.run, &editor.then) {
        (Some(run), _) => run(desk, body, posted).await?,
        (None, then) => {
            let fields = body.as_object().into_iter().flatten().filter(|_| editor.is_query);
            let path = fields
                .fold(editor.path.clone(), |path, (name, value)| with_query(&path, &[(name, &text(value))]));
            let answer = desk.send(editor.method, &path, body.to_string()).await?;
            match then {
                Then::Download(name) => return Ok(download(name, answer.0)),
                Then::Go(page) => Done::of(desk, answer, Some(page)),
                Then::Stay => Done::of(desk, answer, None),
            }
        }
    };
    let mut response = page::redirect(StatusCode::SEE_OTHER, done.to.unwrap_or_else(|| desk.here(&[])));
    let flash = done.flash.map(|flash| desk.door.jar().seal(FLASH_COOKIE, &flash, 60)).transpose()?;
    done.cookies.iter().chain(&flash).for_each(|cookie| drop(response.add_cookie(cookie)));
    Ok(response)
}

fn download(name: &str, reply: Reply) -> HttpResponse {
    let (kind, body) = match reply.body {
        Some(Body::Csv(csv)) => ("text/csv; charset=utf-8", csv.text),
        Some(Body::Json(value)) => ("application/json", format!("{value:#}\n")),
        None => ("text/plain", String::new()),
    };
    HttpResponse::Ok()
        .content_type(kind)
        .insert_header(header::ContentDisposition::attachment(name))
        .body(body)
}
