"""Dynamic client registration."""

from typing import Any

from probe import REALM, Name, Probe, bearer
from realm import CALLBACK
from reply import Reply

PATH = f"{REALM}/clients-registrations/openid-connect"


def _register(s: Probe, name: Name, token: Name, **metadata: Any) -> Reply:
    body = {"client_name": "ระบบใหม่", "redirect_uris": [CALLBACK]} | metadata
    return s.send(name, "POST", PATH, bearer(token) if token else None, body=body)


def initial_access(s: Probe) -> None:
    access = s.admin("made", "POST", "clients-initial-access", {"count": 1, "expiration": 600})
    s.admin("listed", "GET", "clients-initial-access")
    _register(s, None, access["token"])
    _register(s, "spent", access["token"])
    unused = s.admin(None, "POST", "clients-initial-access", {"count": 1, "expiration": 600})
    s.admin("deleted", "DELETE", f"clients-initial-access/{unused['id']}")
    _register(s, "after deletion", unused["token"])
    _register(s, "malformed", "nonsense")
    _register(s, "anonymous", None)


def metadata(s: Probe) -> None:
    token = s.admin(None, "POST", "clients-initial-access", {"count": 20, "expiration": 600})["token"]
    own = _register(s, "least", token)
    s.get("read back", f"{PATH}/{own['client_id']}", bearer(own.json.get("registration_access_token", token)))
    _register(s, "public", token, token_endpoint_auth_method="none")
    own = _register(s, "service", token, grant_types=["client_credentials"])
    s.service("its token", own["client_id"], client_secret=own["client_secret"])
    _register(s, "script as redirect", token, redirect_uris=["javascript:alert(1)"])
    _register(s, "wildcard redirect", token, redirect_uris=["https://app.example/*"])
    _register(s, "password grant", token, grant_types=["password"])
    _register(s, "unknown authentication", token, token_endpoint_auth_method="nonsense")
    s.send("not JSON", "POST", PATH, bearer(token), body=b"{")
