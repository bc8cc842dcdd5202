"""HTTP to the proxy or to one node, and the calls that the drill makes."""

import base64
import json
import time
from dataclasses import dataclass, field
from http.client import HTTPConnection, HTTPException, HTTPMessage
from typing import Any
from urllib.parse import urlencode

# As in realm.json, where codes and tokens outlast the drill, so that none is refused merely for its age.
REALM = "/realms/drill"
SECRET = "only-for-the-drill"
API_KEY = "drill00.OnlyForTheDrillOnlyForTheDrillOnlyForTheDri"
CALLBACK = "http://localhost:3000/callback"
OIDC = f"{REALM}/protocol/openid-connect"
DOCUMENTS = (f"{REALM}/.well-known/openid-configuration", f"{OIDC}/certs")


@dataclass
class Reply:
    door: str
    path: str
    began: float
    ended: float = 0
    # 0 when no answer came.
    status: int = 0
    headers: HTTPMessage = field(default_factory=HTTPMessage)
    text: str = ""

    @property
    def failed(self) -> bool:
        return self.status == 0 or self.status >= 500

    @property
    def seconds(self) -> float:
        return self.ended - self.began

    def json(self) -> Any:
        return json.loads(self.text)

    def __str__(self) -> str:
        said = f"{self.status or 'no answer'} after {self.seconds:.2f} s"
        return f"{self.door} {self.path.partition('?')[0]}: {said} {' '.join(self.text.split())[:100]}"


class Door:
    """One address, which keeps every reply that it gave."""

    def __init__(self, name: str, port: int) -> None:
        self.name, self.port = name, port
        self.replies: list[Reply] = []

    def call(self, path: str, body: str | None = None, headers: dict[str, str] | None = None) -> Reply:
        reply = Reply(self.name, path, time.monotonic())
        connection = HTTPConnection("127.0.0.1", self.port, timeout=5)
        try:
            connection.request("GET" if body is None else "POST", path, body, headers or {})
            answer = connection.getresponse()
            reply.text, reply.status, reply.headers = answer.read().decode(), answer.status, answer.headers
        except (OSError, HTTPException) as error:
            reply.text = str(error)
        finally:
            connection.close()
        reply.ended = time.monotonic()
        self.replies.append(reply)
        return reply

    def post(self, path: str, form: dict[str, str], cookies: str = "") -> Reply:
        headers = {"Content-Type": "application/x-www-form-urlencoded", "Cookie": cookies}
        return self.call(path, urlencode(form), headers)

    def as_client(self, endpoint: str, **form: str) -> Reply:
        return self.post(f"{OIDC}/{endpoint}", {"client_id": "app", "client_secret": SECRET} | form)

    def client_credentials(self) -> Reply:
        return self.as_client("token", grant_type="client_credentials")

    def redeem(self, code: str) -> Reply:
        return self.as_client("token", grant_type="authorization_code", code=code, redirect_uri=CALLBACK)

    def refresh(self, token: str) -> Reply:
        return self.as_client("token", grant_type="refresh_token", refresh_token=token)

    def userinfo(self, token: str) -> Reply:
        return self.call(f"{OIDC}/userinfo", headers={"Authorization": f"Bearer {token}"})

    def check(self, method: str) -> Reply:
        """A gateway's question. Only a GET is allowed."""
        headers = {
            "X-Provider-Authorization": "Basic " + base64.b64encode(f"gateway:{SECRET}".encode()).decode(),
            "X-Forwarded-Method": method,
            "X-Forwarded-Uri": "/people/1999900000013",
            "Authorization": f"Apikey {API_KEY}",
        }
        return self.call(f"{REALM}/tgix/apis/people/verify", headers=headers)

    def admin(self, path: str, body: dict[str, Any] | None = None, *, token: str) -> Reply:
        headers = {"Authorization": f"Bearer {token}", "Content-Type": "application/json"}
        return self.call(f"/admin/realms{path}", None if body is None else json.dumps(body), headers)

    def admin_token(self) -> str:
        form = {"grant_type": "password", "client_id": "admin-cli", "username": "admin", "password": SECRET}
        reply = self.post("/realms/master/protocol/openid-connect/token", form)
        if reply.status != 200:
            raise RuntimeError(f"the administrator cannot sign in: {reply}")
        return reply.json()["access_token"]
