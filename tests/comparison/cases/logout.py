"""Signing out, and how the other applications hear of it."""

import realm
import tokens
from probe import Browser, Probe, signed_in
from realm import APP
from reply import Reply

TARGET = f"{APP}/pages/bye"


def _session(s: Probe, client: str = "web", user: str = "malee") -> tuple[Browser, Reply]:
    browser = Browser(s)
    return browser, s.redeem(None, browser.sign_in(None, client, user), client)


def _notice(s: Probe, name: str, seconds: float = 10) -> None:
    s.record(name, {"status": 200, "notice": s.listener.next(seconds)})


def in_browser(s: Probe) -> None:
    browser, issued = _session(s)
    hint = issued["id_token"]
    browser.sign_out("unregistered target", id_token_hint=hint, post_logout_redirect_uri="https://else.example/")
    browser.sign_out("target alone", post_logout_redirect_uri=TARGET)
    browser.sign_out("malformed hint", id_token_hint="nonsense", post_logout_redirect_uri=TARGET)
    browser.sign_out("an access token as hint", id_token_hint=issued["access_token"], post_logout_redirect_uri=TARGET)
    browser.sign_out("another client's hint", id_token_hint=hint, client_id="other")
    browser.sign_out("hint and target", id_token_hint=hint, post_logout_redirect_uri=TARGET, state="a b&c")
    browser.authorize("then prompt=none", prompt="none")
    s.refresh("then refresh", issued)
    s.userinfo("then userinfo", issued["access_token"])
    browser.sign_out("a second time", id_token_hint=hint, post_logout_redirect_uri=TARGET)
    browser.sign_out("signed out, client and target", client_id="web", post_logout_redirect_uri=TARGET)
    browser.sign_out("signed out, no parameters")
    browser, issued = _session(s)
    browser.sign_out("hint alone", id_token_hint=issued["id_token"])
    browser = signed_in(s)
    browser.sign_out("no parameters")
    browser.sign_out("the old redirect_uri", redirect_uri=TARGET)
    question = browser.sign_out("client and target", client_id="web", post_logout_redirect_uri=TARGET)
    browser.submit("confirmed", question, confirmLogout="Logout")


def by_back_end(s: Probe) -> None:
    issued, offline = s.password(), s.password(scope="offline_access")
    token = issued["refresh_token"]
    s.post("wrong secret", "logout", refresh_token=token, client_secret="wrong")
    s.post("another client", "logout", "other", refresh_token=token)
    s.post("malformed", "logout", refresh_token="nonsense")
    s.post("an access token", "logout", refresh_token=issued["access_token"])
    s.post("right", "logout", refresh_token=token)
    s.post("a second time", "logout", refresh_token=token)
    s.introspect("then introspection", issued["access_token"])
    s.post("an offline token", "logout", refresh_token=offline["refresh_token"])
    s.refresh("then offline refresh", offline)


def front_channel(s: Probe) -> None:
    browser, issued = _session(s)
    s.redeem(None, browser.authorize(None, "framed"), "framed")
    browser.sign_out("page", id_token_hint=issued["id_token"], post_logout_redirect_uri=TARGET)


def back_channel(s: Probe) -> None:
    for client in ("listening", "sessionless"):
        browser, issued = _session(s)
        s.redeem(f"tokens of {client}", browser.authorize(None, client), client)
        browser.sign_out(None, id_token_hint=issued["id_token"])
        _notice(s, f"browser logout, to {client}")
    s.post(None, "logout", "listening", refresh_token=_session(s, "listening")[1]["refresh_token"])
    _notice(s, "back-end logout")
    s.admin(None, "DELETE", f"sessions/{tokens.claims(_session(s, 'listening')[1]['id_token'])['sid']}")
    _notice(s, "an administrator ends the session")
    _session(s, "listening", "somchai")
    s.admin(None, "POST", f"users/{realm.id_of('somchai')}/logout")
    _notice(s, "an administrator signs the user out")
    _session(s, "listening", "roleless")
    s.admin(None, "PUT", f"users/{realm.id_of('roleless')}", {"enabled": False})
    _notice(s, "the user is disabled", 5)
