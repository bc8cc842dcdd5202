//! Serving HTTPS directly.

use std::io::{Read, Write};
use std::net::TcpStream;

use openssl::ssl::{SslConnector, SslMethod, SslVersion};

use crate::support::*;

#[test]
fn https_is_served_from_tls_1_2_up() {
    let dir = tempfile::tempdir().unwrap();
    let [certificate, key] =
        ["certificate.pem", "key.pem"].map(|name| dir.path().join(name).to_str().unwrap().to_owned());
    let request = [
        "req",
        "-x509",
        "-newkey",
        "rsa:2048",
        "-nodes",
        "-subj",
        "/CN=localhost",
        "-out",
        &certificate,
        "-keyout",
        &key,
    ];
    assert!(command("openssl", &request).output().unwrap().status.success());
    let app = TestApp::launch(&["--tls-cert", &certificate, "--tls-key", &key]);
    let connect = |version| {
        let mut connector = SslConnector::builder(SslMethod::tls_client()).unwrap();
        connector.set_security_level(0);
        connector.set_ca_file(&certificate).unwrap();
        connector.set_min_proto_version(Some(version)).unwrap();
        connector.set_max_proto_version(Some(version)).unwrap();
        connector.build().connect("localhost", TcpStream::connect(app.node.address).unwrap())
    };
    assert!(connect(SslVersion::TLS1_1).unwrap_err().to_string().contains("alert"));
    for version in [SslVersion::TLS1_2, SslVersion::TLS1_3] {
        let (mut stream, mut reply) = (connect(version).unwrap(), String::new());
        stream
            .write_all(b"GET /realms/tgix HTTP/1.1\r\nHost: localhost\r\nConnection: close\r\n\r\n")
            .unwrap();
        stream.read_to_string(&mut reply).unwrap();
        assert!(
            reply.contains(&format!(r#""token-service":"https://{}/realms/tgix/"#, app.node.address)),
            "{reply}"
        );
    }
}

#[test]
fn a_renewed_certificate_is_served_without_a_restart_and_a_broken_one_is_not() {
    let (authority, db) = (Authority::new(), Database::prepared());
    let [certificate, key] = authority.server();
    let mut server = db.serve(&["--tls-cert", &certificate, "--tls-key", &key]);
    let base = server.ready();
    let served = || {
        let mut connector = SslConnector::builder(SslMethod::tls_client()).unwrap();
        connector.set_ca_file(authority.path("ca.crt")).unwrap();
        let stream = connector
            .build()
            .connect("127.0.0.1", TcpStream::connect(base.trim_start_matches("https://")).unwrap());
        String::from_utf8(stream.unwrap().ssl().peer_certificate().unwrap().to_pem().unwrap()).unwrap()
    };
    let first = served();
    std::fs::write(&certificate, authority.issue("other", "/CN=other", "-extensions server -days 5"))
        .unwrap();
    eventually("the mismatch is reported", || server.output().contains("old TLS certificate stays"));
    assert_eq!(served(), first);
    authority.server();
    eventually("the new one is served", || served() == authority.read("server.crt"));
}
