//! What each section of the account page lists.

use crate::crypto::webauthn::RelyingParty;
use crate::flows::login::account::{Overview, Owner};
use crate::flows::people::applications::Application;
use crate::i18n::Activity;
use crate::i18n::{Text, fill};
use crate::model::audit::call::DataUse;
use crate::model::base::search::Page;
use crate::model::base::text;
use crate::model::login::self_service;
use crate::model::people::credential::{Credential, Link, RECOVERY_CODES};
use crate::model::people::required_action::Action;
use crate::model::people::user_agent::DEVICE;
use crate::model::people::user_profile;
use crate::model::protocol::refusal::Failure;
use crate::model::realm::connections::{Kind, Upstream};
use crate::model::realm::exchange_records::{Accounting, Api};
use crate::store::protocol::session_search::Listed;
use crate::web::login::account_client::sign_in_url;
use crate::web::login::visit::Visit;
use crate::web::pages::fields;

const USES: usize = 10;

/// A line of a list.
#[derive(Default)]
pub struct Item {
    pub title: String,
    pub tag: Option<Text>,
    pub facts: Vec<String>,
    /// Under the facts, each by itself.
    pub lines: Vec<String>,
    pub link: Option<(String, Text)>,
    /// A button's name, value and label.
    pub button: Option<(&'static str, String, Text)>,
}

#[derive(Default)]
pub struct Section {
    pub id: &'static str,
    pub title: Text,
    pub lead: Option<Text>,
    pub items: Vec<Item>,
    /// An id, a URL and a label.
    pub links: Vec<(&'static str, String, Text)>,
    /// A button's name and label.
    pub button: Option<(&'static str, Text)>,
}

pub struct View<'a> {
    pub visit: &'a Visit<'a>,
    pub owner: &'a Owner,
}

/// The events that mean something to a person.
fn activities(text: &Activity) -> [(&'static str, Text); 16] {
    [
        ("LOGIN", text.login),
        ("LOGIN_ERROR", text.login_error),
        ("LOGOUT", text.logout),
        ("REGISTER", text.register),
        ("UPDATE_CREDENTIAL", text.credential_changed),
        ("REMOVE_CREDENTIAL", text.credential_removed),
        ("UPDATE_PROFILE", text.profile_changed),
        ("VERIFY_EMAIL", text.email_verified),
        ("SEND_RESET_PASSWORD", text.reset_asked),
        ("FEDERATED_IDENTITY_LINK", text.linked),
        ("REMOVE_FEDERATED_IDENTITY", text.unlinked),
        ("GRANT_CONSENT", text.consent),
        ("REVOKE_GRANT", text.revoked),
        ("USER_DISABLED_BY_TEMPORARY_LOCKOUT", text.locked),
        ("USER_DISABLED_BY_PERMANENT_LOCKOUT", text.locked),
        ("DOWNLOAD_DATA", text.downloaded),
    ]
}

impl View<'_> {
    /// The link that begins an action, if the person may do it.
    fn begin(&self, action: Action, label: Text) -> Option<(String, Text)> {
        let value = match action {
            Action::DeleteCredential(id) => format!("{}:{id}", action.alias()),
            _ => action.alias().to_owned(),
        };
        (self.owner.manages && self.owner.call.realm.settings.allows(action))
            .then(|| (sign_in_url(self.visit, Some(&value)), label))
    }

    fn links(
        &self,
        offers: impl IntoIterator<Item = (bool, Action, Text)>,
    ) -> Vec<(&'static str, String, Text)> {
        let offered = offers.into_iter().filter(|(offered, ..)| *offered);
        offered
            .filter_map(|(_, action, label)| {
                self.begin(action, label).map(|(url, label)| (action.alias(), url, label))
            })
            .collect()
    }

    pub fn profile(&self) -> Section {
        let (all, realm, user) = (self.visit.frame.text, &self.owner.call.realm, &self.owner.user);
        let item = |field: user_profile::OwnField| {
            let is_address = field.name == "email" && user.email.is_some();
            let unverified = is_address && !user.email_verified && realm.connections.mail.is_some();
            Item {
                title: fields::label(all, &field).to_owned(),
                tag: (is_address && user.email_verified).then_some(all.account.verified),
                facts: vec![if field.value.is_empty() {
                    all.account.not_set.to_owned()
                } else {
                    field.value
                }],
                link: self.begin(Action::VerifyEmail, all.account.verify).filter(|_| unverified),
                ..Item::default()
            }
        };
        let own = self_service::fields(realm, user, false);
        let links =
            self.links([(own.iter().any(|field| field.editable), Action::UpdateProfile, all.account.edit)]);
        Section {
            id: "profile",
            title: all.account.profile,
            items: own.into_iter().map(item).collect(),
            links,
            ..Section::default()
        }
    }

    pub fn signing_in(&self, overview: &Overview) -> Section {
        let (language, text, call) =
            (self.visit.frame.language, &self.visit.frame.text.account, &self.owner.call);
        let is_local = self.owner.user.origin.is_none();
        let password = Item {
            title: text.password.to_owned(),
            facts: vec![overview.password.as_ref().map_or_else(
                || if is_local { text.not_set } else { text.in_directory }.to_owned(),
                |own| fill(text.set_on, language.date(own.created_at)),
            )],
            link: self
                .begin(
                    Action::UpdatePassword,
                    if overview.password.is_some() { text.change_password } else { text.set_password },
                )
                .filter(|_| is_local),
            ..Item::default()
        };
        let factor = |own: &Credential| {
            let left = own.fact("remainingCodes").as_u64().map(|count| fill(text.codes_left, count));
            Item {
                title: text.kind(&own.kind).to_owned(),
                facts: own
                    .label
                    .clone()
                    .into_iter()
                    .chain(left)
                    .chain([fill(text.set_on, language.date(own.created_at))])
                    .collect(),
                link: self.begin(Action::DeleteCredential(own.id), text.remove),
                ..Item::default()
            }
        };
        let has_factor = overview.credentials.iter().any(Credential::is_second_factor);
        let has_codes = overview.credentials.iter().any(|own| own.kind == RECOVERY_CODES);
        let has_domain = RelyingParty::of(&call.realm, &call.services.public, false).is_some();
        Section {
            id: "signing-in",
            title: text.signing_in,
            lead: if has_factor {
                (!has_codes).then_some(text.advise_codes)
            } else {
                Some(text.advise_factor)
            },
            items: [password].into_iter().chain(overview.credentials.iter().map(factor)).collect(),
            links: self.links([
                (true, Action::ConfigureTotp, text.add_otp),
                (has_domain, Action::RegisterKey, text.add_key),
                (
                    has_domain
                        && is_local
                        && call.realm.settings.web_authn_policy_passwordless_passkeys_enabled,
                    Action::RegisterPasskey,
                    text.add_passkey,
                ),
                (has_factor, Action::RecoveryCodes, text.new_codes),
            ]),
            button: None,
        }
    }

    /// `None` where there is nothing to link to.
    pub fn linked_accounts(&self, links: &[Link]) -> Option<Section> {
        let (all, realm) = (self.visit.frame.text, &self.owner.call.realm);
        let linked = links.iter().map(|link| Item {
            title: realm
                .connections
                .upstream(&link.provider)
                .map_or(link.provider.as_str(), |own| own.name())
                .to_owned(),
            tag: Some(all.account.linked),
            facts: Vec::from_iter(link.upstream_name.as_deref().map(text::mask_national_ids)),
            button: Some(("unlink", link.provider.clone(), all.account.unlink)),
            ..Item::default()
        });
        let is_open = |own: &&Upstream| {
            own.enabled && own.kind != Kind::SmartCard && !links.iter().any(|link| link.provider == own.alias)
        };
        let open = realm
            .connections
            .upstreams
            .iter()
            .filter(is_open)
            .filter(|_| realm.settings.allows(Action::Link))
            .map(|own| Item {
                title: own.name().to_owned(),
                facts: vec![all.account.not_linked.to_owned()],
                link: Some((
                    sign_in_url(self.visit, Some(&format!("{}:{}", Action::Link.alias(), own.alias))),
                    all.steps.join,
                )),
                ..Item::default()
            });
        let items: Vec<Item> = linked.chain(open).collect();
        (!items.is_empty()).then(|| Section {
            id: "links",
            title: all.account.links,
            items,
            ..Section::default()
        })
    }

    pub fn devices(&self, sessions: &[Listed]) -> Section {
        let (language, all) = (self.visit.frame.language, self.visit.frame.text);
        let item = |Listed { session, .. }: &Listed| {
            let is_this = self.owner.session == Some(session.id);
            Item {
                title: session.notes.get(DEVICE).unwrap_or(all.account.unknown_device).to_owned(),
                tag: is_this.then_some(all.account.this_device),
                facts: vec![
                    session.ip_address.clone(),
                    fill(all.account.last_used, language.moment(session.last_used_at)),
                ],
                button: (!is_this).then(|| ("sign-out", session.id.to_string(), all.logout.submit)),
                ..Item::default()
            }
        };
        let mut items: Vec<Item> = sessions.iter().rev().map(item).collect();
        items.sort_by_key(|item| item.tag.is_none());
        let button = (items.len() > 1).then_some(("sign-out-others", all.account.sign_out_others));
        Section { id: "devices", title: all.account.devices, items, button, ..Section::default() }
    }

    pub fn applications(&self, applications: &[Application]) -> Section {
        let (language, all, realm) =
            (self.visit.frame.language, self.visit.frame.text, &self.owner.call.realm);
        let item = |Application { client, consent, in_use, offline }: &Application| {
            let scopes = consent
                .iter()
                .flat_map(|own| &own.scopes)
                .filter_map(|name| realm.scope_named(name))
                .map(|scope| fields::scope(all, scope));
            let when =
                consent.as_ref().map(|own| fill(all.account.allowed_on, language.date(own.updated_at)));
            Item {
                title: self.visit.frame.client_name(client).to_owned(),
                tag: in_use.then_some(all.account.in_use),
                facts: scopes
                    .chain(offline.then_some(all.account.offline))
                    .map(String::from)
                    .chain(when)
                    .collect(),
                button: Some(("revoke", client.client_id.clone(), all.account.revoke)),
                ..Item::default()
            }
        };
        let items: Vec<Item> =
            applications.iter().filter(|own| own.client.id != self.owner.client.id).map(item).collect();
        Section {
            id: "applications",
            title: all.account.applications,
            lead: items.is_empty().then_some(all.account.no_applications),
            items,
            ..Section::default()
        }
    }

    /// `None` in a realm that logs no calls.
    pub async fn data_usage(&self) -> Result<Option<Section>, Failure> {
        let (language, text, call) =
            (self.visit.frame.language, &self.visit.frame.text.data_usage, &self.owner.call);
        let first =
            self.visit.params.get("usage").and_then(|own| own.parse::<u16>().ok()).map_or(0, usize::from);
        let uses = self.owner.data_usage(Page { first, max: USES + 1 }).await?;
        let (is_proven, uses) = (uses.is_some(), uses.unwrap_or_default());
        if uses.is_empty() && call.realm.exchange.all::<Api>().all(|api| api.accounting == Accounting::Counts)
        {
            return Ok(None);
        }
        let page = |first: usize| call.urls().join(&format!("account/?usage={first}#data-usage"));
        let links = [
            (first > 0).then(|| ("newer-usage", page(first.saturating_sub(USES)), text.newer)),
            (uses.len() > USES).then(|| ("older-usage", page(first + USES), text.older)),
        ];
        let item = |own: DataUse| Item {
            title: own.consumer_name,
            facts: vec![language.moment(own.at)],
            lines: vec![
                fill(text.asked, own.provider_name),
                fill(text.data, own.api_title.unwrap_or(own.api)),
                own.purpose.map_or(text.no_purpose.to_owned(), |purpose| fill(text.purpose, purpose)),
                fill(text.reference, own.id),
            ],
            ..Item::default()
        };
        let lead = match (is_proven, uses.is_empty()) {
            (false, _) => text.unproven,
            (true, true) => text.none,
            (true, false) => text.lead,
        };
        let (items, links) =
            (uses.into_iter().take(USES).map(item).collect(), links.into_iter().flatten().collect());
        Ok(Some(Section {
            id: "data-usage",
            title: text.title,
            lead: Some(lead),
            items,
            links,
            button: None,
        }))
    }

    pub async fn activity(&self) -> Result<Section, Failure> {
        let (language, all, realm) =
            (self.visit.frame.language, self.visit.frame.text, &self.owner.call.realm);
        let known = activities(&all.activity);
        let mut events =
            self.owner.activity(known.iter().map(|(kind, _)| (*kind).to_owned()).collect(), 100).await?;
        // The page's own round trips are no news.
        let own = Some(self.owner.client.client_id.as_str());
        events.retain(|event| {
            event.client_id.as_deref() != own
                || event.details.get("auth_method").is_none_or(|method| method != "cookie")
        });
        let items = events.into_iter().take(10).map(|event| {
            let client = event
                .client_id
                .as_deref()
                .filter(|id| Some(*id) != own)
                .and_then(|id| realm.clients.named(id));
            let facts = [
                Some(language.moment(event.at)),
                client.map(|client| self.visit.frame.client_name(client).to_owned()),
                event.ip_address,
            ];
            let title =
                known.iter().find(|(kind, _)| *kind == event.kind).map_or("", |(_, title)| title).to_owned();
            Item { title, facts: facts.into_iter().flatten().collect(), ..Item::default() }
        });
        Ok(Section {
            id: "activity",
            title: all.account.activity,
            lead: Some(all.account.bangkok),
            items: items.collect(),
            ..Section::default()
        })
    }
}
