//! Several nodes, the sweeper, and a database that comes and goes.

use tgix_idp::{Clock, PrivateCluster};

use crate::support::*;

#[test]
fn a_login_begun_on_one_node_ends_on_another_and_so_does_its_session() {
    let (app, browser) = (TestApp::start(), Browser::new());
    let (here, node) = (app.client("web"), app.second_node());
    let there = Client { issuer: format!("{}/realms/demo", node.url()), ..here.clone() };
    let action =
        browser.get(&here.authorize_url(&[])).attribute("form", "action").replace(&app.url, &node.url());
    let answer = send(browser.0.post(action).form(&[("username", "alice"), ("password", "alice-password")]));
    let tokens = here.redeem(&answer.param("code"), &[]).tokens();
    assert!(there.is_active(&tokens.access));
    here.post("logout", &[("refresh_token", &tokens.refresh)]).expect_status(204);
    assert!(!there.is_active(&tokens.access) && !there.knows(&browser));
}

#[test]
fn nodes_may_start_together_on_an_empty_database() {
    let (db, keys) = (Database::empty(), tempfile::tempdir().unwrap());
    let flags = ["--sandbox", "--admin-password", ADMIN_PASSWORD];
    let nodes = in_parallel(3, |_| Node::start(&db.url, keys.path(), &flags, Clock::default()).unwrap());
    let mut keys: Vec<Value> = nodes
        .iter()
        .map(|node| get(&format!("{}/realms/tgix", node.url())).ok()["public_key"].clone())
        .collect();
    keys.dedup();
    assert_eq!((keys.len(), db.count("realms")), (1, 4));
}

#[test]
fn a_lost_listening_connection_empties_the_cache() {
    let app = TestApp::start();
    app.client("web").client_credentials().ok();
    app.db.execute(
        r#"UPDATE clients SET settings = settings || '{"enabled": false}';
           SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE datname = current_database() AND pid <> pg_backend_pid()"#,
    );
    eventually("the change shows", || app.client("web").client_credentials().status == 401);
}

#[test]
fn the_sweeper_returns_every_table_to_its_baseline() {
    let app = TestApp::start();
    let (web, browser) = (app.client("web"), app.signed_in_browser());
    web.revoke(&web.enter(&browser, &[]).access);
    app.db.execute(
        "INSERT INTO sessions SELECT realm_id, gen_random_uuid(), offline, user_id, NULL, ip_address, notes,
             started_at, authenticated_at, last_used_at, expires_at FROM sessions, generate_series(1, 10000);
         INSERT INTO revoked_tokens SELECT realm_id, gen_random_uuid(), expires_at FROM revoked_tokens, generate_series(1, 10000)",
    );
    let expiring = app.db.rows("SELECT table_name FROM information_schema.columns WHERE column_name = 'expires_at' AND table_schema = 'public'");
    let counts = || ["sessions", "grants", "revoked_tokens"].map(|table| app.db.count(table));
    assert_eq!((expiring.len(), counts()), (6, [10_001, 2, 10_001]));
    app.clock.advance(400);
    app.node.run_jobs();
    assert_eq!(counts(), [10_001, 1, 0]);
    app.clock.advance(1500);
    app.node.run_jobs();
    assert_eq!(counts(), [0, 0, 0]);
}

#[test]
fn readiness_follows_a_writable_database_and_logins_resume_unaided() {
    let (data, own) = (tempfile::tempdir().unwrap(), tempfile::tempdir().unwrap());
    let url = format!(
        "host={}/postgres user=tgix dbname=postgres password=database-password-marker",
        data.path().display()
    );
    let mut server = Process::spawn(serve_command(own.path(), &["--sandbox"]).env("DATABASE_URL", &url));
    eventually("the server waits for the database", || server.output().contains("waiting"));
    let cluster = PrivateCluster::start(data.path()).unwrap();
    let base = server.ready();
    let client = Client::new(&format!("{base}/realms/tgix"), "test_client", "sandbox-secret");
    let sign_in = || client.password_grant("officer", &[("password", "sandbox-password")]);
    let becomes = |status| {
        eventually("readiness and logins follow", || {
            get(&format!("{base}/health/ready")).status == status && sign_in().status == status
        })
    };
    becomes(200);
    assert!(!own.path().join("postgres").exists());

    drop(cluster);
    becomes(503);
    let refusal = sign_in();
    assert!(refusal.header("retry-after").is_some() && refusal.json()["error"] == "temporarily_unavailable");
    get(&format!("{base}/health/live")).ok();
    let _cluster = PrivateCluster::start(data.path()).unwrap();
    becomes(200);

    for (read_only, status) in [("on", 503), ("off", 200)] {
        execute(&url, &format!("ALTER SYSTEM SET default_transaction_read_only = {read_only}"));
        execute(&url, "SELECT pg_reload_conf()");
        becomes(status);
    }
    for private in ["database-password-marker", data.path().to_str().unwrap()] {
        assert!(!server.output().contains(private) && !refusal.body.contains(private), "{}", server.output());
    }
}

#[test]
fn a_database_from_a_newer_release_is_refused() {
    let db = Database::prepared();
    db.execute("INSERT INTO __diesel_schema_migrations (version) VALUES ('9999')");
    assert!(
        Node::start(&db.url, &db.keys_dir, &[], Clock::default()).err().unwrap().contains("newer release")
    );
}
