//! `serve`: runs the server until it is told to stop.

use nix::sys::resource::{Resource, getrlimit, setrlimit};
use tokio::signal::unix::{SignalKind, signal};

use super::log::Format;
use crate::app::{Server, StartError};
use crate::clock::Clock;
use crate::config::ServeConfig;
use crate::web::Site;
use crate::web::http::allocator;

pub async fn run(config: ServeConfig, log: Format) -> Result<(), StartError> {
    // Each connection takes two, and the usual soft limit is 1,024.
    if let Ok((_, most)) = getrlimit(Resource::RLIMIT_NOFILE) {
        setrlimit(Resource::RLIMIT_NOFILE, most.min(1 << 20), most).unwrap_or_default();
    }
    allocator::fit_process_limits();
    let server = Server::start(config, Clock::default()).await?;
    let (mut interrupt, mut terminate) = (signal(SignalKind::interrupt())?, signal(SignalKind::terminate())?);
    let private =
        server.private_address.map(|own| format!("; health and metrics on {own}")).unwrap_or_default();
    let greeting = greeting(&server.site, &format!("{}{private}", server.address()));
    match log {
        Format::Text => println!("{greeting}"),
        Format::Json => tracing::info!("{}", greeting.trim().lines().next().unwrap_or_default()),
    }
    let drain = tokio::select! {
        _ = interrupt.recv() => false,
        _ = terminate.recv() => true,
    };
    server.stop(drain).await;
    Ok(())
}

fn greeting(site: &Site, address: &str) -> String {
    let public = &site.services.public;
    let mut text = format!("\ntgix-idp is ready at {} (listening on {address})\n", public.join("/"));
    if !site.sandbox.is_empty() {
        text += "\nSandbox realms. Their secrets and passwords are public: keep real data out of them.\n";
    }
    for realm in &site.sandbox {
        text += &format!("  {:<6}{}\n", realm.name, public.realm(&realm.name).discovery());
    }
    if let Some(curl) = site.sandbox.iter().find_map(|realm| realm.token_command(public, " ")) {
        text += &format!("\nGet a token:\n  {curl}\n");
    }
    text
}
