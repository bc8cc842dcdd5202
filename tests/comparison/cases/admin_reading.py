"""The admin API's view of the realm as it was imported, and who may have it."""

from probe import REALM, Probe, bearer
from realm import id_of

MALEE, WEB, API = f"users/{id_of('malee')}", f"clients/{id_of('web')}", f"clients/{id_of('api')}"


def rights(s: Probe) -> None:
    users = f"/admin{REALM}/users"
    s.get("no token", users)
    s.get("malformed token", users, bearer("nonsense"))
    plain, auditor = (bearer(s.password(None, "admin-cli", user)["access_token"]) for user in ("malee", "auditor"))
    s.get("no role", users, plain)
    s.get("no role, realms", "/admin/realms", plain)
    s.get("view-users reads", f"{users}/count", auditor)
    s.send("view-users writes", "POST", users, auditor, body={"username": "intruder"})
    s.get("view-users reads clients", f"/admin{REALM}/clients", auditor)
    s.get("another realm", "/admin/realms/master/users", auditor)
    s.get("unknown realm", "/admin/realms/nowhere", s.as_admin())
    s.admin("unknown route", "GET", "nonsense")
    s.admin("unknown method", "PATCH", "users", {})


def realms(s: Probe) -> None:
    s.admin("one", "GET")
    s.get("all, brief", "/admin/realms?briefRepresentation=true", s.as_admin())
    s.admin("keys", "GET", "keys")
    s.admin("event settings", "GET", "events/config")
    s.admin("user profile", "GET", "users/profile")
    s.admin("login flows", "GET", "authentication/flows")


def users(s: Probe) -> None:
    s.admin("one", "GET", MALEE)
    s.admin("unknown", "GET", f"users/{id_of('nobody')}")
    s.admin("all", "GET", "users", ordered=True)
    for query in (
        "first=1&max=2",
        "briefRepresentation=true&max=1",
        "search=mal",
        "search=alee",
        "search=*alee*",
        "search=%22malee%22",
        f"search=id:{id_of('malee')}",
        "username=ALEE",
        "username=mal&exact=true",
        "username=service-account-web",
        "email=somchai@agency.example&exact=true",
        "enabled=false",
        "q=staffId:42",
        "max=many",
    ):
        s.admin(query.replace(id_of("malee"), "…"), "GET", f"users?{query}", ordered=True)
    s.admin("count", "GET", "users/count")
    s.admin("count of a search", "GET", "users/count?search=mal")
    for part in ("groups", "groups/count", "credentials", "federated-identity", "role-mappings"):
        s.admin(part, "GET", f"{MALEE}/{part}")
    for part in ("realm", "realm/composite", "realm/available", API, f"{API}/composite", f"{API}/available"):
        s.admin(f"roles, {part.replace(API, 'client')}", "GET", f"{MALEE}/role-mappings/{part}")
    s.admin("credentials with an app", "GET", f"users/{id_of('careful')}/credentials")
    s.admin("lock", "GET", f"attack-detection/brute-force/{MALEE}")


def clients(s: Probe) -> None:
    s.admin("one", "GET", WEB)
    s.admin("unknown", "GET", f"clients/{id_of('nobody')}")
    for query in ("clientId=spa", "clientId=mapped", "clientId=sp", "clientId=arro&search=true", "first=3&max=2"):
        s.admin(query, "GET", f"clients?{query}", ordered=True)
    for part in ("client-secret", "service-account-user", "default-client-scopes", "optional-client-scopes"):
        s.admin(part, "GET", f"{WEB}/{part}")
    s.admin("keycloak.json", "GET", f"{WEB}/installation/providers/keycloak-oidc-keycloak-json")
    s.admin("no service account", "GET", f"{API}/service-account-user")
    s.admin("scope mappings", "GET", f"clients/{id_of('narrow')}/scope-mappings")


def groups(s: Probe) -> None:
    s.admin("all", "GET", "groups", ordered=True)
    s.admin("in full", "GET", "groups?briefRepresentation=false")
    s.admin("search", "GET", "groups?search=fin")
    s.admin("count", "GET", "groups/count")
    s.admin("one", "GET", f"groups/{id_of('ministry')}")
    s.admin("children", "GET", f"groups/{id_of('ministry')}/children")
    s.admin("members", "GET", f"groups/{id_of('finance')}/members")
    s.admin("roles", "GET", f"groups/{id_of('finance')}/role-mappings")
    s.admin("by path", "GET", "group-by-path/ministry/finance")
    s.admin("unknown path", "GET", "group-by-path/nowhere")
    s.admin("unknown", "GET", f"groups/{id_of('nobody')}")


def roles(s: Probe) -> None:
    s.admin("all", "GET", "roles")
    s.admin("a page", "GET", "roles?first=0&max=2", ordered=True)
    s.admin("search", "GET", "roles?search=man")
    for path in ("Manager", "Manager/composites", "Manager/users", "Visitor/groups", "nonsense"):
        s.admin(path, "GET", f"roles/{path}")
    s.admin("by id", "GET", f"roles-by-id/{id_of('role/read')}")
    s.admin("unknown id", "GET", f"roles-by-id/{id_of('nobody')}")
    s.admin("of a client", "GET", f"{API}/roles")


def scopes(s: Probe) -> None:
    s.admin("default", "GET", "default-default-client-scopes")
    s.admin("optional", "GET", "default-optional-client-scopes")
    email = next(scope for scope in s.admin(None, "GET", "client-scopes").json if scope["name"] == "email")
    s.admin("a built-in one", "GET", f"client-scopes/{email['id']}")
    s.admin("unknown", "GET", f"client-scopes/{id_of('nobody')}")
