//! `speed`.

use std::time::{Duration, Instant};

use clap::Args;
use serde_json::json;

use crate::app::StartError;
use crate::clock::Clock;
use crate::crypto::password::PasswordPool;
use crate::model::people::password::NewPassword;

/// Measure how many passwords one core of this machine checks in a second, which bounds its logins
#[derive(Args)]
pub struct Speed {
    /// For how long
    #[arg(long, value_name = "SECONDS", default_value_t = 3, value_parser = clap::value_parser!(u64).range(1..=600))]
    seconds: u64,

    /// Report in JSON
    #[arg(long)]
    json: bool,
}

impl Speed {
    pub async fn run(self) -> Result<(), StartError> {
        let (pool, began, mut hashes) = (PasswordPool::start()?, Instant::now(), 0.0);
        while began.elapsed() < Duration::from_secs(self.seconds) {
            pool.settle(NewPassword::Clear("a password".into()), None, Clock::default().now()).await?;
            hashes += 1.0;
        }
        let rate = hashes / began.elapsed().as_secs_f64();
        if self.json {
            println!("{:#}", json!({ "passwordsPerSecondPerCore": rate, "cores": pool.threads }));
        } else {
            println!("{rate:.0} passwords a second on each of {} cores", pool.threads);
        }
        Ok(())
    }
}
