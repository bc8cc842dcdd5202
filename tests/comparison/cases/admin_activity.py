"""Sessions and events, through the admin API."""

import time

from probe import Browser, Probe
from realm import id_of


def sessions(s: Probe) -> None:
    user, client = f"users/{id_of('malee')}", f"clients/{id_of('other')}"
    issued = s.redeem("tokens", Browser(s).sign_in(None, "other"), "other")
    offline = s.password("offline tokens", "other", scope="offline_access")
    s.admin("of a user", "GET", f"{user}/sessions")
    s.admin("offline, of a user", "GET", f"{user}/offline-sessions/{id_of('other')}")
    for part in ("user-sessions", "session-count", "offline-sessions", "offline-session-count"):
        s.admin(part, "GET", f"{client}/{part}")
    s.admin("statistics", "GET", "client-session-stats")
    s.admin("end one", "DELETE", f"sessions/{issued['session_state']}")
    s.admin("end it again", "DELETE", f"sessions/{issued['session_state']}")
    s.refresh("then refresh", issued, "other")
    issued = s.password()
    # Signing a user out refuses what was issued in earlier seconds.
    time.sleep(1.1)
    s.admin("sign the user out", "POST", f"{user}/logout")
    s.refresh("refresh after that", issued)
    s.refresh("offline refresh after that", offline, "other")


def events(s: Probe) -> None:
    s.admin("clear", "DELETE", "events")
    s.admin("clear admin events", "DELETE", "admin-events")
    s.password(None, user="somchai", password="wrong")
    issued = s.redeem(None, Browser(s).sign_in(user="somchai"))
    s.post(None, "logout", refresh_token=issued["refresh_token"])
    s.service()
    for kind in ("LOGIN", "LOGIN_ERROR", "CODE_TO_TOKEN", "LOGOUT", "CLIENT_LOGIN"):
        s.admin(kind, "GET", f"events?type={kind}")
    s.admin("of another client", "GET", "events?client=spa")
    s.admin("bad date", "GET", "events?dateFrom=nonsense")
    s.admin(None, "PUT", f"users/{id_of('somchai')}", {"firstName": "สมชาย"})
    s.admin("admin events", "GET", "admin-events?resourceTypes=USER")


def everyone_out(s: Probe) -> None:
    issued = s.password(user="somchai")
    time.sleep(1.1)
    s.admin("logout-all", "POST", "logout-all")
    s.userinfo("then userinfo", issued["access_token"])
