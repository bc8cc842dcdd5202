//! Debian's slapd, on loopback, with a few people and one group.

use std::fs;
use std::net::{TcpListener, TcpStream};
use std::path::PathBuf;
use std::process::Command;

use crate::support::*;

pub const PEOPLE: &str = "ou=people,dc=example";

pub struct Slapd {
    pub authority: Authority,
    /// For `ldaps`, and for `ldap`.
    pub ports: [u16; 2],
    process: Option<Process>,
}

/// Its password is the name followed by `-password`.
pub fn person_entry(name: &str, more: &str) -> String {
    format!(
        "dn: uid={name},{PEOPLE}\nobjectClass: inetOrgPerson\nobjectClass: extensibleObject\nuid: {name}\ncn: {name}\nsn: Directory\n\
         mail: {name}@directory.example\nuserPassword: {name}-password\n{more}\n\n"
    )
}

pub fn group_entry(member: &str) -> String {
    format!(
        "dn: cn=auditor,dc=example\nobjectClass: groupOfNames\ncn: auditor\nmember: uid={member},{PEOPLE}\n\n"
    )
}

/// Where the package is installed or unpacked. `scripts/test` sees to it.
fn root() -> PathBuf {
    let unpacked = PathBuf::from(BINARY).ancestors().nth(2).unwrap().join("slapd");
    if unpacked.join("usr/sbin/slapd").exists() { unpacked } else { "/".into() }
}

impl Slapd {
    pub fn start(entries: &str) -> Self {
        let listeners = [(); 2].map(|()| TcpListener::bind("127.0.0.1:0").unwrap());
        let ports = listeners.map(|listener| listener.local_addr().unwrap().port());
        let mut own = Self { authority: Authority::new(), ports, process: None };
        let ([certificate, key], root) = (own.authority.server(), root().display().to_string());
        let schemas: String = ["core", "cosine", "inetorgperson"]
            .map(|name| format!("include {root}/etc/ldap/schema/{name}.schema\n"))
            .concat();
        // Active Directory's attributes, and by `retcode` its answers; and, as there, a name with an empty password is an anonymous bind that succeeds.
        let config = format!(
            "{schemas}attributetype ( 1.2.840.113556.1.4.8 NAME 'userAccountControl' SYNTAX 1.3.6.1.4.1.1466.115.121.1.27 )\n\
             attributetype ( 1.2.840.113556.1.4.221 NAME 'sAMAccountName' SUP name )\n\
             attributetype ( 1.2.840.113556.1.4.656 NAME 'userPrincipalName' SUP name )\n\
             objectclass ( 1.2.840.113556.1.3.30 NAME 'computer' AUXILIARY )\n\
             modulepath {root}/usr/lib/ldap\nmoduleload retcode.so\n\
             allow bind_anon_dn\nTLSCertificateFile {certificate}\nTLSCertificateKeyFile {key}\n\
             database ldif\nsuffix dc=example\ndirectory {}\nrootdn cn=reader,dc=example\nrootpw reader-secret\n\
             overlay retcode\nretcode-parent ou=codes,dc=example\nretcode-indir\n",
            own.authority.path("entries")
        );
        fs::write(own.authority.path("slapd.conf"), config).unwrap();
        own.restart_with(entries);
        own
    }

    fn command(&self, arguments: &[&str]) -> Command {
        let libraries = fs::read_dir(root().join("usr/lib")).unwrap().map(|entry| entry.unwrap().path());
        let libraries = libraries.filter(|path| path.to_str().unwrap().contains("-linux-"));
        let mut slapd = command(root().join("usr/sbin/slapd"), arguments);
        slapd
            .args(["-f", &self.authority.path("slapd.conf")])
            .env("LD_LIBRARY_PATH", std::env::join_paths(libraries).unwrap());
        slapd
    }

    pub fn stop(&mut self) {
        self.process = None;
    }

    pub fn restart_with(&mut self, entries: &str) {
        self.stop();
        let [data, file] = ["entries", "entries.ldif"].map(|name| self.authority.path(name));
        drop(fs::remove_dir_all(&data));
        fs::create_dir(data).unwrap();
        let top = format!(
            "dn: dc=example\nobjectClass: domain\ndc: example\n\ndn: {PEOPLE}\nobjectClass: organizationalUnit\nou: people\n\n"
        );
        fs::write(&file, top + entries).unwrap();
        let added = self.command(&["-T", "add", "-l", &file]).output().unwrap();
        assert!(added.status.success(), "{}", String::from_utf8_lossy(&added.stderr));
        let urls = format!("ldaps://127.0.0.1:{} ldap://127.0.0.1:{}", self.ports[0], self.ports[1]);
        self.process = Some(Process::spawn(&mut self.command(&["-d", "stats", "-h", &urls])));
        eventually("slapd listens", || {
            self.ports.iter().all(|port| TcpStream::connect(("127.0.0.1", *port)).is_ok())
        });
    }

    pub fn log(&self) -> String {
        self.process.as_ref().unwrap().output()
    }
}
