//! Wraps a protocol flow so that, however it ends, its audit row is committed before anyone is answered.

use crate::flows::Call;
use crate::flows::throttle::Allowance;
use crate::model::audit::event::{Event, EventKind};
use crate::model::base::fault::Fault;
use crate::model::base::ids::ClientUid;
use crate::model::clients::client::Client;
use crate::model::protocol::refusal::{Failure, Refusal};
use crate::store;
use crate::store::engine::tx::Tx;
use crate::store::protocol::renewals::Renewal;

pub struct Attempt {
    pub call: Call,
    /// Filled in as the flow learns who is asking.
    pub event: Event,
    /// The client whose old secret is to be noted as still in use.
    pub used_previous_secret: Option<ClientUid>,
    recorded: bool,
    /// The request has been counted against a rate limit.
    is_counted: bool,
    /// Its client has proven who it is.
    is_known: bool,
    /// For a success that gives nothing out, such as showing a form.
    unremarkable: bool,
}

/// An attempt inside its transaction.
pub struct Step<'a, 'tx> {
    pub tx: &'a mut Tx<'tx>,
    pub call: &'a Call,
    pub event: &'a mut Event,
}

impl Step<'_, '_> {
    /// Records something that happened on the way, beside the attempt's own event.
    pub fn note(&mut self, kind: EventKind, details: &[(&str, &str)]) {
        let mut event = Event { kind: kind.as_str().to_owned(), ..self.event.clone() };
        details.iter().for_each(|(name, value)| event.detail(name, value));
        self.tx.record(event);
    }

    /// Records a refusal that the attempt goes on after.
    pub fn note_refusal(&mut self, kind: EventKind, refusal: &Refusal) {
        let mut event = Event { kind: kind.as_str().to_owned(), ..self.event.clone() };
        event.refused(refusal);
        self.tx.record(event);
    }
}

pub async fn audited<T>(
    call: &Call,
    kind: EventKind,
    flow: impl AsyncFnOnce(&mut Attempt) -> Result<T, Failure>,
) -> Result<T, Failure> {
    let mut event = Event::new(kind, call.realm.id, call.address, call.now());
    event.details.extend(call.dialect.map(|dialect| ("dialect".to_owned(), dialect.as_str().to_owned())));
    let mut attempt = Attempt {
        call: call.clone(),
        event,
        used_previous_secret: None,
        recorded: false,
        is_counted: false,
        is_known: false,
        unremarkable: false,
    };
    let leaves_rows =
        !matches!(kind, EventKind::ApiCall | EventKind::UserInfoRequest | EventKind::IntrospectToken);
    let allowed =
        if leaves_rows && call.is_open_to_visitors() { call.spend(Allowance::SandboxUse, 1) } else { Ok(()) };
    let mut result = match allowed.and_then(|()| call.check_realm()) {
        Ok(()) => flow(&mut attempt).await,
        Err(refusal) => Err(refusal.into()),
    };
    if let Some((realm, client)) = attempt.used_previous_secret.take().map(|client| (call.realm.id, client)) {
        let note =
            move |tx: &mut Tx<'_>| store::clients::note_previous_secret_use(tx, realm, &client, Some(tx.now));
        // The flow may have committed, and its answer must not be lost for the sake of a note.
        if let Err(fault) = call.services.db.write(note).await {
            tracing::warn!("cannot note the use of a client's previous secret: {fault}");
        }
    }
    match &result {
        _ if attempt.recorded => return result,
        Ok(_) if attempt.unremarkable => return result,
        // A device that is waiting its turn has been refused nothing.
        Err(Failure::Fault(_) | Failure::Refused(Refusal::DevicePending)) => return result,
        Err(Failure::Refused(refusal)) => attempt.event.refused(refusal),
        Ok(_) => {}
    }
    if call.services.refusals.admit(&attempt.event, attempt.is_known) {
        call.services.db.record(attempt.event).await?;
    }
    if result.is_err()
        && !attempt.is_counted
        && let Err(limited) = call.count_stranger()
    {
        result = Err(limited.into());
    }
    result
}

impl Attempt {
    /// Counts the request against its client's rate limit, or against its IP address's if anyone can be this client.
    pub fn count_for(&mut self, client: &Client) -> Result<(), Refusal> {
        let call = &self.call;
        (self.is_counted, self.is_known) =
            (true, !client.settings.public_client && !call.is_open_to_visitors());
        if self.is_known {
            call.services.throttle.take_for_client(call.realm.id, &client.id, self.event.at)
        } else {
            call.count_stranger()
        }
    }

    /// Only a refusal will be recorded.
    pub fn unremarkable(&mut self) {
        self.unremarkable = true;
    }

    /// Ends the attempt, with the renewal's own audit row, unless this gives false.
    pub async fn commit_renewal(&mut self, renewal: Renewal) -> Result<bool, Fault> {
        self.recorded = self.call.services.db.renew(renewal).await?;
        Ok(self.recorded)
    }

    /// Ends the attempt in one transaction, which includes its audit row. A refusal commits too.
    pub async fn commit<T: Send + 'static>(
        &mut self,
        decide: impl FnOnce(&mut Step<'_, '_>) -> Result<T, Failure> + Send + 'static,
    ) -> Result<T, Failure> {
        self.commit_if(decide, |_| true).await
    }

    /// As [`Attempt::commit`], for a step with outcomes that are not worth a row.
    pub async fn commit_if<T: Send + 'static>(
        &mut self,
        decide: impl FnOnce(&mut Step<'_, '_>) -> Result<T, Failure> + Send + 'static,
        is_remarkable: fn(&T) -> bool,
    ) -> Result<T, Failure> {
        let (call, mut event, is_known) = (self.call.clone(), self.event.clone(), self.is_known);
        let work = move |tx: &mut Tx<'_>| -> Result<_, Fault> {
            event.at = tx.now;
            let decision = match decide(&mut Step { tx, call: &call, event: &mut event }) {
                Ok(outcome) => Ok(outcome),
                Err(Failure::Refused(refusal)) => Err(refusal),
                Err(Failure::Fault(fault)) => return Err(fault),
            };
            if let Err(refusal) = &decision {
                event.refused(refusal);
            }
            let recorded = decision.as_ref().map_or(true, is_remarkable);
            if recorded && call.services.refusals.admit(&event, is_known) {
                tx.record(event);
            }
            Ok((decision, recorded))
        };
        let decision;
        (decision, self.recorded) = self.call.services.db.write(work).await?;
        self.unremarkable = true;
        Ok(decision?)
    }
}
