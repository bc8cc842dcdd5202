//! The operator's console. Its pages read and write through the admin API's own table of operations,
//! so the two cannot disagree about who may do what.
//!
//! A page is a function that describes itself, forms included. A POST builds the page again, finds the form
//! among its own, and does what that form declares; so nothing can be posted that the page did not offer.

pub(super) mod chart;
pub(super) mod context;
pub(super) mod editor;
pub(super) mod input;
pub(super) mod layout;
mod masking;
pub(super) mod navigation;
pub(super) mod outcome;
mod pages;
pub(super) mod posted;
pub(super) mod prelude;
pub(super) mod shared;
pub(super) mod sign_in;
mod submit;
pub(super) mod tone;
pub(super) mod values;
mod view;
pub(super) mod visit;
pub(super) mod widgets;

use actix_web::http::StatusCode;
use actix_web::web::ServiceConfig;
use actix_web::{HttpResponse, web};

use self::context::Context;
use self::layout::Page;
use self::sign_in::Surface;
use self::visit::Pages;
use super::pages::page;
use super::{get, resource};
use crate::flows::admin::error::AdminError;
use crate::flows::admin::{AdminContext, Result};
use crate::model::base::limits::{ADMIN_BODY_BYTES, AGENCY_LIST_BYTES, REALM_BODY_BYTES};
use crate::model::base::reason;
use crate::model::realm::rights::Rights;

pub fn routes(config: &mut ServiceConfig) {
    for path in ["/admin", "/admin/"] {
        config.service(resource(path, [get().to(sign_in::choose_realm)]));
    }
    for path in ["/admin/{realm}/console", "/admin/{realm}/console/{page:.*}"] {
        config.service(resource(path, [get(), web::post()].map(|route| route.to(visit::serve::<Console>))));
    }
}

struct Console;

impl Pages for Console {
    const SURFACE: Surface = Surface::Console;

    /// Only someone who could import a file may send one.
    fn body_limit(cx: &Context<'_>) -> usize {
        let manages_users = |realm| cx.caller.require(realm, Rights::MANAGE_USERS).is_ok();
        match &cx.steps[..] {
            [] if cx.caller.power.creates_realms => REALM_BODY_BYTES,
            [realm, page, ..] if page == "import" && manages_users(realm) => REALM_BODY_BYTES,
            [realm, page] if page == "agencies" && manages_users(realm) => AGENCY_LIST_BYTES,
            _ => ADMIN_BODY_BYTES,
        }
    }

    async fn open(cx: &mut Context<'_>) -> Result<Option<HttpResponse>> {
        match cx.steps.first() {
            Some(name) => cx.open(AdminContext::over(&cx.door.call.services, &cx.caller, name).await?),
            None if cx.caller.power.is_none() => {
                return Err(AdminError::Forbidden(reason::field::untranslated(Rights::ALL)));
            }
            // An agency's administrator has only the one realm.
            None if !cx.sees_realms() => {
                return Ok(Some(page::redirect(StatusCode::FOUND, cx.realm_url(&cx.door.call.realm.name))));
            }
            None => {}
        }
        Ok(None)
    }

    async fn build(cx: &Context<'_>) -> Result<Page> {
        masking::apply(cx, pages::build(cx).await?).await
    }
}
