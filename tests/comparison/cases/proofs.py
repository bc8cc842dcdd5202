"""Clients that prove they hold a key: `private_key_jwt` and DPoP."""

import time
from typing import Any

from probe import OIDC, Probe, signed_in

from keys import CLIENT, STRANGER, Key

ASSERTION = "urn:ietf:params:oauth:client-assertion-type:jwt-bearer"


def private_key_jwt(s: Probe) -> None:
    def assertion(key: Key = CLIENT, **changes: Any) -> dict[str, str]:
        usual = {"iss": "signing", "sub": "signing", "aud": s.issuer, "exp": now + 60}
        signed = key.sign({"kid": CLIENT.thumbprint}, usual | changes)
        return {"client_assertion_type": ASSERTION, "client_assertion": signed}

    now = int(time.time())
    sound = assertion()
    s.service("right", None, **sound)
    s.service("replayed", None, **sound)
    for name, changes in {
        "the token endpoint as audience": {"aud": f"{s.site.url}{OIDC}/token"},
        "no iat": {"iat": None},
        "another audience": {"aud": "https://else.example"},
        "two audiences": {"aud": [s.issuer, "https://else.example"]},
        "another issuer": {"iss": "other"},
        "unknown client": {"iss": "nobody", "sub": "nobody"},
        "a client with a secret": {"iss": "web", "sub": "web"},
        "expired": {"iat": now - 120, "exp": now - 60},
        "from the future": {"iat": now + 600, "exp": now + 660},
        "no exp": {"exp": None},
        "no jti": {"jti": None},
    }.items():
        s.service(name, None, **assertion(**changes))
    s.service("another key", None, **assertion(STRANGER))
    s.service("with client_id", None, client_id="signing", **assertion())
    s.service("with another client_id", None, client_id="web", **assertion())
    s.service("unknown type", None, **assertion() | {"client_assertion_type": "nonsense"})
    s.service("malformed", None, **assertion() | {"client_assertion": "nonsense"})
    s.service("a secret instead", "signing")
    s.introspect("at introspection", "nonsense", None, **assertion())


def dpop(s: Probe) -> None:
    def proof(key: Key = CLIENT, **changes: Any) -> dict[str, str]:
        return {"DPoP": key.proof("POST", f"{s.site.url}{OIDC}/token", **changes)}

    def show(name: str, scheme: str, key: Key | None, hashed: str) -> None:
        proved = {"DPoP": key.proof("GET", f"{s.site.url}{OIDC}/userinfo", hashed)} if key else {}
        s.get(f"userinfo, {name}", f"{OIDC}/userinfo", {"Authorization": f"{scheme} {token}"} | proved)

    sound = proof()
    issued = s.password("right", "bound", headers=sound)
    s.password("replayed", "bound", headers=sound)
    s.password("missing", "bound")
    s.password("malformed", "bound", headers={"DPoP": "nonsense"})
    s.password("another method", "bound", headers=proof(htm="GET"))
    s.password("another URL", "bound", headers=proof(htu="https://else.example/token"))
    s.password("old", "bound", headers=proof(iat=int(time.time()) - 600))
    s.password("no jti", "bound", headers=proof(jti=None))
    s.service("by choice", headers=proof())
    token = issued["access_token"]
    s.introspect("introspected", token)
    show("right", "DPoP", CLIENT, token)
    show("no proof", "DPoP", None, token)
    show("as a bearer token", "Bearer", None, token)
    show("another key", "DPoP", STRANGER, token)
    show("another token's hash", "DPoP", CLIENT, "else")
    s.refresh("confidential refresh with a new key", issued, "bound", headers=proof(STRANGER))
    issued = s.password("public client", "spa", headers=proof())
    s.refresh("public refresh, no proof", issued, "spa")
    s.refresh("public refresh, another key", issued, "spa", headers=proof(STRANGER))
    s.refresh("public refresh", issued, "spa", headers=proof())
    browser = signed_in(s)
    s.redeem("dpop_jkt", browser.authorize(dpop_jkt=CLIENT.thumbprint), headers=proof())
    s.redeem("dpop_jkt, another key", browser.authorize(dpop_jkt=CLIENT.thumbprint), headers=proof(STRANGER))
