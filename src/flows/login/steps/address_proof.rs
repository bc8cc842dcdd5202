//! What follows when a mailed link shows that an email address is its reader's.
//!
//! Anyone can put another person's address on an account of their own, and attach ways of signing in to it.
//! When the address's owner then takes the account over, those must not stay.

use super::LoginSteps;
use crate::flows::audit::attempt::Step;
use crate::flows::people::mail::Change;
use crate::flows::people::{credentials, mail};
use crate::model::audit::event::EventKind;
use crate::model::base::fault::Fault;
use crate::model::people::credential::PASSKEY;
use crate::model::people::national_id::{NATIONAL_ID, UNPROVEN_ID};
use crate::model::people::required_action::Action;
use crate::model::sources::upstream::PROVIDER_NOTE;
use crate::store;

impl LoginSteps {
    /// The user must be stored afterwards.
    pub fn prove_address(&mut self, step: &mut Step<'_, '_>) -> Result<(), Fault> {
        let (realm, was_verified) =
            (step.call.realm.id, std::mem::replace(&mut self.user.email_verified, true));
        self.user.clear_action(Action::VerifyEmail);
        if !was_verified {
            step.note(EventKind::VerifyEmail, &[]);
        }
        if was_verified && !store::users::is_email_proven_apart(step.tx, realm, &self.user.id)? {
            return Ok(());
        }
        let link = self.pending.link.as_ref();
        let resets = link.is_some_and(|link| link.actions.contains(&Action::UpdatePassword));
        // The reader has given a second factor of the account, or is signing in to it in this very browser.
        let is_holder = self.pending.proof.is_strong() || (!resets && self.pending.link_came_home);
        if resets && !is_holder {
            self.drop_attachments(step)?;
        }
        // A reader who only confirms the address takes nothing over, so the question stays open until a reset.
        store::users::set_email_proven_apart(step.tx, realm, &self.user.id, !resets && !is_holder)
    }

    /// Second factors stay, or a mailbox alone would get past them. So do the links that an administrator made.
    fn drop_attachments(&mut self, step: &mut Step<'_, '_>) -> Result<(), Fault> {
        let (realm, user) = (&step.call.realm, &mut self.user);
        for alias in store::identity_links::delete_own(step.tx, realm.id, &user.id)? {
            let upstream = realm.connections.upstream(&alias);
            // Or the provider would link them again by the national ID that it gave.
            if upstream.is_some_and(|own| own.get("tgix.nationalIdClaim").is_some())
                && !user.attributes.get(NATIONAL_ID).is_empty()
            {
                user.attributes.0.insert(UNPROVEN_ID.into(), vec![alias.clone()]);
            }
            step.note(EventKind::Unlink, &[(PROVIDER_NOTE, &alias)]);
            mail::notify(step.tx, realm, user, Change::Removed(upstream.map_or(&alias, |own| own.name())))?;
        }
        for passkey in self.credentials.extract_if(.., |own| own.kind == PASSKEY) {
            step.note(EventKind::RemoveCredential, &[("credential_type", PASSKEY)]);
            credentials::remove(step.tx, realm, user, &passkey)?;
        }
        for (_, consent) in store::consents::of_users(step.tx, realm.id, &[&user.id])? {
            store::consents::delete(step.tx, realm.id, &user.id, &consent.client)?;
        }
        store::sessions::end_all(step.tx, realm.id, Some(&user.id), None)
    }
}
