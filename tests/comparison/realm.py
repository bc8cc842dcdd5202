"""The realm file that both servers get. Its people are invented."""

import json
import uuid
from typing import Any

import keys

Json = dict[str, Any]

NAME = "side-by-side"
APP = "https://app.example"
CALLBACK = f"{APP}/callback"
OTP_SEED = "an-invented-otp-seed"
# An id that the file gives must come back unchanged, so these are not masked.
FIXED_IDS: set[str] = set()


def id_of(name: str) -> str:
    own = str(uuid.uuid5(uuid.NAMESPACE_URL, f"{NAME}/{name}"))
    FIXED_IDS.add(own)
    return own


def password(username: str) -> str:
    return f"{username}-password"


def secret(client: str) -> str:
    return f"{client}-secret"


def user(name: str, *roles: str, factors: tuple[Json, ...] = (), **fields: Any) -> Json:
    return {
        "id": id_of(name),
        "username": name,
        "enabled": True,
        "email": f"{name}@agency.example",
        "emailVerified": True,
        "firstName": name.title(),
        "lastName": "ทดสอบ",
        "createdTimestamp": 1700000000000,
        "credentials": [{"type": "password", "value": password(name)}, *factors],
        "realmRoles": [f"default-roles-{NAME}", *roles],
    } | fields


def users() -> list[Json]:
    app = {
        "type": "otp",
        "userLabel": "phone",
        "secretData": json.dumps({"value": OTP_SEED}),
        "credentialData": '{"subType":"totp","digits":6,"counter":0,"period":30,"algorithm":"HmacSHA1"}',
    }
    attributes = {"phoneNumber": ["020000000"], "locality": ["นนทบุรี"], "staffId": ["42"], "wards": ["east", "west"]}
    roles = {"api": ["read"], "middle": ["use"]}
    return [
        user("malee", "Manager", attributes=attributes, clientRoles=roles, groups=["/ministry/finance"]),
        user("somchai", emailVerified=False),
        user("retired", enabled=False),
        user("newcomer", requiredActions=["UPDATE_PASSWORD"]),
        user("careful", factors=(app,)),
        user("roleless", realmRoles=[]),
        user("auditor", clientRoles={"realm-management": ["view-users"]}),
    ]


def client(name: str, attributes: Json | None = None, /, **fields: Any) -> Json:
    return (
        {
            "id": id_of(name),
            "clientId": name,
            "enabled": True,
            "protocol": "openid-connect",
            "redirectUris": [CALLBACK],
            "webOrigins": [APP],
            "directAccessGrantsEnabled": True,
            "attributes": attributes or {},
        }
        | ({} if fields.get("publicClient") else {"secret": secret(name)})
        | fields
    )


def mapper(name: str, kind: str, config: Json) -> Json:
    targets = {f"{target}.token.claim": "true" for target in ("access", "id", "userinfo", "introspection")}
    return {
        "id": id_of(f"mapper/{name}"),
        "name": name,
        "protocol": "openid-connect",
        "protocolMapper": f"oidc-{kind}-mapper",
        "config": targets | config,
    }


def mappers() -> list[Json]:
    attribute, many = "usermodel-attribute", {"multivalued": "true"}
    return [
        mapper("number", attribute, {"user.attribute": "staffId", "claim.name": "staff.id", "jsonType.label": "long"}),
        mapper("list", attribute, {"user.attribute": "wards", "claim.name": "wards"} | many),
        mapper("inherited", attribute, {"user.attribute": "building", "claim.name": "a\\.b"}),
        mapper("property", "usermodel-property", {"user.attribute": "email", "claim.name": "mail"}),
        mapper("groups", "group-membership", {"claim.name": "groups", "full.path": "true"}),
        mapper("fixed", "hardcoded-claim", {"claim.name": "org", "claim.value": '{"id":7}', "jsonType.label": "JSON"}),
        mapper("added role", "hardcoded-role", {"role": "Visitor"}),
        mapper("renamed role", "role-name", {"role": "Manager", "new.role.name": "Boss"}),
        mapper("audience", "audience", {"included.custom.audience": "https://api.example"}),
        mapper(
            "client roles",
            "usermodel-client-role",
            {"claim.name": "api_roles", "usermodel.clientRoleMapping.clientId": "api"} | many,
        ),
    ]


def clients(listener: str) -> list[Json]:
    signs = {"use.jwks.string": "true", "jwks.string": keys.CLIENT.published()}
    back = {"backchannel.logout.url": f"{listener}/logout", "backchannel.logout.session.required": "true"}
    legacy = {
        "access.token.lifespan": "120",
        "access.token.header.type.rfc9068": "true",
        "token.response.type.bearer.lower-case": "true",
        "use.refresh.tokens": "false",
        "exclude.session.state.from.auth.response": "true",
        "exclude.issuer.from.auth.response": "true",
    }
    return [
        client(
            "web",
            {"oauth2.device.authorization.grant.enabled": "true"},
            name="Staff portal",
            redirectUris=[CALLBACK, f"{APP}/pages/*", "http://127.0.0.1/native"],
            implicitFlowEnabled=True,
            serviceAccountsEnabled=True,
        ),
        client("spa", {"pkce.code.challenge.method": "S256"}, publicClient=True),
        client("api", directAccessGrantsEnabled=False, standardFlowEnabled=False),
        client("other"),
        client("closed", enabled=False),
        client("bearer", bearerOnly=True),
        client("partner", consentRequired=True, fullScopeAllowed=True),
        client("narrow", fullScopeAllowed=False),
        client("mapped", protocolMappers=mappers()),
        client("tuned", legacy),
        client("light", {"client.use.lightweight.access.token.enabled": "true"}),
        client("anywhere", redirectUris=["*"], webOrigins=["*"]),
        client("batch", {"client_credentials.use_refresh_token": "true"}, serviceAccountsEnabled=True),
        client("middle", {"standard.token.exchange.enabled": "true"}),
        client("pushing", {"require.pushed.authorization.requests": "true"}),
        client("bound", {"dpop.bound.access.tokens": "true"}),
        client("signing", signs, clientAuthenticatorType="client-jwt", serviceAccountsEnabled=True),
        client("curves", {"access.token.signed.response.alg": "ES256", "id.token.signed.response.alg": "PS256"}),
        client("listening", back),
        client("sessionless", back | {"backchannel.logout.session.required": "false"}),
        client("framed", {"frontchannel.logout.url": f"{APP}/out"}, frontchannelLogout=True),
    ]


def file(listener: str) -> Json:
    def role(name: str, **fields: Any) -> Json:
        return {"id": id_of(f"role/{name}"), "name": name} | fields

    finance = {"id": id_of("finance"), "name": "finance", "clientRoles": {"api": ["write"]}}
    ministry = {"id": id_of("ministry"), "name": "ministry", "attributes": {"building": ["3"]}, "subGroups": [finance]}
    everyone = {"view": ["admin", "user"], "edit": ["admin", "user"]}
    fields = [
        {"name": name, "displayName": f"${{{name}}}", "permissions": everyone, "validations": rules}
        for name, rules in {"username": {}, "email": {"email": {}}, "firstName": {}, "lastName": {}}.items()
    ]
    # Without a policy, Keycloak hides the attributes that its user profile does not declare.
    profile = json.dumps({"attributes": fields, "unmanagedAttributePolicy": "ENABLED"})
    return {
        "realm": NAME,
        "enabled": True,
        "eventsEnabled": True,
        "adminEventsEnabled": True,
        "roles": {
            "realm": [
                role("Officer", description="Any member of staff"),
                role("Manager", composite=True, composites={"realm": ["Officer"]}),
                role("Visitor"),
            ],
            "client": {"api": [role("read"), role("write")], "middle": [role("use")]},
        },
        "groups": [ministry, {"id": id_of("guests"), "name": "guests", "realmRoles": ["Visitor"]}],
        "scopeMappings": [{"client": "narrow", "roles": ["Officer"]}],
        "clients": clients(listener),
        "users": users(),
        "components": {
            "org.keycloak.userprofile.UserProfileProvider": [
                {"providerId": "declarative-user-profile", "config": {"kc.user.profile.config": [profile]}}
            ]
        },
    }
