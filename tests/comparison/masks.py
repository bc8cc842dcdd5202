"""Decodes tokens, and replaces what no two servers could agree on by a description of it.

A value that does not have the form that its name promises stays as it is, and so shows as a difference.
"""

import hashlib
import json
import re
import time
from collections.abc import Callable
from typing import Any

import realm
import tokens
from jwcrypto import jwk, jws
from jwcrypto.common import JWException

import keys

UUID = re.compile(r"[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}")
JWT = re.compile(r"eyJ[\w-]+\.eyJ[\w-]+\.[\w-]+")
RANDOM = {"jti", "kid", "code", "device_code", "client_secret", "secret", "value", "reuse_id", "code_id", "token_id"}
RANDOM |= {"refresh_token_id", "updated_refresh_token_id", "RS256", "RSA-OAEP"}
KEY_MATERIAL = {"n", "x", "y", "x5c", "x5t", "x5t#S256", "public_key", "publicKey", "certificate"}
SESSIONS = {"sid", "session_state", "sessionId"}
TIMES = {"iat", "auth_time", "client_id_issued_at", "timestamp", "started", "start", "lastAccess", "time", "notBefore"}
TIMES |= {"createdTimestamp", "createdDate", "lastUpdatedDate", "lastFailure", "not-before-policy", "signsFrom"}
LIFETIMES = {"expires_in", "refresh_expires_in"}
HASHED = {"at_hash": "access_token", "c_hash": "code", "s_hash": "state"}
# No topic runs for longer.
RECENT_SECONDS = 600


def half_hash(text: str) -> str:
    """OpenID Connect Core §3.1.3.6."""
    return keys.encode(hashlib.sha256(text.encode()).digest()[:16])


class Masks:
    """For one case on one server. Sessions are numbered as they appear, so a wrong `sid` still shows."""

    def __init__(self, addresses: dict[str, str], published_keys: Callable[[], list[dict[str, Any]]]) -> None:
        self.addresses, self.published_keys = addresses, published_keys
        self.sessions: dict[str, str] = {}

    def apply(self, value: Any, name: str = "", beside: dict[str, Any] | None = None) -> Any:
        if isinstance(value, dict):
            return {self.text(key): self.apply(own, key, value) for key, own in sorted(value.items())}
        if isinstance(value, list):
            return [self.apply(own, name) for own in value]
        if isinstance(value, str):
            return self.token(value, beside or {}) if JWT.fullmatch(value) else self.string(value, name, beside or {})
        return self.number(value, name, beside or {}) if type(value) is int else value

    def token(self, token: str, beside: dict[str, Any]) -> dict[str, Any]:
        header, claims = tokens.header(token), tokens.claims(token)
        for claim, source in HASHED.items():
            if source in beside and claims.get(claim) == half_hash(beside[source]):
                claims[claim] = f"<hash of {source}>"
        return {"header": self.apply(header), "claims": self.apply(claims), "signature": self.signature(token)}

    def signature(self, token: str) -> str:
        header = tokens.header(token)
        key = next((key for key in self.published_keys() if key["kid"] == header.get("kid")), None)
        if key is None:
            return "by an unpublished key"
        try:
            jws.JWS().deserialize(token, jwk.JWK.from_json(json.dumps(key)), key["alg"])
        except JWException:
            return "wrong"
        return "right"

    def string(self, value: str, name: str, beside: dict[str, Any]) -> Any:
        if name == "session_state" and value == beside.get("sid"):
            return "<sid>"
        if value in self.sessions or (name in SESSIONS and len(value) >= 20):
            return self.sessions.setdefault(value, f"<session {len(self.sessions) + 1}>")
        if name in KEY_MATERIAL and len(value) >= 20:
            return "<key material>"
        if name in RANDOM and re.fullmatch(r"[\w.:-]{22,}", value):
            return "<random>"
        if name == "scope":
            return value.split(" ")
        if name == "expires_in" and value.isdigit():
            return str(self.number(int(value), name, {}))
        if name == "client.secret.creation.time" and value.isdigit():
            return self.number(int(value), "time", {})
        if name in ("user_code", "verification_uri_complete"):
            value = re.sub(r"[A-Z]{4}-[A-Z]{4}$", "<user code>", value)
        if name == "request_uri":
            value = re.sub(r"[\w-]{22,}$", "<random>", value)
        return self.text(value)

    def text(self, value: str) -> str:
        for url, label in self.addresses.items():
            value = value.replace(url, label)
        return UUID.sub(lambda found: found[0] if found[0] in realm.FIXED_IDS else "<uuid>", value)

    def number(self, value: int, name: str, beside: dict[str, Any]) -> Any:
        # A server may read its clock twice, so lifetimes are compared to the nearest ten seconds.
        if name in LIFETIMES:
            return round(value, -1)
        for start in ("iat", "started"):
            if name in ("exp", "expires") and value and start in beside:
                return f"<{start} + {round(value - beside[start], -1)}>"
        for unit, size in (("seconds", 1), ("milliseconds", 1000)):
            if name in TIMES and -2 < time.time() - value / size < RECENT_SECONDS:
                return f"<now in {unit}>"
        return value
