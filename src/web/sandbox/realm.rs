//! What the sandbox's pages say about each built-in realm.

use super::{CALLBACK, playground};
use crate::flows::realm::RealmPlan;
use crate::i18n::Language;
use crate::model::base::attributes::TextMap;
use crate::model::base::urls::PublicUrl;
use crate::model::clients::client::Client;
use crate::model::moph::Dialect;
use crate::model::people::password::NewPassword;

/// How to try a sandbox realm, as its built-in file describes it. Nothing here comes from the database,
/// so no secret that an operator has set can appear.
pub struct SandboxRealm {
    pub name: String,
    pub file: &'static str,
    pub(super) title: String,
    /// For the playground.
    pub(super) preset: playground::Preset,
    attributes: TextMap,
    pub(super) client_ids: Vec<String>,
    /// The client that examples use.
    client: Option<Client>,
    pub(super) usernames: Vec<String>,
    pub(super) password: String,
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

    pub fn description(&self, language: &Language) -> &str {
        self.attributes.get(&format!("tgix.description.{}", language.tag())).unwrap_or_default()
    }

    pub fn secret(&self) -> &str {
        self.client.iter().flat_map(|client| &client.secret).next().map_or("", |secret| secret.expose())
    }

    pub fn is_health_id(&self) -> bool {
        self.client.as_ref().is_some_and(|client| client.dialect() == Some(Dialect::HealthId))
    }

    pub fn curl(&self, public: &PublicUrl, grant: &[String], joint: &str) -> Option<String> {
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

    pub fn sign_in_url(&self, public: &PublicUrl, language: &Language) -> String {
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
