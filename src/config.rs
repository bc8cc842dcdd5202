//! Settings, from flags and their `TGIX_*` twins in the environment.

use std::net::IpAddr;
use std::path::{Path, PathBuf};

use clap::builder::BoolishValueParser;
use clap::{Args, Parser};
use ipnet::IpNet;

use crate::crypto::master_key::{KeyFile, MasterKey};
use crate::flows::admin::realm::sandboxes::SandboxPolicy;
use crate::flows::throttle::USUAL_ADDRESS_RATE;
use crate::model::base::secret::Secret;
use crate::model::base::urls::PublicUrl;
use crate::model::people::password::NewPassword;

/// Where the data is. Every command takes these.
#[derive(Debug, Clone, Args)]
#[command(next_help_heading = "Storage")]
pub(crate) struct StoreConfig {
    /// Where the private PostgreSQL cluster lives [default: data/ in a checkout, otherwise the platform's data directory]
    #[arg(long, env = "TGIX_DATA_DIR", value_name = "DIR")]
    data_dir: Option<PathBuf>,

    /// Where the master key lives [default: keys/ in a checkout, otherwise keys/ in the data directory]
    #[arg(long, env = "TGIX_KEYS_DIR", value_name = "DIR")]
    keys_dir: Option<PathBuf>,

    /// A shell command that prints the master key, as 32 bytes in base64, so that the key need not be in a file
    #[arg(long, env = "TGIX_MASTER_KEY_COMMAND", hide_env_values = true, value_name = "COMMAND")]
    master_key_command: Option<Secret>,

    /// A PostgreSQL database to use instead of the private cluster
    #[arg(long, env = "DATABASE_URL", hide_env_values = true, value_name = "URL")]
    database_url: Option<Secret>,

    /// Most connections that requests may hold at once; four more are used for housekeeping
    #[arg(long, env = "TGIX_DATABASE_CONNECTIONS", value_name = "N", default_value_t = 10)]
    #[arg(value_parser = clap::value_parser!(u32).range(1..=500))]
    pub database_connections: u32,

    /// Days that audit events are kept in realms that do not say; Thai law asks for at least 90
    #[arg(long, env = "TGIX_AUDIT_RETENTION_DAYS", value_name = "DAYS", default_value_t = 90)]
    #[arg(value_parser = clap::value_parser!(i64).range(1..=20_000))]
    pub audit_retention_days: i64,
}

impl StoreConfig {
    pub fn master_key(&self) -> MasterKey {
        MasterKey { file: KeyFile::current(&self.keys_dir()), command: self.master_key_command.clone() }
    }

    pub fn database_url(&self) -> Option<&Secret> {
        self.database_url.as_ref().filter(|url| !url.expose().is_empty())
    }

    pub fn data_dir(&self) -> PathBuf {
        let platform =
            || directories::ProjectDirs::from("", "", "tgix-idp").map(|dirs| dirs.data_dir().to_owned());
        (self.data_dir.clone())
            .or_else(|| checkout().map(|root| root.join("data")))
            .or_else(platform)
            .unwrap_or_else(|| "/var/lib/tgix-idp".into())
    }

    /// A data directory that is named keeps its own key, so that the two are never mismatched by accident.
    fn keys_dir(&self) -> PathBuf {
        let beside = checkout().filter(|_| self.data_dir.is_none()).unwrap_or_else(|| self.data_dir());
        self.keys_dir.clone().unwrap_or_else(|| beside.join("keys"))
    }
}

/// The source tree whose `target/` directory this program runs from, if any.
fn checkout() -> Option<PathBuf> {
    let program = std::env::current_exe().ok()?;
    let is_root = |dir: &&Path| dir.join("keys/README.md").is_file() && dir.join("Cargo.toml").is_file();
    program.ancestors().take(5).find(is_root).map(Path::to_owned)
}

/// Run the server
#[derive(Debug, Clone, Parser)]
pub struct ServeConfig {
    /// Address and port to listen on
    #[arg(long, env = "TGIX_LISTEN", value_name = "ADDRESS", default_value = "127.0.0.1:8080")]
    pub(crate) listen: String,

    /// The URL that clients reach the server at; issuers and links are built from it [default: the listen address]
    #[arg(long, env = "TGIX_PUBLIC_URL", value_name = "URL")]
    pub(crate) public_url: Option<PublicUrl>,

    /// A realm file, or a directory of them, to load; realms that exist are skipped. Repeatable
    #[arg(long, env = "TGIX_IMPORT", value_name = "PATH", value_delimiter = ',')]
    pub(crate) import: Vec<PathBuf>,

    /// Load the sandbox realms, whose secrets and passwords are public
    #[arg(long, env = "TGIX_SANDBOX", value_parser = BoolishValueParser::new())]
    pub(crate) sandbox: bool,

    /// Serve HTTPS with this PEM certificate chain
    #[arg(long, env = "TGIX_TLS_CERT", value_name = "FILE", requires = "tls_key")]
    pub(crate) tls_cert: Option<PathBuf>,

    /// The certificate's PEM private key. Both files are read again when they change
    #[arg(long, env = "TGIX_TLS_KEY", value_name = "FILE", requires = "tls_cert")]
    pub(crate) tls_key: Option<PathBuf>,

    /// Accept a public URL with plain HTTP that is not on loopback. Passwords and tokens then cross the network in clear
    #[arg(long, env = "TGIX_ALLOW_HTTP", value_parser = BoolishValueParser::new())]
    pub(crate) allow_http: bool,

    /// An address or network whose X-Forwarded-For header is believed. Repeatable
    #[arg(long, env = "TGIX_TRUSTED_PROXY", value_name = "NETWORK", value_delimiter = ',', value_parser = network)]
    pub(crate) trusted_proxy: Vec<IpNet>,

    /// Ask for a client certificate in each TLS handshake, for smart cards. One that has none is still served
    #[arg(long, env = "TGIX_TLS_CLIENT_CERTS", value_parser = BoolishValueParser::new(), requires = "tls_cert")]
    pub(crate) tls_client_certs: bool,

    /// The header in which trusted proxies pass on a client certificate. They must overwrite it on every request
    #[arg(long, env = "TGIX_CLIENT_CERT_HEADER", value_name = "NAME", requires = "trusted_proxy")]
    pub(crate) client_cert_header: Option<String>,

    /// A private address or network that any realm's mail server, provider or directory may be at. Repeatable
    #[arg(long, env = "TGIX_ALLOW_OUTBOUND", value_name = "NETWORK", value_delimiter = ',', value_parser = network)]
    pub(crate) allow_outbound: Vec<IpNet>,

    /// PEM certificates that connections to those servers trust, beside the system's
    #[arg(long, env = "TGIX_OUTBOUND_CA", value_name = "FILE")]
    pub(crate) outbound_ca: Option<PathBuf>,

    /// An HTTP proxy that connections to other servers go through, such as http://user:password@proxy.example:3128
    #[arg(long, env = "TGIX_OUTBOUND_PROXY", hide_env_values = true, value_name = "URL")]
    pub(crate) outbound_proxy: Option<Secret>,

    /// An address or network that is reached without the proxy. Repeatable [default: private and loopback addresses]
    #[arg(long, env = "TGIX_OUTBOUND_DIRECT", value_name = "NETWORK", value_delimiter = ',', value_parser = network)]
    #[arg(requires = "outbound_proxy")]
    pub(crate) outbound_direct: Vec<IpNet>,

    /// A host that the proxy is asked for by name on any realm's behalf, and not by a checked address. Repeatable
    #[arg(
        long,
        env = "TGIX_OUTBOUND_PROXY_HOST",
        value_name = "HOST",
        value_delimiter = ',',
        requires = "outbound_proxy"
    )]
    pub(crate) outbound_proxy_host: Vec<String>,

    /// The password of the first administrator, used at the first start only [default: random, printed once]
    #[arg(long, env = "TGIX_ADMIN_PASSWORD", hide_env_values = true, value_name = "PASSWORD")]
    pub(crate) admin_password: Option<Secret>,

    #[command(flatten)]
    pub(crate) traffic: TrafficConfig,

    #[command(flatten)]
    pub(crate) private_sandboxes: SandboxConfig,

    #[command(flatten)]
    pub(crate) store: StoreConfig,
}

#[derive(Debug, Clone, Args)]
#[command(next_help_heading = "Traffic")]
pub(crate) struct TrafficConfig {
    /// Serve /health and /metrics at this address and port, over plain HTTP, and no longer in public
    #[arg(long, env = "TGIX_PRIVATE_LISTEN", value_name = "ADDRESS")]
    pub private_listen: Option<String>,

    /// Most requests in progress; more are answered at once with 503 and Retry-After
    #[arg(long, env = "TGIX_MAX_REQUESTS", value_name = "N", default_value_t = 1024)]
    #[arg(value_parser = clap::value_parser!(u32).range(1..=1_000_000))]
    pub max_requests: u32,

    /// Requests a second that one IP address may make without authenticating, on each node; 0 for no limit
    #[arg(long, env = "TGIX_ADDRESS_RATE_LIMIT", value_name = "N", default_value_t = USUAL_ADDRESS_RATE)]
    pub address_rate_limit: u32,
    /// Requests a second that one authenticated client may make, on each node; 0 for no limit
    #[arg(long, env = "TGIX_CLIENT_RATE_LIMIT", value_name = "N", default_value_t = 0)]
    pub client_rate_limit: u32,
    /// Seconds that an idle connection is kept; longer than a proxy in front keeps its own
    #[arg(long, env = "TGIX_KEEP_ALIVE", value_name = "SECONDS", default_value_t = 75)]
    #[arg(value_parser = clap::value_parser!(u16).range(1..))]
    pub keep_alive: u16,

    /// Seconds after SIGTERM in which readiness fails and requests are still taken, for a load balancer to notice
    #[arg(long, env = "TGIX_SHUTDOWN_DELAY", value_name = "SECONDS", default_value_t = 0)]
    pub shutdown_delay: u16,

    /// Log a line for each request: its id, route, status, time and address
    #[arg(long, env = "TGIX_LOG_REQUESTS", value_parser = BoolishValueParser::new())]
    pub log_requests: bool,
}

#[derive(Debug, Clone, Args)]
#[command(next_help_heading = "Private sandboxes, with --sandbox")]
pub(crate) struct SandboxConfig {
    /// How many there may be at once; 0 lets nobody make one
    #[arg(long, env = "TGIX_SANDBOX_REALMS", value_name = "N", default_value_t = 200)]
    sandbox_realms: u32,

    /// How many one address may make in a day
    #[arg(long, env = "TGIX_SANDBOX_REALMS_PER_ADDRESS", value_name = "N", default_value_t = 5)]
    sandbox_realms_per_address: u32,

    /// Days without use after which one is deleted; at most the days that audit events are kept
    #[arg(long, env = "TGIX_SANDBOX_IDLE_DAYS", value_name = "DAYS", default_value_t = 14)]
    #[arg(value_parser = clap::value_parser!(i64).range(1..=20_000))]
    sandbox_idle_days: i64,

    /// A code that a visitor must give to make one
    #[arg(long, env = "TGIX_SANDBOX_INVITATION", hide_env_values = true, value_name = "CODE")]
    sandbox_invitation: Option<Secret>,

    /// Let them send mail and reach other servers, as an agency's realm can
    #[arg(long, env = "TGIX_SANDBOX_OUTBOUND", value_parser = BoolishValueParser::new())]
    pub sandbox_outbound: bool,
}

impl ServeConfig {
    pub(crate) fn check_transport(&self, public: &PublicUrl) -> Result<(), String> {
        if !public.is_https() && !public.is_loopback() && !self.allow_http {
            return Err(format!(
                "the public URL {} is plain HTTP, and not on loopback; give an https --public-url, \
                 with --tls-cert or behind a --trusted-proxy, or else --allow-http",
                public.origin()
            ));
        }
        if public.is_https() && self.tls_cert.is_none() && self.trusted_proxy.is_empty() {
            tracing::warn!(
                "a proxy must be serving HTTPS, but none is listed in --trusted-proxy, so all its visitors count as one address"
            );
        }
        Ok(())
    }

    /// Use is read from the audit log, so no idle time can be longer than that is kept.
    pub(crate) fn sandbox_policy(&self) -> SandboxPolicy {
        let own = &self.private_sandboxes;
        SandboxPolicy {
            total: own.sandbox_realms.into(),
            per_address: own.sandbox_realms_per_address.into(),
            idle_days: own.sandbox_idle_days.min(self.store.audit_retention_days),
            invitation: own.sandbox_invitation.clone().filter(|code| !code.expose().is_empty()),
            published_keys: Vec::new(),
        }
    }

    pub(crate) fn admin_password(&self) -> Result<Option<&Secret>, String> {
        chosen_admin_password(self.admin_password.as_ref())
    }
}

/// The first administrator's password, if the operator chose one.
pub(crate) fn chosen_admin_password(given: Option<&Secret>) -> Result<Option<&Secret>, String> {
    let chosen = given.filter(|password| !password.expose().is_empty());
    let checked = chosen.map(NewPassword::clear).transpose();
    checked.map(|_| chosen).map_err(|invalid| format!("TGIX_ADMIN_PASSWORD {invalid}"))
}

fn network(text: &str) -> Result<IpNet, String> {
    let text = text.trim();
    let parsed = text.parse().or_else(|_| text.parse::<IpAddr>().map(IpNet::from));
    parsed.map_err(|_| "expected an address such as 192.0.2.7, or a network such as 192.0.2.0/24".to_owned())
}
