"""What is done with a token: userinfo, introspection, revocation and the account's JSON."""

import time

import realm
from probe import OIDC, REALM, Browser, Probe, bearer

JSON = {"Accept": "application/json"}


def userinfo(s: Probe) -> None:
    issued, path = s.password(scope="openid phone address"), f"{OIDC}/userinfo"
    token = issued["access_token"]
    s.userinfo("by GET", token)
    s.get("lower-case scheme", path, {"Authorization": f"bearer {token}"})
    s.send("by POST", "POST", path, bearer(token))
    s.send("in the form", "POST", path, form={"access_token": token})
    s.send("in both", "POST", path, bearer(token), form={"access_token": token})
    s.get("in the query", f"{path}?access_token={token}")
    s.get("no token", path)
    s.userinfo("malformed", "nonsense")
    s.userinfo("altered", token[:-8] + "A" * 8)
    s.userinfo("an ID token", issued["id_token"])
    s.userinfo("a refresh token", issued["refresh_token"])
    s.userinfo("another realm's", s.site.admin_token())
    s.userinfo("without openid", s.password(scope=None)["access_token"])
    s.userinfo("a service account's", s.service(scope="openid")["access_token"])


def introspection(s: Probe) -> None:
    issued = s.password()
    token = issued["access_token"]
    s.introspect("by an audience", token)
    s.introspect("by its own client", token, "web")
    s.introspect("by a stranger", token, "other")
    s.introspect("by a public client", token, "spa")
    s.introspect("by nobody", token, None)
    s.introspect("wrong secret", token, client_secret="wrong")
    s.introspect("right hint", token, token_type_hint="access_token")
    s.introspect("wrong hint", token, token_type_hint="refresh_token")
    s.introspect("unknown hint", token, token_type_hint="nonsense")
    s.introspect("a refresh token", issued["refresh_token"], "web", token_type_hint="refresh_token")
    s.introspect("a refresh token, no hint", issued["refresh_token"], "web")
    s.introspect("an ID token", issued["id_token"], "web")
    s.introspect("a lightweight token", s.password(None, "light")["access_token"])
    s.introspect("malformed", "nonsense")
    s.introspect("no token", None)


def revocation(s: Probe) -> None:
    issued = s.password()
    token = issued["access_token"]
    s.post("no token", "revoke")
    s.post("malformed", "revoke", token="nonsense")
    s.post("wrong secret", "revoke", token=token, client_secret="wrong")
    s.post("another client's", "revoke", "other", token=token)
    s.post("an ID token", "revoke", token=issued["id_token"])
    s.post("an access token", "revoke", token=token)
    s.userinfo("then userinfo", token)
    s.introspect("then introspection", token)
    issued = s.refresh("its refresh token lives", issued)
    s.post("a refresh token", "revoke", token=issued["refresh_token"], token_type_hint="refresh_token")
    s.post("a second time", "revoke", token=issued["refresh_token"])
    s.refresh("then refresh", issued)
    s.introspect("its access token is dead", issued["access_token"])
    offline = s.password(None, "spa", scope="offline_access")
    s.post("an offline token", "revoke", "spa", token=offline["refresh_token"])
    s.refresh("then offline refresh", offline, "spa")


def expiry(s: Probe) -> None:
    brief = {"access.token.lifespan": "1", "client.session.idle.timeout": "1"}
    s.admin(None, "PUT", f"clients/{realm.id_of('narrow')}", {"attributes": brief})
    issued = s.password(None, "narrow")
    time.sleep(2.5)
    s.userinfo("userinfo", issued["access_token"])
    s.get("userinfo from a script", f"{OIDC}/userinfo", bearer(issued["access_token"]) | {"Origin": realm.APP})
    s.introspect("introspection", issued["access_token"], "narrow")
    s.refresh("refresh", issued, "narrow")


def account(s: Probe) -> None:
    path = f"{REALM}/account"
    own = bearer(s.redeem("tokens", Browser(s).sign_in(user="somchai"))["access_token"]) | JSON
    s.get("profile", path, own)
    s.get("profile without metadata", f"{path}?userProfileMetadata=false", own)
    changed = {"username": "somchai", "email": "somchai@agency.example", "firstName": "สมชาย", "lastName": "ใจดี"}
    s.send("change", "POST", path, own, body=changed)
    s.send("bad address", "POST", path, own, body=changed | {"email": "nonsense"})
    s.get("sessions", f"{path}/sessions", own)
    s.get("applications", f"{path}/applications", own)
    s.get("credentials", f"{path}/credentials", own)
    s.send("end other sessions", "DELETE", f"{path}/sessions", own)
    s.get("no token", path, JSON)
    s.get("bad token", path, bearer("nonsense") | JSON)
    s.get("no role", path, bearer(s.password(user="roleless")["access_token"]) | JSON)
