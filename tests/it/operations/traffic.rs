//! Too many requests, slow ones, and those that are under way when the server stops.

use std::io::{Read, Write};
use std::net::TcpStream;
use std::time::Duration;

use diesel::connection::SimpleConnection;
use nix::sys::signal::Signal;

use crate::support::*;

fn in_progress(base: &str, count: usize) {
    eventually("the requests are under way", || {
        get(&format!("{base}/metrics")).body.contains(&format!("in_progress {count}\n"))
    });
}

#[test]
fn past_the_limit_requests_are_turned_away_and_probes_are_not() {
    let app = TestApp::with_flags(&["--max-requests", "4"], |_| {});
    let (web, mut blocker) = (app.client("web"), app.db.connect());
    blocker.batch_execute("BEGIN; LOCK audit_events").unwrap();
    std::thread::scope(|scope| {
        let waiting = [(); 4].map(|()| scope.spawn(|| web.client_credentials().status));
        in_progress(&app.url, 4);
        let shed = web.client_credentials().expect_status(503);
        assert!(shed.header("retry-after").is_some() && shed.json()["error"] == "temporarily_unavailable");
        get(&format!("{}/health/ready", app.url)).ok();
        blocker.batch_execute("COMMIT").unwrap();
        assert_eq!(waiting.map(|request| request.join().unwrap()), [200; 4]);
    });
    web.client_credentials().ok();
}

#[test]
fn sigterm_fails_readiness_and_lets_requests_finish() {
    let db = Database::prepared();
    let (mut server, mut blocker) = (db.serve(&["--shutdown-delay", "3"]), db.connect());
    let base = server.ready();
    let client = Client::new(&format!("{base}/realms/tgix"), "test_client", "sandbox-secret");
    blocker.batch_execute("BEGIN; LOCK audit_events").unwrap();
    std::thread::scope(|scope| {
        let waiting = scope.spawn(|| client.client_credentials().status);
        in_progress(&base, 1);
        server.tell(Signal::SIGTERM);
        eventually("readiness fails", || get(&format!("{base}/health/ready")).status == 503);
        eventually("nothing new is taken", || {
            TcpStream::connect(base.trim_start_matches("http://")).is_err()
        });
        blocker.batch_execute("COMMIT").unwrap();
        assert_eq!(waiting.join().unwrap(), 200);
    });
    assert!(server.wait().success());
}

#[test]
fn a_client_that_stalls_in_its_headers_or_its_body_is_cut_off() {
    let app = TestApp::with_flags(&["--keep-alive", "1"], |_| {});
    let whole = "GET /health/live HTTP/1.1\r\nHost: x\r\n\r\n";
    let post =
        "POST /realms/demo/protocol/openid-connect/token HTTP/1.1\r\nHost: x\r\nContent-Length: 9999\r\n\r\n";
    let starts = [["", "GET / HTTP/1.1\r\nX: "], [whole, "GET / HTTP/1.1\r\nX: "], ["", post]];
    in_parallel(starts.len(), |n| {
        let mut stream = TcpStream::connect(app.node.address).unwrap();
        stream.set_read_timeout(Some(Duration::from_millis(300))).unwrap();
        for part in starts[n].iter().filter(|part| !part.is_empty()) {
            stream.write_all(part.as_bytes()).unwrap();
            drop(stream.read(&mut [0; 4096]));
        }
        eventually("the server hangs up", || {
            stream.write_all(b"a").is_err() || matches!(stream.read(&mut [0; 4096]), Ok(0))
        });
    });
    in_progress(&app.url, 0);
}

#[test]
fn a_client_that_does_not_read_its_answers_is_cut_off() {
    let app = TestApp::launch(&["--keep-alive", "1"]);
    let request = "GET /admin/openapi.json HTTP/1.1\r\nHost: x\r\n\r\n";
    let mut stream = TcpStream::connect(app.node.address).unwrap();
    // The answers are more than the sockets' buffers hold, and the requests that follow keep it from being idle.
    stream.write_all(request.repeat(100).as_bytes()).unwrap();
    eventually("the server hangs up", || {
        std::thread::park_timeout(Duration::from_millis(200));
        stream.write_all(request.as_bytes()).is_err()
    });
    in_progress(&app.url, 0);
}
