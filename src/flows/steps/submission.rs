//! What a browser brings to a login.

use crate::crypto;
use crate::flows::Call;
use crate::flows::credentials::Candidate;
use crate::model::fault::Fault;
use crate::model::ids::UserId;
use crate::model::mail::Resume;
use crate::model::mistake::Mistake;
use crate::model::params::Params;
use crate::model::password::{NewPassword, Password};
use crate::model::refusal::{Failure, Refusal};
use crate::model::secret::{Digest, Secret};
use crate::model::text;
use crate::model::user::User;

#[derive(Clone)]
pub struct Visitor {
    /// The session cookie.
    pub cookie: Option<Secret>,
    /// The cookie that tells this browser from others.
    pub browser: Secret,
    pub device: String,
    /// The URL of the request, without the parameters that change from page to page.
    pub request: String,
}

impl Visitor {
    /// A login under way is found only with its token, in its browser, for its request.
    pub(in crate::flows) fn key(&self, token: &Secret) -> Digest {
        let parts = [token.expose(), self.browser.expose(), &self.request]
            .map(|part| crypto::sha256(part.as_bytes()));
        Digest(crypto::sha256(parts.as_flattened()))
    }

    pub(in crate::flows) fn began(&self, login: &Resume) -> bool {
        login.browser_digest == crypto::digest(&self.browser).0
    }

    pub(in crate::flows) fn offer_key(&self) -> Digest {
        self.key(&"offer".into())
    }

    pub(in crate::flows) fn resume(&self, execution: Option<&Secret>) -> Resume {
        let execution = execution.map(|token| token.expose().clone());
        Resume { browser_digest: crypto::digest(&self.browser).0, request: self.request.clone(), execution }
    }
}

pub struct Submission {
    /// Unique to one showing of the form in one browser, or why the form cannot be trusted.
    pub form_id: Result<Secret, Refusal>,
    /// Which form it says that it is. The password form says nothing.
    pub step: Option<String>,
    pub fields: Params,
}

/// A submission whose form can be trusted.
pub struct Answer {
    pub form_id: Secret,
    pub step: String,
    pub fields: Params,
    /// The same only for the same form sent again with the same answers.
    pub fingerprint: String,
    pub(super) password: Result<Candidate, Mistake>,
}

impl Answer {
    pub fn of(call: &Call, submission: Submission) -> Result<Self, Failure> {
        let Submission { form_id, step, fields } = submission;
        let (form_id, step) = (form_id?, step.unwrap_or_default());
        fields.check()?;
        let all = serde_json::to_vec(&fields.texts()).map_err(Fault::internal)?;
        let fingerprint =
            call.derive(&[b"answer", form_id.expose().as_bytes(), step.as_bytes(), &all])?.expose().clone();
        Ok(Self {
            form_id,
            step,
            fields,
            fingerprint,
            password: Err(Mistake::Required("password-new".into())),
        })
    }

    pub fn field(&self, name: &str) -> &str {
        self.fields.get(name).unwrap_or_default()
    }

    /// Hashes the new password in `field`. This is slow, so it comes before the transaction.
    pub async fn hash_password(
        &mut self,
        call: &Call,
        field: &str,
        user: Option<UserId>,
    ) -> Result<(), Fault> {
        let typed = self.field(field);
        self.password = match NewPassword::clear(&typed.into()) {
            Err(_) if typed.trim().is_empty() => Err(Mistake::Required(field.to_owned())),
            Err(_) => Err(Mistake::Invalid(field.to_owned())),
            Ok(_) if text::normalized(typed) != text::normalized(self.field("password-confirm")) => {
                Err(Mistake::PasswordsDiffer)
            }
            Ok(new) => Ok(Candidate::prepare(&call.services, &call.realm, user, new).await?),
        };
        Ok(())
    }

    /// The new password, if the policy allows it to this user.
    pub fn new_password(&self, call: &Call, user: &User) -> Result<Password, Mistake> {
        let candidate = self.password.as_ref().map_err(Clone::clone)?;
        candidate.check(&call.realm, user).map_err(Mistake::Password)?;
        Ok(candidate.password.clone())
    }
}
