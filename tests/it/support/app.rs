//! A server inside the test process, on a real port, with a clock that the test moves.

use std::net::SocketAddr;
use std::path::Path;
use std::sync::{LazyLock, mpsc};
use std::thread::JoinHandle;

use clap::Parser;
use serde_json::{Value, json};
use tgix_idp::{Clock, ServeConfig, Server};
use tokio::sync::mpsc::{UnboundedSender, unbounded_channel};

use super::{Browser, Client, Database};

pub struct Node {
    pub address: SocketAddr,
    /// Each message asks for a run of the background jobs. Closing the channel stops the server.
    jobs: Option<UnboundedSender<mpsc::Sender<()>>>,
    thread: Option<JoinHandle<()>>,
}

impl Node {
    pub fn start(database_url: &str, keys_dir: &Path, flags: &[&str], clock: Clock) -> Result<Self, String> {
        let storage = ["serve", "--database-url", database_url, "--keys-dir", keys_dir.to_str().unwrap()];
        let listen = if flags.contains(&"--listen") { &[][..] } else { &["--listen", "127.0.0.1:0"] };
        let config = ServeConfig::try_parse_from([&storage, listen, flags].concat())
            .map_err(|error| error.to_string())?;
        let ((jobs, mut requests), (report, started)) =
            (unbounded_channel::<mpsc::Sender<()>>(), mpsc::channel());
        let serve = async move {
            let server = match Server::start(config, clock).await {
                Ok(server) => server,
                Err(error) => return report.send(Err(error.to_string())).unwrap(),
            };
            report.send(Ok(server.address())).unwrap();
            while let Some(done) = requests.recv().await {
                server.run_jobs().await.unwrap();
                done.send(()).unwrap();
            }
            server.stop(false).await;
        };
        let thread = std::thread::spawn(move || actix_web::rt::System::new().block_on(serve));
        Ok(Self { address: started.recv().unwrap()?, jobs: Some(jobs), thread: Some(thread) })
    }

    pub fn run_jobs(&self) {
        let (done, finished) = mpsc::channel();
        self.jobs.as_ref().unwrap().send(done).unwrap();
        finished.recv().unwrap();
    }

    pub fn url(&self) -> String {
        format!("http://{}", self.address)
    }
}

impl Drop for Node {
    fn drop(&mut self) {
        self.jobs.take();
        drop(self.thread.take().unwrap().join());
    }
}

pub struct TestApp {
    pub node: Node,
    pub db: Database,
    pub clock: Clock,
    /// Where requests go.
    pub url: String,
}

/// Making one for each test would take a third of the run.
static KEY: LazyLock<String> = LazyLock::new(|| {
    openssl::base64::encode_block(&openssl::rsa::Rsa::generate(2048).unwrap().private_key_to_der().unwrap())
});

/// All of an audit row's details, some of which have columns of their own.
pub const DETAILS: &str = "details || jsonb_strip_nulls(jsonb_build_object(
    'token_id', token_id, 'refresh_token_id', refresh_token_id, 'presented_token_id', presented_token_id, 'username', username,
    'scope', scope, 'grant_type', grant_type, 'auth_method', auth_method, 'amr', amr))";

/// The realm that most tests use. See `demo.json`.
pub fn demo_realm() -> Value {
    serde_json::from_str(include_str!("demo.json")).unwrap()
}

/// The entry of a realm file's list whose `clientId`, `username` or `name` is `name`.
pub fn entry<'a>(list: &'a mut Value, name: &str) -> &'a mut Value {
    let mut entries = list.as_array_mut().unwrap().iter_mut();
    entries.find(|entry| ["clientId", "username", "name"].iter().any(|key| entry[key] == name)).unwrap()
}

pub fn push(list: &mut Value, item: Value) {
    match list.as_array_mut() {
        Some(list) => list.push(item),
        None => *list = json!([item]),
    }
}

impl TestApp {
    /// With realm `demo` and the sandbox realms.
    pub fn start() -> Self {
        Self::with(|_| {})
    }

    /// With realm `demo` as `change` leaves it.
    pub fn with(change: impl FnOnce(&mut Value)) -> Self {
        Self::with_flags(&[], change)
    }

    /// With these attributes on client `web`.
    pub fn with_web(attributes: Value) -> Self {
        Self::with(|realm| entry(&mut realm["clients"], "web")["attributes"] = attributes)
    }

    pub fn with_flags(flags: &[&str], change: impl FnOnce(&mut Value)) -> Self {
        let mut realm = demo_realm();
        change(&mut realm);
        if realm["components"]["org.keycloak.keys.KeyProvider"].is_null() {
            realm["components"]["org.keycloak.keys.KeyProvider"] = json!([{ "name": "rsa-generated", "providerId": "rsa-generated", "config": { "privateKey": [*KEY], "priority": ["100"] } }]);
        }
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, realm.to_string()).unwrap();
        Self::launch(&[flags, &["--import", file.path().to_str().unwrap()]].concat())
    }

    /// As [`TestApp::with`], under the name localhost, since WebAuthn takes no IP address.
    pub fn at_localhost(change: impl FnOnce(&mut Value)) -> Self {
        let port = std::net::TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().port();
        let url = format!("http://localhost:{port}");
        let app = Self::with_flags(&["--listen", &format!("127.0.0.1:{port}"), "--public-url", &url], change);
        Self { url, ..app }
    }

    pub fn sandbox() -> Self {
        Self::launch(&["--sandbox"])
    }

    pub fn launch(flags: &[&str]) -> Self {
        let (db, clock) = (Database::prepared(), Clock::stopped());
        let node = Node::start(&db.url, &db.keys_dir, flags, clock.clone()).unwrap();
        let prefix = flags
            .iter()
            .find(|flag| flag.starts_with("http") && flag.ends_with("/auth"))
            .map_or("", |_| "/auth");
        Self { url: node.url() + prefix, node, db, clock }
    }

    /// Another node on the same database and public URL.
    pub fn second_node(&self) -> Node {
        Node::start(&self.db.url, &self.db.keys_dir, &["--public-url", &self.url], self.clock.clone())
            .unwrap()
    }

    pub fn issuer(&self, realm: &str) -> String {
        format!("{}/realms/{realm}", self.url)
    }

    /// A client of realm `demo`.
    pub fn client(&self, id: &str) -> Client {
        Client::new(&self.issuer("demo"), id, &format!("{id}-secret"))
    }

    pub fn sandbox_client(&self, realm: &str, id: &str) -> Client {
        Client::new(&self.issuer(realm), id, "sandbox-secret")
    }

    /// A browser in which alice has signed in, through client `web`.
    pub fn signed_in_browser(&self) -> Browser {
        let browser = Browser::new();
        browser.sign_in(&self.client("web").authorize_url(&[]), "alice").param("code");
        browser
    }

    /// The realm's audit rows of protocol use, oldest first.
    pub fn events(&self, realm: &str) -> Vec<Value> {
        self.db.rows(&format!(
            "SELECT kind, client_id, user_id, session_id, ip_address, error, {DETAILS} AS details FROM audit_events
             WHERE NOT admin AND realm_id = (SELECT id FROM realms WHERE name = '{realm}') ORDER BY at, xmin::text::bigint"
        ))
    }
}
