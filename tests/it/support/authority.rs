//! A certificate authority that exists for one test, run with the openssl command.

use openssl::ssl::{SslAcceptor, SslFiletype, SslMethod};
use std::fs;

use tempfile::TempDir;

use super::command;

const CONFIG: &str = "
[ca]
default_ca = own
[own]
database = index
new_certs_dir = .
certificate = ca.crt
private_key = ca.key
rand_serial = yes
unique_subject = no
default_md = sha256
policy = any
[any]
[delta]
2.5.29.27 = critical, DER:02:01:01
[authorities]
issuingDistributionPoint = critical, onlyCA:TRUE
[elsewhere]
issuingDistributionPoint = critical, fullname:URI:http://ca.example/part-2.crl
[authority]
basicConstraints = critical, CA:TRUE
[card]
extendedKeyUsage = clientAuth
[server]
extendedKeyUsage = serverAuth
subjectAltName = IP:127.0.0.1
";
const NEW_KEY: &str = "-newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes";

pub struct Authority(TempDir);

impl Authority {
    /// Every one has the same name, so that only its key tells it from another.
    pub fn new() -> Self {
        let own = Self(tempfile::tempdir().unwrap());
        fs::write(own.path("config"), CONFIG).unwrap();
        fs::write(own.path("index"), "").unwrap();
        own.openssl(&format!("req -x509 {NEW_KEY} -subj /CN=Authority -days 30 -keyout ca.key -out ca.crt"));
        own
    }

    fn openssl(&self, line: &str) -> String {
        let output =
            command("openssl", &Vec::from_iter(line.split(' '))).current_dir(&self.0).output().unwrap();
        assert!(output.status.success(), "{line}: {}", String::from_utf8_lossy(&output.stderr));
        String::from_utf8(output.stdout).unwrap()
    }

    pub fn path(&self, file: &str) -> String {
        self.0.path().join(file).to_str().unwrap().to_owned()
    }

    pub fn read(&self, file: &str) -> String {
        fs::read_to_string(self.path(file)).unwrap()
    }

    /// Writes `name.crt` and `name.key`, and returns the certificate. `options` are those of `openssl ca`.
    pub fn issue(&self, name: &str, subject: &str, options: &str) -> String {
        self.openssl(&format!("req -new {NEW_KEY} -subj {subject} -keyout {name}.key -out request"));
        self.openssl(&format!(
            "ca -config config -batch -notext -preserveDN -in request -out {name}.crt {options}"
        ));
        self.read(&format!("{name}.crt"))
    }

    pub fn card(&self, name: &str, subject: &str) -> String {
        self.issue(name, subject, "-extensions card -days 20")
    }

    /// The paths of a certificate for 127.0.0.1, and of its key.
    pub fn server(&self) -> [String; 2] {
        self.issue("server", "/CN=server", "-extensions server -days 20");
        ["server.crt", "server.key"].map(|file| self.path(file))
    }

    /// The server's side of TLS, at 127.0.0.1.
    pub fn acceptor(&self) -> SslAcceptor {
        let ([certificate, key], mut own) =
            (self.server(), SslAcceptor::mozilla_intermediate_v5(SslMethod::tls()).unwrap());
        own.set_certificate_chain_file(certificate).unwrap();
        own.set_private_key_file(key, SslFiletype::PEM).unwrap();
        own.build()
    }

    pub fn subordinate(&self, name: &str) -> Self {
        let own = Self::new();
        fs::write(own.path("ca.crt"), self.issue(name, "/CN=Subordinate", "-extensions authority -days 25"))
            .unwrap();
        fs::copy(self.path(&format!("{name}.key")), own.path("ca.key")).unwrap();
        own
    }

    /// One that says nothing of some cards. `scope` is a section of the configuration.
    pub fn partial_list(&self, scope: &str) -> String {
        self.openssl(&format!("ca -config config -gencrl -crldays 2 -crlexts {scope}"))
    }

    pub fn revoke(&self, name: &str) {
        self.openssl(&format!("ca -config config -revoke {name}.crt"));
    }

    /// Good for two days.
    pub fn revocation_list(&self) -> String {
        self.openssl("ca -config config -gencrl -crldays 2")
    }
}
