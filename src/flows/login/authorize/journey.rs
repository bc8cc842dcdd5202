//! One authorization request in one browser: from a cookie or a first factor, through its steps, to the client.

use std::sync::Arc;

use super::respond::Granted;
use super::{respond, session};
use crate::flows::Call;
use crate::flows::audit::attempt::{Attempt, Step};
use crate::flows::login::steps::{Answer, Demands, LoginSteps, Screen};
use crate::flows::protocol::{gate, password_check};
use crate::flows::visitor::Visitor;
use crate::model::after;
use crate::model::base::secret::Secret;
use crate::model::login::progress::LoginProgress;
use crate::model::people::assurance::Proof;
use crate::model::people::required_action::Action;
use crate::model::people::user::{LOCALE, User};
use crate::model::protocol::authorization::{AuthorizationRequest, Prompt};
use crate::model::protocol::refusal::{Failure, Refusal};
use crate::model::sources::upstream::identity::Offer;
use crate::store::login::tickets;
use crate::store::login::tickets::Held;
use crate::{crypto, store};

pub struct Journey {
    pub request: AuthorizationRequest,
    pub visitor: Visitor,
}

pub enum Progress {
    Granted(Box<Granted>),
    Step {
        execution: Secret,
        screen: Screen,
    },
    ResetSent,
    /// The URL of an upstream provider.
    Departure(String),
}

/// Steps record their own events.
pub fn is_granted(progress: &Progress) -> bool {
    matches!(progress, Progress::Granted(_))
}

enum ByCookie {
    Nobody,
    Granted(Box<Granted>),
    /// The token of a login that has steps to go.
    Begun(Secret),
}

impl Journey {
    pub fn demands(&self, call: &Call, execution: Option<&Secret>) -> Demands {
        let request = &self.request;
        Demands {
            client: Some(request.reply_to.client.clone()),
            scopes: request.scopes.clone(),
            level: request.wanted_level(&call.realm),
            action: request
                .action
                .as_deref()
                .and_then(Action::asked)
                .filter(|action| call.realm.settings.allows(*action)),
            consent: request.asks_for_consent,
            device: request.device.clone(),
            upstream: request
                .action
                .as_ref()
                .and_then(|action| action.strip_prefix("idp_link:"))
                .map(String::from),
            offer: None,
            resume: Some(self.visitor.resume(execution)),
        }
    }

    fn new_locale(&self, call: &Call, user: &User) -> Option<&'static str> {
        self.request
            .locale
            .filter(|chosen| user.locale().is_none_or(|own| own != chosen) && !call.accounts_are_shared())
    }

    /// `None` when the person has to sign in first.
    pub async fn single_sign_on(self: Arc<Self>, attempt: &mut Attempt) -> Result<Option<Progress>, Failure> {
        let (Some(cookie), journey) = (self.visitor.cookie.clone(), self.clone()) else { return Ok(None) };
        match attempt
            .commit_if(
                move |step| journey.resume(step, &cookie),
                |found| matches!(found, ByCookie::Granted(_)),
            )
            .await?
        {
            ByCookie::Nobody => Ok(None),
            ByCookie::Granted(granted) => Ok(Some(Progress::Granted(granted))),
            ByCookie::Begun(execution) => self.walk_on(attempt, execution, None).await,
        }
    }

    fn resume(&self, step: &mut Step<'_, '_>, cookie: &Secret) -> Result<ByCookie, Failure> {
        let (call, realm, now, request) = (step.call, &step.call.realm, step.tx.now, &self.request);
        let found = session::signed_in(step, cookie)?
            .filter(|(session, _)| realm.policy.single_sign_on && request.accepts(session, now));
        let Some((mut session, user)) = found else { return Ok(ByCookie::Nobody) };
        let proof = Proof::of(&session.notes);
        let keeps_locale = request.prompt == Prompt::Never || self.new_locale(call, &user).is_none();
        if keeps_locale && self.demands(call, None).are_met_by(step, &user, &proof)? {
            let pass =
                gate::admit(call, &request.reply_to.client, (&user, &session.notes), &request.scopes, now)?;
            session.touch(realm, now);
            store::sessions::touch(step.tx, realm.id, &session)?;
            return Ok(ByCookie::Granted(respond::grant(step, request, &pass, &session, None, None)?));
        }
        if request.prompt == Prompt::Never {
            return Err(Refusal::InteractionRequired.into());
        }
        // What an earlier, abandoned try left waiting is not this one's to take.
        tickets::delete::<Offer>(step.tx, realm.id, &self.visitor.offer_key())?;
        let stale = now > after(session.authenticated_at, realm.settings.passwords().max_auth_age());
        let state = LoginProgress {
            notes: session.notes.clone(),
            proof,
            authenticated_at: session.authenticated_at,
            by_cookie: true,
            stale,
            session: Some(session.id),
            ..LoginProgress::default()
        };
        let (execution, expires_at) =
            (crypto::random_token()?, after(now, realm.settings.access_code_lifespan_login));
        tickets::save(
            step.tx,
            realm.id,
            &self.visitor.key(&execution),
            &Held { user: Some(user.id), state, expires_at },
        )?;
        Ok(ByCookie::Begun(execution))
    }

    /// The page of a login that has ended or expired starts its request afresh, so that Back leads somewhere.
    pub async fn go_on(
        self: Arc<Self>,
        attempt: &mut Attempt,
        execution: Secret,
        mut answer: Option<Answer>,
    ) -> Result<Option<Progress>, Failure> {
        if let Some(answer) = answer.as_mut().filter(|answer| answer.step == Action::UpdatePassword.alias()) {
            let (realm, key) = (attempt.call.realm.id, self.visitor.key(&execution));
            if let Some(held) = attempt
                .call
                .services
                .db
                .read(move |tx| tickets::find::<LoginProgress>(tx, realm, &key))
                .await?
            {
                answer.hash_password(&attempt.call, "password-new", held.user).await?;
            }
        }
        let was_posted = answer.is_some();
        match self.clone().walk_on(attempt, execution, answer).await? {
            None => match self.single_sign_on(attempt).await? {
                None if was_posted => Err(Refusal::FormExpired.into()),
                progress => Ok(progress),
            },
            progress => Ok(progress),
        }
    }

    async fn walk_on(
        self: Arc<Self>,
        attempt: &mut Attempt,
        execution: Secret,
        answer: Option<Answer>,
    ) -> Result<Option<Progress>, Failure> {
        let work = move |step: &mut Step<'_, '_>| {
            let walk = LoginSteps::load(
                step,
                self.visitor.key(&execution),
                self.demands(step.call, Some(&execution)),
            )?;
            let Some(walk) = walk.filter(|walk| walk.is_open_to(answer.as_ref())) else { return Ok(None) };
            let fingerprint = answer.as_ref().map(|answer| answer.fingerprint.clone()).unwrap_or_default();
            self.proceed(step, (walk, execution), answer, Some(fingerprint)).map(Some)
        };
        attempt.commit_if(work, |progress| progress.as_ref().is_some_and(is_granted)).await
    }

    /// Begins a login whose first factor was right. `user` is locked for update.
    /// With a `fingerprint` it is remembered even if it ends at once.
    pub fn begin(
        &self,
        step: &mut Step<'_, '_>,
        (user, proof): (User, Proof),
        execution: Secret,
        fingerprint: Option<String>,
    ) -> Result<Progress, Failure> {
        let pending = LoginProgress { proof, authenticated_at: step.tx.now, ..LoginProgress::default() };
        let mut walk = LoginSteps::begin(
            step,
            self.visitor.key(&execution),
            user,
            pending,
            self.demands(step.call, Some(&execution)),
        )?;
        walk.first_factor_passed(step)?;
        self.proceed(step, (walk, execution), None, fingerprint)
    }

    pub fn proceed(
        &self,
        step: &mut Step<'_, '_>,
        (mut walk, execution): (LoginSteps, Secret),
        answer: Option<Answer>,
        fingerprint: Option<String>,
    ) -> Result<Progress, Failure> {
        let request = &self.request;
        if request.hinted_subject.as_ref().is_some_and(|subject| *subject != walk.user.id.0) {
            return Err(Refusal::OtherUserThanHinted.into());
        }
        // Here, so that it is the same after a password, a passkey, a provider, a registration or a reset.
        if !walk.pending.by_cookie {
            password_check::require_due_actions(step.tx, &step.call.realm, &mut walk.user, false)?;
        }
        let earlier = walk.pending.session.map(|id| session::lock_live(step, id)).transpose()?;
        if !step.call.realm.connections.upstreams.is_empty() {
            let key = self.visitor.offer_key();
            walk.demands.offer =
                tickets::find(step.tx, step.call.realm.id, &key)?.map(|held| (held.state, key));
        }
        if let Some(screen) = walk.advance(step, answer)? {
            return Ok(Progress::Step { execution, screen });
        }
        if let Some(chosen) = self.new_locale(step.call, &walk.user) {
            walk.user.attributes.0.insert(LOCALE.into(), vec![chosen.into()]);
            store::users::update(step.tx, &step.call.realm, &walk.user)?;
        }
        let (user, notes) = (walk.user.clone(), walk.notes());
        let pass =
            gate::admit(step.call, &request.reply_to.client, (&user, &notes), &request.scopes, step.tx.now)?;
        let (session, cookie) = session::settle(step, &walk, earlier, (&self.visitor, &execution))?;
        walk.pending.session = Some(session.id);
        if fingerprint.is_some() {
            walk.end(step, fingerprint)?;
        }
        let mut granted = respond::grant(step, request, &pass, &session, cookie, walk.pending.asked_status)?;
        granted.locale = user.locale().cloned();
        Ok(Progress::Granted(granted))
    }
}
