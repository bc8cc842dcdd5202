//! The command line.

mod admin;
mod audit;
mod backup;
mod check;
mod keys;
mod log;
mod output;
mod realm_export;
mod realm_import;
mod serve;
mod speed;
mod users;

use std::process::ExitCode;

use clap::{CommandFactory, FromArgMatches, Parser, Subcommand};

use crate::app::{StartError, Storage};
use crate::config::ServeConfig;
use crate::flows::admin::AdminContext;
use crate::flows::admin::caller::Caller;
use crate::flows::admin::error::{AdminError, Clash};

/// An OAuth 2.0 and OpenID Connect provider for Thailand's government data exchange (TGIX)
#[derive(Parser)]
#[command(name = "tgix-idp", version)]
struct CommandLine {
    #[command(subcommand)]
    command: Command,

    /// How the log on standard error is written
    #[arg(
        long,
        env = "TGIX_LOG_FORMAT",
        value_name = "FORMAT",
        global = true,
        default_value = "text",
        help_heading = "Log"
    )]
    log_format: log::Format,
}

#[derive(Subcommand)]
enum Command {
    Serve(Box<ServeConfig>),
    Check(Box<check::Check>),
    /// Realm files, in Keycloak's format
    #[command(subcommand)]
    Realm(RealmCommand),
    /// Staff lists
    #[command(subcommand)]
    Users(users::Command),
    /// Signing keys, and the master key
    #[command(subcommand)]
    Keys(keys::Command),
    /// Administrators
    #[command(subcommand)]
    Admin(admin::Command),
    /// The audit log
    #[command(subcommand)]
    Audit(audit::Command),
    Backup(backup::Backup),
    Restore(backup::Restore),
    Speed(speed::Speed),
}

#[derive(Subcommand)]
enum RealmCommand {
    Import(realm_import::Import),
    Export(realm_export::Export),
}

/// Compose and systemd pass on a setting that was left blank as an empty variable, which then means that it is not set.
fn without_empty_variables(command: clap::Command) -> clap::Command {
    let is_empty = |name| std::env::var_os(name).is_some_and(|value| value.is_empty());
    let own = command.mut_args(|flag| {
        if flag.get_env().map(ToOwned::to_owned).is_some_and(is_empty) { flag.env(None) } else { flag }
    });
    own.mut_subcommands(without_empty_variables)
}

/// Runs the command that the process's arguments name.
pub fn run() -> ExitCode {
    let matches = without_empty_variables(CommandLine::command()).get_matches();
    let CommandLine { command, log_format } =
        CommandLine::from_arg_matches(&matches).unwrap_or_else(|error| error.exit());
    log::start(log_format);
    let system = actix_web::rt::System::new();
    let result = system.block_on(async {
        match command {
            Command::Serve(config) => serve::run(*config, log_format).await,
            Command::Check(check) => check.run().await,
            Command::Backup(backup) => backup.run(),
            Command::Restore(restore) => restore.run(),
            Command::Speed(speed) => speed.run().await,
            Command::Keys(keys::Command::RotateMaster(rotate)) => rotate.run(),
            Command::Realm(RealmCommand::Import(import)) => import.run().await,
            Command::Realm(RealmCommand::Export(export)) => export.run().await,
            Command::Users(users::Command::Import(import)) => import.run().await,
            Command::Users(users::Command::Export(export)) => export.run().await,
            Command::Keys(keys::Command::Rotate(rotate)) => rotate.run().await,
            Command::Admin(admin::Command::ResetPassword(reset)) => reset.run().await,
            Command::Audit(audit::Command::Verify(verify)) => verify.run().await,
            Command::Audit(audit::Command::Checkpoint(checkpoint)) => checkpoint.run().await,
            Command::Audit(audit::Command::RotateKey(rotate)) => rotate.run(),
        }
    });
    // Dropping it would wait for any thread that a hung database holds.
    std::mem::forget(system);
    match result {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            match log_format {
                log::Format::Text => eprintln!("error: {error}"),
                log::Format::Json => tracing::error!("{error}"),
            }
            ExitCode::FAILURE
        }
    }
}

/// The command line's mandate over a realm.
async fn context(storage: &Storage, realm: &str) -> Result<AdminContext, StartError> {
    match AdminContext::over(&storage.services, &Caller::local("command line"), realm).await {
        Err(AdminError::NotFound(_)) => Err(format!("there is no realm {realm}").into()),
        other => Ok(other?),
    }
}

/// An error in words for the terminal.
fn explain(error: &AdminError) -> String {
    match error {
        AdminError::Conflict(Clash::Separation(breach)) => breach.to_string(),
        AdminError::Conflict(Clash::Other(what)) => format!("the realm already has {what}"),
        other => other.to_string(),
    }
}
