"""Reading and verifying JWTs, and one-time codes, with no code in common with either server."""

import base64
import hashlib
import hmac
import json
import time

SHA256_DIGEST_INFO = bytes.fromhex("3031300d060960864801650304020105000420")


def decode(text):
    return base64.urlsafe_b64decode(text + "==")


def header(token):
    return json.loads(decode(token.split(".")[0]))


def claims(token):
    return json.loads(decode(token.split(".")[1]))


def verifies(token, jwks):
    """RS256, by the key that the token names (RFC 8017 §8.2.2)."""
    key = next((key for key in jwks["keys"] if key["kid"] == header(token)["kid"]), None)
    if key is None:
        return False
    signed, signature = token.rsplit(".", 1)
    s, e, n = (int.from_bytes(decode(part), "big") for part in (signature, key["e"], key["n"]))
    size, digest = (n.bit_length() + 7) // 8, hashlib.sha256(signed.encode()).digest()
    expected = b"\0\1" + (b"\0" + SHA256_DIGEST_INFO + digest).rjust(size - 2, b"\xff")
    return pow(s, e, n).to_bytes(size, "big") == expected


def totp(key):
    """RFC 6238, with Keycloak's defaults."""
    mac = hmac.digest(key, (int(time.time()) // 30).to_bytes(8, "big"), "sha1")
    start = mac[-1] & 15
    return f"{(int.from_bytes(mac[start : start + 4], 'big') & 0x7FFFFFFF) % 10**6:06}"
