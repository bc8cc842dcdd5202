//! The command line.

mod admin;
mod audit;
mod keys;
mod output;
mod realm_export;
mod realm_import;
mod serve;
mod users;

use std::io::IsTerminal;
use std::process::ExitCode;

use clap::{Parser, Subcommand};
use tracing::Level;
use tracing_subscriber::filter::Targets;
use tracing_subscriber::prelude::*;

use crate::app::{StartError, Storage};
use crate::config::ServeConfig;
use crate::flows::admin::Mandate;
use crate::flows::admin::caller::Caller;
use crate::flows::admin::error::{AdminError, Clash};

/// An OAuth 2.0 and OpenID Connect provider for Thailand's government data exchange (TGIX)
#[derive(Parser)]
#[command(name = "tgix-idp", version)]
struct CommandLine {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    Serve(Box<ServeConfig>),
    /// Realm files, in Keycloak's format
    #[command(subcommand)]
    Realm(RealmCommand),
    /// Staff lists
    #[command(subcommand)]
    Users(users::Command),
    /// Signing keys
    #[command(subcommand)]
    Keys(keys::Command),
    /// Administrators
    #[command(subcommand)]
    Admin(admin::Command),
    /// The audit log
    #[command(subcommand)]
    Audit(audit::Command),
}

#[derive(Subcommand)]
enum RealmCommand {
    Import(realm_import::Import),
    Export(realm_export::Export),
}

/// Runs the command that the process's arguments name.
pub fn run() -> ExitCode {
    let command = CommandLine::parse().command;
    let log = tracing_subscriber::fmt::layer().with_writer(std::io::stderr).with_target(false);
    let wanted = Targets::new().with_target("tgix_idp", Level::INFO).with_default(Level::WARN);
    tracing_subscriber::registry().with(log.with_ansi(std::io::stderr().is_terminal())).with(wanted).init();
    let result = actix_web::rt::System::new().block_on(async {
        match command {
            Command::Serve(config) => serve::run(*config).await,
            Command::Realm(RealmCommand::Import(import)) => import.run().await,
            Command::Realm(RealmCommand::Export(export)) => export.run().await,
            Command::Users(users::Command::Import(import)) => import.run().await,
            Command::Users(users::Command::Export(export)) => export.run().await,
            Command::Keys(keys::Command::Rotate(rotate)) => rotate.run().await,
            Command::Admin(admin::Command::ResetPassword(reset)) => reset.run().await,
            Command::Audit(audit::Command::Verify(verify)) => verify.run().await,
        }
    });
    match result {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        }
    }
}

/// The command line's mandate over a realm.
async fn mandate(storage: &Storage, realm: &str) -> Result<Mandate, StartError> {
    match Mandate::over(&storage.services, &Caller::local("command line"), realm).await {
        Err(AdminError::NotFound(_)) => Err(format!("there is no realm {realm}").into()),
        other => Ok(other?),
    }
}

/// An error in words for the terminal.
fn explain(error: &AdminError) -> String {
    match error {
        AdminError::Conflict(Clash::Separation(breach)) => breach.clone(),
        AdminError::Conflict(Clash::Other(what)) => format!("the realm already has {what}"),
        other => other.to_string(),
    }
}
