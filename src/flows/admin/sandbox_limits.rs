//! What keeps a visitor's private sandbox from costing the other realms much.

use super::error::AdminError;
use super::{Admin, Result};
use crate::model::base::egress::Trust;
use crate::model::base::limits::{SANDBOX_BYTES, SANDBOX_LOG_BYTES, SANDBOX_THINGS};
use crate::model::base::reason::{self, Reason};
use crate::store;
use crate::store::login::counters;
use crate::store::realm::footprint;
use crate::store::realm::footprint::Footprint;

fn refusal(what: Reason) -> AdminError {
    AdminError::invalid("", reason::sandbox::limit(what))
}

pub(super) fn too_many() -> AdminError {
    refusal(reason::sandbox::many_things(SANDBOX_THINGS))
}

impl Admin<'_, '_> {
    /// `None` for any other realm.
    pub(super) fn sandbox_footprint(&mut self) -> Result<Option<Footprint>> {
        Ok(self.realm.template.is_some().then(|| footprint::of(self.tx, self.realm.id)).transpose()?)
    }

    /// Runs after a change, with `unstored` users more. One that is over a limit can still be made smaller.
    pub(super) fn keep_sandbox_small(&mut self, unstored: usize) -> Result<()> {
        let Some((now, before)) = self.sandbox_footprint()?.zip(self.footprint) else { return Ok(()) };
        let is_past = |now: i64, before: i64, limit: usize| now > before.max(limit as i64);
        if is_past(now.users + unstored as i64, before.users, SANDBOX_THINGS)
            || is_past(now.most, before.most, SANDBOX_THINGS)
        {
            Err(too_many())
        } else if is_past(now.bytes, before.bytes, SANDBOX_BYTES) {
            Err(refusal(reason::sandbox::large(SANDBOX_BYTES >> 20)))
        } else if now.foreign_hashes > 0 {
            // Their cost is the visitor's choice, and every realm's logins wait for the same threads.
            Err(refusal(reason::sandbox::no_hashes()))
        } else {
            Ok(())
        }
    }

    /// The audit log outlives the sandbox, so what its changes add to it is counted in `master`'s counters.
    pub(super) fn keep_sandbox_log_small(&mut self) -> Result<()> {
        if self.footprint.is_none() || self.caller.trust() != Trust::Visitor {
            return Ok(());
        }
        let (master, name) = (store::realms::master_id(self.tx)?, format!("logged {}", self.realm.name));
        let bytes = self.tx.recorded_bytes();
        if counters::add_many(self.tx, master, &name, bytes as i64, DAY)? > SANDBOX_LOG_BYTES as i64 {
            return Err(refusal(reason::sandbox::large_log(SANDBOX_LOG_BYTES >> 20)));
        }
        Ok(())
    }
}

pub(super) const DAY: i64 = 86_400;
