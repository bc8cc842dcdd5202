//! The exchange's routes under a realm: the gateway's check, a consumer's ways to its keys, and the sandbox's API.

mod collect;
mod inquiry;
mod own_keys;
mod sample;
mod verify;

use actix_web::web;
use actix_web::web::ServiceConfig;

use super::{get, resource};

pub fn routes(config: &mut ServiceConfig) {
    config
        .service(web::resource("/tgix/apis/{api}/verify").to(verify::verify))
        .service(web::resource("/tgix/sample-api/{path:.*}").to(sample::answer))
        .service(resource("/tgix/api-keys", [get().to(own_keys::list)]))
        .service(resource("/tgix/api-keys/{key}/regenerate", [web::post().to(own_keys::regenerate)]))
        .service(resource("/tgix/collect", [get().to(collect::offer), web::post().to(collect::collect)]));
}
