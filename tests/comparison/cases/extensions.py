"""Pushed requests, the device grant and token exchange."""

from typing import Any

from probe import OIDC, REALM, Browser, Name, Probe, encoded, signed_in
from realm import CALLBACK
from reply import Reply

TOKEN_TYPE = "urn:ietf:params:oauth:token-type:"


def pushed(s: Probe) -> None:
    def push(name: Name, client: str = "pushing", **changes: Any) -> Reply:
        usual = {"response_type": "code", "redirect_uri": CALLBACK, "scope": "openid", "state": "pushed"}
        return s.post(name, "ext/par/request", client, **usual | changes)

    def use(name: Name, uri: str, client: str = "pushing", **more: str) -> Reply:
        return browser.go(name, f"{OIDC}/auth?{encoded({'client_id': client, 'request_uri': uri} | more)}")

    browser, uri = Browser(s), push("right")["request_uri"]
    s.redeem("tokens", browser.enter_password("signed in", use("form", uri)), "pushing")
    use("used again", uri)
    use("parameters beside it", push(None)["request_uri"], state="else")
    use("another client's", push(None)["request_uri"], "other")
    use("unknown", "urn:ietf:params:oauth:request_uri:nonsense")
    browser.authorize("not pushed", "pushing")
    push("wrong secret", client_secret="wrong")
    push("unregistered redirect_uri", redirect_uri="https://else.example/")
    push("unknown scope", scope="nonsense")
    push("no response_type", response_type=None)
    push("with request_uri", request_uri="urn:ietf:params:oauth:request_uri:nonsense")
    push("no PKCE", "spa")


def device(s: Probe) -> None:
    def start(name: Name = None, client: str = "web", **form: str) -> Reply:
        return s.post(name, "auth/device", client, **{"scope": "openid"} | form)

    def poll(name: str, code: Name, client: str = "web") -> Reply:
        return s.post(
            name, "token", client, grant_type="urn:ietf:params:oauth:grant-type:device_code", device_code=code
        )

    waiting = start("start")["device_code"]
    poll("pending", waiting)
    poll("too soon", waiting)
    poll("unknown code", "nonsense")
    poll("no code", None)
    poll("grant is off", start()["device_code"], "other")
    start("start, grant is off", "other")
    start("start, wrong secret", client_secret="wrong")
    start("start, unknown scope", scope="nonsense")
    browser, agreed, refused = Browser(s), start(), start()
    form = browser.submit("wrong user code", browser.go("page", f"{REALM}/device"), device_user_code="BBBB-BBBB")
    form = browser.submit("right user code", form, device_user_code=agreed["user_code"])
    browser.submit("agreed", browser.enter_password("signed in", form), accept="Yes")
    s.refresh("refreshed", poll("tokens", agreed["device_code"]))
    poll("used again", agreed["device_code"])
    browser = signed_in(s)
    browser.submit("refused", browser.go("by link", refused["verification_uri_complete"]), cancel="No")
    poll("denied", refused["device_code"])


def token_exchange(s: Probe) -> None:
    def exchange(name: str, client: str = "middle", **changes: Name) -> Reply:
        usual = {"subject_token": issued["access_token"], "subject_token_type": f"{TOKEN_TYPE}access_token"}
        grant = "urn:ietf:params:oauth:grant-type:token-exchange"
        return s.post(name, "token", client, grant_type=grant, **usual | changes)

    issued = s.password()
    exchange("plain")
    s.introspect("introspected", exchange("one audience", audience="api")["access_token"])
    exchange("a further scope", scope="openid phone")
    for kind in ("id_token", "refresh_token", "saml2"):
        exchange(f"for {kind}", requested_token_type=TOKEN_TYPE + kind)
    exchange("audience without a role", audience="other")
    exchange("unknown audience", audience="nobody")
    exchange("unknown scope", scope="nonsense")
    exchange("not enabled", "web")
    exchange("public client", "spa")
    exchange("not an audience", subject_token=s.password(user="somchai")["access_token"])
    exchange("malformed token", subject_token="nonsense")
    exchange("no token", subject_token=None)
    exchange("no token type", subject_token_type=None)
    exchange("an ID token", subject_token=issued["id_token"], subject_token_type=f"{TOKEN_TYPE}id_token")
    exchange("impersonation", requested_subject="somchai")
