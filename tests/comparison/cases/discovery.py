"""What a client reads before anyone signs in: metadata, keys, and keycloak-js's frames."""

from probe import OIDC, REALM, Probe, encoded
from realm import APP


def metadata(s: Probe) -> None:
    s.get("OpenID", f"{REALM}/.well-known/openid-configuration")
    s.get("OAuth", f"{REALM}/.well-known/oauth-authorization-server")
    s.get("OAuth at the root", f"/.well-known/oauth-authorization-server{REALM}")
    s.get("unknown document", f"{REALM}/.well-known/nonsense")
    s.get("unknown realm", "/realms/nowhere/.well-known/openid-configuration")
    s.get("realm", REALM)
    s.get("realm in capitals", REALM.replace("side", "SIDE"))


def keys(s: Probe) -> None:
    s.get("JWKS", f"{OIDC}/certs")
    s.get("unknown realm", "/realms/nowhere/protocol/openid-connect/certs")
    s.send("by POST", "POST", f"{OIDC}/certs", form={})


def frames(s: Probe) -> None:
    for page in ("3p-cookies/step1.html", "3p-cookies/step2.html", "login-status-iframe.html"):
        s.get(page, f"{OIDC}/{page}")
    for name, client, origin in (
        ("a web origin", "spa", APP),
        ("the server's origin", "spa", s.site.url),
        ("another origin", "spa", "https://else.example"),
        ("any origin allowed", "anywhere", "https://else.example"),
        ("unknown client", "nobody", APP),
        ("disabled client", "closed", APP),
        ("no parameters", None, None),
    ):
        s.get(
            f"init, {name}", f"{OIDC}/login-status-iframe.html/init?{encoded({'client_id': client, 'origin': origin})}"
        )
