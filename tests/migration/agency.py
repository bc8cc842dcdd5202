"""The realm that moves. Keycloak makes its keys, secrets, password hashes and built-in scopes itself."""

import json

REALM = "agency"
ALGORITHMS = ["argon2", "pbkdf2", "pbkdf2-sha256", "pbkdf2-sha512"]
OTP_SEED = "aSeedOfTwentyLetters"
LINK = {"identityProvider": "upstream", "userId": "upstream-17", "userName": "malee"}
PROVIDERS = f"/{REALM}/identity-provider/instances"
PROVIDER_SECRET = "the secret at the other provider"
# None is a default.
SAFEGUARDS = {
    "passwordPolicy": "length(12) and passwordHistory(3)",
    "bruteForceProtected": True,
    "bruteForceStrategy": "LINEAR",
    "failureFactor": 4,
    "waitIncrementSeconds": 600,
    "maxFailureWaitSeconds": 1200,
    "quickLoginCheckMilliSeconds": 1,
    "resetPasswordAllowed": True,
}


def mail_server(port):
    login = {"auth": "true", "user": "mailer", "password": "the mail server's password"}
    return {"host": "127.0.0.1", "port": str(port), "from": "no-reply@agency.example", "starttls": "true"} | login


def password(username):
    return f"รหัสผ่าน of {username}"


def mapper(kind, claim, config):
    targets = {f"{target}.claim": "true" for target in ("access.token", "id.token", "userinfo.token")}
    config = targets | {"claim.name": claim} | config
    return {"name": claim, "protocol": "openid-connect", "protocolMapper": f"oidc-{kind}-mapper", "config": config}


def attribute(name, claim, config):
    return mapper("usermodel-attribute", claim, {"user.attribute": name} | config)


CONFIGURATION = {
    "realm": REALM,
    "enabled": True,
    "accessTokenLifespan": 1200,
    "roles": {
        "realm": [
            {"name": "chief", "composites": {"realm": ["clerk"], "client": {"registry": ["write"]}}},
            {"name": "clerk", "composites": {"client": {"registry": ["read"]}}},
            {"name": "auditor"},
        ],
        "client": {"registry": [{"name": "read"}, {"name": "write"}]},
    },
    "groups": [
        {
            "name": "กรม",
            "realmRoles": ["auditor"],
            "attributes": {"province": ["นนทบุรี"]},
            "subGroups": [{"name": "records", "realmRoles": ["clerk"]}],
        }
    ],
    "clients": [
        {"clientId": "registry", "standardFlowEnabled": False},
        {
            "clientId": "portal",
            "directAccessGrantsEnabled": True,
            "serviceAccountsEnabled": True,
            "redirectUris": ["http://localhost:3000/*"],
            "webOrigins": ["+"],
            "protocolMappers": [
                mapper("group-membership", "groups", {"full.path": "true"}),
                mapper("hardcoded-claim", "ministry", {"claim.value": '{"code": 21}', "jsonType.label": "JSON"}),
                mapper("audience", "gateway", {"included.custom.audience": "https://gateway.example"}),
                mapper("usermodel-realm-role", "duties", {"multivalued": "true"}),
                mapper("usermodel-property", "login", {"user.attribute": "username"}),
                mapper("hardcoded-role", "visitor", {"role": "registry.visit"}),
            ],
        },
        {"clientId": "kiosk", "directAccessGrantsEnabled": True, "fullScopeAllowed": False},
        {"clientId": "partner", "consentRequired": True, "redirectUris": ["http://localhost:3000/*"]},
    ],
    "scopeMappings": [{"client": "kiosk", "roles": ["clerk"]}],
}

OFFICE_SCOPE = {
    "id": "0ff1ce00-0000-4000-8000-000000000000",
    "name": "office",
    "protocol": "openid-connect",
    "attributes": {"include.in.token.scope": "true"},
    "protocolMappers": [
        attribute("office", "office.code", {"jsonType.label": "int"}),
        attribute("desks", "office.desks", {"multivalued": "true"}),
        attribute("province", "office\\.province", {}),
    ],
}


def configure(site):
    """Returns the clients' secrets."""
    site.admin("POST", "", CONFIGURATION)
    profile = site.admin("GET", f"/{REALM}/users/profile")
    site.admin("PUT", f"/{REALM}/users/profile", profile | {"unmanagedAttributePolicy": "ENABLED"})
    site.admin("POST", f"/{REALM}/client-scopes", OFFICE_SCOPE)
    ids = {client["clientId"]: client["id"] for client in site.admin("GET", f"/{REALM}/clients")}
    portal = f"/{REALM}/clients/{ids['portal']}"
    site.admin("PUT", f"{portal}/optional-client-scopes/{OFFICE_SCOPE['id']}")
    grant(site, site.admin("GET", f"{portal}/service-account-user")["id"], "clerk")
    return {
        name: site.admin("POST", f"/{REALM}/clients/{ids[name]}/client-secret")["value"] for name in ("portal", "kiosk")
    }


def add_provider(site, url):
    """Nobody signs in through it, so `url` is never called."""
    endpoints = {"authorizationUrl": f"{url}/auth", "tokenUrl": f"{url}/token", "jwksUrl": f"{url}/keys"}
    client = {"clientId": REALM, "clientSecret": PROVIDER_SECRET, "clientAuthMethod": "client_secret_post"}
    config = endpoints | client | {"issuer": url, "useJwksUrl": "true", "validateSignature": "true"}
    provider = {"alias": "upstream", "displayName": "กรมข้างเคียง", "providerId": "oidc", "trustEmail": True}
    site.admin("POST", PROVIDERS, provider | {"config": config | {"syncMode": "FORCE"}})
    config = {"claim": "unit", "claim.value": "audit", "role": "auditor", "syncMode": "INHERIT"}
    rule = {"name": "auditors", "identityProviderAlias": "upstream", "identityProviderMapper": "oidc-role-idp-mapper"}
    site.admin("POST", f"{PROVIDERS}/upstream/mappers", rule | {"config": config})


def grant(site, user, role):
    site.admin("POST", f"/{REALM}/users/{user}/role-mappings/realm", [site.admin("GET", f"/{REALM}/roles/{role}")])


def ask_for_recovery_codes(site):
    """Keycloak's browser flow has this step, switched off."""
    path = f"/{REALM}/authentication/flows/browser/executions"
    step = next(step for step in site.admin("GET", path) if step.get("providerId") == "auth-recovery-authn-code-form")
    site.admin("PUT", path, step | {"requirement": "ALTERNATIVE"})


def user_id(site, username):
    return site.admin("GET", f"/{REALM}/users?exact=true&username={username}")[0]["id"]


def add_user(site, username, *, role=None, otp=False, links=()):
    credentials = [{"type": "password", "value": password(username)}]
    if otp:
        settings = {"subType": "totp", "digits": 6, "period": 30, "counter": 0, "algorithm": "HmacSHA1"}
        secret = {"value": OTP_SEED}
        credentials.append({"type": "otp", "secretData": json.dumps(secret), "credentialData": json.dumps(settings)})
    user = {
        "username": username,
        "enabled": True,
        "firstName": "มาลี",
        "lastName": "ใจดี",
        "email": f"{username}@agency.example",
        "emailVerified": True,
        "attributes": {"office": ["10010"], "desks": ["ทะเบียน", "post"]},
        "groups": ["/กรม/records"],
        "credentials": credentials,
        "federatedIdentities": list(links),
    }
    site.admin("POST", f"/{REALM}/users", user)
    if role:
        grant(site, user_id(site, username), role)
