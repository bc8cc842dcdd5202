//! RFC 8705.

use reqwest::blocking::RequestBuilder;

use super::*;

const PORTAL: &str = "/O=Agency/CN=portal";

fn app_with(authority: &Authority, proxy: &str, web: Value) -> TestApp {
    TestApp::with_flags(&["--trusted-proxy", proxy, "--client-cert-header", "x-client-cert"], |realm| {
        realm["attributes"] = json!({
            "tgix.clientCertificateAuthorities": authority.read("ca.crt"),
            "tgix.clientCertificateRevocationLists": authority.revocation_list(),
        });
        let own = entry(&mut realm["clients"], "web");
        *own = patched(own.clone(), web);
    })
}

fn showing(pem: &str, request: RequestBuilder) -> Reply {
    send(request.header("x-client-cert", pem.replace(' ', "%20").replace('\n', "%0A")))
}

#[test]
fn only_a_current_certificate_with_the_clients_subject_authenticates_it() {
    let authority = Authority::new();
    let (good, revoked) = (authority.card("good", PORTAL), authority.card("revoked", PORTAL));
    authority.revoke("revoked");
    let web = json!({ "clientAuthenticatorType": "client-x509", "attributes": { "x509.subjectdn": "CN=portal, O=Agency" } });
    let ask = |app: &TestApp, pem: &str| {
        let form =
            [("grant_type", "client_credentials"), ("client_id", "web"), ("client_secret", "web-secret")];
        showing(pem, HTTP.post(app.client("web").endpoint("token")).form(&form))
    };
    let app = app_with(&authority, "127.0.0.1", web.clone());
    app.clock.advance(60);
    assert_eq!(ask(&app, &good).tokens().claims().get("cnf"), None);
    for bad in [
        revoked,
        authority.card("longer", "/O=Agency/CN=portal2"),
        authority.card("more", "/C=TH/O=Agency/CN=portal"),
        authority.card("joined", "/CN=portal,O=Agency"),
        authority.issue(
            "old",
            PORTAL,
            "-extensions card -startdate 20200101000000Z -enddate 20210101000000Z",
        ),
        Authority::new().card("foreign", PORTAL),
        String::new(),
    ] {
        assert_eq!(ask(&app, &bad).expect_status(401).json()["error"], "invalid_client");
    }
    let elsewhere = app_with(&authority, "127.0.0.2", web);
    elsewhere.clock.advance(60);
    ask(&elsewhere, &good).expect_status(401);
}

#[test]
fn a_bound_token_is_good_only_with_its_certificate() {
    let authority = Authority::new();
    let (own, other) = (authority.card("own", PORTAL), authority.card("other", PORTAL));
    let app = app_with(
        &authority,
        "127.0.0.1",
        json!({ "attributes": { "tls.client.certificate.bound.access.tokens": "true" } }),
    );
    let web = app.client("web");
    web.password_grant("alice", &[]).refused(
        400,
        "invalid_request",
        "Client Certification missing for MTLS HoK Token Binding",
    );
    let form = [
        ("grant_type", "password"),
        ("username", "alice"),
        ("password", "alice-password"),
        ("scope", "openid"),
    ];
    let tokens =
        showing(&own, HTTP.post(web.endpoint("token")).basic_auth("web", Some("web-secret")).form(&form))
            .tokens();
    let binding = json!({ "x5t#S256": sha256(openssl::x509::X509::from_pem(own.as_bytes()).unwrap().to_der().unwrap()) });
    assert_eq!(
        [&tokens.claims()["cnf"], &app.client("api").introspect(&tokens.access)["cnf"]],
        [&binding; 2]
    );
    let userinfo = |pem| showing(pem, HTTP.get(web.endpoint("userinfo")).bearer_auth(&tokens.access)).status;
    assert_eq!([&own, &other, ""].map(userinfo), [200, 401, 401]);
    let implicit = app.signed_in_browser().get(&web.authorize_url(&[("response_type", "token")]));
    assert_eq!(implicit.param("error"), "unsupported_response_type");
}
