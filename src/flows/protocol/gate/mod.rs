//! The one gate. Tokens and codes are made only from a [`Pass`], and only [`admit`] makes one.

mod moph;

use uuid::Uuid;

pub use self::moph::MophDraft;
use super::tokens::Draft;
use crate::flows::Call;
use crate::model::audit::event::Event;
use crate::model::base::attributes::TextMap;
use crate::model::clients::claim_name::Claims;
use crate::model::clients::client::Client;
use crate::model::clients::mapper::{AUTH_TIME, Target};
use crate::model::people::assurance::Proof;
use crate::model::people::user::User;
use crate::model::protocol::assurance;
use crate::model::protocol::claims::Subject;
use crate::model::protocol::grant::{Grant, Login};
use crate::model::protocol::lifetimes::access_token_lifespan;
use crate::model::protocol::refusal::Refusal;
use crate::model::protocol::resource;
use crate::model::protocol::scopes::{Entitlement, OFFLINE_ACCESS, Scopes};
use crate::model::protocol::session::Session;
use crate::model::protocol::token::{Binding, TokenKind};
use crate::model::realm::Realm;
use crate::model::sources::upstream::PROVIDER_ID_NOTE;
use crate::model::{Time, after};

/// Leave for one client to get tokens for one user, at one moment.
pub struct Pass<'a> {
    subject: Subject<'a>,
    issuer: String,
    binding: &'a Binding,
    resources: &'a [String],
    now: Time,
}

/// Which tokens to make from a grant.
#[derive(Clone, Copy)]
pub struct Wanted {
    pub access: bool,
    pub id: bool,
    pub refresh: bool,
    /// The access token comes straight from the authorization endpoint, with no code beside it.
    pub implicit: bool,
    /// The access token lasts no longer than this.
    pub until: Option<Time>,
}

impl Wanted {
    /// What the token endpoint gives, as far as the scopes and the client allow.
    pub const ALL: Self = Self { access: true, id: true, refresh: true, implicit: false, until: None };
}

pub fn check_user(realm: &Realm, user: &User, now: Time) -> Result<(), Refusal> {
    let unverified = realm.settings.verify_email && !user.email_verified && user.service_account_of.is_none();
    if !user.enabled {
        Err(Refusal::UserDisabled)
    } else if user.is_locked(now) {
        Err(Refusal::Locked)
    } else if unverified || !user.required_actions.is_empty() {
        Err(Refusal::ActionPending)
    } else {
        Ok(())
    }
}

/// A login lasts only as long as the directory and the provider that it rests on are enabled.
pub fn check_sources(realm: &Realm, user: &User, notes: &TextMap) -> Result<(), Refusal> {
    let sources = &realm.connections;
    let directory = user
        .origin
        .as_ref()
        .is_none_or(|origin| sources.directory(&origin.directory).is_some_and(|own| own.is_enabled()));
    let upstream = notes
        .get(PROVIDER_ID_NOTE)
        .is_none_or(|id| sources.upstreams.iter().any(|own| own.id == id && own.signs_in()));
    if directory && upstream { Ok(()) } else { Err(Refusal::SourceDisabled) }
}

/// `notes` are those of the login.
pub fn check_login(realm: &Realm, client: &Client, user: &User, notes: &TextMap) -> Result<(), Refusal> {
    check_sources(realm, user, notes)?;
    if user.service_account_of.is_none() && assurance::least_level(realm, client) > 2 {
        Err(Refusal::LevelUnreachable)
    } else if !Proof::of(notes).is_strong() && assurance::needs_second_factor(realm, Some(client), user) {
        Err(Refusal::SecondFactorRequired)
    } else {
        Ok(())
    }
}

pub fn admit<'a>(
    call: &'a Call,
    client: &'a Client,
    (user, notes): (&'a User, &TextMap),
    scopes: &Scopes,
    now: Time,
) -> Result<Pass<'a>, Refusal> {
    call.check_realm()?;
    call.check_dialect(client)?;
    if !client.settings.enabled {
        return Err(Refusal::ClientDisabled);
    }
    if client.settings.bearer_only {
        return Err(Refusal::BearerOnlyClient);
    }
    let realm: &Realm = &call.realm;
    check_user(realm, user, now)?;
    check_login(realm, client, user, notes)?;
    let entitlement = Entitlement::of(realm, client, user, scopes, now).narrowed(realm, notes);
    if scopes.contains(OFFLINE_ACCESS) && !entitlement.allows_offline() {
        return Err(Refusal::OfflineNotAllowed);
    }
    let subject = Subject { public: &call.services.public, realm, client, user, entitlement };
    Ok(Pass { subject, issuer: call.urls().issuer, binding: &call.binding, resources: &call.resources, now })
}

impl Pass<'_> {
    /// The claims of its access token as a service would learn them, for their `aud`.
    pub fn audience(&self, login: &Login) -> Result<Claims, Refusal> {
        self.subject.mapped_claims(Target::Introspection, login)
    }

    /// Tokens that no session stands behind: client credentials.
    pub fn sessionless_tokens(&self, login: &Login, event: &mut Event) -> Result<Draft, Refusal> {
        let Subject { realm, client, user, .. } = self.subject;
        let expires_at = after(self.now, access_token_lifespan(realm, client, false));
        let mut draft = self.draft(expires_at, event);
        let mut access = self.access_token(login, Uuid::new_v4(), expires_at, event)?;
        access.insert("sub".into(), user.id.0.as_str().into());
        draft.access = Some(access);
        draft.id = self.subject.entitlement.openid.then(|| self.id_token(login, expires_at)).transpose()?;
        Ok(draft)
    }

    /// Tokens of a grant. The grant is extended to cover them, and must be stored afterwards.
    pub fn tokens(
        &self,
        session: &Session,
        grant: &mut Grant,
        wanted: Wanted,
        event: &mut Event,
    ) -> Result<Draft, Refusal> {
        let Subject { realm, client, .. } = self.subject;
        let expires_at = after(self.now, access_token_lifespan(realm, client, wanted.implicit));
        let expires_at = grant
            .hard_end(realm, client, session)
            .into_iter()
            .chain(wanted.until)
            .fold(expires_at, Time::min);
        let mut draft = self.draft(expires_at, event);
        if wanted.access {
            draft.access =
                Some(self.access_token(&grant.login, grant.id.new_token_id(), expires_at, event)?);
        }
        if wanted.id && self.subject.entitlement.openid {
            draft.id = Some(self.id_token(&grant.login, expires_at)?);
        }
        if wanted.access || wanted.id {
            grant.keep_until(expires_at);
        }
        if wanted.refresh && !client.policy.no_refresh_tokens {
            self.add_refresh_token(&mut draft, grant, event);
        }
        for claims in [&mut draft.access, &mut draft.id, &mut draft.refresh].into_iter().flatten() {
            claims.insert("session_state".into(), session.id.to_string().into());
            claims.insert("sid".into(), session.id.to_string().into());
        }
        (draft.reply.session, event.session) = (Some(session.id), Some(session.id));
        Ok(draft)
    }

    fn draft(&self, expires_at: Time, event: &mut Event) -> Draft {
        let Subject { realm, client, user, .. } = self.subject;
        let scope = self.subject.entitlement.listed();
        event.user(user);
        event.detail("scope", &scope);
        let mut draft = Draft::new(
            client,
            scope,
            expires_at.timestamp() - self.now.timestamp(),
            realm.not_before(client, user),
            self.now,
        );
        if self.binding.jkt.is_some() {
            draft.reply.token_type = self.binding.scheme();
        }
        draft
    }

    fn stamp(
        &self,
        claims: &mut Claims,
        kind: TokenKind,
        id: Uuid,
        issued_at: Time,
        expires_at: Option<Time>,
    ) {
        claims.extend(expires_at.map(|end| ("exp".into(), end.timestamp().into())));
        claims.insert("iat".into(), issued_at.timestamp().into());
        claims.insert("jti".into(), id.to_string().into());
        claims.insert("iss".into(), self.issuer.as_str().into());
        claims.insert("typ".into(), kind.as_str().into());
        claims.insert("azp".into(), self.subject.client.client_id.as_str().into());
    }

    fn access_token(
        &self,
        login: &Login,
        id: Uuid,
        expires_at: Time,
        event: &mut Event,
    ) -> Result<Claims, Refusal> {
        let Subject { realm, client, .. } = self.subject;
        let chosen = resource::choose((realm, client), self.resources, &login.notes, self.now)?;
        let mut claims = match chosen {
            Some((provider, _)) => {
                let entitlement = self.subject.entitlement.clone().for_provider(provider);
                Subject { entitlement, ..self.subject }.mapped_claims(client.access_target(), login)?
            }
            None => self.subject.mapped_claims(client.access_target(), login)?,
        };
        // No mapper can write it.
        claims.shift_remove(resource::CLAIM);
        if let Some((_, url)) = chosen {
            claims.insert(resource::CLAIM.into(), url.into());
            event.detail(resource::PARAMETER, url);
        }
        self.stamp(&mut claims, TokenKind::Access, id, self.now, Some(expires_at));
        claims.insert("scope".into(), self.subject.entitlement.listed().into());
        claims.insert("typ".into(), self.binding.scheme().into());
        claims.extend(self.binding.claim());
        event.token("token_id", id);
        Ok(claims)
    }

    fn id_token(&self, login: &Login, expires_at: Time) -> Result<Claims, Refusal> {
        let mut claims = self.subject.mapped_claims(Target::IdToken, login)?;
        self.stamp(&mut claims, TokenKind::Id, Uuid::new_v4(), self.now, Some(expires_at));
        // `max_age` depends on it (OpenID Connect Core §2), so it is there with or without a mapper.
        if let Some(time) = login.notes.get(AUTH_TIME).and_then(|time| time.parse::<i64>().ok()) {
            claims.insert("auth_time".into(), time.into());
        }
        Ok(claims)
    }

    /// Made from the grant alone, so that a retry gets the very same token.
    fn add_refresh_token(&self, draft: &mut Draft, grant: &Grant, event: &mut Event) {
        let Some(newest) = &grant.refresh else { return };
        let kind = if grant.offline { TokenKind::Offline } else { TokenKind::Refresh };
        let mut claims = Claims::new();
        self.stamp(&mut claims, kind, newest.token_id, newest.issued_at, newest.expires_at);
        claims.insert("aud".into(), self.issuer.as_str().into());
        claims.insert("sub".into(), self.subject.user.id.0.as_str().into());
        claims.insert("scope".into(), grant.scopes.0.join(" ").into());
        // A confidential client's is bound by its authentication, and outlives a change of key (RFC 9449 §5).
        claims.extend(self.binding.claim().filter(|_| self.subject.client.settings.public_client));
        event.token("refresh_token_id", newest.token_id);
        draft.refresh = Some(claims);
        draft.reply.refresh_expires_in =
            newest.expires_at.map_or(0, |end| end.timestamp() - self.now.timestamp());
    }
}
