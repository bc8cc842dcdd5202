//! Clients, client scopes and protocol mappers.

pub mod acr;
pub mod algorithm;
pub mod authentication;
pub mod claim_name;
pub mod client;
pub mod mapper;
pub mod mapper_target;
pub mod policy;
pub mod redirect;
pub mod scope;
