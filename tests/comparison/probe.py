"""What a case talks to: one server, and the record of what it answered.

Each request takes a name first. One whose name is None only prepares another, and is not compared.
"""

import base64
import json
import time
from http.client import HTTPConnection
from typing import Any
from urllib.parse import urlencode, urljoin

import realm
from listener import Listener
from masks import Masks
from reply import Reply
from servers import Site

REALM = f"/realms/{realm.NAME}"
OIDC = f"{REALM}/protocol/openid-connect"
PUBLIC_CLIENTS = ("spa", "admin-cli")
Name = str | None
Headers = dict[str, str]


def encoded(fields: dict[str, Any]) -> str:
    """None leaves a field out, and a list repeats it."""
    return urlencode({name: own for name, own in fields.items() if own is not None}, doseq=True)


def basic(client: str, secret: str) -> Headers:
    return {"Authorization": f"Basic {base64.b64encode(f'{client}:{secret}'.encode()).decode()}"}


def bearer(token: str) -> Headers:
    return {"Authorization": f"Bearer {token}"}


class Probe:
    def __init__(self, site: Site, listener: Listener) -> None:
        self.site, self.listener, self.issuer = site, listener, site.url + REALM
        self.masks = Masks({listener.url: "<listener>", site.url: "<server>"}, self.published_keys)
        self.seen: dict[str, Any] = {}
        self.admin_token, self.admin_token_ends = "", 0.0

    def published_keys(self) -> list[dict[str, Any]]:
        return self.get(None, f"{OIDC}/certs")["keys"]

    def record(self, name: Name, facts: dict[str, Any]) -> None:
        if name in self.seen:
            raise RuntimeError(f"two requests are named {name!r}")
        if name:
            self.seen[name] = self.masks.apply(facts)

    def send(
        self,
        name: Name,
        method: str,
        path: str,
        headers: Headers | None = None,
        *,
        form: dict[str, Any] | None = None,
        body: Any = None,
    ) -> Reply:
        """`body` is sent as JSON, unless it is bytes."""
        data, own = None, {}
        if form is not None:
            data, own = encoded(form), {"Content-Type": "application/x-www-form-urlencoded"}
        if body is not None:
            data, own = body if isinstance(body, bytes) else json.dumps(body), {"Content-Type": "application/json"}
        connection = HTTPConnection("127.0.0.1", self.site.port, timeout=120)
        try:
            connection.request(method, path, data, own | (headers or {}))
            answer = connection.getresponse()
            reply = Reply(answer.status, answer.headers, answer.read().decode())
        finally:
            connection.close()
        self.record(name, reply.facts(self.site.url))
        return reply

    def get(self, name: Name, path: str, headers: Headers | None = None) -> Reply:
        return self.send(name, "GET", path, headers)

    def post(
        self, name: Name, endpoint: str, client: Name = "web", headers: Headers | None = None, **form: Any
    ) -> Reply:
        """To a protocol endpoint, with the client's credentials in the form."""
        has_secret = client and client not in PUBLIC_CLIENTS
        credentials = {"client_id": client, "client_secret": realm.secret(client) if has_secret else None}
        return self.send(name, "POST", f"{OIDC}/{endpoint}", headers, form=credentials | form)

    def password(self, name: Name = None, client: Name = "web", user: str = "malee", **form: Any) -> Reply:
        usual = {"grant_type": "password", "username": user, "password": realm.password(user), "scope": "openid"}
        return self.post(name, "token", client, **usual | form)

    def service(self, name: Name = None, client: Name = "web", **form: Any) -> Reply:
        return self.post(name, "token", client, grant_type="client_credentials", **form)

    def redeem(self, name: Name, redirect: Reply, client: str = "web", **form: Any) -> Reply:
        usual = {"grant_type": "authorization_code", "code": redirect.parameters["code"]}
        return self.post(name, "token", client, **usual | {"redirect_uri": realm.CALLBACK} | form)

    def refresh(self, name: Name, issued: Reply, client: str = "web", **form: Any) -> Reply:
        usual = {"grant_type": "refresh_token", "refresh_token": issued["refresh_token"]}
        return self.post(name, "token", client, **usual | form)

    def introspect(self, name: Name, token: Name, client: Name = "api", **form: Any) -> Reply:
        return self.post(name, "token/introspect", client, token=token, **form)

    def userinfo(self, name: Name, token: str) -> Reply:
        return self.get(name, f"{OIDC}/userinfo", bearer(token))

    def as_admin(self) -> Headers:
        # A token of realm master lasts a minute.
        if time.monotonic() > self.admin_token_ends:
            self.admin_token, self.admin_token_ends = self.site.admin_token(), time.monotonic() + 30
        return bearer(self.admin_token)

    def admin(self, name: Name, method: str, path: str = "", body: Any = None, *, ordered: bool = False) -> Reply:
        """Lists are compared as sets. `ordered` compares the order too, for those that clients page through."""
        reply = self.send(name, method, f"/admin{REALM}/{path}".rstrip("/"), self.as_admin(), body=body)
        if name is None and reply.status >= 300:
            raise RuntimeError(f"{method} {path}: {reply.status} {reply.text}")
        if name and ordered and reply.status == 200:
            labels = (own.get("username") or own.get("clientId") or own["name"] for own in reply.json)
            self.seen[name]["order"] = " ".join(labels)
        return reply

    def create(self, name: Name, path: str, body: Any) -> str:
        """Returns the new thing's path."""
        reply = self.admin(name, "POST", path, body)
        if not reply.location:
            raise RuntimeError(f"POST {path}: {reply.status} {reply.text}")
        return reply.location.removeprefix(f"{self.site.url}/admin{REALM}/")


class Browser:
    """It keeps cookies, and follows redirects within the server. What counts as the answer is where that ends."""

    def __init__(self, probe: Probe) -> None:
        self.probe = probe
        self.cookies: dict[str, str] = {}

    def go(self, name: Name, url: str, form: dict[str, Any] | None = None) -> Reply:
        site = self.probe.site.url
        cookies = "; ".join(f"{key}={value}" for key, value in self.cookies.items() if value)
        headers = {"Accept": "text/html", "Accept-Language": "en", "Cookie": cookies}
        reply = self.probe.send(None, "POST" if form else "GET", url.removeprefix(site), headers, form=form)
        self.cookies.update(cookie.split(";")[0].split("=", 1) for cookie in reply.headers.get_all("Set-Cookie", []))
        if reply.location and urljoin(site, reply.location).startswith(f"{site}/"):
            return self.go(name, reply.location)
        self.probe.record(name, reply.facts(site))
        return reply

    def submit(self, name: Name, shown: Reply, **fields: str) -> Reply:
        if not shown.page.action:
            raise RuntimeError(f"an answer with status {shown.status} has no form")
        return self.go(name, shown.page.action, shown.page.hidden | fields)

    def authorize(self, name: Name = None, client: Name = "web", **query: Any) -> Reply:
        usual = {"client_id": client, "redirect_uri": realm.CALLBACK, "response_type": "code", "scope": "openid"}
        return self.go(name, f"{OIDC}/auth?{encoded(usual | {'state': 'xyz'} | query)}")

    def enter_password(self, name: Name, shown: Reply, user: str = "malee") -> Reply:
        return self.submit(name, shown, username=user, password=realm.password(user))

    def sign_in(self, name: Name = None, client: str = "web", user: str = "malee", **query: Any) -> Reply:
        return self.enter_password(name, self.authorize(None, client, **query), user)

    def sign_out(self, name: Name, **query: Any) -> Reply:
        return self.go(name, f"{OIDC}/logout?{encoded(query)}")


def signed_in(probe: Probe, user: str = "malee") -> Browser:
    browser = Browser(probe)
    browser.sign_in(user=user)
    return browser
