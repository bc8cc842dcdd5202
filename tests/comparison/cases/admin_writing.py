"""Creating, changing and deleting through the admin API."""

from probe import Probe
from realm import CALLBACK, NAME, id_of

API = f"clients/{id_of('api')}"
OFFICER, READ = [{"id": id_of("role/Officer"), "name": "Officer"}], [{"id": id_of("role/read"), "name": "read"}]


def realms(s: Probe) -> None:
    second = {"realm": f"{NAME}-2", "enabled": True}
    s.send("create", "POST", "/admin/realms", s.as_admin(), body=second)
    s.send("duplicate", "POST", "/admin/realms", s.as_admin(), body=second)
    s.send("delete", "DELETE", f"/admin/realms/{NAME}-2", s.as_admin())
    s.send("delete again", "DELETE", f"/admin/realms/{NAME}-2", s.as_admin())
    s.send("no name", "POST", "/admin/realms", s.as_admin(), body={})
    s.admin("change", "PUT", "", {"accessTokenLifespan": 600, "passwordPolicy": "length(8)"})
    s.service("the change holds")
    s.admin("unknown policy", "PUT", "", {"passwordPolicy": "nonsense(1)"})
    s.admin("short password", "PUT", f"users/{id_of('malee')}/reset-password", {"type": "password", "value": "short"})
    s.admin(None, "PUT", "", {"accessTokenLifespan": 300, "passwordPolicy": ""})
    for policy in ("SKIP", "FAIL"):
        more = {"ifResourceExists": policy, "users": [{"username": "malee"}, {"username": "imported"}]}
        s.admin(f"partial import, {policy}", "POST", "partialImport", more)


def users(s: Probe) -> None:
    names = {"email": "Pranee@agency.example", "firstName": "ปราณี", "lastName": "สมมุติ"}
    more = {"enabled": True, "attributes": {"ward": ["east"]}, "groups": ["/guests"], "realmRoles": ["Manager"]}
    user = s.create("create", "users", {"username": "Pranee"} | names | more)
    s.admin("read", "GET", user)
    s.admin("its roles", "GET", f"{user}/role-mappings/realm/composite")
    s.admin("least", "GET", s.create(None, "users", {"username": "least"}))
    s.admin("same username", "POST", "users", {"username": "pranee"})
    s.admin("same email", "POST", "users", {"username": "another", "email": "pranee@agency.example"})
    s.admin("no username", "POST", "users", {"enabled": True})
    s.admin("bad email", "POST", "users", {"username": "another", "email": "nonsense"})
    s.admin("unknown field", "POST", "users", {"username": "misspelt", "nonsense": 1})
    s.admin("unknown group", "POST", "users", {"username": "lost", "groups": ["/nowhere"]})
    s.admin("not JSON", "POST", "users", b"{")
    s.admin("change a field", "PUT", user, {"firstName": "Pranee"})
    s.admin("read the field", "GET", user)
    s.admin("send it back whole", "PUT", user, s.admin(None, "GET", user).json | {"emailVerified": True})
    s.admin("change the username", "PUT", user, {"username": "renamed"})
    s.admin("take an email", "PUT", user, {"email": "malee@agency.example"})
    s.admin("set a password", "PUT", f"{user}/reset-password", {"type": "password", "value": "pranee-password"})
    s.password("it works", user="pranee")
    s.admin("empty password", "PUT", f"{user}/reset-password", {"type": "password", "value": ""})
    s.admin("temporary password", "PUT", f"{user}/reset-password", {"value": "pranee-password", "temporary": True})
    s.password("it must be changed", user="pranee")
    s.admin("mail without a server", "PUT", f"{user}/execute-actions-email", ["UPDATE_PASSWORD"])
    s.admin(
        "delete a credential", "DELETE", f"{user}/credentials/{s.admin(None, 'GET', f'{user}/credentials')[0]['id']}"
    )
    s.admin("unknown credential", "DELETE", f"{user}/credentials/{id_of('nobody')}")
    s.admin("change attributes alone", "PUT", user, {"attributes": {"floor": ["2"]}})
    s.admin("read the attributes", "GET", user)
    s.admin("delete", "DELETE", user)
    s.admin("delete again", "DELETE", user)


def memberships(s: Probe) -> None:
    user = f"users/{id_of('somchai')}"
    s.admin("join", "PUT", f"{user}/groups/{id_of('guests')}")
    s.admin("join an unknown group", "PUT", f"{user}/groups/{id_of('nobody')}")
    s.admin("give a realm role", "POST", f"{user}/role-mappings/realm", OFFICER)
    s.admin("give a client role", "POST", f"{user}/role-mappings/{API}", READ)
    s.admin("give an unknown role", "POST", f"{user}/role-mappings/realm", [{"id": id_of("nobody"), "name": "none"}])
    s.password("the token has them", user="somchai")
    s.admin("leave", "DELETE", f"{user}/groups/{id_of('guests')}")
    s.admin("take the realm role", "DELETE", f"{user}/role-mappings/realm", OFFICER)
    s.admin("take the client role", "DELETE", f"{user}/role-mappings/{API}", READ)
    s.password("the token has lost them", user="somchai")


def clients(s: Probe) -> None:
    client = s.create("create", "clients", {"clientId": "made", "redirectUris": [CALLBACK]})
    s.admin("read", "GET", client)
    s.admin("duplicate", "POST", "clients", {"clientId": "made"})
    s.admin("no clientId", "POST", "clients", {})
    s.admin("script as redirect", "POST", "clients", {"clientId": "bad", "redirectUris": ["javascript:alert(1)"]})
    s.admin("send it back whole", "PUT", client, s.admin(None, "GET", client).json)
    s.admin("change", "PUT", client, {"serviceAccountsEnabled": True, "attributes": {"access.token.lifespan": "60"}})
    s.admin("take a clientId", "PUT", client, {"clientId": "web"})
    old = s.admin(None, "GET", f"{client}/client-secret")["value"]
    s.service("the new secret", "made", client_secret=s.admin("new secret", "POST", f"{client}/client-secret")["value"])
    s.service("the old secret", "made", client_secret=old)
    s.admin("add a scope mapping", "POST", f"{client}/scope-mappings/realm", OFFICER)
    s.admin("read scope mappings", "GET", f"{client}/scope-mappings/realm")
    s.admin("delete", "DELETE", client)
    s.admin("delete again", "DELETE", client)


def groups(s: Probe) -> None:
    group = s.create("create", "groups", {"name": "กองคลัง", "attributes": {"floor": ["2"]}})
    s.admin("duplicate", "POST", "groups", {"name": "กองคลัง"})
    s.admin("no name", "POST", "groups", {})
    child = s.admin("create a child", "POST", f"{group}/children", {"name": "audit"})
    s.admin("duplicate child", "POST", f"{group}/children", {"name": "audit"})
    s.admin("rename", "PUT", group, {"name": "treasury"})
    s.admin("take a name", "PUT", group, {"name": "guests"})
    s.admin("give a role", "POST", f"{group}/role-mappings/realm", OFFICER)
    s.admin("read", "GET", group)
    s.admin("move", "POST", f"groups/{id_of('guests')}/children", {"id": child["id"], "name": "audit"})
    s.admin("read the moved one", "GET", f"groups/{child['id']}")
    s.admin("make it a default", "PUT", f"default-{group}")
    s.admin("defaults", "GET", "default-groups")
    s.admin("delete", "DELETE", group)


def roles(s: Probe) -> None:
    for owner, roles in {"realm": "roles", "client": f"{API}/roles"}.items():
        role = s.create(f"{owner}, create", roles, {"name": "Clerk", "attributes": {"level": ["1"]}})
        s.admin(f"{owner}, duplicate", "POST", roles, {"name": "Clerk"})
        s.admin(f"{owner}, no name", "POST", roles, {})
        s.admin(f"{owner}, change", "PUT", role, {"name": "Clerk", "description": "เสมียน"})
        s.admin(f"{owner}, add composites", "POST", f"{role}/composites", OFFICER + READ)
        s.admin(f"{owner}, read", "GET", role)
        s.admin(f"{owner}, remove a composite", "DELETE", f"{role}/composites", OFFICER)
        s.admin(f"{owner}, composites", "GET", f"{role}/composites")
        s.admin(f"{owner}, delete", "DELETE", role)
    s.admin("delete the default role", "DELETE", f"roles/default-roles-{NAME}")


def scopes_and_mappers(s: Probe) -> None:
    office = {"name": "office", "protocol": "openid-connect", "attributes": {"include.in.token.scope": "true"}}
    scope = s.create("create", "client-scopes", office)
    s.admin("duplicate", "POST", "client-scopes", office)
    config = {"claim.name": "office", "claim.value": "north", "access.token.claim": "true"}
    fixed = {"name": "fixed", "protocol": "openid-connect", "protocolMapper": "oidc-hardcoded-claim-mapper"}
    models = f"{scope}/protocol-mappers/models"
    mapper = s.create("add a mapper", models, fixed | {"config": config})
    s.admin("duplicate mapper", "POST", models, fixed | {"config": config})
    s.admin("unknown kind", "POST", models, fixed | {"name": "odd", "protocolMapper": "nonsense"})
    changed = s.admin("read the mapper", "GET", mapper).json | {"config": config | {"claim.value": "south"}}
    s.admin("change the mapper", "PUT", mapper, changed)
    s.admin("read", "GET", scope)
    link = f"clients/{id_of('other')}/optional-{scope}"
    s.admin("give it to a client", "PUT", link)
    s.password("the token has the claim", "other", scope="office")
    s.admin("take it from the client", "DELETE", link)
    s.admin("a mapper onto iss", "POST", models, fixed | {"name": "iss", "config": config | {"claim.name": "iss"}})
    s.admin("delete the mapper", "DELETE", mapper)
    s.admin("unknown mapper", "GET", mapper)
    s.admin("delete", "DELETE", scope)


def identity_providers(s: Probe) -> None:
    urls = {"authorizationUrl": f"{s.listener.url}/auth", "tokenUrl": f"{s.listener.url}/token"}
    config = urls | {"clientId": "us", "clientSecret": "upstream-secret", "clientAuthMethod": "client_secret_post"}
    upstream = {"alias": "upstream", "providerId": "oidc", "enabled": True}
    upstream["config"] = config | {"issuer": s.listener.url, "jwksUrl": f"{s.listener.url}/keys"}
    provider = s.create("create", "identity-provider/instances", upstream)
    s.admin("duplicate", "POST", "identity-provider/instances", upstream)
    s.admin("unknown kind", "POST", "identity-provider/instances", {"alias": "odd", "providerId": "nonsense"})
    s.admin("change", "PUT", provider, s.admin("read", "GET", provider).json | {"displayName": "Upstream"})
    s.admin("all", "GET", "identity-provider/instances")
    mapper = {"name": "ward", "identityProviderAlias": "upstream"}
    mapper |= {"identityProviderMapper": "oidc-user-attribute-idp-mapper"}
    s.admin("add a mapper", "POST", f"{provider}/mappers", mapper | {"config": {"claim": "w", "user.attribute": "w"}})
    s.admin("mappers", "GET", f"{provider}/mappers")
    links, link = f"users/{id_of('malee')}/federated-identity", {"userId": "u-1", "userName": "malee.up"}
    s.admin("link a user", "POST", f"{links}/upstream", link)
    s.admin("link again", "POST", f"{links}/upstream", link)
    s.admin("links", "GET", links)
    s.admin("unlink", "DELETE", f"{links}/upstream")
    s.admin("delete", "DELETE", provider)
    s.admin("unknown", "GET", provider)
    s.admin("no issuer", "POST", "identity-provider/instances", upstream | {"config": config})
