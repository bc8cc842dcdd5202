//! The binary itself, capped at 1 GiB, with its time and memory watched.

use std::time::Duration;

use super::DEMO_FILE;
use crate::support::*;

pub const MIB: usize = 1 << 20;
/// Many times what an unoptimised build needs, and far less than a cost that grew with the square would.
pub const PATIENCE: Duration = Duration::from_secs(120);
pub const STAFF: &str = "tgix/staff?dryRun=true";

pub struct Watched {
    process: Process,
    pub base: String,
    memory_at_start: u64,
    _db: Database,
}

impl Watched {
    pub fn start() -> Self {
        let db = Database::prepared();
        // Past this much memory an allocation fails, and the process aborts.
        let mut capped =
            command("sh", &["-c", r#"ulimit -d 1048576 && exec "$@""#, "sh", BINARY, "serve", "--sandbox"]);
        capped.args([
            "--listen",
            "127.0.0.1:0",
            "--import",
            DEMO_FILE,
            "--database-url",
            &db.url,
            "--keys-dir",
        ]);
        let mut process = Process::spawn(capped.arg(&db.keys_dir).arg("--data-dir").arg(&db.keys_dir));
        let base = process.ready();
        Self { memory_at_start: process.peak_memory_mib(), process, base, _db: db }
    }

    pub fn web(&self) -> Client {
        Client::new(&format!("{}/realms/demo", self.base), "web", "web-secret")
    }

    /// The clock is the real one here, so the token is soon stale.
    pub fn admin(&self) -> Api {
        let cli = Client::new(&format!("{}/realms/master", self.base), "admin-cli", "");
        let token = cli.password_grant("admin", &[("password", ADMIN_PASSWORD)]).tokens().access;
        Api { base: self.base.clone(), token }
    }

    /// A new private sandbox, and its administrator.
    pub fn visitor(&self) -> (Sandbox, Api) {
        let own = Sandbox::on(ask_for_sandbox(&self.base, "tgix", ""));
        let cli = Client::new(&format!("{}/realms/{}", self.base, own.name), "admin-cli", "");
        let token = cli.password_grant("admin", &[("password", &own.admin_password)]).tokens().access;
        (own, Api { base: self.base.clone(), token })
    }

    pub fn post(&self, path: &str, body: impl Into<Vec<u8>>) -> Reply {
        send(self.admin().request("POST", path).timeout(PATIENCE).body(body.into()))
    }

    /// It still answers, and never held more than this beside what hashing passwords takes.
    #[track_caller]
    pub fn stayed_within(self, mib: u64) {
        self.web().client_credentials().ok();
        let hashing = 8 * std::thread::available_parallelism().unwrap().get() as u64;
        let grown = self.process.peak_memory_mib().saturating_sub(self.memory_at_start);
        assert!(grown <= mib + hashing, "{grown} MiB more");
    }
}

pub fn padded(start: &str, filler: u8, length: usize) -> Vec<u8> {
    let mut bytes = vec![filler; length];
    bytes[..start.len()].copy_from_slice(start.as_bytes());
    bytes
}

#[track_caller]
pub fn refused(reply: Reply, status: u16, words: &str) {
    assert!(reply.status == status && reply.body.contains(words), "{words}: {reply:?}");
}
