"""The realm that every server gets."""

from typing import Any

Json = dict[str, Any]
CLIENT = {"client_id": "app", "client_secret": "only-for-this-benchmark"}
PASSWORD = "only for this benchmark"
CALLBACK = "http://127.0.0.1/callback"
USERS = 20


def user(number: int) -> Json:
    name = f"user{number}"
    return {
        "username": name,
        "enabled": True,
        "email": f"{name}@agency.example",
        "firstName": "First",
        "lastName": "Last",
        "realmRoles": ["default-roles-bench", "staff"],
        "credentials": [{"type": "password", "value": PASSWORD}],
    }


def document(changes: Json) -> Json:
    audience = {"included.client.audience": "app", "access.token.claim": "true", "introspection.token.claim": "true"}
    client = {
        "clientId": "app",
        "secret": CLIENT["client_secret"],
        "serviceAccountsEnabled": True,
        "directAccessGrantsEnabled": True,
        "redirectUris": [CALLBACK],
        "protocolMappers": [
            {"name": "aud", "protocol": "openid-connect", "protocolMapper": "oidc-audience-mapper", "config": audience}
        ],
    }
    return {
        "realm": "bench",
        "enabled": True,
        "accessTokenLifespan": 7200,
        "ssoSessionIdleTimeout": 7200,
        "revokeRefreshToken": True,
        "eventsEnabled": True,
        # The successes that tgix-idp always records.
        "enabledEventTypes": ["LOGIN", "CODE_TO_TOKEN", "CLIENT_LOGIN", "REFRESH_TOKEN"],
        "roles": {"realm": [{"name": "staff"}]},
        "clients": [client],
        "users": [user(number) for number in range(USERS)],
    } | changes
