//! Several nodes, the sweeper, and a database that comes and goes.

use tgix_idp::{Clock, PrivateCluster};

use crate::support::*;

#[expect(
    clippy::disallowed_methods,
    reason = "a node trusts its cache for a real second, however slow the machine is"
)]
fn let_a_second_pass() {
    std::thread::sleep(std::time::Duration::from_secs(1));
}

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
    assert_eq!((expiring.len(), counts()), (8, [10_001, 2, 10_001]));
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

    let documents = || {
        [".well-known/openid-configuration", "protocol/openid-connect/certs"]
            .map(|path| get(&format!("{}/{path}", client.issuer)).ok())
    };
    let before = documents();
    drop(cluster);
    becomes(503);
    let_a_second_pass();
    assert_eq!(documents(), before);
    get(&format!("{base}/realms/never-loaded")).expect_status(503);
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
    // The operator is told where the server looked, and a caller is not.
    let (place, password, log) = (data.path().to_str().unwrap(), "database-password-marker", server.output());
    assert!(log.contains(place) && !log.contains(password), "{log}");
    assert!(!refusal.body.contains(place) && !refusal.body.contains(password));
}

#[test]
fn a_database_from_a_newer_release_is_refused() {
    let db = Database::prepared();
    db.execute("INSERT INTO __diesel_schema_migrations (version) VALUES ('9999')");
    assert!(
        Node::start(&db.url, &db.keys_dir, &[], Clock::default()).err().unwrap().contains("newer release")
    );
}

#[test]
fn a_change_on_one_node_holds_on_another_within_a_second() {
    let app = TestApp::start();
    let (admin, node, tokens) = (app.admin(), app.second_node(), app.client("web").alice());
    let [web, api] =
        ["web", "api"].map(|id| Client { issuer: node.url() + "/realms/demo", ..app.client(id) });
    assert!(api.is_active(&tokens.access));
    admin.set(&admin.client("web"), json!({ "enabled": false }));
    let_a_second_pass();
    assert!(!api.is_active(&tokens.access));
    web.client_credentials().expect_status(401);
}

#[test]
fn of_nodes_that_come_for_a_job_together_one_runs_it() {
    let app = TestApp::start();
    eventually("the first node has had its turn", || app.db.count("job_turns") == 1);
    app.db.execute(
        "CREATE TABLE turns (name text);
         CREATE FUNCTION note() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN INSERT INTO turns VALUES (NEW.name); RETURN NEW; END $$;
         CREATE TRIGGER note AFTER UPDATE ON job_turns FOR EACH ROW EXECUTE FUNCTION note();
         CREATE TABLE tries (name text);
         CREATE FUNCTION try() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN INSERT INTO tries VALUES (NEW.name); RETURN NEW; END $$;
         CREATE TRIGGER try BEFORE INSERT ON job_turns FOR EACH ROW EXECUTE FUNCTION try()",
    );
    app.clock.advance(30);
    let _nodes = in_parallel(3, |_| app.second_node());
    eventually("each has come", || app.db.count("tries WHERE name = 'housekeeping'") >= 3);
    assert_eq!(app.db.count("turns WHERE name = 'housekeeping'"), 1);
}

#[test]
fn keys_are_published_through_an_outage_unless_one_was_withdrawn_just_before() {
    let app = TestApp::start();
    let (admin, keys) =
        (app.admin(), |realm| get(&format!("{}/protocol/openid-connect/certs", app.issuer(realm))));
    let before = keys("demo").ok();
    admin.create("roles", json!({ "name": "later" }));
    keys("tgix").ok();
    assert!(app.run(&["keys", "rotate", "--realm", "tgix", "--compromised"]).status.success());
    let_a_second_pass();
    app.db.shut_out_nodes();
    eventually("it is not ready", || get(&format!("{}/health/ready", app.url)).status == 503);
    assert_eq!((keys("demo").ok(), keys("tgix").status), (before, 503));
}

#[test]
fn a_primary_that_waits_for_a_lost_standby_counts_as_down() {
    let (data, own) = (tempfile::tempdir().unwrap(), tempfile::tempdir().unwrap());
    let _cluster = PrivateCluster::start(data.path()).unwrap();
    let url = format!("host={}/postgres user=tgix dbname=postgres", data.path().display());
    let mut server = Process::spawn(serve_command(own.path(), &[]).env("DATABASE_URL", &url));
    let base = server.ready();
    let stranger = Client::new(&format!("{base}/realms/master"), "nobody", "");
    for (standby, statuses) in [("lost", [503, 503]), ("", [401, 200])] {
        execute(&url, &format!("ALTER SYSTEM SET synchronous_standby_names = '{standby}'"));
        execute(&url, "SELECT pg_reload_conf()");
        eventually("answers and readiness follow", || {
            [stranger.client_credentials().status, get(&format!("{base}/health/ready")).status] == statuses
        });
    }
}

#[test]
fn a_node_that_is_never_notified_still_learns_of_a_change() {
    let app = TestApp::start();
    let web = app.client("web");
    web.client_credentials().ok();
    // What a node behind a pooler in transaction mode sees of another node's change: the rows, and no notification.
    app.db.execute(
        r#"UPDATE clients SET settings = settings || '{"enabled": false}' WHERE client_id = 'web';
           UPDATE realms SET version = version + 1 WHERE name = 'demo'"#,
    );
    // However slow the node is, it believes its cache for no more than a second without proof.
    (0..2).for_each(|_| let_a_second_pass());
    web.client_credentials().expect_status(401);
}

#[test]
fn postgresqls_own_reason_is_given_and_only_a_passing_one_is_waited_for() {
    let (db, keys) = (Database::empty(), tempfile::tempdir().unwrap());
    let name = db.rows("SELECT current_database() AS name")[0]["name"].as_str().unwrap().to_owned();
    db.execute(&format!(
        "CREATE ROLE {name} NOLOGIN CONNECTION LIMIT 0; REVOKE CONNECT ON DATABASE {name} FROM PUBLIC"
    ));
    let url = format!(
        "{}{}user={name}",
        db.url,
        if db.url.contains('?') {
            "&"
        } else if db.url.contains("://") {
            "?"
        } else {
            " "
        }
    );
    let serve = || Process::spawn(&mut serve_command(keys.path(), &["--database-url", &url]));
    let said = serve().failure();
    assert!(
        said.contains("is not permitted to log in") && said.contains("connection to server on socket"),
        "{said}"
    );
    db.execute(&format!("ALTER ROLE {name} LOGIN CONNECTION LIMIT -1"));
    assert!(serve().failure().contains("no CONNECT right"));
    db.execute(&format!("ALTER ROLE {name} CONNECTION LIMIT 0; ALTER DATABASE {name} OWNER TO {name}"));
    let mut waiting = serve();
    eventually("it says why it waits", || waiting.output().contains("too many connections for role"));
    db.execute(&format!("ALTER ROLE {name} CONNECTION LIMIT -1"));
    waiting.ready();
}

#[test]
fn a_stricter_default_isolation_level_fails_no_request() {
    let db = Database::prepared();
    let name = db.rows("SELECT current_database() AS name")[0]["name"].as_str().unwrap().to_owned();
    db.execute(&format!("ALTER DATABASE {name} SET default_transaction_isolation = 'repeatable read'"));
    let node = Node::start(&db.url, &db.keys_dir, &[], Clock::default()).unwrap();
    let form = [
        ("grant_type", "password"),
        ("client_id", "test_client"),
        ("client_secret", "sandbox-secret"),
        ("username", "officer"),
        ("password", "sandbox-password"),
    ];
    let login = || {
        send(HTTP.post(format!("{}/realms/tgix/protocol/openid-connect/token", node.url())).form(&form))
            .status
    };
    assert_eq!(in_parallel(8, |_| [(); 5].map(|()| login())).concat(), [200; 40]);
}

#[test]
fn an_empty_variable_is_one_that_is_not_set() {
    let db = Database::prepared();
    let mut serve = serve_command(
        &db.keys_dir,
        &["--database-url", &db.url, "--keys-dir", db.keys_dir.to_str().unwrap()],
    );
    let help = db.run(&["serve", "--help"]).unwrap();
    let names = help.split("[env: ").skip(1).map(|rest| rest.split(['=', ']']).next().unwrap());
    Process::spawn(serve.envs(names.filter(|name| *name != "TGIX_LISTEN").map(|name| (name, "")))).ready();
}
