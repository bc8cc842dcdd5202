//! `admin reset-password`.

use clap::{Args, Subcommand};

use crate::app::{StartError, Storage};
use crate::config::StoreConfig;
use crate::config::chosen_admin_password;
use crate::flows::admin::error::AdminError;
use crate::flows::admin::realm::master::FIRST_ADMIN;
use crate::model::base::secret::Secret;
use crate::model::realm::MASTER;
use crate::{cli, crypto};

#[derive(Subcommand)]
pub enum Command {
    ResetPassword(ResetPassword),
}

/// Give a locked-out administrator a new password, enable them and end their sessions
///
/// Without --realm and --username it rescues admin in realm master, and also brings back
/// that user, their admin role, and the clients security-admin-console and admin-cli as they were at first.
#[derive(Args)]
pub struct ResetPassword {
    /// The user's realm
    #[arg(long, env = "TGIX_REALM", value_name = "NAME", default_value = MASTER)]
    realm: String,

    /// Whose password to reset
    #[arg(long, value_name = "NAME", default_value = FIRST_ADMIN)]
    username: String,

    /// The new password [default: for admin in master, TGIX_ADMIN_PASSWORD; otherwise random, printed once]
    #[arg(long, value_name = "PASSWORD")]
    admin_password: Option<Secret>,

    /// Also remove their authenticator apps, keys and recovery codes
    #[arg(long)]
    remove_second_factors: bool,

    #[command(flatten)]
    store: StoreConfig,
}

impl ResetPassword {
    pub async fn run(self) -> Result<(), StartError> {
        let Self { realm, username, admin_password, remove_second_factors, store } = self;
        let restore = realm == MASTER && username == FIRST_ADMIN;
        // The server's environment must not hand the operator's own password to somebody else.
        let inherited = std::env::var("TGIX_ADMIN_PASSWORD")
            .ok()
            .filter(|_| restore && admin_password.is_none())
            .map(Secret::new);
        let chosen = admin_password
            .filter(|own| !own.expose().is_empty())
            .or(chosen_admin_password(inherited.as_ref())?.cloned());
        let password = chosen.clone().map_or_else(crypto::random_password, Ok)?;
        let storage = Storage::for_command(&store)?;
        match cli::context(&storage, &realm)
            .await?
            .rescue(username.clone(), password.clone(), (restore, remove_second_factors))
            .await
        {
            Err(AdminError::NotFound(_)) => {
                return Err(format!("there is no user {username} in realm {realm}").into());
            }
            other => other?,
        }
        println!("User {username} in realm {realm} has a new password, and is signed out everywhere.");
        if chosen.is_none() {
            println!("  password: {}", password.expose());
        }
        Ok(())
    }
}
