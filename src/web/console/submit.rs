//! Doing what a posted form stands for, and telling the next page how it went.

use actix_web::HttpResponse;
use actix_web::http::{StatusCode, header};

use super::context::Context;
use super::editor::{Editor, Then};
use super::outcome::{Done, FLASH_COOKIE};
use super::posted::Posted;
use super::values::{text, with_query};
use crate::flows::admin::Result;
use crate::flows::admin::error::AdminError;
use crate::model::base::reason;
use crate::web::admin::{Body, Reply};
use crate::web::pages::page;

const CSV: &str = "text/csv; charset=utf-8";

pub async fn perform(cx: &Context<'_>, editor: &Editor, posted: &Posted) -> Result<HttpResponse> {
    if !editor.is_offered(cx) {
        return Err(AdminError::Forbidden(reason::right::not_held()));
    }
    let body = editor.request_body(posted)?;
    let mut done = match (editor.run, &editor.then) {
        (Some(run), _) => run(cx, body, posted).await?,
        (None, then) => {
            let fields = body.as_object().into_iter().flatten().filter(|_| editor.is_query);
            let path = fields
                .fold(editor.path.clone(), |path, (name, value)| with_query(&path, &[(name, &text(value))]));
            let answer = cx.send(editor.method, &path, body.to_string()).await?;
            match then {
                Then::Download(name) => return Ok(download(name, answer.0)),
                Then::Go(page) => Done::of(cx, answer, Some(page)),
                Then::Stay => Done::of(cx, answer, None),
            }
        }
    };
    if let Some((name, text)) = done.file {
        return Ok(attachment(name, CSV, text));
    }
    if let Some(flash) = done.flash.as_mut().filter(|_| !editor.said.is_empty()) {
        flash.message.get_or_insert_with(|| editor.said.to_owned());
    }
    let mut response = page::redirect(StatusCode::SEE_OTHER, done.to.unwrap_or_else(|| cx.here(&[])));
    let flash = done.flash.map(|flash| cx.door.jar().seal(FLASH_COOKIE, &flash, 60)).transpose()?;
    done.cookies.iter().chain(&flash).for_each(|cookie| drop(response.add_cookie(cookie)));
    Ok(response)
}

fn download(name: &str, reply: Reply) -> HttpResponse {
    let (kind, body) = match reply.body {
        Some(Body::Csv(csv)) => (CSV, csv.text),
        Some(Body::Json(value, _)) => ("application/json", format!("{value:#}\n")),
        None => ("text/plain", String::new()),
    };
    attachment(name, kind, body)
}

fn attachment(name: &str, kind: &str, body: String) -> HttpResponse {
    HttpResponse::Ok()
        .content_type(kind)
        .insert_header(header::ContentDisposition::attachment(name))
        .body(body)
}
