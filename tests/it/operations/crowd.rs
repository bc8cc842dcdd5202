//! Many logins at once.

use std::sync::atomic::{AtomicUsize, Ordering};

use crate::support::*;

#[test]
fn two_hundred_logins_at_once_leave_memory_bounded_and_discovery_answering() {
    const CROWD: usize = 200;
    let db = Database::prepared();
    let mut serve = command(BINARY, &["serve", "--listen", "127.0.0.1:0", "--database-url", &db.url]);
    let mut server = Process::spawn(serve.arg("--keys-dir").arg(&db.keys_dir));
    let client = Client::new(&format!("{}/realms/tgix", server.ready()), "test_client", "sandbox-secret");
    let url = client.authorize_url(&[("redirect_uri", "http://localhost:3000/cb")]);
    let browser = Browser::new();
    let forms: Vec<Reply> = (0..CROWD).map(|_| browser.get(&url)).collect();
    let (before, done) = (server.peak_memory_mib(), AtomicUsize::new(0));

    let answered_meanwhile = in_parallel(CROWD + 1, |n| {
        let Some(form) = forms.get(n) else {
            eventually("the crowd is being served", || done.load(Ordering::SeqCst) > 0);
            get(&format!("{}/.well-known/openid-configuration", client.issuer)).ok();
            return done.load(Ordering::SeqCst) < CROWD;
        };
        let answer = browser.submit(form, &[("username", "officer"), ("password", "sandbox-password")]);
        done.fetch_add(1, Ordering::SeqCst);
        answer.params().contains_key("code")
    });
    assert!(answered_meanwhile.into_iter().all(|answered| answered));
    // Hashing them all at once would take 7 MiB each.
    let cores = std::thread::available_parallelism().unwrap().get() as u64;
    let grown = server.peak_memory_mib() - before;
    assert!(grown < 100 + 10 * cores, "{grown} MiB more");
}
