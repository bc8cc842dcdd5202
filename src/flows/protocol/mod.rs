//! OAuth 2.0 and OpenID Connect: the endpoints that clients call, and the gate that all tokens pass.

pub mod authorization_request;
pub mod bearer;
pub mod client_auth;
pub mod device;
pub mod gate;
pub mod grants;
pub mod introspection;
pub mod logout;
pub mod logout_notice;
pub mod password_check;
pub mod pushed;
pub mod revocation;
pub mod signing_keys;
pub mod token_binding;
pub mod tokens;
pub mod userinfo;
