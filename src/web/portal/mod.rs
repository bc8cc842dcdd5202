//! The agencies' portal. It is made of the console's parts, and so it too works through the admin API's own table.
//! Its caller is only ever a member: whatever admin roles they hold are left at the door.

mod agreements;
mod apis;
mod catalogue;
mod connect;
mod desk;
mod gateway;
mod home;
mod join;
mod logs;
mod members;
mod operations;
mod publish;
mod snippets;
mod systems;
mod watch;

use actix_web::http::StatusCode;
use actix_web::web::ServiceConfig;
use actix_web::{HttpResponse, web};
use futures_util::FutureExt;

use self::desk::Desk;
use super::console::prelude::*;
use super::console::sign_in::Surface;
use super::console::visit::{self, Pages};
use super::pages::page;
use super::{get, resource};

pub fn routes(config: &mut ServiceConfig) {
    config.service(resource("/tgix/portal/!join", [get(), web::post()].map(|route| route.to(join::serve))));
    for path in ["/tgix/portal", "/tgix/portal/{page:.*}"] {
        config.service(resource(path, [get(), web::post()].map(|route| route.to(visit::serve::<Portal>))));
    }
}

struct Portal;

impl Pages for Portal {
    const SURFACE: Surface = Surface::Portal;

    async fn open(cx: &mut Context<'_>) -> Result<Option<HttpResponse>> {
        Ok(match &desk::agencies(cx)[..] {
            [(only, _)] if cx.steps.is_empty() => {
                Some(page::redirect(StatusCode::FOUND, cx.realm_url(&only.code)))
            }
            _ => None,
        })
    }

    async fn build(cx: &Context<'_>) -> Result<Page> {
        match &cx.steps[..] {
            [] => return Ok(home::agencies(cx)),
            [only] if only == join::ACCEPT => return join::accept(cx).await,
            _ => {}
        }
        let desk = &Desk::open(cx)?;
        let steps: Vec<String> = cx.steps.iter().map(|step| segment(step).to_string()).collect();
        let [area, id, tab] = [1, 2, 3].map(|place| steps.get(place).map_or("", String::as_str));
        let page = match (area, id, tab) {
            _ if steps.len() > 4 => return Err(NO_SUCH_PAGE),
            ("", ..) => home::show(desk).boxed_local(),
            ("catalogue", "", _) => catalogue::search(desk).boxed_local(),
            ("catalogue", _, "") => catalogue::show(desk, id).boxed_local(),
            ("catalogue", _, "ask") => catalogue::ask(desk, id).boxed_local(),
            ("inbox", "", _) => agreements::inbox(desk).boxed_local(),
            ("agreements", "", _) => agreements::ours(desk).boxed_local(),
            ("agreements", _, "") => agreements::show(desk, id).boxed_local(),
            ("agreements", _, "approve") => agreements::approve(desk, id).boxed_local(),
            ("agreements", _, "print") => agreements::print(desk, id).boxed_local(),
            ("agreements", _, "connect") => connect::show(desk, id).boxed_local(),
            ("publish", _, "") => publish::show(desk, id).boxed_local(),
            ("apis", "", _) => apis::list(desk).boxed_local(),
            ("apis", _, "") => apis::show(desk, id).boxed_local(),
            ("apis", _, "operations") => operations::show(desk, id).boxed_local(),
            ("apis", _, "gateway") => gateway::show(desk, id).boxed_local(),
            ("systems", "", _) => systems::list(desk).boxed_local(),
            ("systems", _, "") => systems::show(desk, id).boxed_local(),
            ("activity", _, "") => watch::show(desk, id).boxed_local(),
            ("calls", _, "") => logs::calls(desk, id).boxed_local(),
            ("webhooks", "", _) => logs::webhooks(desk).boxed_local(),
            ("members", "", _) => members::show(desk).boxed_local(),
            _ => return Err(NO_SUCH_PAGE),
        };
        let page = page.await?;
        Ok(if page.menu.is_some() { page } else { desk.under(area, page) })
    }
}
