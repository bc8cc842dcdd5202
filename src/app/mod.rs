//! Puts the parts together: storage, realms, background jobs and the HTTP server.

mod storage;
mod tls;

use std::error::Error;
use std::net::{SocketAddr, TcpListener};
use std::time::Duration;

use actix_web::dev::ServerHandle;
use actix_web::rt::spawn;
use actix_web::rt::task::JoinHandle;
use actix_web::web::Data;
use actix_web::{App, HttpServer};

use self::storage::set_up_master;
pub(crate) use self::storage::{Place, Storage, install};
use self::tls::Tls;
use crate::clock::Clock;
use crate::config::{ServeConfig, TrafficConfig};
use crate::flows::admin::realm::sandboxes::SandboxPolicy;
use crate::flows::throttle::Throttle;
use crate::import::realm_files::RealmFile;
use crate::import::{realm_files, sandbox};
use crate::model::realm::exchange_records::ApiKey;
use crate::model::realm::settings::UNCONFINED_TOKENS;
use crate::outbound::{Outbound, Proxy};
use crate::web::{Admission, Metrics, Site};
use crate::{jobs, store, web};

/// An error on its way to a person: its text says what to do.
pub type StartError = Box<dyn Error + Send + Sync>;

/// How long requests in progress get to finish when the server stops.
const DRAIN_SECONDS: u64 = 10;

/// A running server.
pub struct Server {
    pub(crate) site: Data<Site>,
    address: SocketAddr,
    pub(crate) private_address: Option<SocketAddr>,
    /// The public listener's first.
    listeners: Vec<(ServerHandle, JoinHandle<std::io::Result<()>>)>,
    tasks: Vec<JoinHandle<()>>,
    shutdown_delay: Duration,
    storage: Storage,
}

impl Server {
    /// Returns once requests are being served. Must be called within an actix system.
    pub async fn start(config: ServeConfig, clock: Clock) -> Result<Self, Box<dyn Error + Send + Sync>> {
        // Whatever can be wrong with the settings or the files shows before anything is stored.
        let admin_password = config.admin_password()?;
        let mut files = realm_files::read_all(&config.import, clock.now())?;
        let sandbox_files = if config.sandbox { sandbox::files(clock.now())? } else { Vec::new() };
        let tls = config.tls_cert.clone().zip(config.tls_key.clone());
        let tls = tls.map(|files| Tls::open(files.into(), config.tls_client_certs)).transpose()?;
        let certificate_header = config
            .client_cert_header
            .as_deref()
            .map(str::parse)
            .transpose()
            .map_err(|_| "--client-cert-header is not the name of a header")?;
        let authorities = config.outbound_ca.as_deref().map_or(Ok(Vec::new()), tls::authorities)?;
        let proxy = config
            .outbound_proxy
            .as_ref()
            .map(|url| Proxy::new(url, &config.outbound_direct, &config.outbound_proxy_host));
        let outbound = Outbound::new(
            &config.allow_outbound,
            config.private_sandboxes.sandbox_outbound,
            authorities,
            proxy.transpose()?,
        );
        let listener = bind(&config.listen, "--listen")?;
        let private =
            config.traffic.private_listen.as_deref().map(|own| bind(own, "--private-listen")).transpose()?;
        let (address, private_address) =
            (listener.local_addr()?, private.as_ref().map(TcpListener::local_addr).transpose()?);
        let public = config.public_url.clone().map_or_else(|| own_url(address, tls.is_some()).parse(), Ok)?;
        config.check_transport(&public)?;
        if config.public_url.is_none() && tls.is_none() && !address.ip().is_loopback() {
            tracing::warn!(
                "other machines can reach {address} over plain HTTP; give --public-url, or listen on loopback"
            );
        }

        let published = sandbox_files.iter().flat_map(|file| file.plan.realm.exchange.all::<ApiKey>());
        let published_keys = published.filter_map(|key| Some(key.current.clone()?.hash)).collect();
        let sandboxes = SandboxPolicy { published_keys, ..config.sandbox_policy() };
        let throttle = Throttle::new(config.traffic.address_rate_limit, config.traffic.client_rate_limit);
        let storage = Storage::open(&config.store, public, clock, Some((outbound, sandboxes, throttle)))?;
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

        for name in services.db.read(store::realms::with_unconfined_tokens).await? {
            tracing::warn!(
                "in realm {name} a provider can use a consumer's token for more than its API; see the upgrade steps, and then remove the realm's attribute {UNCONFINED_TOKENS}"
            );
        }
        let site = Data::new(Site {
            services: services.clone(),
            trusted_proxies: config.trusted_proxy,
            certificate_header,
            public_url_is_default: config.public_url.is_none(),
            sandbox,
            admission: Admission::new(config.traffic.max_requests as usize),
            metrics: Metrics::new(tls.as_ref().map(|tls| tls.expiry.clone()).unwrap_or_default()),
            logs_requests: config.traffic.log_requests,
            has_private_listener: private.is_some(),
        });
        let mut listeners = vec![serve(site.clone(), listener, tls.as_ref(), &config.traffic)?];
        listeners.extend(private.map(|listener| serve_privately(site.clone(), listener)).transpose()?);
        let listeners = listeners.into_iter().map(|own| (own.handle(), spawn(own))).collect();
        let tasks = tls
            .map(|tls| spawn(tls.follow_files()))
            .into_iter()
            .chain([spawn(jobs::run(services))])
            .collect();
        let shutdown_delay = Duration::from_secs(config.traffic.shutdown_delay.into());
        Ok(Self { site, address, private_address, listeners, tasks, shutdown_delay, storage })
    }

    /// The address that it listens on.
    pub fn address(&self) -> SocketAddr {
        self.address
    }

    /// For tests: runs the background jobs now, rather than at their next turn.
    pub async fn run_jobs(&self) -> Result<(), Box<dyn Error + Send + Sync>> {
        Ok(jobs::run_once(&self.storage.services).await?)
    }

    /// With `drain`, requests in progress finish first.
    pub async fn stop(self, drain: bool) {
        self.site.admission.drain();
        if drain {
            tokio::time::sleep(self.shutdown_delay).await;
        }
        for (i, (handle, serving)) in self.listeners.into_iter().enumerate() {
            handle.stop(drain && i == 0).await;
            drop(serving.await);
        }
        jobs::store_counts(&self.storage.services, true).await;
        self.tasks.iter().for_each(JoinHandle::abort);
    }
}

fn bind(address: &str, flag: &str) -> Result<TcpListener, String> {
    TcpListener::bind(address)
        .map_err(|error| format!("cannot listen on {address}: {error}; choose another address with {flag}"))
}

fn serve(
    site: Data<Site>,
    listener: TcpListener,
    tls: Option<&Tls>,
    traffic: &TrafficConfig,
) -> Result<actix_web::dev::Server, StartError> {
    let keep_alive = Duration::from_secs(traffic.keep_alive.into());
    let http = HttpServer::new(move || App::new().service(web::routes(site.clone())))
        .on_connect(move |connection, data| web::on_connect(connection, data, keep_alive))
        .keep_alive(keep_alive)
        .disable_signals()
        .shutdown_timeout(DRAIN_SECONDS)
        .tcp_nodelay(true);
    Ok(if let Some(tls) = tls {
        http.listen_openssl(listener, tls.acceptor()?)?
    } else {
        http.listen(listener)?
    }
    .run())
}

fn serve_privately(site: Data<Site>, listener: TcpListener) -> std::io::Result<actix_web::dev::Server> {
    let http = HttpServer::new(move || App::new().service(web::private_routes(site.clone())));
    Ok(http.workers(1).disable_signals().listen(listener)?.run())
}

fn own_url(address: SocketAddr, https: bool) -> String {
    let scheme = if https { "https" } else { "http" };
    if address.ip().is_unspecified() {
        format!("{scheme}://localhost:{}", address.port())
    } else {
        format!("{scheme}://{address}")
    }
}
