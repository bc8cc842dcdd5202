//! Data and rules, by subject. Nothing here reads a clock, a socket or a database.

pub mod audit;
pub mod base;
pub mod clients;
pub mod exchange;
pub mod login;
pub mod moph;
pub mod people;
pub mod protocol;
pub mod realm;
pub mod sheets;
pub mod sources;
pub mod staff;

pub type Time = chrono::DateTime<chrono::Utc>;

/// The moment `seconds` after `time`. Lifetimes are range-checked, so the sum cannot overflow.
pub fn after(time: Time, seconds: i64) -> Time {
    time + chrono::TimeDelta::seconds(seconds)
}

/// Thailand has one time zone, and no summer time.
pub const BANGKOK_OFFSET_SECONDS: i64 = 7 * 3600;

pub fn bangkok_time(time: Time) -> chrono::NaiveDateTime {
    after(time, BANGKOK_OFFSET_SECONDS).naive_utc()
}

/// A fixed seed keeps the property tests repeatable.
#[cfg(test)]
pub fn seeded() -> proptest::test_runner::Config {
    proptest::test_runner::Config {
        rng_seed: proptest::test_runner::RngSeed::Fixed(2566),
        failure_persistence: None,
        cases: 512,
        ..Default::default()
    }
}
