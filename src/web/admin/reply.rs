//! What an operation can answer.

use actix_web::HttpResponse;
use actix_web::http::{StatusCode, header};
use serde::Serialize;
use serde_json::Value;

use super::schemas::{Describe, Described};
use crate::keycloak::views::to_json;
use crate::model::base::invalid::Notes;
use crate::model::base::spreadsheet;
use crate::model::base::text;
use crate::model::base::text::quotable;
use crate::model::base::urls::{PublicUrl, segment};
use std::any::Any;

/// More would overflow the header buffers of common proxies.
const WARNINGS: usize = 10;

pub struct Reply {
    status: StatusCode,
    pub location: Option<Created>,
    pub body: Option<Body>,
}

pub enum Body {
    /// With the value that it was made from, for the console.
    Json(Value, Box<dyn Any + Send>),
    Csv(Csv),
}

/// Where the new thing is. Both admin clients take its id from the end of `Location`.
pub enum Created {
    /// A collection's path under the realm, and the id or name in it.
    At(String, String),
    Realm(String),
}

impl Created {
    pub fn at(collection: impl Into<String>, id: impl ToString) -> Self {
        Self::At(collection.into(), id.to_string())
    }
}

pub trait Output: Send + 'static {
    const RESPONSES: &[(u16, Option<Describe>)];
    fn reply(self) -> Reply;
}

impl Output for () {
    const RESPONSES: &[(u16, Option<Describe>)] = &[(204, None)];

    fn reply(self) -> Reply {
        Reply { status: StatusCode::NO_CONTENT, location: None, body: None }
    }
}

impl Output for Created {
    const RESPONSES: &[(u16, Option<Describe>)] = &[(201, None)];

    fn reply(self) -> Reply {
        Reply { status: StatusCode::CREATED, location: Some(self), body: None }
    }
}

impl<T: Described + Serialize + Send + 'static> Output for T {
    const RESPONSES: &[(u16, Option<Describe>)] = &[(200, Some(T::describe))];

    fn reply(self) -> Reply {
        Reply {
            status: StatusCode::OK,
            location: None,
            body: Some(Body::Json(to_json(&self), Box::new(self))),
        }
    }
}

/// A file for a spreadsheet.
pub struct Csv {
    pub name: &'static str,
    pub text: String,
}

impl Csv {
    /// Each column is named after a field of the rows.
    pub fn of<const N: usize>(
        name: &'static str,
        columns: [&str; N],
        rows: Vec<impl serde::Serialize>,
    ) -> Self {
        let cells = |row| {
            let row = serde_json::json!(row);
            columns.map(|column| match &row[column] {
                serde_json::Value::Null => String::new(),
                serde_json::Value::String(text) => text.clone(),
                other => other.to_string(),
            })
        };
        Self { name, text: spreadsheet::csv(columns, rows.into_iter().map(cells)) }
    }
}

impl Output for Csv {
    const RESPONSES: &[(u16, Option<Describe>)] =
        &[(200, Some(|_| serde_json::json!({ "type": "string", "contentMediaType": "text/csv" })))];

    fn reply(self) -> Reply {
        Reply { status: StatusCode::OK, location: None, body: Some(Body::Csv(self)) }
    }
}

pub struct CreatedWith<T>(pub Created, pub T);

impl<T: Described + Serialize + Send + 'static> Output for CreatedWith<T> {
    const RESPONSES: &[(u16, Option<Describe>)] = &[(201, Some(T::describe))];

    fn reply(self) -> Reply {
        Reply { body: Some(Body::Json(to_json(&self.1), Box::new(self.1))), ..self.0.reply() }
    }
}

/// A POST that creates; or that moves something, and then answers 204.
pub struct CreatedOrMoved<C>(pub Option<C>);

impl<C: Output> Output for CreatedOrMoved<C> {
    const RESPONSES: &[(u16, Option<Describe>)] = &[C::RESPONSES[0], (204, None)];

    fn reply(self) -> Reply {
        self.0.map_or_else(|| ().reply(), C::reply)
    }
}

impl Reply {
    /// `None` if the operation answers with another type.
    pub fn typed<T: 'static>(self) -> Option<T> {
        let Some(Body::Json(_, typed)) = self.body else { return None };
        typed.downcast().ok().map(|own| *own)
    }

    /// What the request asked for in vain is named in `Warning` headers, and in the server's log.
    pub fn response(self, public: &PublicUrl, realm: &str, notes: &Notes) -> HttpResponse {
        let mut response = HttpResponse::build(self.status);
        match self.location {
            Some(Created::At(collection, id)) => response.insert_header((
                header::LOCATION,
                public.admin(realm, &format!("{collection}/{}", segment(&id))),
            )),
            Some(Created::Realm(name)) => response.insert_header((header::LOCATION, public.admin(&name, ""))),
            None => &mut response,
        };
        let lines: Vec<String> = notes.0.iter().map(|note| text::for_log(&note.to_string())).collect();
        lines.iter().take(1000).for_each(|line| tracing::warn!("admin API: {line}"));
        let more = lines
            .len()
            .checked_sub(WARNINGS + 1)
            .map(|more| format!("and {} more, in the server's log", more + 1));
        for line in lines.iter().take(WARNINGS).chain(&more) {
            response.append_header((header::WARNING, format!("299 - \"{}\"", quotable(line, 250))));
        }
        match self.body {
            Some(Body::Json(body, typed)) => {
                drop(typed);
                response.json(body)
            }
            Some(Body::Csv(Csv { name, text })) => response
                .content_type("text/csv; charset=utf-8")
                .insert_header(header::ContentDisposition::attachment(name))
                .body(text),
            None => response.finish(),
        }
    }
}
