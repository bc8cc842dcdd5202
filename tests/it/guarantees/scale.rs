//! What must not grow with the number of realms or of users. The rows are made by SQL, which is quick.

use tgix_idp::Clock;

use crate::support::*;

fn admin_at(node: &Node) -> Api {
    let cli = Client::new(&format!("{}/realms/master", node.url()), "admin-cli", "");
    Api {
        base: node.url(),
        token: cli.password_grant("admin", &[("password", ADMIN_PASSWORD)]).tokens().access,
    }
}

#[test]
fn five_hundred_more_realms_are_not_read_at_start_or_for_a_page_and_leave_the_admins_token_small() {
    let db = Database::prepared();
    // Their sealed settings are another realm's, so whatever reads one of them fails.
    db.execute(
        "INSERT INTO realms SELECT gen_random_uuid(), 'z' || n, version, settings, '{}', user_profile, connections, default_role_id
         FROM realms, generate_series(1, 500) n WHERE name = 'tgix';
         INSERT INTO clients (realm_id, id, client_id, settings, attributes, mappers, trust)
         SELECT realm_id, 'z' || n, 'z' || n || '-realm', settings, attributes, mappers, trust
         FROM clients, generate_series(1, 500) n WHERE client_id = 'tgix-realm';
         INSERT INTO roles SELECT r.realm_id, r.name || n, 'z' || n, r.name, NULL, r.attributes
         FROM roles r JOIN clients c ON c.id = r.client_id, generate_series(1, 500) n
         WHERE c.client_id = 'tgix-realm' AND r.name LIKE 'manage-%';
         INSERT INTO user_roles SELECT r.realm_id, u.id, r.id FROM roles r JOIN users u USING (realm_id)
         WHERE r.client_id LIKE 'z%' AND u.username = 'admin'",
    );
    assert!(db.count("user_roles") > 2000);
    let node = Node::start(&db.url, &db.keys_dir, &[], Clock::stopped()).unwrap();
    node.run_jobs();
    let admin = admin_at(&node);
    assert!(admin.token.len() < 4096, "{} bytes", admin.token.len());
    assert_eq!(admin.list("/admin/realms?first=1&max=3", "realm"), "moph nhso tgix");
    admin.get("/admin/realms?first=4&max=1").expect_status(500);

    let links = || db.count("role_links WHERE realm_id = (SELECT id FROM realms WHERE name = 'master')");
    let before = links();
    admin.create("/admin/realms", json!({ "realm": "one-more" }));
    assert_eq!(links(), before);
}

#[test]
fn finding_a_user_or_a_page_of_them_reads_only_a_few_rows() {
    let db = Database::prepared();
    db.execute(
        "INSERT INTO users (realm_id, id, username, email, email_is_unique, email_verified, first_name_key, last_name_key,
                            enabled, attributes, required_actions, not_before, created_at)
         SELECT id, 'id' || n, 'user' || n, 'user' || n || '@agency.example', true, false, 'first' || n, 'last' || n,
                true, jsonb_build_object('staffId', ARRAY[n::text]), '{}', 0, now()
         FROM realms, generate_series(10000, 29999) n WHERE name = 'tgix';
         ANALYZE users",
    );
    let node = Node::start(&db.url, &db.keys_dir, &[], Clock::stopped()).unwrap();
    let admin = admin_at(&node);
    // A statement that has run often may get a plan that was made without its values.
    for _ in 0..7 {
        for (query, count) in [
            ("username=user29999&exact=true", 1),
            ("email=user29999@agency.example&exact=true", 1),
            ("search=user2999", 10),
            ("search=last29999&max=1", 1),
            ("q=staffId:29999", 1),
            ("first=20&max=10", 10),
        ] {
            let found = admin.get(&format!("/admin/realms/tgix/users?{query}")).ok();
            assert_eq!(found.as_array().unwrap().len(), count, "{query}");
        }
    }

    // A connection hands in its counts when it closes.
    drop(node);
    let counted = |what: &str| {
        db.rows(&format!("SELECT {what} AS n FROM pg_stat_user_tables WHERE relname = 'users'"))[0]["n"]
            .as_u64()
            .unwrap()
    };
    eventually("the counts are in", || {
        let others = "pg_stat_activity WHERE datname = current_database() AND backend_type = 'client backend' AND pid <> pg_backend_pid()";
        db.count(others) == 0 && counted("seq_scan + idx_scan") >= 42
    });
    let read = counted("seq_tup_read + idx_tup_fetch");
    assert!(read < 5000, "{read} rows were read, of 20,000 users");
}
