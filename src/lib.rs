//! An OAuth 2.0 and OpenID Connect provider for Thailand's government data exchange.
//!
//! The product is the `tgix-idp` binary. This library exports only what it and its tests need.
//! `docs/architecture.md` explains the layers.

mod app;
mod cli;
mod clock;
mod config;
mod crypto;
mod flows;
mod i18n;
mod import;
mod jobs;
mod keycloak;
mod model;
mod outbound;
mod store;
mod web;

pub use app::Server;
pub use cli::run as run_command_line;
pub use clock::Clock;
pub use config::ServeConfig;
pub use store::operations::cluster::PrivateCluster;
