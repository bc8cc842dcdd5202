"""The authorization endpoint, and the pages behind it."""

import json

import realm
import tokens
from probe import OIDC, Browser, Probe, encoded, signed_in
from realm import APP, CALLBACK

from keys import sha256

TYPES = ("code", "token", "id_token", "id_token token", "code token", "code id_token", "code id_token token", "none")


def response_types(s: Probe) -> None:
    browser = signed_in(s)
    for kind in TYPES:
        for mode in (None, "query", "fragment", "form_post"):
            browser.authorize(f"{kind}, {mode or 'default'}", response_type=kind, response_mode=mode, nonce="n-1")
    browser.authorize("words in another order", response_type="id_token code", nonce="n-1")
    browser.authorize("signed response", response_mode="jwt")


def login(s: Probe) -> None:
    browser = Browser(s)
    form = browser.authorize("form")
    form = browser.submit("wrong password", form, username="malee", password="wrong")
    form = browser.enter_password("unknown user", form, "nobody")
    form = browser.enter_password("disabled user", form, "retired")
    browser.enter_password("right password", form)
    browser.authorize("single sign-on", "other")
    Browser(s).sign_in("pending action", user="newcomer")
    browser = Browser(s)
    form = browser.sign_in("second factor", user="careful")
    s.redeem("its tokens", browser.submit("right code", form, otp=tokens.totp(realm.OTP_SEED.encode())))
    request = {"client_id": "web", "redirect_uri": CALLBACK, "response_type": "code", "scope": "openid"}
    Browser(s).go("by POST", f"{OIDC}/auth", request)
    Browser(s).go("registration is off", f"{OIDC}/registrations?{encoded(request)}")
    s.admin(None, "PUT", "", {"registrationAllowed": True})
    Browser(s).go("registration is on", f"{OIDC}/registrations?{encoded(request)}")
    s.admin(None, "PUT", "", {"registrationAllowed": False})


def parameters(s: Probe) -> None:
    Browser(s).authorize("prompt=none, signed out", prompt="none")
    Browser(s).authorize("prompt=none, signed out, fragment", prompt="none", response_mode="fragment")
    Browser(s).authorize("prompt=none, signed out, form_post", prompt="none", response_mode="form_post")
    Browser(s).authorize("unknown kc_idp_hint", kc_idp_hint="nowhere")
    browser = signed_in(s)
    browser.authorize("prompt=none", prompt="none")
    browser.authorize("prompt=login", prompt="login")
    browser.authorize("prompt=consent", prompt="consent")
    browser.authorize("prompt=select_account", prompt="select_account")
    browser.authorize("prompt=none login", prompt="none login")
    browser.authorize("unknown prompt", prompt="nonsense")
    browser.authorize("long max_age", max_age=10000)
    browser.authorize("max_age in words", max_age="soon")
    browser.authorize("no state", state=None)
    browser.authorize("state with punctuation", state="a b+c&d=ไทย/#")
    browser.authorize("no scope", scope=None)
    browser.authorize("hints", display="popup", ui_locales="fr", claims_locales="fr", login_hint="malee", extra="1")
    browser.authorize("another person's hint", prompt="none", id_token_hint=s.password(user="somchai")["id_token"])
    browser.authorize("without session_state and iss", "tuned")
    browser.authorize("kc_action", kc_action="UPDATE_PASSWORD")
    browser.authorize("unknown kc_action", kc_action="NONSENSE")


def redirect_uris(s: Probe) -> None:
    browser = signed_in(s)
    for name, uri in {
        "under a wildcard": f"{APP}/pages/a/b?tab=1",
        "the wildcard's own path": f"{APP}/pages",
        "loopback on any port": "http://127.0.0.1:49152/native",
        "missing": None,
        "unregistered": "https://else.example/callback",
        "a longer path": f"{CALLBACK}/more",
        "an added query": f"{CALLBACK}?x=1",
        "a dot segment": f"{APP}/pages/../admin",
        "a user name": "https://me@app.example/pages/a",
        "a response parameter": f"{APP}/pages/a?code=1",
        "a fragment": f"{APP}/pages/a#top",
    }.items():
        browser.authorize(name, redirect_uri=uri)
    browser.authorize("missing, in plain OAuth", "other", redirect_uri=None, scope=None)
    browser.authorize("a lone wildcard", "anywhere")


def refusals(s: Probe) -> None:
    browser = signed_in(s)
    for name, client in {"no": None, "unknown": "nobody", "disabled": "closed", "bearer-only": "bearer"}.items():
        browser.authorize(f"{name} client", client)
    browser.authorize("code flow is off", "api")
    browser.authorize("implicit flow is off", "other", response_type="token")
    browser.authorize("no response_type", response_type=None)
    browser.authorize("unknown response_type", response_type="nonsense")
    browser.authorize("unknown response_mode", response_mode="nonsense")
    browser.authorize("unknown scope", scope="openid nonsense")
    browser.authorize("no nonce", response_type="id_token")
    browser.authorize("repeated parameter", scope=["openid", "openid"])
    browser.authorize("no PKCE", "spa")
    browser.authorize("plain PKCE", "spa", code_challenge="v" * 43, code_challenge_method="plain")
    browser.authorize("no challenge", "spa", code_challenge_method="S256")
    browser.authorize("short challenge", "spa", code_challenge="short", code_challenge_method="S256")
    browser.authorize("unknown PKCE method", code_challenge=sha256("v"), code_challenge_method="S512")
    browser.authorize("request object", request="eyJhbGciOiJub25lIn0.eyJub25jZSI6Im4ifQ.")


def consent(s: Probe) -> None:
    browser = signed_in(s)
    browser.authorize("prompt=none", "partner", prompt="none")
    browser.submit("refused", browser.authorize("asked", "partner"), cancel="No")
    s.redeem("tokens", browser.submit("given", browser.authorize(None, "partner"), accept="Yes"), "partner")
    browser.authorize("remembered", "partner")
    browser.authorize("a further scope", "partner", scope="openid phone")
    s.admin("listed", "GET", f"users/{realm.id_of('malee')}/consents")
    s.admin("withdrawn", "DELETE", f"users/{realm.id_of('malee')}/consents/partner")


def claims_parameter(s: Probe) -> None:
    browser = signed_in(s)
    issued = s.redeem("tokens", browser.authorize(claims=json.dumps({"userinfo": {"name": {"essential": True}}})))
    s.userinfo("a claim of a default scope", issued["access_token"])
    issued = s.redeem(None, browser.authorize(claims=json.dumps({"userinfo": {"phone_number": None}})))
    s.userinfo("a claim of an optional scope", issued["access_token"])
    browser.authorize("unmet acr", claims=json.dumps({"id_token": {"acr": {"essential": True, "values": ["gold"]}}}))
    browser.authorize("another subject", prompt="none", claims=json.dumps({"id_token": {"sub": {"value": "else"}}}))
    browser.authorize("not JSON", claims="{")
