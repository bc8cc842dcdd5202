//! Outbound connections through Debian's tinyproxy, on loopback.

use std::net::{TcpListener, TcpStream};
use std::path::PathBuf;

use super::slapd::{PEOPLE, Slapd, person_entry};
use super::*;

/// No test's server is there, so everything goes through the proxy.
const DIRECT: [&str; 2] = ["--outbound-direct", "192.0.2.0/24"];

struct Tinyproxy {
    process: Process,
    port: u16,
    _config: tempfile::NamedTempFile,
}

impl Tinyproxy {
    fn start() -> Self {
        let (port, config) = (
            TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().port(),
            tempfile::NamedTempFile::new().unwrap(),
        );
        std::fs::write(
            &config,
            format!("Listen 127.0.0.1\nPort {port}\nLogLevel Connect\nBasicAuth idp proxy-secret\n"),
        )
        .unwrap();
        // `scripts/test` unpacks it there, unless it is installed.
        let unpacked = PathBuf::from(BINARY).ancestors().nth(2).unwrap().join("tinyproxy/usr/bin/tinyproxy");
        let program = if unpacked.exists() { unpacked } else { "tinyproxy".into() };
        let process = Process::spawn(&mut command(program, &["-d", "-c", config.path().to_str().unwrap()]));
        eventually("the proxy listens", || TcpStream::connect(("127.0.0.1", port)).is_ok());
        Self { process, port, _config: config }
    }

    fn url(&self, password: &str) -> String {
        format!("http://idp:{password}@127.0.0.1:{}", self.port)
    }

    fn was_asked_for(&self, target: &str) -> bool {
        self.process.output().contains(&format!("CONNECT {target} "))
    }
}

fn by_name(provider: &Provider) -> String {
    provider.at("").replace("127.0.0.1", "localhost")
}

fn discover(admin: &Api, base: &str) -> Reply {
    admin.post(
        "identity-provider/import-config",
        json!({ "providerId": "oidc", "fromUrl": format!("{base}{}", provider::DISCOVERY) }),
    )
}

#[test]
fn providers_directories_and_mail_all_go_through_it() {
    let (proxy, provider, mailbox, slapd) =
        (Tinyproxy::start(), Provider::start(), Mailbox::start(), Slapd::start(&person_entry("dave", "")));
    let (url, authority) = (proxy.url("proxy-secret"), slapd.authority.path("ca.crt"));
    let app = TestApp::with_flags(
        &[&["--outbound-proxy", &url, "--outbound-ca", &authority][..], &DIRECT].concat(),
        |realm| {
            (realm["identityProviders"], realm["smtpServer"]) =
                (json!([provider.settings(json!({}))]), mailbox.settings());
        },
    );
    let admin = app.admin();
    provider.tokens(&app, json!({}));
    admin.put("users/alice-id/execute-actions-email", json!(["UPDATE_PASSWORD"])).expect_status(204);
    mailbox.take("");
    let config =
        json!({ "connectionUrl": [format!("ldaps://127.0.0.1:{}", slapd.ports[0])], "usersDn": [PEOPLE] });
    admin.create("components", json!({ "name": "Staff", "providerId": "ldap", "providerType": "org.keycloak.storage.UserStorageProvider", "config": config }));
    app.client("web").password_grant("dave", &[]).tokens();
    for target in [
        provider.at("")[7..].to_owned(),
        format!("127.0.0.1:{}", mailbox.port),
        format!("127.0.0.1:{}", slapd.ports[0]),
    ] {
        assert!(proxy.was_asked_for(&target), "{target}: {}", proxy.process.output());
    }
    assert!(!provider.server.heard("/token")[0].headers.contains_key("proxy-authorization"));
}

#[test]
fn https_is_checked_from_end_to_end() {
    let (proxy, authority, there) = (Tinyproxy::start(), Authority::new(), Database::prepared());
    let [certificate, key] = authority.server();
    let mut server = there.serve(&["--tls-cert", &certificate, "--tls-key", &key]);
    let (base, url, trusted) =
        (format!("{}/realms/tgix", server.ready()), proxy.url("proxy-secret"), authority.path("ca.crt"));
    let with = |more: &[&str]| {
        discover(
            &TestApp::with_flags(&[&["--outbound-proxy", &url][..], &DIRECT, more].concat(), |_| {}).admin(),
            &base,
        )
    };
    assert!(with(&[]).expect_status(400).body.contains("certificate"));
    assert_eq!(with(&["--outbound-ca", &trusted]).ok()["issuer"], base);
    assert!(proxy.was_asked_for(base.split('/').nth(2).unwrap()));
}

#[test]
fn the_rules_on_addresses_hold_and_a_tenants_name_is_not_left_to_the_proxy() {
    let (proxy, provider) = (Tinyproxy::start(), Provider::start());
    let (url, name) = (proxy.url("proxy-secret"), by_name(&provider));
    let as_tenant = |more: &[&str]| {
        let app = TestApp::with_flags(&[&["--outbound-proxy", &url][..], &DIRECT, more].concat(), |_| {});
        discover(&app.admin_of("demo", "tenant", &["realm-admin"]), &name)
    };
    for more in [&[][..], &["--outbound-proxy-host", "localhost"]] {
        assert!(as_tenant(more).expect_status(400).body.contains("--allow-outbound"));
    }
    assert!(!proxy.process.output().contains("CONNECT 1") && !proxy.was_asked_for(&name[7..]));
    as_tenant(&["--allow-outbound", "127.0.0.1,::1"]).ok();
    assert!(proxy.was_asked_for(&provider.at("")[7..]) && !proxy.was_asked_for(&name[7..]));
    as_tenant(&["--allow-outbound", "127.0.0.1,::1", "--outbound-proxy-host", "localhost"]).ok();
    assert!(proxy.was_asked_for(&name[7..]));
}

#[test]
fn a_private_address_goes_past_it_by_default_and_its_refusal_is_named() {
    let (proxy, provider) = (Tinyproxy::start(), Provider::start());
    let with = |more: &[&str]| {
        discover(
            &TestApp::with_flags(&[&["--outbound-proxy", &proxy.url("wrong")][..], more].concat(), |_| {})
                .admin(),
            &provider.at(""),
        )
    };
    with(&[]).ok();
    let refused = with(&DIRECT).expect_status(400).body;
    assert!(refused.contains("the outbound proxy answered 40") && !refused.contains("wrong"), "{refused}");
    let said =
        Database::prepared().serve(&["--outbound-proxy", "socks5://idp:proxy-secret@127.0.0.1:1"]).failure();
    assert!(said.contains("--outbound-proxy must be like") && !said.contains("proxy-secret"), "{said}");
}
