"""An application and its user's browser, on one connection. Any unexpected answer ends the run."""

import html
import json
import random
import re
from http.client import HTTPConnection, HTTPMessage
from typing import Any
from urllib.parse import parse_qs, urlencode, urlsplit

from jwcrypto import jwk, jwt  # type: ignore[import-untyped]
from realm import CALLBACK, CLIENT, PASSWORD, Json

FORM = {"Content-Type": "application/x-www-form-urlencoded"}


class Actor:
    def __init__(self, port: int, realm_path: str, users: int) -> None:
        self.connection = HTTPConnection("127.0.0.1", port, timeout=60)
        self.base, self.users = f"{realm_path}/protocol/openid-connect", users
        self.tokens: Json = {}
        # Of the last answer.
        self.location = ""

    def call(
        self, path: str, headers: dict[str, str], body: str | None = None, *, status: int = 200, method: str = ""
    ) -> tuple[HTTPMessage, str]:
        self.connection.request(method or ("GET" if body is None else "POST"), path, body and body.encode(), headers)
        answer = self.connection.getresponse()
        text, self.location = answer.read().decode(), answer.headers.get("Location", "")
        if answer.status != status:
            raise RuntimeError(f"{path.split('?')[0]} answered {answer.status}: {text[:300]}")
        return answer.headers, text

    def keys(self) -> str:
        return self.call(f"{self.base}/certs", {})[1]

    def verify(self, replies: list[str]) -> None:
        """Each has a token of its own, signed by a published 2048-bit key."""
        keys, tokens = jwk.JWKSet.from_json(self.keys()), [json.loads(reply)["access_token"] for reply in replies]
        for token in tokens:
            jwt.JWT(jwt=token, key=keys, algs=["RS256"])
        if not tokens or len(set(tokens)) < len(tokens) or any(len(own.split(".")[2]) != 342 for own in tokens):
            raise RuntimeError("the sampled tokens are missing, repeated, or signed by a key of another size")

    def grant(self, kind: str, **form: str) -> str:
        reply = self.call(f"{self.base}/token", FORM, urlencode(CLIENT | form | {"grant_type": kind}))[1]
        self.tokens = json.loads(reply)
        return reply

    def refresh(self) -> str:
        return self.grant("refresh_token", refresh_token=self.tokens["refresh_token"])

    def log_in(self) -> str:
        """A new browser gets the page and posts the form, and the application redeems the code."""
        query = {"client_id": "app", "response_type": "code", "scope": "openid", "redirect_uri": CALLBACK}
        headers, page = self.call(f"{self.base}/auth?{urlencode(query)}", {})
        cookies = {"Cookie": "; ".join(line.split(";")[0] for line in headers.get_all("Set-Cookie", []))}
        action = urlsplit(html.unescape(re.findall(r'<form[^>]* action="([^"]+)"', page)[0]))
        form = urlencode({"username": f"user{random.randrange(self.users)}", "password": PASSWORD})
        headers, _ = self.call(f"{action.path}?{action.query}", FORM | cookies, form, status=302)
        code = parse_qs(urlsplit(headers["Location"]).query)["code"][0]
        return self.grant("authorization_code", code=code, redirect_uri=CALLBACK)

    def bearer(self) -> dict[str, str]:
        return {"Authorization": f"Bearer {self.tokens['access_token']}"}

    def become_admin(self) -> "Actor":
        """For a minute."""
        form = {"grant_type": "password", "client_id": "admin-cli", "username": "admin", "password": PASSWORD}
        self.tokens = json.loads(self.call("/realms/master/protocol/openid-connect/token", FORM, urlencode(form))[1])
        return self

    def admin(self, path: str, body: Json | None = None, *, status: int = 200, method: str = "") -> Any:
        headers, sent = self.bearer() | {"Content-Type": "application/json"}, None if body is None else json.dumps(body)
        return json.loads(self.call(f"/admin/realms{path}", headers, sent, status=status, method=method)[1] or "null")
