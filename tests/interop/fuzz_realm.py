"""A realm with one of everything, which puts back what generated requests delete, rename or break."""

import itertools
from base64 import b64encode

import requests

REALM = "fuzz"
PASSWORD = "a long walk by the river"
MAPPER = {
    "protocol": "openid-connect",
    "protocolMapper": "oidc-hardcoded-claim-mapper",
    "config": {"claim.name": "tier", "claim.value": "gold"},
}
# Not RSA, whose keys are slow to make.
KEY = {"providerId": "hmac-generated", "providerType": "org.keycloak.keys.KeyProvider"}
CLIENT = {"serviceAccountsEnabled": True}
LINK = {"identityProvider": "upstream", "userId": "42", "userName": "linked"}
# Disabled, so that nothing connects.
UPSTREAM = {"providerId": "oidc", "enabled": False}
UPSTREAM_MAPPER = {
    "identityProviderMapper": "oidc-user-attribute-idp-mapper",
    "config": {"claim": "unit", "user.attribute": "office"},
}
DIRECTORY = {
    "providerId": "ldap",
    "providerType": "org.keycloak.storage.UserStorageProvider",
    "config": {"enabled": ["false"]},
}
CONSENT = {"clientId": "portal", "grantedClientScopes": ["profile"]}
AGENCY = {"name": "กรมตัวอย่าง"}
RULE = {"methods": ["*"], "path": "/*", "roles": ["read"]}
# The status that each decision can be made from.
STATUS_BEFORE = {
    "approve": "requested",
    "reject": "requested",
    "suspend": "active",
    "resume": "suspended",
    "end": "active",
}
PROVIDER = {
    "provider_id": "0999900000X01",
    "organization": [{"position": "แพทย์", "hcode": "09876", "hname_th": "โรงพยาบาลตัวอย่าง"}],
}


class FuzzRealm:
    def __init__(self, server, mail_server):
        self.url, self.mail_server = server.url, mail_server
        # The server itself, which answers 404.
        self.webhook = f"{server.url}/no-webhook"
        self.http = requests.Session()
        self.serial = itertools.count()
        # Master's tokens last a minute, which is less than the run.
        self.authorization = self.bearer("master", "admin", server.admin_password)
        self.call("PUT", "/master", {"accessTokenLifespan": 36_000, "ssoSessionIdleTimeout": 36_000})
        self.authorization = self.bearer("master", "admin", server.admin_password)
        self.rebuild()

    def login(self, realm, username, password):
        form = {"grant_type": "password", "client_id": "admin-cli", "username": username, "password": password}
        response = self.http.post(f"{self.url}/realms/{realm}/protocol/openid-connect/token", form, timeout=60)
        return checked(response).json()

    def bearer(self, *credentials):
        return {"Authorization": f"Bearer {self.login(*credentials)['access_token']}"}

    def call(self, method, path, body=None):
        url = f"{self.url}/admin/realms{path}"
        response = checked(self.http.request(method, url, json=body, headers=self.authorization, timeout=60))
        return response.json() if response.content else None

    def master(self):
        return [self.call("GET", f"/master{path}") for path in ("", "/users", "/groups", "/keys")]

    def rebuild(self):
        """Also removes renamed and generated realms."""
        for realm in self.call("GET", ""):
            if realm["realm"] != "master":
                self.call("DELETE", f"/{realm['realm']}")
        self.call("POST", "", {"realm": REALM, "enabled": True})
        self.changed()

    def changed(self):
        self.known = {}

    def path_value(self, name, route):
        """What the parameter `name` of `route` can be, to name something that exists."""
        return self.repairing(lambda: self.find(name, route))

    def sound_body(self, method, route):
        """A body that `route` accepts, where one from the document alone would seldom be."""
        return self.repairing(lambda: self.body(method, route))

    def repairing(self, attempt):
        try:
            return attempt()
        except Refused:
            self.rebuild()
            return attempt()

    def ensure(self, collection, key, name, /, **more):
        """The id of the item whose `key` is `name`, created if it is not there."""
        path = f"/{REALM}/{collection}"

        def look():
            found = (item for item in self.call("GET", path) if item.get(key) == name)
            return next((item.get("id") or item["internalId"] for item in found), None)

        if (path, name) not in self.known:
            if not (found := look()):
                self.call("POST", path, {key: name, **more})
                found = look()
            self.known[path, name] = found
        return self.known[path, name]

    def find(self, name, route):
        match name:
            case "realm" if "/tgix/accounting" in route or "/tgix/calls" in route:
                self.api_key()
                return REALM
            case "realm":
                if REALM not in self.known:
                    self.known[REALM] = self.call("GET", f"/{REALM}")
                return REALM
            case "client" if "/tgix/" in route:
                self.find("agreement", route)
                return "portal"
            case "client" if route.endswith("/rotated"):
                client = self.find("client", "")
                self.call("POST", f"/{REALM}/clients/{client}/client-secret?overlapSeconds=3600")
                return client
            case "client":
                return self.ensure("clients", "clientId", "portal", **CLIENT)
            case "owner":
                return self.ensure("clients", "clientId", "deeds")
            case "user" if "/tgix/providers" in route:
                user = self.find("user", "")
                self.call("PUT", f"/{REALM}/tgix/providers/{user}", PROVIDER)
                return user
            case "user" if "/federated-identity" in route:
                self.find("alias", route)
                # A link can be removed only where there is one, and added only where there is none.
                links = [LINK] if route.endswith("-identity") or next(self.serial) % 3 else []
                users = [{"username": "linked", "federatedIdentities": links}]
                self.call("POST", f"/{REALM}/partialImport", {"ifResourceExists": "OVERWRITE", "users": users})
                return self.ensure("users", "username", "linked")
            case "user" if route.endswith("-email"):
                self.call("PUT", f"/{REALM}", {"smtpServer": self.mail_server})
                return self.ensure("users", "username", "mailed", enabled=True, email="mailed@agency.example")
            case "user" if "/consents" in route:
                self.find("client", "")
                users = [{"username": "consenting", "clientConsents": [CONSENT]}]
                self.call("POST", f"/{REALM}/partialImport", {"ifResourceExists": "OVERWRITE", "users": users})
                return self.ensure("users", "username", "consenting")
            case "clientId":
                return CONSENT["clientId"]
            case "action":
                return "CONFIGURE_TOTP"
            case "user":
                return self.ensure("users", "username", "somchai", enabled=True)
            case "group":
                return self.ensure("groups", "name", "north")
            case "path":
                self.find("group", route)
                return "north"
            case "scope":
                return self.ensure("client-scopes", "name", "office", protocol="openid-connect")
            case "role":
                return self.ensure("roles", "name", "clerk")
            case "name":
                self.ensure(f"{self.holder(route)}roles", "name", "clerk")
                return "clerk"
            case "mapper":
                return self.ensure(f"{self.holder(route)}protocol-mappers/models", "name", "tier", **MAPPER)
            case "alias":
                self.ensure("identity-provider/instances", "alias", LINK["identityProvider"], **UPSTREAM)
                return LINK["identityProvider"]
            case "aliasMapper":
                mappers = f"identity-provider/instances/{self.find('alias', route)}/mappers"
                return self.ensure(mappers, "name", "unit", **UPSTREAM_MAPPER)
            case "component" if next(self.serial) % 2:
                return self.ensure("components", "name", "staff", **DIRECTORY)
            case "component":
                return self.ensure("components", "name", "spare", **KEY)
            case "credential":
                return self.password()
            case "session":
                self.password()
                return self.login(REALM, "somchai", PASSWORD)["session_state"]
            case "agency":
                return self.ensure("tgix/agencies", "code", "LAND", **AGENCY)
            case "member":
                user = self.ensure("users", "username", "member", enabled=True)
                members = f"/{REALM}/{self.holder(route)}members"
                if not any(own["userId"] == user for own in self.call("GET", members)):
                    self.call("POST", members, {"userId": user, "role": "auditor"})
                return user
            case "invitation":
                return self.call("POST", f"/{REALM}/{self.holder(route)}members", self.invitation())["id"]
            case "system":
                return self.ensure(f"{self.holder(route)}systems", "clientId", "land-system")
            case "receiver":
                return self.ensure(f"{self.holder(route) or 'tgix/'}receivers", "name", "logs", url=self.webhook)
            case "api":
                self.ensure("tgix/apis", "name", "parcels", **self.api())
                return "parcels"
            case "agreement" if status := STATUS_BEFORE.get(route.rpartition("/")[2]):
                agreement = self.find("agreement", "")
                self.call("PUT", f"/{REALM}/tgix/agreements/{agreement}", {"status": status})
                return agreement
            case "agreement":
                return self.ensure("tgix/agreements", "reference", "1/2569", **self.agreement())
            case "key":
                return self.api_key()
            case "separation":
                return self.ensure("tgix/separations", "name", "purse", **self.separation())
            case "access":
                return self.call("POST", f"/{REALM}/clients-initial-access", {})["id"]
            case "protocol":
                return "openid-connect"
            case "provider":
                return "keycloak-oidc-keycloak-json"
        raise LookupError(f"{route} has a new kind of parameter: {name}")

    def holder(self, route):
        if "{client}" in route:
            return f"clients/{self.find('client', route)}/"
        if "{scope}" in route:
            return f"client-scopes/{self.find('scope', route)}/"
        if "{agency}" in route:
            return f"tgix/agencies/{self.find('agency', route)}/"
        return ""

    def invitation(self):
        return {"email": f"new-{next(self.serial)}@agency.example", "role": "auditor"}

    def password(self):
        user = f"/{REALM}/users/{self.find('user', '')}"
        self.call("PUT", f"{user}/reset-password", {"type": "password", "value": PASSWORD})
        return self.call("GET", f"{user}/credentials")[0]["id"]

    def api(self):
        self.ensure(f"clients/{self.find('owner', '')}/roles", "name", "read")
        return {"clientId": "deeds", "rules": [RULE], "accounting": "calls", "published": True}

    def agreement(self):
        self.find("client", "")
        return {"api": self.find("api", ""), "consumerClientId": "portal", "roles": ["read"], "status": "active"}

    def api_key(self):
        """One that still works, and has been used, so that the accounts have a row."""
        agreement = self.find("agreement", "")
        key = self.call("POST", f"/{REALM}/tgix/api-keys", {"agreementId": agreement})
        secret = self.call("GET", f"/{REALM}/clients/{self.find('owner', '')}/client-secret").get("value")
        headers = {
            "X-Provider-Authorization": f"Basic {b64encode(f'deeds:{secret}'.encode()).decode()}",
            "Authorization": f"Apikey {key['apiKey']}",
            "X-Forwarded-Method": "GET",
            "X-Forwarded-Uri": "/parcels",
        }
        checked(self.http.get(f"{self.url}/realms/{REALM}/tgix/apis/parcels/verify", headers=headers, timeout=60))
        return key["id"]

    def separation(self):
        roles = ["payer", "approver"]
        for role in roles:
            self.ensure("roles", "name", role)
        return {"kind": "static", "realmRoles": roles}

    def body(self, method, route):
        fresh = f"new-{next(self.serial)}"
        creating = method == "POST"
        match route.split("/")[-2:]:
            case ["role-mappings" | "scope-mappings", "realm"] | [_, "composites"] if method != "GET":
                return [{"id": self.ensure("roles", "name", "reader"), "name": "reader"}]
            case ["clients", "{owner}"] if method != "GET":
                roles = f"clients/{self.find('owner', route)}/roles"
                return [{"id": self.ensure(roles, "name", "read"), "name": "read"}]
            case [_, "realms"]:
                return {"realm": fresh}
            case [_, "clients" | "systems"]:
                return {"clientId": fresh}
            case [_, "clients-initial-access"]:
                return {"count": 2, "expiration": 60}
            case [_, "users"]:
                return {"username": fresh}
            case [_, "reset-password"]:
                return {"type": "password", "value": PASSWORD}
            case [_, "execute-actions-email"]:
                return ["UPDATE_PASSWORD"]
            case [_, "add-models"]:
                return [{"name": fresh, **MAPPER}]
            case [_, "models" | "{mapper}"]:
                return {"name": fresh if creating else "tier", **MAPPER}
            case [_, "components"]:
                return {"name": fresh, **(DIRECTORY if next(self.serial) % 3 else KEY)}
            case [_, "{component}"]:
                return {"config": {"priority": ["5"]}}
            case [_, "instances"]:
                return {"alias": fresh, **UPSTREAM}
            case [_, "mappers" | "{aliasMapper}"]:
                return {"name": fresh if creating else "unit", **UPSTREAM_MAPPER}
            case ["federated-identity", "{alias}"]:
                return {"userId": fresh, "userName": fresh}
            case [_, "roles" | "{name}" | "{role}" | "groups" | "children" | "{group}" | "client-scopes"]:
                return {"name": fresh}
            case ["tgix", "agencies"]:
                return {"code": fresh, **AGENCY}
            case [_, "members"]:
                return self.invitation()
            case [_, "{member}"]:
                return {"role": "developer"}
            case [_, "receivers"]:
                return {"name": fresh, "url": self.webhook}
            case ["tgix", "agency-list"]:
                return f"รหัสหน่วยงาน,ชื่อหน่วยงาน\n{fresh},กรม {fresh}\n".encode()
            case ["tgix", "apis"]:
                return {"name": fresh, **self.api()}
            case ["tgix", "agreements"]:
                return self.agreement()
            case ["tgix", "api-keys"]:
                return {"agreementId": self.find("agreement", route)}
            case ["tgix", "separations"]:
                return {"name": fresh, **self.separation()}
            case ["providers", "{user}"]:
                return PROVIDER
            case [_, "partialImport"]:
                return {"ifResourceExists": "SKIP", "users": [{"username": fresh}], "groups": [{"name": fresh}]}
            case ["tgix", "staff"]:
                return f"ชื่อผู้ใช้,หมายเหตุ,ชื่อ-สกุล\n{fresh},,นายสมชาย ตัวอย่าง\n".encode()
        return {}


class Refused(Exception):
    """A 4xx to a request of our own: generated ones have left the realm unfit for use."""


def checked(response):
    outcome = f"{response.request.method} {response.url}: {response.status_code} {response.text}"
    assert response.status_code < 500, outcome
    if not response.ok:
        raise Refused(outcome)
    return response
