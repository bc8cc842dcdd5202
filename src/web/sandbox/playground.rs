//! The playground. The page's own script makes each request, from the browser to the real endpoints.

use actix_web::cookie::Cookie;
use actix_web::http::StatusCode;
use actix_web::web::Data;
use actix_web::{HttpRequest, HttpResponse};
use askama::Template;
use serde::{Deserialize, Serialize};
use serde_json::json;

use super::{jar, template_of};
use crate::flows::admin::realm::sandboxes::SAMPLE_SYSTEMS;
use crate::flows::admin::realm::sandboxes::TEST_PASSWORD;
use crate::i18n::Language;
use crate::model::base::fault::Fault;
use crate::model::base::urls;
use crate::model::realm::Realm;
use crate::web::Site;
use crate::web::pages::page::Frame;
use crate::web::pages::{page, problem};

pub const PATH: &str = "/sandbox/playground";
pub const COOKIE: &str = "tgix_playground";

/// What the fields begin with.
#[derive(Clone, Serialize, Deserialize)]
pub struct Preset {
    pub realm: String,
    pub clients: Vec<PresetClient>,
    pub usernames: Vec<String>,
    pub password: String,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct PresetClient {
    pub id: String,
    pub secret: String,
    /// Those that it has switched on.
    flows: Vec<String>,
}

impl Preset {
    /// It must fit in a cookie.
    pub fn of(realm: &Realm, usernames: &[String], password: &str) -> Self {
        let clients = realm
            .clients
            .iter()
            .filter(|own| !own.settings.bearer_only && !SAMPLE_SYSTEMS.contains(&own.client_id.as_str()))
            .filter_map(|client| {
                let (own, secret) = (&client.settings, client.secret.as_ref()?.expose().clone());
                let openid = [
                    ("code", own.standard_flow_enabled),
                    ("implicit", own.implicit_flow_enabled),
                    ("password", own.direct_access_grants_enabled),
                    ("client_credentials", own.service_accounts_enabled),
                ];
                let flows = match client.dialect() {
                    Some(dialect) => vec![dialect.as_str().to_owned()],
                    None => openid
                        .into_iter()
                        .filter(|(_, is_on)| *is_on)
                        .map(|(name, _)| name.to_owned())
                        .collect(),
                };
                Some(PresetClient { id: client.client_id.clone(), secret, flows })
                    .filter(|own| own.id.len() + own.secret.len() < 120)
            });
        let mut clients: Vec<PresetClient> = clients.collect();
        clients.sort_by_key(|own| std::cmp::Reverse(own.flows.len()));
        clients.truncate(8);
        Self {
            realm: realm.name.clone(),
            clients,
            usernames: usernames.to_vec(),
            password: password.chars().take(100).collect(),
        }
    }
}

/// The playground's URL for a private sandbox, and the cookie that fills it in.
pub fn open(site: &Site, realm: &Realm, language: Language) -> Result<(String, Cookie<'static>), Fault> {
    let usernames = template_of(site, realm).map_or(&[][..], |template| &template.usernames);
    let preset = Preset::of(realm, usernames, realm.attributes.get(TEST_PASSWORD).unwrap_or_default());
    Ok((url(site, &realm.name, language), jar(site).seal(COOKIE, &preset, 86_400)?))
}

pub fn url(site: &Site, realm: &str, language: Language) -> String {
    let realm = urls::segment(realm);
    site.services.public.join(&format!("{PATH}?realm={realm}&ui_locales={}", language.tag()))
}

#[derive(Template)]
#[template(path = "sandbox/playground.html")]
struct PlaygroundPage<'a> {
    frame: &'a Frame,
    /// As JSON.
    setup: String,
    home_url: String,
}

pub async fn show(request: HttpRequest, site: Data<Site>) -> HttpResponse {
    let (frame, public) = (&Frame::plain(&request, &site, None), &site.services.public);
    if site.sandbox.is_empty() {
        return problem::not_found(frame);
    }
    // The page and the endpoints must have one origin, or the browser would not let it read their answers.
    if site.is_misnamed_in(&request) {
        return page::redirect(StatusCode::FOUND, public.join(&format!("{PATH}?{}", request.query_string())));
    }
    let private: Option<Preset> = jar(&site).unseal(&request, COOKIE);
    let describe = |preset: &Preset| {
        let refusals = match private.as_ref().filter(|own| own.realm == preset.realm) {
            Some(own) => {
                format!("{}{}/refusals?", page::console_path(public, &own.realm), own.realm)
            }
            None => public.join(&format!("/sandbox/refusals?ui_locales={}", frame.language.tag())),
        };
        json!({ "preset": preset, "issuer": public.realm(&preset.realm).issuer, "refusals": refusals })
    };
    let realms =
        Vec::from_iter(private.iter().chain(site.sandbox.iter().map(|own| &own.preset)).map(describe));
    let setup = json!({ "realms": realms, "redirectUri": public.join(PATH) }).to_string();
    page::render(StatusCode::OK, &PlaygroundPage { frame, setup, home_url: public.join("/") })
}
