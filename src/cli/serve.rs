//! `serve`: runs the server until it is told to stop.

use tokio::signal::unix::{SignalKind, signal};

use crate::app::{Server, StartError};
use crate::clock::Clock;
use crate::config::ServeConfig;
use crate::web::Site;

pub async fn run(config: ServeConfig) -> Result<(), StartError> {
    let server = Server::start(config, Clock::default()).await?;
    let (mut interrupt, mut terminate) = (signal(SignalKind::interrupt())?, signal(SignalKind::terminate())?);
    println!("{}", greeting(&server.site, &server.address().to_string()));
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
