//! Users, their credentials, and the roles and groups that they can hold.

pub mod assurance;
pub mod credential;
pub mod form_error;
pub mod group;
pub mod lockout;
pub mod national_id;
pub mod password;
pub mod password_policy;
pub mod required_action;
pub mod role;
pub mod search;
pub mod sensitive;
pub mod user;
pub mod user_agent;
pub mod user_profile;
