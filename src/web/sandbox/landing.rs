//! The landing page, which lists any sandbox realms, and the page that a trial sign-in returns to.

use actix_web::http::StatusCode;
use actix_web::web::Data;
use actix_web::{HttpRequest, HttpResponse};
use askama::Template;

use super::{CALLBACK, NEW_LINE, SandboxRealm, private};
use crate::model::base::urls::PublicUrl;
use crate::web::Site;
use crate::web::http::request;
use crate::web::pages::page::Frame;
use crate::web::pages::{page, problem};

#[derive(Template)]
#[template(path = "landing.html")]
struct LandingPage<'a> {
    frame: &'a Frame,
    public: &'a PublicUrl,
    realms: &'a [SandboxRealm],
    offers_private: bool,
}

pub async fn show(request: HttpRequest, site: Data<Site>) -> HttpResponse {
    let frame = &Frame::plain(&request, &site, None);
    page::render(
        StatusCode::OK,
        &LandingPage {
            frame,
            public: &site.services.public,
            realms: &site.sandbox,
            offers_private: private::is_offered(&site),
        },
    )
}

/// Reached only when the public URL has a path.
pub async fn to_prefix(site: Data<Site>) -> HttpResponse {
    page::redirect(StatusCode::FOUND, site.services.public.join("/"))
}

#[derive(Template)]
#[template(path = "sandbox/callback.html")]
struct CallbackPage<'a> {
    frame: &'a Frame,
    command: String,
    logout_url: String,
    home_url: String,
}

pub async fn callback(request: HttpRequest, site: Data<Site>) -> HttpResponse {
    let (public, params) = (&site.services.public, request::query(&request));
    // The trial sign-in uses its state to remember the language.
    let frame = &Frame::plain(&request, &site, params.get("state"));
    let page = || {
        let realm = site.sandbox.iter().find(|realm| {
            params.get("iss") == Some(&public.realm(&realm.name).issuer)
                || params.get("landing") == Some(&realm.name)
        })?;
        // It goes into a command that people paste into a shell.
        let code = params.get("code").filter(|code| code.bytes().all(|byte| byte.is_ascii_alphanumeric()))?;
        let grant = [
            "-d grant_type=authorization_code".to_owned(),
            format!("-d redirect_uri={}", public.join(CALLBACK)),
            format!("-d code={code}"),
        ];
        let logout_url = public.realm(&realm.name).protocol("logout");
        Some(CallbackPage {
            frame,
            command: realm.curl(public, &grant, NEW_LINE)?,
            logout_url,
            home_url: public.join("/"),
        })
    };
    page().map_or_else(|| problem::not_found(frame), |page| page::render(StatusCode::OK, &page))
}
