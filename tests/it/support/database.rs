//! One PostgreSQL cluster for the whole run, and a database of its own for each test.

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::sync::LazyLock;
use std::sync::atomic::{AtomicUsize, Ordering};

use diesel::connection::SimpleConnection;
use diesel::prelude::*;
use serde_json::Value;
use tgix_idp::{Clock, PrivateCluster};

use super::{BINARY, Node, Process, command, serve_command};

pub const ADMIN_PASSWORD: &str = "admin-password-marker";

struct Shared {
    cluster: PrivateCluster,
    dir: PathBuf,
}

/// Never dropped: PostgreSQL ends with this process, and the next run clears the directory away.
static SHARED: LazyLock<Shared> = LazyLock::new(|| {
    let parent = Path::new(env!("CARGO_TARGET_TMPDIR"));
    for earlier in fs::read_dir(parent).unwrap().flatten().map(|entry| entry.path()) {
        if File::open(earlier.join("postgres.lock")).is_ok_and(|lock| lock.try_lock().is_ok()) {
            drop(fs::remove_dir_all(earlier));
        }
    }
    let dir = tempfile::tempdir_in(parent).unwrap().keep();
    let untuned = PrivateCluster::start(&dir).unwrap();
    for statement in [
        "ALTER SYSTEM SET max_connections = 1000",
        "ALTER SYSTEM SET fsync = off",
        "ALTER SYSTEM SET autovacuum = off",
        "ALTER SYSTEM SET full_page_writes = off",
        "CREATE DATABASE prepared",
    ] {
        execute(&untuned.url("postgres"), statement);
    }
    drop(untuned);
    let cluster = PrivateCluster::start(&dir).unwrap();
    let flags = ["--sandbox", "--admin-password", ADMIN_PASSWORD];
    drop(Node::start(&cluster.url("prepared"), &dir.join("keys"), &flags, Clock::default()).unwrap());
    Shared { cluster, dir }
});

pub fn execute(url: &str, sql: &str) {
    PgConnection::establish(url).unwrap().batch_execute(sql).unwrap();
}

pub struct Database {
    name: String,
    pub url: String,
    pub keys_dir: PathBuf,
}

impl Database {
    /// Migrated, with `master` and the sandbox realms in it.
    pub fn prepared() -> Self {
        Self::copy_of("prepared")
    }

    pub fn empty() -> Self {
        Self::copy_of("template0")
    }

    fn copy_of(template: &str) -> Self {
        static NEXT: AtomicUsize = AtomicUsize::new(0);
        let name = format!("test_{}", NEXT.fetch_add(1, Ordering::SeqCst));
        execute(&SHARED.cluster.url("postgres"), &format!("CREATE DATABASE {name} TEMPLATE {template}"));
        Self { url: SHARED.cluster.url(&name), keys_dir: SHARED.dir.join("keys"), name }
    }

    /// With a copy of the master key that a test may change.
    pub fn with_own_key(mut self, dir: &Path) -> Self {
        fs::copy(self.keys_dir.join("master.key"), dir.join("master.key")).unwrap();
        self.keys_dir = dir.to_owned();
        self
    }

    /// Runs the binary on it, and returns what that said.
    pub fn run(&self, arguments: &[&str]) -> Result<String, String> {
        let mut own = command(BINARY, arguments);
        let output =
            own.args(["--database-url", &self.url]).arg("--keys-dir").arg(&self.keys_dir).output().unwrap();
        let said = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
        if output.status.success() { Ok(said) } else { Err(said) }
    }

    /// The binary, serving it.
    pub fn serve(&self, flags: &[&str]) -> Process {
        let storage = ["--database-url", &self.url, "--keys-dir", self.keys_dir.to_str().unwrap()];
        Process::spawn(&mut serve_command(&self.keys_dir, &[&storage, flags].concat()))
    }

    /// As if the keys had been sealed anew behind their backs.
    pub fn shut_out_nodes(&self) {
        self.execute("UPDATE installation SET key_id = gen_random_uuid()");
        self.execute("SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE datname = current_database() AND pid <> pg_backend_pid()");
    }

    pub fn connect(&self) -> PgConnection {
        PgConnection::establish(&self.url).unwrap()
    }

    pub fn execute(&self, sql: &str) {
        execute(&self.url, sql);
    }

    pub fn rows(&self, query: &str) -> Vec<Value> {
        let sql = diesel::dsl::sql::<diesel::sql_types::Jsonb>(&format!("to_jsonb(row) FROM ({query}) row"));
        diesel::select(sql).load(&mut self.connect()).unwrap()
    }

    pub fn count(&self, from: &str) -> u64 {
        self.rows(&format!("SELECT count(*) FROM {from}"))[0]["count"].as_u64().unwrap()
    }

    /// Less the partitions.
    pub fn tables(&self) -> Vec<String> {
        let tables = self.rows("SELECT relname AS tablename FROM pg_class WHERE relkind IN ('r', 'p') AND NOT relispartition AND relnamespace = 'public'::regnamespace");
        tables.iter().map(|row| row["tablename"].as_str().unwrap().to_owned()).collect()
    }

    /// Every row of every table, as text. Bytes appear in hexadecimal.
    pub fn dump(&self) -> String {
        self.tables()
            .iter()
            .flat_map(|table| self.rows(&format!("SELECT * FROM {table}")))
            .map(|row| row.to_string())
            .collect()
    }

    pub fn pg_dump(&self) -> String {
        let output = std::process::Command::new("pg_dump").args(["--dbname", &self.url]).output().unwrap();
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        String::from_utf8(output.stdout).unwrap()
    }

    /// Whether a dump has the text as it is, as bytes, or as a digest that trying all IDs would undo.
    pub fn gives_away(&self, text: &str) -> bool {
        let hexadecimal = |bytes: &[u8]| String::from_iter(bytes.iter().map(|byte| format!("{byte:02x}")));
        let (dump, digest) = (self.pg_dump(), openssl::sha::sha256(text.as_bytes()));
        assert!(dump.contains("COPY public.users"));
        [text.to_owned(), hexadecimal(text.as_bytes()), hexadecimal(&digest)]
            .iter()
            .any(|form| dump.contains(form))
    }

    /// Makes every such statement on the table fail.
    pub fn break_table(&self, operation: &str, table: &str) {
        self.execute(&format!(
            "CREATE OR REPLACE FUNCTION fail() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN RAISE 'disk full'; END $$;
             CREATE TRIGGER broken BEFORE {operation} ON {table} EXECUTE FUNCTION fail()"
        ));
    }
}

impl Drop for Database {
    fn drop(&mut self) {
        execute(&SHARED.cluster.url("postgres"), &format!("DROP DATABASE {} WITH (FORCE)", self.name));
    }
}
