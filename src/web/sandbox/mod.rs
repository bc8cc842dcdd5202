//! The pages outside any realm: the landing page, and the sandbox's tools.

mod landing;
pub mod playground;
pub mod private;
mod realm;
mod refusals;

use actix_web::web::ServiceConfig;

pub use self::landing::to_prefix;
pub use self::realm::SandboxRealm;
use super::http::cookies::Jar;
use super::{Site, get, resource};
use crate::model::realm::Realm;

const CALLBACK: &str = "/sandbox/callback";

pub fn routes(config: &mut ServiceConfig) {
    config
        .service(resource("", [get().to(landing::show)]))
        .service(resource("/", [get().to(landing::show)]))
        .service(resource(CALLBACK, [get().to(landing::callback)]))
        .service(resource(playground::PATH, [get().to(playground::show)]))
        .service(resource("/sandbox/refusals", [get().to(refusals::show)]))
        .service(resource(
            "/sandbox/new",
            [get().to(private::form), actix_web::web::post().to(private::create)],
        ))
        .service(resource(private::READY, [get().to(private::ready)]));
}

fn jar(site: &Site) -> Jar<'_> {
    Jar { services: &site.services, path: format!("{}/sandbox/", site.services.public.prefix()) }
}

/// What a private sandbox is a copy of, while the sandbox is on.
pub fn template_of<'s>(site: &'s Site, realm: &Realm) -> Option<&'s SandboxRealm> {
    site.sandbox.iter().find(|own| Some(&own.name) == realm.template.as_ref())
}

const NEW_LINE: &str = " \\\n  ";
