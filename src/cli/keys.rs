//! `keys rotate` and `keys rotate-master`.

use std::path::PathBuf;

use clap::{Args, Subcommand};
use serde_json::json;

use crate::app::{Place, StartError, Storage};
use crate::config::StoreConfig;
use crate::flows::admin::realm::keys::Rotation;
use crate::keycloak::realm::KeySource;
use crate::model::base::limits::LIFETIME_SECONDS;
use crate::model::base::secret::Secret;
use crate::model::clients::algorithm::Algorithm;
use crate::store::operations::setup;
use crate::{cli, store};

#[derive(Subcommand)]
pub enum Command {
    Rotate(Rotate),
    RotateMaster(RotateMaster),
}

/// Publish a new signing key, which takes over after a wait; nobody is signed out
#[derive(Args)]
pub struct Rotate {
    /// The realm whose key to rotate [default: every realm]
    #[arg(long, env = "TGIX_REALM", value_name = "NAME")]
    realm: Option<String>,

    /// Seconds until the new key signs [default: the realm's tgix.keyPublishSeconds, or an hour]
    #[arg(long, value_name = "SECONDS", value_parser = clap::value_parser!(i64).range(0..=LIFETIME_SECONDS))]
    wait: Option<i64>,

    /// Use this RSA private key, of 2048 to 4096 bits, instead of generating one
    #[arg(long, value_name = "FILE", requires = "realm")]
    pem: Option<PathBuf>,

    /// The old keys have leaked: withdraw them now. Access and ID tokens that they signed stop working
    #[arg(long, conflicts_with = "wait")]
    compromised: bool,

    /// Report in JSON
    #[arg(long)]
    json: bool,

    #[command(flatten)]
    store: StoreConfig,
}

impl Rotate {
    pub async fn run(self) -> Result<(), StartError> {
        let read = |path: &PathBuf| {
            std::fs::read_to_string(path).map_err(|error| format!("cannot read {}: {error}", path.display()))
        };
        let mut source = self.pem.as_ref().map(read).transpose()?.map(|pem| KeySource::Pem {
            algorithm: Algorithm::RS256,
            key: Secret::new(pem),
            certificate: None,
        });
        let rotation = if self.compromised { Rotation::Compromised } else { Rotation::Orderly(self.wait) };
        let storage = Storage::for_command(&self.store)?;
        let realms = match self.realm {
            Some(realm) => vec![realm],
            None => storage.services.db.read(store::realms::names).await?,
        };
        let mut report = Vec::new();
        for realm in realms {
            let Some(key) =
                cli::context(&storage, &realm).await?.rotate_keys(source.take(), rotation, false).await?
            else {
                continue;
            };
            if !self.json {
                println!(
                    "{realm}: key {} is published, and signs from {}",
                    key.kid,
                    key.signs_from.format("%F %T UTC")
                );
            }
            report.push(json!({ "realm": realm, "kid": key.kid, "signsFrom": key.signs_from }));
        }
        if self.json {
            println!("{:#}", json!(report));
        }
        Ok(())
    }
}

/// Replace the master key, while servers run; nobody is signed out
#[derive(Args)]
pub struct RotateMaster {
    /// The old key has leaked: also seal every secret anew and replace the audit key, so that it opens no later copy of the data. Stop all nodes first
    #[arg(long)]
    compromised: bool,

    /// A shell command that prints the new key, in place of a new file
    #[arg(long, value_name = "COMMAND")]
    new_master_key_command: Option<Secret>,

    /// Report in JSON
    #[arg(long)]
    json: bool,

    #[command(flatten)]
    store: StoreConfig,
}

impl RotateMaster {
    pub fn run(self) -> Result<(), StartError> {
        let (place, master) = (Place::of_data(&self.store)?, self.store.master_key());
        let rotation = setup::Rotation {
            command: self.new_master_key_command.as_ref(),
            is_compromised: self.compromised,
        };
        let old = setup::rotate_master_key(&place.url, &master, rotation)?;
        let files = old.map(|old| [master.file.0, old].map(|path| path.display().to_string()));
        match files {
            _ if self.json => {
                let [new, old] = [0, 1].map(|which| files.as_ref().map(|both| &both[which]));
                println!(
                    "{:#}",
                    json!({ "masterKey": new, "oldMasterKey": old, "sealedAnew": self.compromised })
                );
            }
            Some([new, old]) => println!(
                "The new master key is {new}. Keep a copy, and give it to every other node before that next starts.\n\
                 The old one is {old}. Earlier backups need it, and so does any other database that used this directory."
            ),
            None => println!(
                "The data is now under the new key. Give every node the new command, as --master-key-command, before it next starts.\n\
                 Keep the old key somewhere safe, since earlier backups need it."
            ),
        }
        Ok(())
    }
}
