//! What a login keeps for a while: tickets, counts of failures, and mail.

pub mod counters;
pub mod outbox;
pub mod tickets;
