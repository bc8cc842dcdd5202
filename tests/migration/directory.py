"""Debian's slapd on loopback, with one person, and the component that reads it."""

import os
import socket
import subprocess
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import agency
from servers import run

USERNAME = "wichai"
PROVIDER = "org.keycloak.storage.UserStorageProvider"
MAPPER = "org.keycloak.storage.ldap.mappers.LDAPStorageMapper"
PEOPLE = "ou=people,dc=example"
READER = {"bindDn": "cn=reader,dc=example", "bindCredential": "the-readers-password"}
ENTRIES = f"""\
dn: dc=example
objectClass: domain
dc: example

dn: {PEOPLE}
objectClass: organizationalUnit
ou: people

dn: uid={USERNAME},{PEOPLE}
objectClass: inetOrgPerson
uid: {USERNAME}
cn: Wichai
givenName: Wichai
sn: Directory
mail: {USERNAME}@agency.example
departmentNumber: 10020
userPassword: {agency.password(USERNAME)}
"""


class Slapd:
    """`root` is where the package is installed or unpacked."""

    def __init__(self, root, home):
        self.certificate, key = home / "slapd.crt", home / "slapd.key"
        (home / "entries").mkdir(parents=True)
        subject = ["-subj", "/CN=127.0.0.1", "-addext", "subjectAltName=IP:127.0.0.1"]
        run(
            "openssl",
            "req",
            "-x509",
            "-newkey",
            "rsa:2048",
            "-nodes",
            *subject,
            "-keyout",
            key,
            "-out",
            self.certificate,
        )
        settings = [
            *(f"include {root}/etc/ldap/schema/{name}.schema" for name in ("core", "cosine", "inetorgperson")),
            f"TLSCertificateFile {self.certificate}\nTLSCertificateKeyFile {key}",
            f"database ldif\nsuffix dc=example\ndirectory {home}/entries",
            f"rootdn {READER['bindDn']}\nrootpw {READER['bindCredential']}\n",
        ]
        (home / "slapd.conf").write_text("\n".join(settings))
        libraries = os.pathsep.join(map(str, Path(root, "usr/lib").glob("*-linux-*")))
        self.command = ["env", f"LD_LIBRARY_PATH={libraries}", Path(root, "usr/sbin/slapd")]
        self.settings = ["-f", home / "slapd.conf"]
        (home / "entries.ldif").write_text(ENTRIES, encoding="utf-8")
        run(*self.command, "-T", "add", *self.settings, "-l", home / "entries.ldif")

    @contextmanager
    def serving(self):
        """Yields its URL."""
        with socket.create_server(("127.0.0.1", 0)) as probe:
            address = probe.getsockname()
        url = f"ldaps://127.0.0.1:{address[1]}"
        with subprocess.Popen([*self.command, *self.settings, "-d", "0", "-h", url]) as child:
            try:
                deadline = time.monotonic() + 30
                while not listens(address):
                    if child.poll() is not None or time.monotonic() > deadline:
                        raise RuntimeError("slapd did not start")
                    time.sleep(0.1)
                yield url
            finally:
                child.terminate()


def listens(address):
    with suppress(OSError), socket.create_connection(address):
        return True
    return False


def add(site, url):
    """Keycloak adds mappers of its own for the names and the address."""

    def create(name, kind, provider_type, parent, config):
        component = {"name": name, "providerId": kind, "providerType": provider_type, "parentId": parent}
        site.admin("POST", path, component | {"config": {key: [value] for key, value in config.items()}})
        return site.admin("GET", f"{path}?name={name}")[0]["id"]

    path = f"/{agency.REALM}/components"
    settings = READER | {
        "vendor": "other",
        "connectionUrl": url,
        "editMode": "READ_ONLY",
        "usersDn": PEOPLE,
        "usernameLDAPAttribute": "uid",
        "rdnLDAPAttribute": "uid",
        "uuidLDAPAttribute": "entryUUID",
        "userObjectClasses": "inetOrgPerson",
    }
    own = create("staff", "ldap", PROVIDER, site.admin("GET", f"/{agency.REALM}")["id"], settings)
    office = {"ldap.attribute": "departmentNumber", "user.model.attribute": "office", "read.only": "true"}
    create("office", "user-attribute-ldap-mapper", MAPPER, own, office)
