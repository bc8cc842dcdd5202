//! What happens to a user, whoever causes it.

pub mod applications;
pub mod credentials;
pub mod lockout;
pub mod mail;
pub mod second_factor;
