//! The landing page, which lists the sandbox realms, and the page that a trial sign-in returns to.

pub mod playground;
pub mod private;
mod refusals;

use actix_web::http::StatusCode;
use actix_web::web::{Data, ServiceConfig};
use actix_web::{HttpRequest, HttpResponse};
use askama::Template;

use super::cookies::Jar;
use super::page::{self, Frame};
use super::{Site, get, problem, request, resource};
use crate::flows::realms::RealmPlan;
use crate::i18n::Language;
use crate::model::client::Client;
use crate::model::moph::Dialect;
use crate::model::password::NewPassword;
use crate::model::realm::Realm;
use crate::model::rep::TextMap;
use crate::model::urls::PublicUrl;

const CALLBACK: &str = "/sandbox/callback";

pub fn routes(config: &mut ServiceConfig) {
    config
        .service(resource("", [get().to(landing)]))
        .service(resource("/", [get().to(landing)]))
        .service(resource(CALLBACK, [get().to(callback)]))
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

/// How to try a sandbox realm, as its built-in file describes it. Nothing here comes from the database,
/// so no secret that an operator has set can appear.
pub struct SandboxRealm {
    pub name: String,
    pub file: &'static str,
    title: String,
    /// For the playground.
    preset: playground::Preset,
    attributes: TextMap,
    client_ids: Vec<String>,
    /// The client that examples use.
    client: Option<Client>,
    usernames: Vec<String>,
    password: String,
}

impl SandboxRealm {
    pub fn describe(plan: &RealmPlan, file: &'static str) -> Self {
        let mut clients: Vec<&Client> =
            plan.realm.clients.iter().map(|c| &**c).filter(|c| c.secret.is_some()).collect();
        clients.sort_by_key(|client| {
            !client.settings.implicit_flow_enabled && client.dialect() != Some(Dialect::HealthId)
        });
        let people = plan.people.users.iter().filter(|user| user.service_account_of.is_none());
        let usernames: Vec<String> = people.map(|user| user.username.clone()).collect();
        let password = match plan.people.planned_passwords.first().map(|planned| &planned.password) {
            Some(NewPassword::Clear(password)) => password.expose().clone(),
            _ => String::new(),
        };
        Self {
            name: plan.realm.name.clone(),
            file,
            title: plan.realm.display_name().to_owned(),
            preset: playground::Preset::of(&plan.realm, &usernames, &password),
            attributes: plan.realm.attributes.clone(),
            client_ids: clients.iter().map(|client| client.client_id.clone()).collect(),
            client: clients.first().copied().cloned(),
            usernames,
            password,
        }
    }

    fn description(&self, language: &Language) -> &str {
        self.attributes.get(&format!("tgix.description.{}", language.tag())).unwrap_or_default()
    }

    fn secret(&self) -> &str {
        self.client.iter().flat_map(|client| &client.secret).next().map_or("", |secret| secret.expose())
    }

    fn is_health_id(&self) -> bool {
        self.client.as_ref().is_some_and(|client| client.dialect() == Some(Dialect::HealthId))
    }

    fn curl(&self, public: &PublicUrl, grant: &[String], joint: &str) -> Option<String> {
        let urls = public.realm(&self.name);
        let start = format!(
            "curl {}",
            if self.is_health_id() { urls.join("health-id/api/v1/token") } else { urls.protocol("token") }
        );
        let client =
            format!("-d client_id={} -d client_secret={}", self.client.as_ref()?.client_id, self.secret());
        Some([&[start, client], grant].concat().join(joint))
    }

    /// A `curl` command for the password grant, with `joint` between its parts.
    pub fn token_command(&self, public: &PublicUrl, joint: &str) -> Option<String> {
        self.client.as_ref().filter(|client| client.settings.direct_access_grants_enabled)?;
        let grant = format!(
            "-d grant_type=password -d username={} -d password={}",
            self.usernames.first()?,
            self.password
        );
        self.curl(public, &[grant], joint)
    }

    fn sign_in_url(&self, public: &PublicUrl, language: &Language) -> String {
        let query = form_urlencoded::Serializer::new(String::new())
            .extend_pairs(self.client.iter().map(|client| ("client_id", &client.client_id)))
            .extend_pairs([("response_type", "code"), ("scope", "openid"), ("ui_locales", language.tag())])
            .append_pair("state", language.tag())
            .append_pair("redirect_uri", &public.join(CALLBACK))
            .finish();
        let urls = public.realm(&self.name);
        if self.is_health_id() {
            format!("{}?{query}&landing={}", urls.join("health-id/oauth/redirect"), self.name)
        } else {
            format!("{}?{query}", urls.protocol("auth"))
        }
    }
}

const NEW_LINE: &str = " \\\n  ";

#[derive(Template)]
#[template(path = "landing.html")]
struct LandingPage<'a> {
    frame: &'a Frame,
    public: &'a PublicUrl,
    realms: &'a [SandboxRealm],
    offers_private: bool,
}

async fn landing(request: HttpRequest, site: Data<Site>) -> HttpResponse {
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

async fn callback(request: HttpRequest, site: Data<Site>) -> HttpResponse {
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
