//! Data and rules. Nothing here reads a clock, a socket or a database.

pub mod action;
pub mod assurance;
pub mod attention;
pub mod authorization;
pub mod brand;
pub mod claims;
pub mod claims_request;
pub mod client;
pub mod client_policy;
pub mod client_proof;
pub mod client_registration;
pub mod client_scope;
pub mod connections;
pub mod consent;
pub mod console;
pub mod credential;
pub mod device_grant;
pub mod difference;
pub mod directory;
pub mod event;
pub mod exchange;
pub mod fault;
pub mod grant;
pub mod group;
pub mod ids;
pub mod invalid;
pub mod json;
pub mod key;
pub mod lifetimes;
pub mod limits;
pub mod lockout;
pub mod mail;
pub mod mapped;
pub mod mapper;
pub mod mapper_target;
pub mod mistake;
pub mod moph;
pub mod national_id;
pub mod params;
pub mod password;
pub mod password_policy;
pub mod pattern;
pub mod pending;
pub mod reach;
pub mod realm;
pub mod realm_settings;
pub mod redirect;
pub mod refusal;
pub mod rep;
pub mod rights;
pub mod role;
pub mod scopes;
pub mod search;
pub mod secret;
pub mod self_service;
pub mod session;
mod settings;
pub mod size;
pub mod spreadsheet;
pub mod staff;
pub mod text;
pub mod token;
pub mod token_reach;
pub mod unsupported;
pub mod upstream;
pub mod urls;
pub mod user;
pub mod user_agent;
pub mod user_profile;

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
