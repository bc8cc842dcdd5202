"""The clients' own keys, made anew for each run."""

import base64
import hashlib
import json
import time
import uuid
from typing import Any

from jwcrypto import jwk, jwt


def encode(data: bytes) -> str:
    return base64.urlsafe_b64encode(data).decode().rstrip("=")


def sha256(text: str) -> str:
    return encode(hashlib.sha256(text.encode()).digest())


class Key:
    def __init__(self) -> None:
        self.pair = jwk.JWK.generate(kty="EC", crv="P-256")
        self.public, self.thumbprint = self.pair.export_public(as_dict=True), self.pair.thumbprint()

    def published(self) -> str:
        return json.dumps({"keys": [self.public | {"kid": self.thumbprint, "use": "sig", "alg": "ES256"}]})

    def sign(self, header: dict[str, Any], claims: dict[str, Any]) -> str:
        """With a new `jti` and `iat`. A claim that is None is left out."""
        claims = {"jti": str(uuid.uuid4()), "iat": int(time.time())} | claims
        token = jwt.JWT({"alg": "ES256"} | header, {name: own for name, own in claims.items() if own is not None})
        token.make_signed_token(self.pair)
        return token.serialize()

    def proof(self, method: str, url: str, token: str = "", **changes: Any) -> str:
        """RFC 9449 §4.2."""
        claims = {"htm": method, "htu": url, "ath": sha256(token) if token else None}
        return self.sign({"typ": "dpop+jwt", "jwk": self.public}, claims | changes)


CLIENT, STRANGER = Key(), Key()
