//! The binary itself, on its private cluster: first start, restarts, crashes and the master key.

use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::os::unix::process::CommandExt;
use std::path::Path;

use nix::sys::signal::Signal;

use crate::support::*;

fn mode(path: &Path) -> u32 {
    fs::metadata(path).unwrap().permissions().mode() & 0o777
}

fn admin_sign_in(base: &str, password: &str) -> Reply {
    Client::new(&format!("{base}/realms/master"), "admin-cli", "")
        .password_grant("admin", &[("password", password)])
}

#[test]
fn the_first_start_prints_a_working_curl_line_and_the_admins_password_once() {
    let home = tempfile::tempdir().unwrap();
    // Under a closed directory, and too deep for a socket's path.
    let data = home.path().join("a directory with spaces/".repeat(6));
    let mut first = Process::spawn(&mut serve_command(&data, &["--sandbox"]));
    let base = first.ready();
    let output = first.output();
    let words: Vec<&str> =
        output.lines().find_map(|line| line.trim().strip_prefix("curl ")).unwrap().split(" -d ").collect();
    assert_eq!(send(HTTP.post(words[0]).body(words[1..].join("&"))).tokens().claims()["azp"], "test_client");
    let password = first.word_after("password: ");
    admin_sign_in(&base, &password).ok();
    assert_eq!([mode(&data.join("keys/master.key")), mode(&data.join("postgres"))], [0o600, 0o700]);
    assert!(first.signal(Signal::SIGTERM).success());
    assert!(!data.join("postgres/data/postmaster.pid").exists());

    let mut second = Process::spawn(serve_command(&data, &[]).env("TGIX_ADMIN_PASSWORD", "too-late"));
    let base = second.ready();
    assert!(!second.output().contains("password:") && second.output().contains("realm tgix is a sandbox"));
    admin_sign_in(&base, &password).ok();
    admin_sign_in(&base, "too-late").expect_status(400);
}

#[test]
fn sessions_keys_and_revocations_survive_kill_9() {
    let data = tempfile::tempdir().unwrap();
    let file = data.path().join("demo.json");
    fs::write(&file, demo_realm().to_string()).unwrap();
    let mut first = Process::spawn(&mut serve_command(data.path(), &["--import", file.to_str().unwrap()]));
    let base = first.ready();
    let (web, browser) = (Client::new(&format!("{base}/realms/demo"), "web", "web-secret"), Browser::new());
    let code = browser.sign_in(&web.authorize_url(&[]), "alice").param("code");
    let (kept, blocked, ended, keys) =
        (web.enter(&browser, &[]), web.alice(), web.alice(), get(&web.endpoint("certs")).ok());
    web.redeem(&code, &[]).ok();
    web.revoke(&blocked.access).expect_status(200);
    web.revoke(&ended.refresh).expect_status(200);
    first.signal(Signal::SIGKILL);

    let mut second =
        Process::spawn(&mut serve_command(data.path(), &["--listen", base.trim_start_matches("http://")]));
    second.ready();
    assert_eq!(get(&web.endpoint("certs")).ok(), keys);
    assert!(web.knows(&browser) && web.is_active(&kept.access) && !web.is_active(&blocked.access));
    web.refresh(&kept.refresh).ok();
    web.refresh(&ended.refresh).invalid_grant("Session not active");
    web.redeem(&code, &[]).invalid_grant("Code not valid");

    second.signal(Signal::SIGKILL);
    eventually("PostgreSQL has ended with its parent", || {
        !data.path().join("postgres/data/postmaster.pid").exists()
    });
}

#[test]
fn it_runs_as_an_ordinary_user_and_without_the_sandbox_makes_none() {
    let dir = tempfile::tempdir().unwrap();
    fs::set_permissions(dir.path(), fs::Permissions::from_mode(0o777)).unwrap();
    let program = dir.path().join("tgix-idp");
    assert!(command("cp", &[BINARY, program.to_str().unwrap()]).status().unwrap().success());
    let mut serve = command(program, &["serve", "--listen", "127.0.0.1:0"]);
    serve.env("HOME", dir.path()).env("PATH", "/usr/bin:/bin").current_dir("/");
    if nix::unistd::geteuid().is_root() {
        let nobody = nix::unistd::User::from_name("nobody").unwrap().unwrap();
        serve.uid(nobody.uid.as_raw()).gid(nobody.gid.as_raw());
    }
    let mut server = Process::spawn(&mut serve);
    let base = server.ready();
    get(&format!("{base}/health/ready")).ok();
    get(&format!("{base}/realms/tgix")).expect_status(404);
    assert!(dir.path().join(".local/share/tgix-idp/keys/master.key").exists());
}

#[test]
fn a_missing_or_wrong_master_key_stops_the_start_and_is_never_replaced() {
    let (db, dir) = (Database::prepared(), tempfile::tempdir().unwrap());
    let start = || Process::spawn(&mut serve_command(dir.path(), &["--database-url", &db.url])).failure();
    let key = dir.path().join("keys/master.key");
    assert!(start().contains("master.key is missing") && !key.exists());
    fs::create_dir(dir.path().join("keys")).unwrap();
    for (content, complaint) in
        [(openssl::base64::encode_block(&[7; 32]), "is not the one"), ("short".to_owned(), "is damaged")]
    {
        fs::write(&key, &content).unwrap();
        assert!(start().contains(complaint));
        assert_eq!(fs::read_to_string(&key).unwrap(), content);
    }
}

#[test]
fn bad_settings_are_named() {
    let (dir, taken) = (tempfile::tempdir().unwrap(), std::net::TcpListener::bind("127.0.0.1:0").unwrap());
    for (flags, complaint) in [
        (["--public-url", "idp.example"], "must be an http or https URL"),
        (["--public-url", "http://idp.example"], "--allow-http"),
        (["--trusted-proxy", "everyone"], "expected an address"),
        (["--import", "/no/such/realm.json"], "cannot read /no/such/realm.json"),
        (["--listen", &taken.local_addr().unwrap().to_string()], "choose another address with --listen"),
        (["--database-url", "marker-password"], "its URL is malformed"),
    ] {
        let output = Process::spawn(&mut serve_command(dir.path(), &flags)).failure();
        assert!(output.contains(complaint) && !output.contains("marker-password"), "{output}");
    }
}

#[test]
fn a_second_server_shares_the_private_cluster_and_takes_it_over() {
    let data = tempfile::tempdir().unwrap();
    let mut first = Process::spawn(&mut serve_command(data.path(), &[]));
    first.ready();
    let mut second = Process::spawn(&mut serve_command(data.path(), &[]));
    let (base, password) = (second.ready(), first.word_after("password: "));
    first.signal(Signal::SIGTERM);
    eventually("the second server runs the cluster", || admin_sign_in(&base, &password).status == 200);
}

#[test]
fn two_hundred_logins_at_once_all_succeed_in_bounded_memory() {
    let db = Database::prepared();
    let mut server = db.serve(&[]);
    let base = server.ready();
    let statuses = in_parallel(220, |n| match n {
        0..200 => admin_sign_in(&base, ADMIN_PASSWORD).status,
        _ => get(&format!("{base}/realms/master/.well-known/openid-configuration")).status,
    });
    assert_eq!(statuses, [200; 220]);
    // Hashing all at once would take 1,400 MiB.
    let cores = std::thread::available_parallelism().unwrap().get() as u64;
    assert!(server.peak_memory_mib() < 100 + 12 * cores, "{} MiB", server.peak_memory_mib());
}
