//! Where a form leads once it is done, and what the next page says of it.

use actix_web::cookie::Cookie;
use serde::{Deserialize, Serialize};

use super::context::Context;
use crate::flows::admin::sources::directories::SyncResult;
use crate::keycloak::client_registration::InitialAccessRep;
use crate::model::audit::receiver::ReceiverRep;
use crate::model::base::invalid::{Invalid, Notes};
use crate::model::base::reason;
use crate::model::base::text::one_line;
use crate::model::base::urls::segment;
use crate::model::exchange::api_key::ApiKeyRep;
use crate::model::exchange::member::MemberRep;
use crate::model::exchange::system::SystemRep;
use crate::web::admin::{Body, Created, Reply};

pub const FLASH_COOKIE: &str = "tgix_console_said";
/// A cookie holds about 4,000 bytes.
const NOTES: usize = 6;

#[derive(Default, Serialize, Deserialize)]
pub struct Flash {
    /// In place of the usual word that it is done.
    pub message: Option<String>,
    /// What was asked for in vain.
    pub notes: Vec<String>,
    /// What is shown once: a key, a secret, a token, or a link that stands for one.
    pub secret: Option<String>,
    /// The message says that something is wrong.
    #[serde(default)]
    pub is_bad: bool,
}

impl Flash {
    /// That of the form which led to this page.
    pub fn of(cx: &Context<'_>) -> Option<Self> {
        cx.door.jar().unseal(cx.door.request, FLASH_COOKIE)
    }
}

#[derive(Default)]
pub struct Done {
    /// A whole URL.
    pub to: Option<String>,
    /// `None` says nothing.
    pub flash: Option<Flash>,
    pub cookies: Vec<Cookie<'static>>,
    /// A spreadsheet's name and text, in place of a page.
    pub file: Option<(&'static str, String)>,
}

impl Done {
    pub fn noting(cx: &Context<'_>, notes: &Notes) -> Self {
        let short = |note: &Invalid| {
            let line = one_line(&cx.frame.language.word(&note.whole()));
            line[..line.floor_char_boundary(300)].to_owned()
        };
        let mut lines: Vec<String> = notes.0.iter().take(NOTES).map(short).collect();
        lines.extend(notes.0.get(NOTES).map(|_| format!("+{}", notes.0.len() - NOTES)));
        Self { flash: Some(Flash { notes: lines, ..Flash::default() }), ..Self::default() }
    }

    pub fn saying(message: impl Into<String>, is_bad: bool) -> Self {
        Self {
            flash: Some(Flash { message: Some(message.into()), is_bad, ..Flash::default() }),
            ..Self::default()
        }
    }

    pub fn at(url: String) -> Self {
        Self { to: Some(url), ..Self::default() }
    }

    pub fn of(cx: &Context<'_>, (reply, notes): (Reply, Notes), page: Option<&str>) -> Self {
        let mut done = Self::noting(cx, &notes);
        done.to = match reply.location {
            Some(Created::Realm(name)) => Some(cx.realm_url(&name)),
            Some(Created::At(_, id)) => {
                page.map(|page| cx.url(&page.replace("{}", &segment(&id).to_string())))
            }
            None => page.map(|page| cx.url(page)),
        };
        if let (Some(flash), Some(Body::Json(_, body))) = (&mut done.flash, &reply.body) {
            let synced = |own: &SyncResult| reason::source::synced(own.added, own.updated, own.failed);
            let key = body
                .downcast_ref::<ApiKeyRep>()
                .and_then(|key| key.api_key.as_ref().or(key.collection_url.as_ref()));
            flash.message = body.downcast_ref().map(|own| cx.frame.language.word(&synced(own)));
            flash.secret = key
                .map(|own| own.expose().clone())
                .or_else(|| body.downcast_ref::<InitialAccessRep>()?.token.clone())
                .or_else(|| Some(body.downcast_ref::<SystemRep>()?.secret.as_ref()?.expose().clone()))
                .or_else(|| Some(body.downcast_ref::<ReceiverRep>()?.secret.as_ref()?.expose().clone()))
                .or_else(|| body.downcast_ref::<MemberRep>()?.invitation_url.clone());
        }
        done
    }
}
