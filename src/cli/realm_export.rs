//! `realm export`.

use std::path::PathBuf;

use clap::Args;
use serde_json::json;

use super::output::Output;
use crate::app::{StartError, Storage};
use crate::cli;
use crate::config::StoreConfig;
use crate::model::base::secret::Secrets;

/// Write a realm as a file that this server and Keycloak both import
#[derive(Args)]
pub struct Export {
    /// The realm
    name: String,

    /// Write to this file, readable by its owner only [default: standard output]
    #[arg(long, short, value_name = "FILE")]
    output: Option<PathBuf>,

    /// Include client secrets, password hashes, other credentials and private keys
    #[arg(long)]
    secrets: bool,

    /// Leave people out; service accounts stay
    #[arg(long)]
    no_users: bool,

    #[command(flatten)]
    store: StoreConfig,
}

impl Export {
    pub async fn run(self) -> Result<(), StartError> {
        let Self { name, output, secrets, no_users, store } = self;
        let storage = Storage::for_command(&store)?;
        let (context, mut output) = (cli::context(&storage, &name).await?, Output::open(output.as_deref())?);
        context.record_action("export", json!({ "withSecrets": secrets, "users": !no_users })).await?;
        let secrets = if secrets { Secrets::Shown } else { Secrets::Omitted };
        let output =
            context.read(move |admin| admin.export(secrets, !no_users, &mut output.writer).map(|()| output));
        Ok(output.await?.finish()?)
    }
}
