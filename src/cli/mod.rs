//! The command line.

mod serve;

use std::io::IsTerminal;
use std::process::ExitCode;

use clap::{Parser, Subcommand};
use tracing::Level;
use tracing_subscriber::filter::Targets;
use tracing_subscriber::prelude::*;

use crate::config::ServeConfig;

/// An OAuth 2.0 and OpenID Connect provider for Thailand's government data exchange (TGIX)
#[derive(Parser)]
#[command(name = "tgix-idp", version)]
struct CommandLine {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    Serve(ServeConfig),
}

/// Runs the command that the process's arguments name.
pub fn run() -> ExitCode {
    let command = CommandLine::parse().command;
    let log = tracing_subscriber::fmt::layer().with_writer(std::io::stderr).with_target(false);
    let wanted = Targets::new().with_target("tgix_idp", Level::INFO).with_default(Level::WARN);
    tracing_subscriber::registry().with(log.with_ansi(std::io::stderr().is_terminal())).with(wanted).init();
    let result = actix_web::rt::System::new().block_on(async {
        match command {
            Command::Serve(config) => serve::run(config).await,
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
