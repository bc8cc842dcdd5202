//! Puts the parts together: storage, realms, background jobs and the HTTP server.

use std::error::Error;
use std::net::{SocketAddr, TcpListener};
use std::path::Path;
use std::sync::Arc;

use actix_web::dev::ServerHandle;
use actix_web::rt::task::JoinHandle;
use actix_web::web::Data;
use actix_web::{App, HttpServer};
use openssl::ssl::{SslAcceptor, SslAcceptorBuilder, SslFiletype, SslMethod, SslVerifyMode};

use crate::clock::Clock;
use crate::config::{ServeConfig, StoreConfig};
use crate::crypto::password::PasswordPool;
use crate::flows::Services;
use crate::flows::admin::sandboxes::SandboxPolicy;
use crate::flows::realms::master;
use crate::import::realm_files::{self, RealmFile};
use crate::import::sandbox;
use crate::model::secret::Secret;
use crate::model::urls::PublicUrl;
use crate::outbound::Outbound;
use crate::store::cluster::PrivateCluster;
use crate::store::db::Db;
use crate::store::setup;
use crate::web::Site;
use crate::{crypto, jobs, store, web};

/// An error on its way to a person: its text says what to do.
pub type StartError = Box<dyn Error + Send + Sync>;

/// How long requests in progress get to finish when the server stops.
const DRAIN_SECONDS: u64 = 10;

/// The database, opened and migrated, and the private cluster behind it if there is one.
pub(crate) struct Storage {
    pub services: Arc<Services>,
    _cluster: Option<PrivateCluster>,
}

impl Storage {
    /// For a command that works on existing data. A mistyped directory must not become a new, empty installation.
    pub fn for_command(config: &StoreConfig) -> Result<Self, StartError> {
        let place = config.data_dir();
        if config.database_url().is_none() && !PrivateCluster::exists(&place) {
            return Err(format!(
                "there is no data in {}; give --data-dir or --database-url as for serve",
                place.display()
            )
            .into());
        }
        // No command makes a URL.
        Self::open(config, "http://localhost".parse()?, Clock::default(), None)
    }

    /// `None` where there is no installation yet.
    pub fn if_set_up(config: &StoreConfig) -> Result<Option<Self>, StartError> {
        if config.database_url().is_none() && !PrivateCluster::exists(&config.data_dir()) {
            return Ok(None);
        }
        match Self::for_command(config) {
            Err(error) if matches!(error.downcast_ref(), Some(setup::SetupError::Empty)) => Ok(None),
            other => other.map(Some),
        }
    }

    /// Blocks, so it comes before anything is served. Only a server, which says what it may reach, sets up an empty database.
    pub fn open(
        config: &StoreConfig,
        public: PublicUrl,
        clock: Clock,
        server: Option<(Outbound, SandboxPolicy)>,
    ) -> Result<Self, StartError> {
        let (url, cluster) = match config.database_url() {
            Some(url) => (url.clone(), None),
            None => {
                let cluster = PrivateCluster::start(&config.data_dir())?;
                (Secret::new(cluster.url("postgres")), Some(cluster))
            }
        };
        let installation = setup::prepare(&url, &config.keys_dir(), server.is_some())?;
        let db = Db::start(url, config.database_connections, installation, clock)?;
        let audit_retention_seconds = config.audit_retention_days * 86_400;
        let (outbound, sandboxes) = server.unwrap_or_default();
        let services = Arc::new(Services {
            db,
            passwords: PasswordPool::start()?,
            meter: Default::default(),
            outbound,
            sandboxes,
            public,
            audit_retention_seconds,
        });
        Ok(Self { services, _cluster: cluster })
    }
}

/// A running server.
pub struct Server {
    pub(crate) site: Data<Site>,
    address: SocketAddr,
    http: ServerHandle,
    serving: JoinHandle<std::io::Result<()>>,
    jobs: JoinHandle<()>,
    storage: Storage,
}

impl Server {
    /// Returns once requests are being served. Must be called within an actix system.
    pub async fn start(config: ServeConfig, clock: Clock) -> Result<Self, Box<dyn Error + Send + Sync>> {
        // Whatever can be wrong with the settings or the files shows before anything is stored.
        let admin_password = config.admin_password()?;
        let mut files = realm_files::read_all(&config.import, clock.now())?;
        let sandbox_files = if config.sandbox { sandbox::files(clock.now())? } else { Vec::new() };
        let mut tls =
            config.tls_cert.as_deref().zip(config.tls_key.as_deref()).map(tls_acceptor).transpose()?;
        if let Some(tls) = tls.as_mut().filter(|_| config.tls_client_certs) {
            // The handshake proves the key. Whether the certificate is any good is for each realm to say.
            tls.set_verify_callback(SslVerifyMode::PEER, |_, _| true);
            tls.set_session_id_context(b"tgix-idp")?;
        }
        let certificate_header = config
            .client_cert_header
            .as_deref()
            .map(str::parse)
            .transpose()
            .map_err(|_| "--client-cert-header is not the name of a header")?;
        let authorities = config.outbound_ca.as_deref().map_or(Ok(Vec::new()), authorities)?;
        let outbound =
            Outbound::new(&config.allow_outbound, config.private_sandboxes.sandbox_outbound, authorities);
        let listener = TcpListener::bind(&config.listen).map_err(|error| {
            format!("cannot listen on {}: {error}; choose another address with --listen", config.listen)
        })?;
        let address = listener.local_addr()?;
        let public = config.public_url.clone().map_or_else(|| own_url(address, tls.is_some()).parse(), Ok)?;

        let storage = Storage::open(&config.store, public, clock, Some((outbound, config.sandbox_policy())))?;
        let services = storage.services.clone();
        set_up_master(&services, admin_password).await?.iter().for_each(|news| println!("{news}"));
        let sandbox = sandbox_files
            .iter()
            .zip(sandbox::FILES)
            .map(|(file, (_, text)): (&RealmFile, _)| web::SandboxRealm::describe(&file.plan, text))
            .collect();
        files.extend(sandbox_files);
        realm_files::import(&services, files).await?;
        if !config.sandbox {
            for name in services.db.read(store::realms::sandbox_names).await? {
                tracing::warn!(
                    "realm {name} is a sandbox from an earlier start, and its public passwords still work"
                );
            }
        }

        let site = Data::new(Site {
            services: services.clone(),
            trusted_proxies: config.trusted_proxy,
            certificate_header,
            public_url_is_default: config.public_url.is_none(),
            sandbox,
        });
        let shared = site.clone();
        let http = HttpServer::new(move || App::new().service(web::routes(shared.clone())))
            .on_connect(web::on_connect)
            .disable_signals()
            .shutdown_timeout(DRAIN_SECONDS)
            .tcp_nodelay(true);
        let http =
            if let Some(tls) = tls { http.listen_openssl(listener, tls)? } else { http.listen(listener)? }
                .run();
        let jobs = actix_web::rt::spawn(jobs::run(services));
        Ok(Self { site, address, http: http.handle(), serving: actix_web::rt::spawn(http), jobs, storage })
    }

    /// The address that it listens on.
    pub fn address(&self) -> SocketAddr {
        self.address
    }

    /// Runs the background jobs now, rather than at their next turn.
    pub async fn run_jobs(&self) -> Result<(), Box<dyn Error + Send + Sync>> {
        Ok(jobs::run_once(&self.storage.services).await?)
    }

    /// With `drain`, requests in progress finish first.
    pub async fn stop(self, drain: bool) {
        self.http.stop(drain).await;
        drop(self.serving.await);
        jobs::store_counts(&self.storage.services).await;
        self.jobs.abort();
    }
}

fn own_url(address: SocketAddr, https: bool) -> String {
    let scheme = if https { "https" } else { "http" };
    if address.ip().is_unspecified() {
        format!("{scheme}://localhost:{}", address.port())
    } else {
        format!("{scheme}://{address}")
    }
}

fn authorities(file: &Path) -> Result<Vec<Vec<u8>>, StartError> {
    let found = std::fs::read(file).ok().and_then(|pem| openssl::x509::X509::stack_from_pem(&pem).ok());
    let found = found.filter(|all| !all.is_empty()).ok_or_else(|| {
        format!("--outbound-ca: {} is not a readable file of PEM certificates", file.display())
    })?;
    Ok(found.iter().map(|certificate| certificate.to_der()).collect::<Result<_, _>>()?)
}

/// Mozilla's "intermediate" profile: TLS 1.2 and later.
fn tls_acceptor((certificate, key): (&Path, &Path)) -> Result<SslAcceptorBuilder, StartError> {
    let mut tls = SslAcceptor::mozilla_intermediate_v5(SslMethod::tls_server())?;
    tls.set_certificate_chain_file(certificate)
        .map_err(|_| format!("--tls-cert: {} is not a readable PEM certificate", certificate.display()))?;
    (tls.set_private_key_file(key, SslFiletype::PEM).and_then(|()| tls.check_private_key())).map_err(
        |_| format!("--tls-key: {} is not the readable PEM key of that certificate", key.display()),
    )?;
    Ok(tls)
}

/// Does what the first start would, for a command that comes before it.
pub(crate) async fn install(config: &StoreConfig) -> Result<Storage, StartError> {
    let chosen = std::env::var("TGIX_ADMIN_PASSWORD")
        .ok()
        .filter(|password| !password.trim().is_empty())
        .map(Secret::new);
    let storage =
        Storage::open(config, "http://localhost".parse()?, Clock::default(), Some(Default::default()))?;
    // Standard output is for the command's report.
    set_up_master(&storage.services, chosen.as_ref()).await?.iter().for_each(|news| eprintln!("{news}\n"));
    Ok(storage)
}

/// Returns what the operator must be told. A random password cannot be shown again.
async fn set_up_master(services: &Services, chosen: Option<&Secret>) -> Result<Option<String>, StartError> {
    let password = chosen.cloned().map_or_else(crypto::random_password, Ok)?;
    let is_news = master::set_up(services, &password).await? && chosen.is_none();
    let (user, password) = (master::FIRST_ADMIN, password.expose());
    Ok(is_news.then(|| format!("\nCreated user {user} in realm master. Its password is shown only this once:\n  password: {password}")))
}
