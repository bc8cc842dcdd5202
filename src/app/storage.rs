//! Opening the data, for the server and for commands.

use std::sync::Arc;

use super::StartError;
use crate::clock::Clock;
use crate::config::{StoreConfig, chosen_admin_password};
use crate::crypto;
use crate::crypto::password::PasswordPool;
use crate::flows::Services;
use crate::flows::admin::realm::master;
use crate::flows::admin::realm::sandboxes::SandboxPolicy;
use crate::flows::throttle::Throttle;
use crate::model::base::secret::Secret;
use crate::model::base::urls::PublicUrl;
use crate::outbound::Outbound;
use crate::store::db::Db;
use crate::store::operations::cluster::PrivateCluster;
use crate::store::operations::{error, setup};

/// A database to connect to, and the private cluster behind it if there is one.
pub(crate) struct Place {
    pub url: Secret,
    _cluster: Option<PrivateCluster>,
}

impl Place {
    pub fn open(config: &StoreConfig) -> Result<Self, StartError> {
        if let Some(url) = config.database_url() {
            return Ok(Self { url: url.clone(), _cluster: None });
        }
        let cluster = PrivateCluster::start(&config.data_dir())?;
        Ok(Self { url: Secret::new(cluster.url("postgres")), _cluster: Some(cluster) })
    }

    pub fn of_data(config: &StoreConfig) -> Result<Self, StartError> {
        Self::require_data(config).and_then(|()| Self::open(config))
    }

    /// A mistyped directory must not become a new, empty installation.
    fn require_data(config: &StoreConfig) -> Result<(), StartError> {
        let dir = config.data_dir();
        if config.database_url().is_none() && !PrivateCluster::exists(&dir) {
            return Err(format!(
                "there is no data in {}; give --data-dir or --database-url as for serve",
                dir.display()
            )
            .into());
        }
        Ok(())
    }
}

/// The database, opened and migrated.
pub(crate) struct Storage {
    pub services: Arc<Services>,
    _place: Place,
}

impl Drop for Storage {
    fn drop(&mut self) {
        self.services.db.expect_end();
    }
}

impl Storage {
    /// For a command that works on existing data.
    pub fn for_command(config: &StoreConfig) -> Result<Self, StartError> {
        Place::require_data(config)?;
        // No command makes a URL.
        Self::open(config, "http://localhost".parse()?, Clock::default(), None)
    }

    /// `None` where there is no installation yet.
    pub fn if_set_up(config: &StoreConfig) -> Result<Option<Self>, StartError> {
        if config.database_url().is_none() && !PrivateCluster::exists(&config.data_dir()) {
            return Ok(None);
        }
        match Self::for_command(config) {
            Err(error) if matches!(error.downcast_ref(), Some(error::SetupError::Empty)) => Ok(None),
            other => other.map(Some),
        }
    }

    /// Blocks, so it comes before anything is served. Only a server, which says what it may reach, sets up an empty database.
    pub fn open(
        config: &StoreConfig,
        public: PublicUrl,
        clock: Clock,
        server: Option<(Outbound, SandboxPolicy, Throttle)>,
    ) -> Result<Self, StartError> {
        let place = Place::open(config)?;
        let installation = setup::prepare(&place.url, &config.master_key(), server.is_some())?;
        let db = Db::start(place.url.clone(), config.database_connections, installation, clock)?;
        let audit_retention_seconds = config.audit_retention_days * 86_400;
        let (outbound, sandboxes, throttle) = server.unwrap_or_default();
        let services = Arc::new(Services {
            db,
            passwords: PasswordPool::start()?,
            meter: Default::default(),
            throttle,
            refusals: Default::default(),
            outbound,
            sandboxes,
            public,
            audit_retention_seconds,
        });
        Ok(Self { services, _place: place })
    }
}

/// Does what the first start would, for a command that comes before it.
pub(crate) async fn install(config: &StoreConfig) -> Result<Storage, StartError> {
    let given = std::env::var("TGIX_ADMIN_PASSWORD").ok().map(Secret::new);
    let chosen = chosen_admin_password(given.as_ref())?;
    let storage =
        Storage::open(config, "http://localhost".parse()?, Clock::default(), Some(Default::default()))?;
    // Standard output is for the command's report.
    set_up_master(&storage.services, chosen).await?.iter().for_each(|news| eprintln!("{news}\n"));
    Ok(storage)
}

/// Returns what the operator must be told. A random password cannot be shown again.
pub(super) async fn set_up_master(
    services: &Services,
    chosen: Option<&Secret>,
) -> Result<Option<String>, StartError> {
    let password = chosen.cloned().map_or_else(crypto::random_password, Ok)?;
    let is_news = master::set_up(services, &password).await? && chosen.is_none();
    let (user, password) = (master::FIRST_ADMIN, password.expose());
    Ok(is_news.then(|| format!("\nCreated user {user} in realm master. Its password is shown only this once:\n  password: {password}")))
}
