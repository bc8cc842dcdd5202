"""Calls from a script on another origin."""

from probe import OIDC, REALM, Probe, bearer
from realm import APP

ORIGINS = {"own origin": APP, "foreign origin": "https://else.example"}


def preflights(s: Probe) -> None:
    asks = {"Origin": APP, "Access-Control-Request-Headers": "authorization"}
    for endpoint in ("token", "userinfo", "revoke", "logout", "certs", "ext/par/request", "auth/device"):
        method = "GET" if endpoint in ("userinfo", "certs") else "POST"
        s.send(endpoint, "OPTIONS", f"{OIDC}/{endpoint}", asks | {"Access-Control-Request-Method": method})
    for name, path in {"account": f"{REALM}/account", "admin": f"/admin{REALM}/users"}.items():
        s.send(name, "OPTIONS", path, asks | {"Access-Control-Request-Method": "GET"})


def calls(s: Probe) -> None:
    for name, origin in ORIGINS.items():
        sent, issued = {"Origin": origin}, s.password(None, "spa", "auditor")
        with_token = sent | bearer(issued["access_token"]) | {"Accept": "application/json"}
        s.get(f"realm, {name}", REALM, sent)
        s.password(f"token, {name}", "spa", headers=sent)
        s.password(f"refused token, {name}", "spa", headers=sent, password="wrong")
        s.get(f"userinfo, {name}", f"{OIDC}/userinfo", with_token)
        s.get(f"account, {name}", f"{REALM}/account?userProfileMetadata=false", with_token)
        s.get(f"admin, {name}", f"/admin{REALM}/groups/count", with_token)
        s.post(f"revoke, {name}", "revoke", "spa", sent, token=issued["access_token"])
        s.post(f"logout, {name}", "logout", "spa", sent, refresh_token=issued["refresh_token"])
    s.get("JWKS", f"{OIDC}/certs", {"Origin": APP})
    s.password("any origin allowed", "anywhere", headers={"Origin": APP})
    s.password("unknown client", "nobody", headers={"Origin": APP})
    s.password("wrong secret", headers={"Origin": APP}, client_secret="wrong")
    with_bad_token = {"Origin": APP, "Accept": "application/json"} | bearer("nonsense")
    s.get("userinfo, bad token", f"{OIDC}/userinfo", with_bad_token)
    s.get("account, bad token", f"{REALM}/account", with_bad_token)
    s.get("admin, bad token", f"/admin{REALM}/users", with_bad_token)
