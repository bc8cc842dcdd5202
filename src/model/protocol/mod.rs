//! OAuth 2.0 and OpenID Connect: requests, sessions, grants, claims and tokens.

pub mod assurance;
pub mod authorization;
pub mod claims;
pub mod claims_request;
pub mod consent;
pub mod device_grant;
pub mod grant;
pub mod lifetimes;
pub mod moph_request;
pub mod params;
pub mod refusal;
pub mod resource;
pub mod scopes;
pub mod session;
pub mod token;
pub mod token_reach;
