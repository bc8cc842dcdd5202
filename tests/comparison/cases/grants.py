"""The token endpoint: client authentication, the core grants, and what the tokens hold."""

import time

import realm
import tokens
from probe import OIDC, Browser, Probe, basic, signed_in

from keys import sha256

VERIFIER = "v" * 43


def requests(s: Probe) -> None:
    s.post("no grant_type", "token")
    s.post("unknown grant_type", "token", grant_type="nonsense")
    s.service("repeated parameter", scope=["email", "email"])
    s.get("by GET", f"{OIDC}/token")
    s.send("as JSON", "POST", f"{OIDC}/token", basic("web", "web-secret"), body={"grant_type": "client_credentials"})
    s.send("unknown realm", "POST", "/realms/nowhere/protocol/openid-connect/token", form={"grant_type": "password"})
    s.admin(None, "PUT", "", {"enabled": False})
    s.service("disabled realm")
    s.admin(None, "PUT", "", {"enabled": True})


def client_authentication(s: Probe) -> None:
    s.service("Basic", None, headers=basic("web", "web-secret"))
    s.service("Basic, form-encoded", None, headers=basic("web", "web%2Dsecret"))
    s.service("Basic and form", headers=basic("web", "web-secret"))
    s.service("Basic, wrong secret", None, headers=basic("web", "wrong"))
    s.service("Basic, unknown client", None, headers=basic("nobody", "wrong"))
    s.service("Basic, malformed", None, headers={"Authorization": "Basic !"})
    s.service("wrong secret", client_secret="wrong")
    s.service("no secret", client_secret=None)
    for name, client in {"no": None, "unknown": "nobody", "disabled": "closed", "bearer-only": "bearer"}.items():
        s.service(f"{name} client", client)
    s.password("public client with a secret", "spa", client_secret="any")


def client_credentials(s: Probe) -> None:
    s.service("plain")
    s.service("with openid", scope="openid")
    s.service("unknown scope", scope="nonsense")
    s.service("no service account", "other")
    s.service("public client", "spa")
    s.refresh("refreshed", s.service("with a refresh token", "batch"), "batch")


def password(s: Probe) -> None:
    s.password("right")
    s.password("by email", username="MALEE@agency.example")
    s.password("wrong", password="wrong")
    s.password("no password", password=None)
    s.password("no username", username=None)
    s.password("unknown user", user="nobody")
    s.password("disabled user", user="retired")
    s.password("disabled user, wrong password", user="retired", password="wrong")
    s.password("pending action", user="newcomer")
    s.password("no one-time code", user="careful")
    s.password("one-time code", user="careful", totp=tokens.totp(realm.OTP_SEED.encode()))
    s.password("grant is off", "api")
    s.password("consent is required", "partner")
    s.password("unknown scope", scope="openid nonsense")


def claims(s: Probe) -> None:
    for scope in (None, "openid phone address", "openid microprofile-jwt", "openid offline_access"):
        s.password(f"scope {scope or 'left out'}", scope=scope)
    s.password("no roles", user="roleless")
    s.password("offline without the role", user="roleless", scope="offline_access")
    # The first use of an algorithm makes its key, which may take seconds off the first token's lifetime.
    s.password(None, "curves")
    for client in ("spa", "narrow", "mapped", "tuned", "light", "curves", "admin-cli"):
        issued = s.password(f"client {client}", client)
        s.userinfo(f"client {client}, userinfo", issued["access_token"])
    s.introspect("client mapped, introspection", s.password(None, "mapped")["access_token"])


def code(s: Probe) -> None:
    browser = Browser(s)
    redirect = browser.sign_in(nonce="n-1")
    issued = s.redeem("right", redirect)
    s.refresh("refreshed", issued)
    s.redeem("single sign-on", browser.authorize(None, "other"), "other")
    s.redeem("used again", redirect)
    s.refresh("refresh after reuse", issued)
    browser = signed_in(s)
    s.redeem("hybrid", browser.authorize(response_type="code id_token", nonce="n-2"))
    s.redeem("keycloak-connect's extras", browser.authorize(), client_session_state="1", client_session_host="app")
    s.redeem("missing", browser.authorize(), code=None)
    s.redeem("unknown", browser.authorize(), code="nonsense")
    s.redeem("another redirect_uri", browser.authorize(), redirect_uri=f"{realm.APP}/pages/a")
    s.redeem("no redirect_uri", signed_in(s).authorize(), redirect_uri=None)
    s.redeem("another client", signed_in(s).authorize(), "other")


def pkce(s: Probe) -> None:
    browser, challenge = signed_in(s), {"code_challenge": sha256(VERIFIER), "code_challenge_method": "S256"}
    for name, verifier in {"right": VERIFIER, "wrong": "w" * 43, "short": "v", "no": None}.items():
        s.redeem(f"{name} verifier", browser.authorize(None, "spa", **challenge), "spa", code_verifier=verifier)
    s.redeem("plain", browser.authorize(code_challenge=VERIFIER), code_verifier=VERIFIER)
    s.redeem("no challenge", browser.authorize(), code_verifier=VERIFIER)


def refresh(s: Probe) -> None:
    issued = s.password(scope="openid phone")
    s.refresh("right", issued)
    s.refresh("used again", issued)
    s.refresh("narrower scope", issued, scope="openid")
    s.refresh("wider scope", issued, scope="openid phone address")
    s.refresh("another client", issued, "other")
    s.refresh("missing", issued, refresh_token=None)
    s.refresh("malformed", issued, refresh_token="nonsense")
    s.refresh("altered", issued, refresh_token=issued["refresh_token"][:-8] + "A" * 8)
    s.refresh("an access token", issued, refresh_token=issued["access_token"])
    s.refresh("offline", s.password(scope="openid offline_access"))
    issued, user = s.password(user="somchai"), f"users/{realm.id_of('somchai')}"
    s.admin(None, "PUT", user, {"enabled": False})
    s.refresh("disabled user", issued)
    s.userinfo("disabled user, userinfo", issued["access_token"])
    s.admin(None, "PUT", user, {"enabled": True})


def rotation(s: Probe) -> None:
    s.admin(None, "PUT", "", {"revokeRefreshToken": True})
    first = s.password()
    s.refresh("first use", first)
    s.refresh("retry", first)
    first = s.password()
    # Keycloak tells an older token by the second in which it was issued.
    time.sleep(2.1)
    third = s.refresh(None, s.refresh(None, first))
    s.refresh("an older token", first)
    s.refresh("the newest after that", third)
    s.admin(None, "PUT", "", {"revokeRefreshToken": False})
