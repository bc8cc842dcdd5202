"""The logs as others receive and check them: rsyslog over TLS, the Standard Webhooks library, and jwcrypto."""

import json
import os
import socket
import subprocess
import threading
import time
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import pytest
import requests
from jwcrypto import jwk, jws
from standardwebhooks import Webhook, WebhookVerificationError

RSYSLOG = Path(os.environ.get("TGIX_TEST_RSYSLOG", Path(__file__).parents[2] / "target/rsyslog"))
SETTINGS = """
global(workDirectory="{home}" maxMessageSize="64k" defaultNetstreamDriverCAFile="{home}/{name}.pem"
       defaultNetstreamDriverCertFile="{home}/{name}.pem" defaultNetstreamDriverKeyFile="{home}/{name}.key")
module(load="imtcp" streamDriver.name="ossl" streamDriver.mode="1" streamDriver.authMode="anon")
input(type="imtcp" address="127.0.0.1" port="{port}")
template(name="fields" type="string" string="%syslogfacility% %app-name% %msgid% %msg%\\n")
if $inputname == "imtcp" then action(type="omfile" file="{home}/received" template="fields")
"""


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    home = tmp_path_factory.mktemp("rsyslog")
    for name in ("trusted", "impostor"):
        request = "openssl req -x509 -newkey rsa:2048 -nodes -addext subjectAltName=IP:127.0.0.1 -subj"
        files = ["-keyout", home / f"{name}.key", "-out", home / f"{name}.pem"]
        subprocess.run([*request.split(), f"/CN={name}", *files], check=True, capture_output=True)
    return home


@pytest.fixture(scope="module")
def server_flags(home):
    return ["--outbound-ca", home / "trusted.pem"]


@pytest.fixture
def admin(server):
    def call(method, path, body=None):
        form = {"grant_type": "password", "client_id": "admin-cli", "username": "admin"}
        url = f"{server.url}/realms/master/protocol/openid-connect/token"
        if not headers:
            token = requests.post(url, form | {"password": server.admin_password}, timeout=30).json()["access_token"]
            headers["Authorization"] = f"Bearer {token}"
        reply = requests.request(
            method, f"{server.url}/admin/realms/master/{path}", json=body, headers=headers, timeout=30
        )
        assert reply.ok, reply.text
        return reply.json() if reply.text else None

    headers = {}
    return call


def eventually(holds):
    deadline = time.monotonic() + 40
    while not (found := holds()):
        assert time.monotonic() < deadline
        time.sleep(0.1)
    return found


def listens(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


@contextmanager
def rsyslog(home, name, port):
    (home / "settings").write_text(SETTINGS.format(home=home, name=name, port=port))
    libraries = ":".join(
        str(own) for pattern in ("usr/lib/*-linux-*", "lib/*-linux-*") for own in RSYSLOG.glob(pattern)
    )
    modules = next(RSYSLOG.glob("usr/lib/*/rsyslog/imtcp.so")).parent
    command = [RSYSLOG / "usr/sbin/rsyslogd", "-n", "-iNONE", "-f", home / "settings", "-M", f"{modules}/"]
    with subprocess.Popen(command, env={"LD_LIBRARY_PATH": libraries}) as process:
        try:
            eventually(lambda: listens(port))
            yield
        finally:
            process.terminate()


def test_rsyslog_gets_what_happened_while_it_was_away_and_an_impostor_nothing(server, home, admin):
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    received = home / "received"
    received.touch()
    receiver = {"name": "siem", "url": f"syslog+tls://127.0.0.1:{port}", "allRealms": True, "fromStart": True}
    names = ["line\u2028<13>1 forged ภาษาไทย", *(f"role-{number}" for number in range(30))]
    with rsyslog(home, "impostor", port):
        path = "tgix/receivers/" + admin("POST", "tgix/receivers", receiver)["id"]
        eventually(lambda: "certificate" in admin("GET", path).get("lastError", ""))
    for number, name in enumerate(names):
        admin("POST", "roles", {"name": f"made-{number}", "description": f"{name}\n" + "x" * 9000 * (number == 1)})
    assert received.read_text() == ""

    with rsyslog(home, "trusted", port):
        admin("POST", f"{path}/test")
        eventually(lambda: "made-30" in received.read_text() and "audit.checkpoint" in received.read_text())
        eventually(lambda: admin("GET", path)["failures"] == 0)
    lines = [line.split(" ", 3) for line in received.read_text().rstrip("\n").split("\n")]
    messages = [json.loads(body) for *_, body in lines]
    assert [head for *head, _ in lines] == [["13", "tgix-idp", own["type"][:32]] for own in messages]
    roles = admin("GET", "admin-events?resourceTypes=REALM_ROLE")
    assert len(roles) == len(names)
    assert all(role in [own["data"] for own in messages] for role in roles)

    checkpoint = next(own["data"]["checkpoint"] for own in messages if own["type"] == "audit.checkpoint")
    signed = jws.JWS.from_jose_token(checkpoint)
    signed.verify(jwk.JWKSet.from_json(requests.get(f"{server.url}/audit/jwks", timeout=30).text))
    assert json.loads(signed.payload)["chains"]
    admin("DELETE", path)


@pytest.fixture
def webhook():
    posts = []

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            posts.append((self.rfile.read(int(self.headers["Content-Length"])), dict(self.headers)))
            self.send_response(204)
            self.end_headers()

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as listener:
        threading.Thread(target=listener.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{listener.server_port}/", posts
        listener.shutdown()


def accepts(secret, post):
    try:
        return bool(Webhook(secret).verify(*post))
    except WebhookVerificationError:
        return False


def test_the_published_library_verifies_each_message_with_the_secrets_that_are_in_force(admin, webhook):
    url, posts = webhook
    made = admin("POST", "tgix/receivers", {"name": "hook", "url": url, "topics": ["admin-events"]})
    secrets = [made["secret"]]
    for overlap, expected in [(None, [True]), (600, [True, True]), (0, [False, False, True])]:
        if overlap is not None:
            secrets.append(admin("POST", f"tgix/receivers/{made['id']}/secret", {"overlapSeconds": overlap})["secret"])
        name = f"พยาบาล {overlap}"
        admin("POST", "groups", {"name": name})
        body, headers = eventually(lambda name=name: next((own for own in posts if name.encode() in own[0]), None))
        assert [accepts(secret, (body, headers)) for secret in secrets] == expected
        assert not accepts(secrets[-1], (body.replace(b"CREATE", b"DELETE"), headers))
        assert headers["webhook-id"] == json.loads(body)["id"]
