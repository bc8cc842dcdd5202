//! Each limit, at it and one past it, against the binary itself, whose time and memory are watched.

use std::io::{Cursor, Write};
use std::time::{Duration, Instant};

use zip::write::SimpleFileOptions;
use zip::{ZipArchive, ZipWriter};

use super::DEMO_FILE;
use crate::support::*;

const MIB: usize = 1 << 20;
/// Many times what an unoptimised build needs, and far less than a cost that grew with the square would.
const PATIENCE: Duration = Duration::from_secs(120);
const STAFF: &str = "tgix/staff?dryRun=true";

struct Watched {
    process: Process,
    base: String,
    memory_at_start: u64,
    _db: Database,
}

impl Watched {
    fn start() -> Self {
        let db = Database::prepared();
        let mut process = db.serve(&["--import", DEMO_FILE]);
        let base = process.ready();
        Self { memory_at_start: process.peak_memory_mib(), process, base, _db: db }
    }

    fn web(&self) -> Client {
        Client::new(&format!("{}/realms/demo", self.base), "web", "web-secret")
    }

    /// The clock is the real one here, so the token is soon stale.
    fn admin(&self) -> Api {
        let cli = Client::new(&format!("{}/realms/master", self.base), "admin-cli", "");
        let token = cli.password_grant("admin", &[("password", ADMIN_PASSWORD)]).tokens().access;
        Api { base: self.base.clone(), token }
    }

    fn post(&self, path: &str, body: impl Into<Vec<u8>>) -> Reply {
        send(self.admin().request("POST", path).timeout(PATIENCE).body(body.into()))
    }

    /// It still answers, and never held more than this beside what hashing passwords takes.
    #[track_caller]
    fn stayed_within(self, mib: u64) {
        self.web().client_credentials().ok();
        let hashing = 8 * std::thread::available_parallelism().unwrap().get() as u64;
        let grown = self.process.peak_memory_mib().saturating_sub(self.memory_at_start);
        assert!(grown <= mib + hashing, "{grown} MiB more");
    }
}

fn padded(start: &str, filler: u8, length: usize) -> Vec<u8> {
    let mut bytes = vec![filler; length];
    bytes[..start.len()].copy_from_slice(start.as_bytes());
    bytes
}

#[track_caller]
fn refused(reply: Reply, status: u16, words: &str) {
    assert!(reply.status == status && reply.body.contains(words), "{words}: {reply:?}");
}

#[test]
fn bodies_parameters_passwords_names_nesting_and_pages() {
    let server = Watched::start();
    let (web, admin) = (server.web(), server.admin());

    let form = "grant_type=client_credentials&client_id=web&client_secret=web-secret";
    let with_body = |length| send(HTTP.post(web.endpoint("token")).body(padded(form, b'&', length)));
    with_body(65_536).tokens();
    refused(with_body(65_537), 413, "65536 bytes");

    let with_parameter =
        |length| web.post("token", &[("grant_type", "client_credentials"), ("extra", &"x".repeat(length))]);
    with_parameter(4096).tokens();
    refused(with_parameter(4097), 400, "4096 bytes");

    let with_jwt = |length| web.post("token/introspect", &[("token", &"x".repeat(length))]);
    with_jwt(16_384).ok();
    refused(with_jwt(16_385), 400, "16384 bytes");

    let [longest, too_long] = [1024, 1025].map(|length| "ก".repeat(length));
    admin.set("users/bob-id/reset-password", json!({ "value": longest }));
    web.password_grant("bob", &[("password", &longest)]).tokens();
    refused(admin.put("users/bob-id/reset-password", json!({ "value": too_long })), 400, "1024 characters");
    refused(web.password_grant("bob", &[("password", &too_long)]), 400, "1024 characters");

    for (list, field) in [
        ("users", "username"),
        ("users", "firstName"),
        ("users", "lastName"),
        ("clients", "clientId"),
        ("roles", "name"),
        ("groups", "name"),
    ] {
        let usual = if list == "users" { json!({ "username": field }) } else { json!({}) };
        let create = |length| admin.post(list, patched(usual.clone(), json!({ field: "ก".repeat(length) })));
        refused(create(256), 400, "255 characters");
        create(255).expect_status(201);
    }

    server.post("roles", padded(r#"{"name":"large"}"#, b' ', MIB)).expect_status(201);
    refused(server.post("roles", padded("{}", b' ', MIB + 1)), 413, "1048576 bytes");

    let nested = |levels: usize| {
        format!(r#"{{"name":"deep","x":{}{}}}"#, "[".repeat(levels - 1), "]".repeat(levels - 1))
    };
    server.post("roles", nested(64)).expect_status(201);
    for levels in [65, 500_000] {
        refused(server.post("roles", nested(levels)), 400, "64 levels");
    }

    let roles: Value = (0..1001).map(|n| json!({ "name": format!("many-{n}") })).collect();
    server.post("partialImport", json!({ "roles": { "realm": roles } }).to_string()).ok();
    let admin = server.admin();
    let page = |query: &str| admin.get(&format!("roles?search=many{query}"));
    assert_eq!(
        ["", "&first=1000", "&max=100000"].map(|query| page(query).ok().as_array().unwrap().len()),
        [1000, 1, 1001]
    );
    refused(page("&max=100001"), 400, "at most 100000");
    server.stayed_within(64);
}

#[test]
fn a_realm_file() {
    let server = Watched::start();
    server.post("/admin/realms", padded(r#"{"realm":"large"}"#, b' ', 64 * MIB)).expect_status(201);
    for path in ["/admin/realms", "partialImport"] {
        refused(server.post(path, padded("{}", b' ', 64 * MIB + 1)), 413, "67108864 bytes");
    }
    server.stayed_within(256);
}

#[test]
fn a_staff_list() {
    let server = Watched::start();
    // A repeated header counts as a row, and costs a tenth of what a person does.
    let with_rows = |count| server.post(STAFF, "username\n".repeat(count) + "last\n");
    assert_eq!(with_rows(200_000).ok()["created"], 1);
    refused(with_rows(200_001), 400, "200000 rows");

    // The filler is the mark that DOS programs end a file with.
    let with_bytes = |length| server.post(STAFF, padded("username\nlast\n", 0x1a, length));
    assert_eq!(with_bytes(64 * MIB).ok()["created"], 1);
    refused(with_bytes(64 * MIB + 1), 413, "67108864 bytes");
    server.stayed_within(400);
}

fn packed_zeros(length: usize) -> ZipArchive<Cursor<Vec<u8>>> {
    let mut archive = ZipWriter::new(Cursor::new(Vec::new()));
    archive.start_file("zeros", SimpleFileOptions::default()).unwrap();
    archive.write_all(&vec![0; length]).unwrap();
    archive.finish_into_readable().unwrap()
}

/// A list of one person that unpacks to exactly `length`. Its filling is packed once, and copied.
fn workbook(length: usize) -> Vec<u8> {
    let mut list = rust_xlsxwriter::Workbook::new();
    list.add_worksheet().write_column(0, 0, ["username", "last"]).unwrap();
    let bytes = list.save_to_buffer().unwrap();
    let mut parts = ZipArchive::new(Cursor::new(&bytes)).unwrap();
    let missing =
        length - (0..parts.len()).map(|n| parts.by_index(n).unwrap().size() as usize).sum::<usize>();
    let (mut whole, mut rest) = (packed_zeros(MIB), packed_zeros(missing % MIB));
    let mut archive = ZipWriter::new_append(Cursor::new(bytes)).unwrap();
    for n in 0..missing / MIB {
        archive.raw_copy_file_rename(whole.by_index(0).unwrap(), format!("zeros-{n}")).unwrap();
    }
    archive.raw_copy_file(rest.by_index(0).unwrap()).unwrap();
    archive.finish().unwrap().into_inner()
}

#[test]
fn an_unpacked_workbook() {
    let server = Watched::start();
    assert_eq!(server.post(STAFF, workbook(512 * MIB)).ok()["created"], 1);
    refused(server.post(STAFF, workbook(512 * MIB + 1)), 400, "512 MiB unpacked");
    server.stayed_within(64);
}

#[test]
fn another_servers_reply() {
    let (server, other) = (Watched::start(), StandIn::start());
    let at = |path: &str| format!("{}{path}", other.url);
    let document = json!({ "issuer": at(""), "authorization_endpoint": at("/auth"), "token_endpoint": at("/token"), "jwks_uri": at("/keys") });
    for (path, length) in [("/fits", MIB), ("/large", MIB + 1)] {
        other.ok(path, String::from_utf8(padded(&document.to_string(), b' ', length)).unwrap());
    }
    other.stall("/silent");

    let admin = server.admin();
    let fetch = |path| admin.post("identity-provider/import-config", json!({ "fromUrl": at(path) }));
    assert_eq!(fetch("/fits").ok()["tokenUrl"], at("/token"));
    refused(fetch("/large"), 400, "1048576 bytes");
    let began = Instant::now();
    refused(fetch("/silent"), 400, "timed out");
    assert!(began.elapsed().as_secs() >= 10, "{:?}", began.elapsed());
    server.stayed_within(64);
}

#[test]
fn a_file_of_nothing_but_values_is_refused_before_it_is_parsed() {
    let app = TestApp::start();
    for (path, body) in
        [("partialImport", format!("[{}0]", "0,".repeat(4_000_001))), ("tgix/staff", ",".repeat(16_000_001))]
    {
        assert!(
            send(app.admin().request("POST", path).body(body)).expect_status(400).body.contains("000000 ")
        );
    }
}
