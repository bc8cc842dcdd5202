//! Linking an upstream identity to the account that has just been proven. The person sees whose it is, and confirms.

use super::{Answer, LoginSteps};
use crate::flows::Call;
use crate::flows::audit::attempt::Step;
use crate::flows::sources::upstream_users;
use crate::model::people::required_action::Action;
use crate::model::protocol::refusal::Failure;
use crate::model::realm::connections::Upstream;
use crate::model::sources::upstream::identity::Offer;
use crate::store::login::tickets;

impl LoginSteps {
    /// The offer, if it is this user's to take and its provider is still the same.
    pub fn offer<'a>(&'a self, call: &'a Call) -> Option<(&'a Upstream, &'a Offer)> {
        let (offer, _) = self.demands.offer.as_ref().filter(|_| !call.accounts_are_shared())?;
        let upstream = call
            .realm
            .connections
            .upstreams
            .iter()
            .find(|own| own.enabled && (own.id.clone(), own.get("issuer")) == offer.upstream)?;
        // A cookie alone takes only what it went to fetch itself.
        let is_open = offer.candidates.is_empty() && !self.pending.by_cookie;
        (is_open || offer.candidates.contains(&self.user.id)).then_some((upstream, offer))
    }

    pub fn link(&mut self, step: &mut Step<'_, '_>, answer: &Answer) -> Result<(), Failure> {
        let accepted = answer.fields.mentions("accept");
        if let Some((upstream, offer)) = self.offer(step.call).filter(|_| accepted) {
            let mut user = self.user.clone();
            upstream_users::link(step, upstream, &offer.identity, &mut user)?;
            self.user = user;
        }
        if self.demands.action == Some(Action::Link) {
            self.pending.asked_status = Some(if accepted { "success" } else { "cancelled" }.into());
        }
        Ok(self
            .demands
            .offer
            .take()
            .map_or(Ok(()), |(_, key)| tickets::delete::<Offer>(step.tx, step.call.realm.id, &key))?)
    }
}
