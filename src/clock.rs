//! The one source of the current time.

use std::sync::Arc;
use std::sync::atomic::{AtomicI64, Ordering};

use chrono::{DateTime, SubsecRound, Utc};

/// Tells the time. The default follows the system; a stopped one moves only when told to.
#[derive(Clone, Default)]
pub struct Clock {
    stopped_at_micros: Option<Arc<AtomicI64>>,
}

impl Clock {
    /// A clock stopped at the present moment. Its clones share one time.
    pub fn stopped() -> Self {
        let now = Self::default().now().timestamp_micros();
        Self { stopped_at_micros: Some(Arc::new(AtomicI64::new(now))) }
    }

    /// Moves a stopped clock forward. The system's clock is left alone.
    pub fn advance(&self, seconds: i64) {
        if let Some(micros) = &self.stopped_at_micros {
            micros.fetch_add(seconds * 1_000_000, Ordering::SeqCst);
        }
    }

    /// The time, to the microsecond, which is what PostgreSQL stores.
    #[expect(clippy::disallowed_methods, reason = "this is the clock")]
    pub fn now(&self) -> DateTime<Utc> {
        self.stopped_at_micros
            .as_ref()
            .and_then(|micros| DateTime::from_timestamp_micros(micros.load(Ordering::SeqCst)))
            .unwrap_or_else(|| Utc::now().trunc_subsecs(6))
    }
}
