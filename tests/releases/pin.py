"""Pins a release: runs its program on invented data, and keeps what every later release must still open.

    python3 tests/releases/pin.py PROGRAM FOLDER

`tests/it/releases.rs` reads each folder here. A folder is made once, by its release, and never changed.
"""

import base64
import contextlib
import json
import re
import socket
import subprocess
import sys
import tempfile
import time
import urllib.error
import urllib.parse
import urllib.request
from pathlib import Path
from typing import Any

# The bytes 0 to 31. The fixture's data is invented, and this key is meant to be known.
MASTER_KEY = base64.b64encode(bytes(range(32))).decode()
PUBLIC_URL = "http://localhost:8080"
PASSWORD = "invented-password"
# What the admin API says here, it must say again after an upgrade.
LISTS = [
    "",
    "/users?briefRepresentation=false",
    "/users/malee-id/credentials",
    "/users/malee-id/consents",
    "/users/malee-id/federated-identity",
    "/users/malee-id/groups",
    "/users/malee-id/role-mappings",
    "/users/malee-id/sessions",
    "/users/somchai-id/credentials",
    "/users/profile",
    "/clients",
    "/client-scopes",
    "/roles",
    "/groups?briefRepresentation=false",
    "/keys",
    "/components",
    "/identity-provider/instances",
    "/identity-provider/instances/partner/mappers",
    "/tgix/agencies",
    "/tgix/apis",
    "/tgix/agreements",
    "/tgix/api-keys",
    "/tgix/separations",
    "/tgix/providers",
    "/tgix/accounting",
    "/tgix/sessions",
    "/tgix/sessions?isOffline=true",
    "/events?max=1000",
    "/admin-events?max=1000",
]


class Server:
    def __init__(self, base: str) -> None:
        self.base = base

    def call(self, method: str, path: str, body: bytes | None = None, **headers: str) -> Any:
        named = {name.replace("_", "-"): value for name, value in headers.items()}
        with urllib.request.urlopen(urllib.request.Request(self.base + path, body, named, method=method)) as reply:
            return json.loads(reply.read() or "null")

    def post(self, realm: str, endpoint: str, **form: str) -> Any:
        path = f"/realms/{realm}/protocol/openid-connect/{endpoint}"
        return self.call("POST", path, urllib.parse.urlencode(form).encode())

    def sign_in(self, username: str, scope: str = "openid") -> Any:
        client = {"client_id": "portal", "client_secret": "portal-secret", "scope": scope}
        return self.post("exchange", "token", grant_type="password", username=username, password=PASSWORD, **client)

    def admin(self, method: str, path: str, body: Any = None) -> Any:
        login = {"client_id": "admin-cli", "username": "admin", "password": PASSWORD}
        token = self.post("master", "token", grant_type="password", **login)["access_token"]
        sent = None if body is None else json.dumps(body).encode()
        return self.call(method, path, sent, authorization=f"Bearer {token}", content_type="application/json")


def flags(program: str, command: tuple[str, ...] = ()) -> dict[str, list[str]]:
    """Each command's flags, and their variables in the environment."""
    text = subprocess.run([program, *command, "--help"], capture_output=True, text=True, check=True, env={}).stdout
    found = {" ".join(command): re.findall(r"^ +(?:-\w, )?(--[\w-]+)", text, re.M) + re.findall(r"\[env: (\w+)", text)}
    listed = re.search(r"^Commands:\n((?:  .*\n)+)", text, re.M)
    for name in re.findall(r"^  (\S+)", listed[1] if listed else "", re.M):
        if name != "help":
            found |= flags(program, (*command, name))
    return found


def use(server: Server) -> dict[str, Any]:
    """Leaves sessions, keys, counts and audit rows behind. Returns the credentials that it was given."""
    base = "/admin/realms/exchange"
    revoked = server.sign_in("malee")["access_token"]
    server.post("exchange", "revoke", client_id="portal", client_secret="portal-secret", token=revoked)
    key = server.admin("POST", f"{base}/tgix/api-keys", {"agreementId": "read-records", "roles": ["write"]})
    plain = server.admin("POST", f"{base}/tgix/api-keys", {"agreementId": "read-records"})["apiKey"]
    # The release let a key keep a role that its agreement had lost.
    server.admin("PUT", f"{base}/tgix/agreements/read-records", {"roles": ["read"]})
    server.call(
        "GET",
        "/realms/exchange/tgix/apis/records/verify",
        authorization=f"Apikey {plain}",
        x_provider_authorization="Basic " + base64.b64encode(b"records:records-secret").decode(),
        x_forwarded_method="GET",
        x_forwarded_uri="/records",
    )
    server.admin("POST", f"{base}/keys/rotate?waitSeconds=0")
    with contextlib.suppress(urllib.error.HTTPError):
        server.sign_in("nobody")
    return {
        "online": server.sign_in("malee"),
        "offline": server.sign_in("malee", "openid offline_access"),
        "revoked": revoked,
        "apiKey": plain,
        "narrowedKeyId": key["id"],
    }


def main(program: str, folder: Path) -> None:
    folder.mkdir()

    def keep(name: str, value: Any) -> None:
        (folder / name).write_text(json.dumps(value, ensure_ascii=False, separators=(",", ":")) + "\n")

    with tempfile.TemporaryDirectory() as data, socket.socket() as probe:
        Path(data).chmod(0o755)
        Path(data, "keys").mkdir(0o700)
        Path(data, "keys", "master.key").touch(0o600)
        Path(data, "keys", "master.key").write_text(MASTER_KEY + "\n")
        probe.bind(("127.0.0.1", 0))
        listen = f"127.0.0.1:{probe.getsockname()[1]}"
        probe.close()
        realms = str(Path(__file__).with_name("realms.json"))
        serve = ["serve", "--listen", listen, "--public-url", PUBLIC_URL, "--admin-password", PASSWORD]
        with subprocess.Popen([program, *serve, "--data-dir", data, "--import", realms]) as process:
            try:
                server = Server(f"http://{listen}")
                for _ in range(120):
                    try:
                        keep("openapi.json", server.call("GET", "/admin/openapi.json"))
                        break
                    except urllib.error.URLError:
                        time.sleep(0.5)
                keep("credentials.json", use(server))
                paths = [f"/admin/realms/exchange{path}" for path in LISTS] + ["/admin/realms/plain"]
                answers = {path: server.admin("GET", path) for path in paths}
                for path in ["/.well-known/openid-configuration", "/protocol/openid-connect/certs"]:
                    answers[f"/realms/exchange{path}"] = server.call("GET", f"/realms/exchange{path}")
                keep("answers.json", answers)
                for command in [
                    ["backup", str(folder / "backup")],
                    ["realm", "export", "exchange", "-o", str(folder / "export.json")],
                ]:
                    subprocess.run([program, *command, "--data-dir", data], check=True)
            finally:
                process.terminate()
    keep("flags.json", flags(program))


if __name__ == "__main__":
    main(sys.argv[1], Path(sys.argv[2]))
