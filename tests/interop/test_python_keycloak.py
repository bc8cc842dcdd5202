"""python-keycloak, unmodified. Each test has a realm of its own, from creation to deletion."""

import html
import json
import re
import uuid
from contextlib import contextmanager

import pytest
import requests
from keycloak import KeycloakAdmin, KeycloakError, KeycloakOpenID

PASSWORD = "a long walk by the river"
SECRET = "the-portal-secret-of-a-decent-length"
CALLBACK = "http://localhost:3000/callback"
KEY_PROVIDER = "org.keycloak.keys.KeyProvider"
DIRECTORY = "org.keycloak.storage.UserStorageProvider"
DIRECTORY_MAPPER = "org.keycloak.storage.ldap.mappers.LDAPStorageMapper"


def names(items, key="name"):
    return sorted(item[key] for item in items)


@contextmanager
def refused(status, saying=None):
    with pytest.raises(KeycloakError, match=saying) as caught:
        yield
    assert caught.value.response_code == status


def person(username, **more):
    email = f"{username}@agency.example"
    return {"username": username, "enabled": True, "email": email, "firstName": "Som", "lastName": "Jaidee", **more}


def claim_mapper(claim, value):
    return {
        "name": claim,
        "protocol": "openid-connect",
        "protocolMapper": "oidc-hardcoded-claim-mapper",
        "config": {"claim.name": claim, "claim.value": value, "access.token.claim": "true"},
    }


def new_role(admin, name, client=None):
    if client:
        return admin.get_client_role(client, admin.create_client_role(client, {"name": name}))
    return admin.get_realm_role(admin.create_realm_role({"name": name}))


def claims(app, **options):
    """Those of a new access token, checked against the realm's public key."""
    return app.decode_token(app.token("somchai", PASSWORD, **options)["access_token"])


def submit(browser, page, **fields):
    """Posts the page's first form, and follows no redirect."""
    action = html.unescape(re.search(r'<form[^>]* action="([^"]*)"', page.text)[1])
    return browser.post(action, fields, allow_redirects=False)


@pytest.fixture
def realm():
    return f"agency-{uuid.uuid4().hex[:8]}"


@pytest.fixture
def admin(server, realm):
    admin = KeycloakAdmin(server.url, username="admin", password=server.admin_password, user_realm_name="master")
    admin.create_realm({"realm": realm, "enabled": True})
    admin.change_current_realm(realm)
    yield admin
    admin.delete_realm(realm)
    with refused(404):
        admin.get_realm(realm)


@pytest.fixture
def portal(admin):
    grants = {"directAccessGrantsEnabled": True, "serviceAccountsEnabled": True}
    return admin.create_client({"clientId": "portal", "secret": SECRET, **grants})


@pytest.fixture
def user(admin):
    return admin.create_user(person("somchai", credentials=[{"type": "password", "value": PASSWORD}]))


@pytest.fixture
def app(server, realm, portal):
    return KeycloakOpenID(server.url, realm, "portal", SECRET)


def test_realm(admin, realm, app, user):
    assert {"master", realm} <= set(names(admin.get_realms(), "realm"))
    assert admin.get_server_info()["systemInfo"]["version"]
    with refused(409):
        admin.create_realm({"realm": realm})

    admin.update_realm(realm, {"displayName": "กรมที่ดิน"})
    admin.update_realm(realm, {**admin.get_realm(realm), "accessTokenLifespan": 120})
    assert admin.get_realm(realm)["displayName"] == "กรมที่ดิน"
    token = claims(app)
    assert token["exp"] - token["iat"] == 120


def test_clients(admin, portal):
    assert admin.get_client_id("portal") == portal
    assert admin.get_client_id("port") is None
    assert admin.create_client({"clientId": "portal"}, skip_exists=True) == portal
    with refused(409, "Client portal already exists"):
        admin.create_client({"clientId": "portal"})
    assert {"admin-cli", "portal", "realm-management"} <= set(names(admin.get_clients(), "clientId"))

    admin.update_client(portal, {"redirectUris": ["https://portal.example/back"], "attributes": {"a": "1"}})
    admin.update_client(portal, {"attributes": {"b": "2"}})
    admin.update_client(portal, {**admin.get_client(portal), "name": "Portal"})
    client = admin.get_client(portal)
    assert (client["name"], client["redirectUris"]) == ("Portal", ["https://portal.example/back"])
    assert client["attributes"].items() >= {("a", "1"), ("b", "2")}

    admin.delete_client(portal)
    with refused(404, "Could not find client"):
        admin.get_client(portal)


def test_secrets_and_service_account(server, admin, realm, portal, app):
    assert admin.get_client_secrets(portal)["value"] == SECRET
    secret = admin.generate_client_secrets(portal)["value"]
    adapter = admin.get_client_installation_provider(portal, "keycloak-oidc-keycloak-json")
    assert (adapter["realm"], adapter["resource"], adapter["credentials"]) == (realm, "portal", {"secret": secret})
    with refused(401):
        app.token(grant_type="client_credentials")

    account = admin.get_client_service_account_user(portal)
    assert account["username"] == "service-account-portal"
    robot = KeycloakAdmin(server.url, realm_name=realm, client_id="portal", client_secret_key=secret)
    with refused(403):
        robot.get_users()
    management = admin.get_client_id("realm-management")
    admin.assign_client_role(account["id"], management, [admin.get_client_role(management, "view-users")])
    robot.connection.get_token()
    assert robot.get_users() == []
    with refused(403):
        robot.create_user(person("malee"))


def test_client_scopes(admin, portal, app, user):
    scope = admin.create_client_scope({"name": "office", "protocol": "openid-connect"})
    admin.update_client_scope(scope, {"name": "office", "description": "Where they work"})
    assert admin.get_client_scope(scope)["description"] == "Where they work"
    assert admin.get_client_scope_by_name("office")["id"] == scope
    admin.add_mapper_to_client_scope(scope, claim_mapper("office", "Bangkok"))

    admin.add_client_optional_client_scope(portal, scope, {})
    assert "office" in names(admin.get_client_optional_client_scopes(portal))
    assert "office" not in claims(app)
    assert claims(app, scope="openid office")["office"] == "Bangkok"
    admin.delete_client_optional_client_scope(portal, scope)

    admin.add_client_default_client_scope(portal, scope, {})
    assert "office" in names(admin.get_client_default_client_scopes(portal))
    [mapper] = admin.get_mappers_from_client_scope(scope)
    admin.update_mapper_in_client_scope(scope, mapper["id"], {**mapper, **claim_mapper("office", "Nan")})
    assert claims(app)["office"] == "Nan"
    admin.delete_mapper_from_client_scope(scope, mapper["id"])
    assert "office" not in claims(app)
    admin.delete_client_default_client_scope(portal, scope)
    admin.delete_client_scope(scope)
    assert "office" not in names(admin.get_client_scopes())


@pytest.mark.parametrize("kind", ["default", "optional"])
def test_scopes_for_new_clients(admin, kind):
    scope = admin.create_client_scope({"name": "office", "protocol": "openid-connect"})
    getattr(admin, f"add_default_{kind}_client_scope")(scope)
    assert "office" in admin.get_client(admin.create_client({"clientId": "new"}))[f"{kind}ClientScopes"]
    getattr(admin, f"delete_default_{kind}_client_scope")(scope)
    assert "office" not in names(getattr(admin, f"get_default_{kind}_client_scopes")())


def test_client_mappers(admin, portal, app, user):
    admin.add_mapper_to_client(portal, claim_mapper("tier", "gold"))
    with refused(409):
        admin.add_mapper_to_client(portal, claim_mapper("tier", "gold"))
    assert claims(app)["tier"] == "gold"
    [mapper] = [mapper for mapper in admin.get_mappers_from_client(portal) if mapper["name"] == "tier"]
    admin.update_client_mapper(portal, mapper["id"], {**mapper, **claim_mapper("tier", "silver")})
    assert claims(app)["tier"] == "silver"
    admin.remove_client_mapper(portal, mapper["id"])
    assert "tier" not in claims(app)


def test_roles(admin, portal):
    clerk = new_role(admin, "land clerk")
    with refused(409, "Role with name land clerk already exists"):
        admin.create_realm_role({"name": "land clerk"})
    admin.update_realm_role("land clerk", {"name": "clerk", "attributes": {"grade": ["3"]}})
    assert admin.get_realm_role_by_id(clerk["id"])["attributes"] == {"grade": ["3"]}
    admin.update_role_by_id(clerk["id"], {"name": "clerk", "description": "Files deeds"})
    assert names(admin.get_realm_roles(search_text="cler"), "description") == ["Files deeds"]
    admin.delete_realm_role("clerk")
    with refused(404):
        admin.get_role_by_id(clerk["id"])

    read, write = new_role(admin, "read", portal), new_role(admin, "write", portal)
    assert (read["clientRole"], read["containerId"]) == (True, portal)
    admin.update_client_role(portal, "read", {"name": "view"})
    assert admin.get_client_role_id(portal, "view") == read["id"]
    admin.delete_role_by_id(write["id"])
    assert names(admin.get_client_roles(portal)) == ["view"]
    admin.delete_client_role(portal, "view")
    assert admin.get_client_roles(portal) == []


def test_composites(admin, portal, app, user):
    chief, clerk = new_role(admin, "chief"), new_role(admin, "clerk")
    write, read = new_role(admin, "write", portal), new_role(admin, "read", portal)
    admin.add_composite_realm_roles_to_role("chief", [clerk, write])
    admin.add_composite_client_roles_to_role(portal, "write", [read])
    assert names(admin.get_composite_realm_roles_of_role("chief")) == ["clerk", "write"]
    assert names(admin.get_role_composites_by_id(write["id"])) == ["read"]
    assert names(admin.get_role_client_level_children(portal, chief["id"])) == ["write"]

    admin.assign_realm_roles(user, [chief])
    assert names(admin.get_composite_client_roles_of_user(user, portal)) == ["read", "write"]
    token = claims(app)
    assert {"chief", "clerk"} <= set(token["realm_access"]["roles"])
    assert sorted(token["resource_access"]["portal"]["roles"]) == ["read", "write"]

    admin.remove_composite_realm_roles_to_role("chief", [clerk])
    admin.remove_composite_client_roles_from_role(portal, "write", [read])
    token = claims(app)
    assert "clerk" not in token["realm_access"]["roles"]
    assert token["resource_access"]["portal"]["roles"] == ["write"]


def test_default_roles(admin, user):
    citizen = new_role(admin, "citizen")
    admin.add_realm_default_roles([citizen])
    assert "citizen" in names(admin.get_realm_default_roles())
    assert "citizen" in names(admin.get_composite_realm_roles_of_user(user))
    admin.remove_realm_default_roles([citizen])
    assert "citizen" not in names(admin.get_composite_realm_roles_of_user(user))


def test_role_mappings(admin, realm, portal, user):
    clerk, read = new_role(admin, "clerk"), new_role(admin, "read", portal)
    assert "clerk" in names(admin.get_available_realm_roles_of_user(user))
    admin.assign_realm_roles(user, [clerk])
    admin.assign_client_role(user, portal, [read])
    assert admin.get_available_client_roles_of_user(user, portal) == []
    mappings = admin.get_all_roles_of_user(user)
    assert names(mappings["realmMappings"]) == ["clerk", f"default-roles-{realm}"]
    assert names(mappings["clientMappings"]["portal"]["mappings"]) == ["read"]
    assert names(admin.get_realm_role_members("clerk"), "id") == [user]
    assert names(admin.get_client_role_members(portal, "read"), "id") == [user]

    admin.delete_realm_roles_of_user(user, [clerk])
    admin.delete_client_roles_of_user(user, portal, [read])
    assert names(admin.get_realm_roles_of_user(user)) == [f"default-roles-{realm}"]
    assert admin.get_client_roles_of_user(user, portal) == []


def test_scope_mappings(admin, portal, app, user):
    deeds = admin.create_client({"clientId": "deeds"})
    clerk, chief, read = new_role(admin, "clerk"), new_role(admin, "chief"), new_role(admin, "read", deeds)
    admin.assign_realm_roles(user, [clerk, chief])
    admin.assign_client_role(user, deeds, [read])
    admin.update_client(portal, {"fullScopeAllowed": False})
    admin.assign_realm_roles_to_client_scope(portal, [clerk])
    admin.assign_client_roles_to_client_scope(portal, deeds, [read])
    assert names(admin.get_realm_roles_of_client_scope(portal)) == ["clerk"]
    assert names(admin.get_client_roles_of_client_scope(portal, deeds)) == ["read"]
    token = claims(app)
    assert (token["realm_access"], token["aud"]) == ({"roles": ["clerk"]}, "deeds")
    admin.delete_realm_roles_of_client_scope(portal, [clerk])
    admin.delete_client_roles_of_client_scope(portal, deeds, [read])
    assert not {"realm_access", "resource_access"} & claims(app).keys()

    scope = admin.create_client_scope({"name": "office", "protocol": "openid-connect"})
    admin.add_client_specific_roles_to_client_scope(scope, deeds, [read])
    assert list(admin.get_all_roles_of_client_scope(scope)["clientMappings"]) == ["deeds"]
    admin.remove_client_specific_roles_of_client_scope(scope, deeds, [read])
    assert admin.get_client_specific_roles_of_client_scope(scope, deeds) == []


def test_group_tree(admin):
    north = admin.create_group({"name": "north"})
    # More than the ten that a page of children holds by default.
    offices = [admin.create_group({"name": f"office-{n:02}"}, parent=north) for n in range(12)]
    desk = admin.create_group({"name": "desk"}, parent=offices[0])
    with refused(409):
        admin.create_group({"name": "desk"}, parent=offices[0])
    assert names(admin.get_group_children(north), "id") == sorted(offices)
    assert admin.get_group_by_path("/north/office-00/desk")["id"] == desk
    assert admin.groups_count() == {"count": 14}
    [tree] = admin.get_groups(full_hierarchy=True)
    assert admin.get_subgroups(tree, "/north/office-00/desk")["id"] == desk

    admin.update_group(north, {"name": "ภาคเหนือ", "attributes": {"code": ["N"]}})
    assert admin.get_group(north)["attributes"] == {"code": ["N"]}
    assert admin.get_group(desk)["path"] == "/ภาคเหนือ/office-00/desk"
    admin.delete_group(north)
    with refused(404, "Could not find group by id"):
        admin.get_group(desk)


def test_roles_through_groups(admin, portal, app, user):
    north = admin.create_group({"name": "north"})
    nan = admin.create_group({"name": "nan"}, parent=north)
    clerk, read = new_role(admin, "clerk"), new_role(admin, "read", portal)
    admin.assign_group_realm_roles(north, [clerk])
    admin.assign_group_client_roles(nan, portal, [read])
    admin.group_user_add(user, nan)
    assert names(admin.get_user_groups(user), "path") == ["/north/nan"]
    assert names(admin.get_realm_role_groups("clerk")) == ["north"]
    assert names(admin.get_client_role_groups(portal, "read")) == ["nan"]
    assert names(admin.get_composite_client_roles_of_group(portal, nan)) == ["read"]
    token = claims(app)
    assert "clerk" in token["realm_access"]["roles"]
    assert token["resource_access"]["portal"]["roles"] == ["read"]

    admin.group_user_remove(user, nan)
    assert "clerk" not in claims(app)["realm_access"]["roles"]
    admin.delete_group_realm_roles(north, [clerk])
    admin.delete_group_client_roles(nan, portal, [read])
    assert admin.get_group_realm_roles(north) == admin.get_group_client_roles(nan, portal) == []


def test_paging_and_search(admin):
    staff = admin.create_group({"name": "staff"})
    # The library asks for pages of 100.
    usernames = [f"user-{n:03}" for n in range(105)]
    for username in usernames:
        admin.create_user(person(username, groups=["/staff"]))
    assert [user["username"] for user in admin.get_users()] == usernames
    assert names(admin.get_group_members(staff), "username") == usernames
    assert admin.users_count() == 105
    assert admin.users_count({"search": "user-10"}) == 5
    for query, found in [
        ({"first": 98, "max": 4}, usernames[98:102]),
        ({"search": "*r-104*"}, ["user-104"]),
        ({"search": "r-104"}, []),
        ({"username": "R-10"}, usernames[100:]),
        ({"username": "user-10", "exact": True}, []),
        ({"email": "user-007@agency.example", "exact": True}, ["user-007"]),
    ]:
        assert names(admin.get_users(query), "username") == found, query


def test_users(admin, app, user):
    assert admin.get_user_id("Somchai") == user
    assert admin.create_user(person("somchai"), exist_ok=True) == user
    with refused(409, "User exists with same username"):
        admin.create_user(person("somchai", email="other@agency.example"))

    profile = admin.get_realm_users_profile()
    profile["attributes"].append({"name": "office", "permissions": {"view": ["admin"], "edit": ["admin"]}})
    assert "office" in names(admin.update_realm_users_profile(profile)["attributes"])
    admin.update_user(user, {**admin.get_user(user), "firstName": "สมชาย", "attributes": {"office": ["nan"]}})
    assert names(admin.get_users({"q": "office:nan"}), "id") == [user]

    tokens = app.token("somchai", PASSWORD)
    assert app.introspect(tokens["access_token"])["active"]
    admin.disable_user(user)
    assert app.introspect(tokens["access_token"]) == {"active": False}
    admin.enable_user(user)
    token = claims(app)
    assert (token["sub"], token["name"], token["email"]) == (user, "สมชาย Jaidee", "somchai@agency.example")

    admin.delete_user(user)
    with refused(404, "User not found"):
        admin.get_user(user)


def test_passwords(admin, app, user):
    admin.set_user_password(user, "only for the first day", temporary=True)
    assert admin.get_user(user)["requiredActions"] == ["UPDATE_PASSWORD"]
    with refused(400, "Account is not fully set up"):
        app.token("somchai", "only for the first day")
    admin.set_user_password(user, PASSWORD, temporary=False)
    assert claims(app)["sub"] == user

    [credential] = admin.get_credentials(user)
    assert credential["type"] == "password"
    assert "secretData" not in credential
    admin.delete_credential(user, credential["id"])
    with pytest.raises(KeycloakError, match="Invalid user credentials"):
        claims(app)


def test_sessions_and_logout(admin, portal, app, user):
    first, second = app.token("somchai", PASSWORD), app.token("somchai", PASSWORD)
    assert app.userinfo(first["access_token"])["preferred_username"] == "somchai"
    assert names(admin.get_sessions(user), "id") == names([first, second], "session_state")
    assert [session["clients"] for session in admin.get_client_all_sessions(portal)] == [{portal: "portal"}] * 2
    assert admin.get_client_sessions_stats() == [{"id": portal, "clientId": "portal", "active": "2", "offline": "0"}]

    app.logout(first["refresh_token"])
    assert names(admin.get_sessions(user), "id") == [second["session_state"]]
    second = app.refresh_token(second["refresh_token"])
    admin.user_logout(user)
    assert admin.get_sessions(user) == []
    with refused(400, "invalid_grant"):
        app.refresh_token(second["refresh_token"])


def test_logs_in_again_when_its_session_has_ended(server, admin, realm, user):
    management = admin.get_client_id("realm-management")
    admin.assign_client_role(user, management, [admin.get_client_role(management, "realm-admin")])
    local = KeycloakAdmin(server.url, username="somchai", password=PASSWORD, realm_name=realm)
    [before] = local.get_sessions(user)
    admin.user_logout(user)
    # It meets a 401, fails to refresh, and uses the password only if it knows the words of that error.
    [after] = local.get_sessions(user)
    assert after["id"] != before["id"]


def test_keys(admin, app, user):
    old_kid = admin.get_keys()["active"]["RS256"]
    old_token = app.token("somchai", PASSWORD)["access_token"]
    provider = {"name": "next", "providerId": "rsa-generated", "providerType": KEY_PROVIDER}
    component = admin.create_component({**provider, "config": {"priority": ["200"]}})
    assert "next" in names(admin.get_components({"type": KEY_PROVIDER}))
    keys = admin.get_keys()
    [key] = [key for key in keys["keys"] if key["providerId"] == component]
    # Unlike Keycloak's, a new key is published for a while before it signs, unless no other key may.
    assert keys["active"]["RS256"] == old_kid
    assert {old_kid, key["kid"]} <= set(names(app.certs()["keys"], "kid"))

    [old] = [key["providerId"] for key in keys["keys"] if key["kid"] == old_kid]
    stored = admin.get_component(old)
    admin.update_component(old, {**stored, "config": {**stored["config"], "active": ["false"]}})
    assert admin.get_keys()["active"]["RS256"] == key["kid"]
    assert app.public_key() == key["publicKey"]
    assert claims(app)["sub"] == user
    assert app.userinfo(old_token)["sub"] == user

    admin.delete_component(old)
    assert old_kid not in names(app.certs()["keys"], "kid")
    with refused(401):
        app.userinfo(old_token)


def test_events(admin, app, user):
    admin.set_events({"eventsEnabled": True, "adminEventsEnabled": True, "adminEventsDetailsEnabled": True})
    with pytest.raises(KeycloakError):
        app.token("somchai", "wrong")
    app.logout(app.token("somchai", PASSWORD)["refresh_token"])
    events = admin.get_events({"user": user, "client": "portal"})
    assert [event["type"] for event in events] == ["LOGOUT", "LOGIN", "LOGIN_ERROR"]
    assert names(admin.get_events({"type": ["LOGIN_ERROR"]}), "error") == ["invalid_user_credentials"]
    assert admin.get_events({"dateTo": "2020-01-01"}) == []

    group = admin.create_group({"name": "north"})
    [event] = admin.get_admin_events({"resourceTypes": ["GROUP"], "operationTypes": ["CREATE"]})
    assert event["resourcePath"] == f"groups/{group}"
    assert json.loads(event["representation"])["name"] == "north"
    assert event["authDetails"]["ipAddress"] == "127.0.0.1"


def test_lockout(admin, realm, app, user):
    admin.update_realm(realm, {"bruteForceProtected": True, "failureFactor": 2, "quickLoginCheckMilliSeconds": 0})
    for clear in (lambda: admin.clear_bruteforce_attempts_for_user(user), admin.clear_all_bruteforce_attempts):
        refresh_token = app.token("somchai", PASSWORD)["refresh_token"]
        for password in ("wrong", "wrong again", PASSWORD):
            with refused(400, "Invalid user credentials"):
                app.token("somchai", password)
        with refused(400, "invalid_grant"):
            app.refresh_token(refresh_token)
        status = admin.get_bruteforce_detection_status(user)
        assert (status["disabled"], status["numFailures"], status["lastIPFailure"]) == (True, 2, "127.0.0.1")
        clear()
        assert admin.get_bruteforce_detection_status(user)["numFailures"] == 0
        assert app.refresh_token(refresh_token)["access_token"]


def test_password_policy(admin, realm, app, user):
    admin.update_realm(realm, {"passwordPolicy": "length(12) and passwordHistory(2)"})
    with refused(400, "invalidPasswordMinLengthMessage"):
        admin.set_user_password(user, "short", temporary=False)
    with refused(400, "invalidPasswordHistoryMessage"):
        admin.set_user_password(user, PASSWORD, temporary=False)
    with refused(400):
        admin.create_user(person("malee", credentials=[{"type": "password", "value": "short"}]))
    assert admin.get_user_id("malee") is None
    assert claims(app)["amr"] == ["pwd"]


def test_required_actions(admin):
    assert {"CONFIGURE_TOTP", "UPDATE_PASSWORD"} <= set(names(admin.get_required_actions(), "alias"))
    terms = admin.get_required_action_by_alias("TERMS_AND_CONDITIONS")
    assert not terms["enabled"]
    admin.update_required_action(terms["alias"], terms | {"enabled": True, "defaultAction": True})
    assert admin.get_user(admin.create_user(person("malee")))["requiredActions"] == [terms["alias"]]


def test_consent(admin, app, portal, user):
    admin.update_client(portal, {"consentRequired": True, "redirectUris": [CALLBACK]})
    with refused(400, "Client requires user consent"):
        claims(app)
    with requests.Session() as browser:
        step = submit(browser, browser.get(app.auth_url(CALLBACK, "openid")), username="somchai", password=PASSWORD)
        back = submit(browser, step, accept="true").headers["Location"]
    tokens = app.token(
        grant_type="authorization_code", code=re.search("[?&]code=([^&]*)", back)[1], redirect_uri=CALLBACK
    )
    [consent] = admin.user_consents(user)
    assert consent["clientId"] == "portal"
    assert "email" in consent["grantedClientScopes"]
    admin.revoke_consent(user, "portal")
    assert admin.user_consents(user) == []
    with refused(400):
        app.refresh_token(tokens["refresh_token"])


def test_mailed_links(admin, realm, app, user, mailbox):
    def follow(**fields):
        mail = mailbox.take()
        assert mail["To"] == "somchai@agency.example"
        with requests.Session() as browser:
            assert submit(browser, browser.get(re.search(r"http\S+", mail.get_content())[0]), **fields).ok

    with refused(400, "smtpServer"):
        admin.send_verify_email(user)
    admin.update_realm(realm, {"smtpServer": mailbox.settings})
    admin.send_verify_email(user)
    follow(login="true")
    assert admin.get_user(user)["emailVerified"]

    admin.send_update_account(user, ["UPDATE_PASSWORD"], lifespan=600)
    follow(**{"password-new": "another long walk", "password-confirm": "another long walk"})
    assert app.token("somchai", "another long walk")["access_token"]
    with refused(400):
        claims(app)


def test_identity_providers_mappers_and_links(admin, server, user):
    discovery = f"{server.url}/realms/master/.well-known/openid-configuration"
    config = {"issuer": f"{server.url}/realms/master", "metadataDescriptorUrl": discovery}
    provider = {"alias": "next", "providerId": "oidc", "config": config | {"clientId": "us", "clientSecret": SECRET}}
    with refused(400, "clientId"):
        admin.create_idp(provider | {"config": config})
    admin.create_idp(provider)
    with refused(409):
        admin.create_idp(provider)
    admin.update_idp("next", admin.get_idp("next") | {"displayName": "กรมข้างเคียง"})
    [shown] = admin.get_idps()
    assert (shown["displayName"], shown["config"]["clientSecret"]) == ("กรมข้างเคียง", "**********")

    mapper = {"name": "unit", "identityProviderMapper": "oidc-user-attribute-idp-mapper"}
    admin.add_mapper_to_idp("next", mapper | {"config": {"claim": "unit", "user.attribute": "office"}})
    [mapper] = admin.get_idp_mappers("next")
    mapper["config"]["claim"] = "office.code"
    admin.update_mapper_in_idp("next", mapper["id"], mapper)
    assert admin.get_idp_mappers("next") == [mapper]

    admin.add_user_social_login(user, "next", "17", "som")
    assert admin.get_user_social_logins(user) == [{"identityProvider": "next", "userId": "17", "userName": "som"}]
    assert names(admin.get_users({"idpAlias": "next", "idpUserId": "17"}), "id") == [user]
    admin.delete_user_social_login(user, "next")
    assert admin.get_user_social_logins(user) == []
    admin.delete_idp("next")
    with refused(404):
        admin.get_idp("next")


def test_a_directory_and_its_mapper(admin):
    """It stays disabled, so nothing connects."""
    config = {"enabled": ["false"], "connectionUrl": ["ldap://127.0.0.1"], "usersDn": ["ou=people,dc=example"]}
    config |= {"bindDn": ["cn=reader,dc=example"], "bindCredential": [SECRET]}
    own = admin.create_component({"name": "staff", "providerId": "ldap", "providerType": DIRECTORY, "config": config})
    shown = admin.get_component(own)
    assert shown["config"] == config | {"bindCredential": ["**********"], "editMode": ["READ_ONLY"]}
    with refused(400, "startTls"):
        admin.update_component(own, shown | {"config": {"enabled": ["true"]}})
    admin.update_component(own, shown | {"name": "people"})
    assert names(admin.get_components({"type": DIRECTORY})) == ["people"]

    mapper = {"name": "groups", "providerId": "group-ldap-mapper", "providerType": DIRECTORY_MAPPER, "parentId": own}
    mapper = admin.create_component(mapper | {"config": {"groups.dn": ["ou=groups,dc=example"]}})
    assert names(admin.get_components({"parent": own}), "id") == [mapper]
    assert admin.sync_users(own, "triggerFullSync")["ignored"]
    admin.delete_component(own)
    with refused(404):
        admin.get_component(mapper)
