//! What a browser brings to a login.

use crate::flows::Call;
use crate::flows::people::credentials::Candidate;
use crate::model::base::fault::Fault;
use crate::model::base::ids::UserId;
use crate::model::base::secret::Secret;
use crate::model::base::text;
use crate::model::people::form_error::FormError;
use crate::model::people::password::{NewPassword, Password};
use crate::model::people::user::User;
use crate::model::protocol::params::Params;
use crate::model::protocol::refusal::{Failure, Refusal};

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
    pub password: Result<Candidate, FormError>,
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
            password: Err(FormError::Required("password-new".into())),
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
            Err(_) if typed.trim().is_empty() => Err(FormError::Required(field.to_owned())),
            Err(_) => Err(FormError::Invalid(field.to_owned())),
            Ok(_) if text::normalized(typed) != text::normalized(self.field("password-confirm")) => {
                Err(FormError::PasswordsDiffer)
            }
            Ok(new) => Ok(Candidate::prepare(&call.services, &call.realm, user, new).await?),
        };
        Ok(())
    }

    /// The new password, if the policy allows it to this user.
    pub fn new_password(&self, call: &Call, user: &User) -> Result<Password, FormError> {
        let candidate = self.password.as_ref().map_err(Clone::clone)?;
        candidate.check(&call.realm, user).map_err(FormError::Password)?;
        Ok(candidate.password.clone())
    }
}
