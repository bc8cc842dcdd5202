// Keycloak's own admin client, unmodified. Each test has a realm of its own, from creation to deletion.
import assert from "node:assert/strict";
import { randomUUID } from "node:crypto";
import { after, test as nodeTest } from "node:test";
import AdminClient from "@keycloak/keycloak-admin-client";
import { startMailbox } from "../support/mailbox.js";
import { ADMIN_PASSWORD, startServer } from "../support/server.js";

const PASSWORD = "a long walk by the river";
const SECRET = "the-portal-secret-of-a-decent-length";
const PROTOCOL = "openid-connect";

const server = await startServer();
after(server.stop);

const names = (items, key = "name") => items.map((item) => item[key]).sort();
const part = (token, index) => JSON.parse(Buffer.from(token.split(".")[index], "base64url").toString());
const refused = (status, call) => assert.rejects(call, (error) => error.response?.status === status);

function person(username, more) {
  return { username, enabled: true, email: `${username}@agency.example`, firstName: "Som", lastName: "Jaidee", ...more };
}

function claimMapper(name, value) {
  const config = { "claim.name": name, "claim.value": value, "access.token.claim": "true" };
  return { name, protocol: PROTOCOL, protocolMapper: "oidc-hardcoded-claim-mapper", config };
}

async function newRole(admin, name, id) {
  if (id) return admin.clients.findRole({ id, ...(await admin.clients.createRole({ id, name })) });
  return admin.roles.findOneByName({ name: (await admin.roles.create({ name })).roleName });
}

/** A test in a new realm, which has the client `portal` and the user `somchai`. */
function test(name, body) {
  nodeTest(name, { timeout: 120_000 }, async () => {
    const admin = new AdminClient({ baseUrl: server.url });
    await admin.auth({ grantType: "password", clientId: "admin-cli", username: "admin", password: ADMIN_PASSWORD });
    const realm = `agency-${randomUUID()}`;
    assert.deepEqual(await admin.realms.create({ realm, enabled: true }), { realmName: realm });
    admin.setConfig({ realmName: realm });

    async function login(more) {
      const client = new AdminClient({ baseUrl: server.url, realmName: realm });
      const portal = { clientId: "portal", clientSecret: SECRET };
      await client.auth({ grantType: "password", ...portal, username: "somchai", password: PASSWORD, ...more });
      return client;
    }
    const claims = async (more) => part((await login(more)).accessToken, 1);

    try {
      const grants = { directAccessGrantsEnabled: true, serviceAccountsEnabled: true };
      const client = await admin.clients.create({ clientId: "portal", secret: SECRET, ...grants });
      const user = await admin.users.create(person("somchai", { credentials: [{ type: "password", value: PASSWORD }] }));
      await body({ admin, realm, portal: client.id, user: user.id, login, claims });
    } finally {
      await admin.realms.del({ realm });
    }
    assert.equal(await admin.realms.findOne({ realm }), null);
  });
}

test("a realm's settings reach its tokens", async ({ admin, realm, claims }) => {
  assert.ok(names(await admin.realms.find(), "realm").includes(realm));
  assert.ok((await admin.serverInfo.find()).systemInfo.version);
  await refused(409, admin.realms.create({ realm }));
  await admin.realms.update({ realm }, { displayName: "กรมที่ดิน" });
  await admin.realms.update({ realm }, { ...(await admin.realms.findOne({ realm })), accessTokenLifespan: 120 });
  assert.equal((await admin.realms.findOne({ realm })).displayName, "กรมที่ดิน");
  const { exp, iat, iss } = await claims();
  assert.deepEqual([exp - iat, iss], [120, `${server.url}/realms/${realm}`]);
});

test("clients and their secrets", async ({ admin: { clients }, portal: id, claims }) => {
  await refused(409, clients.create({ clientId: "portal" }));
  assert.deepEqual(await clients.find({ clientId: "orta" }), []);
  await clients.update({ id }, { ...(await clients.findOne({ id })), name: "Portal", attributes: { tier: "gold" } });
  assert.deepEqual(names(await clients.find({ clientId: "orta", search: true })), ["Portal"]);
  assert.deepEqual(names(await clients.find({ q: "tier:gold" }), "id"), [id]);

  assert.equal((await clients.getClientSecret({ id })).value, SECRET);
  const { value } = await clients.generateNewClientSecret({ id });
  await refused(401, claims());
  const token = await claims({ grantType: "client_credentials", clientSecret: value });
  assert.equal(token.sub, (await clients.getServiceAccountUser({ id })).id);
  const adapter = await clients.getInstallationProviders({ id, providerId: "keycloak-oidc-keycloak-json" });
  assert.equal(adapter.credentials.secret, value);

  await clients.del({ id });
  assert.equal(await clients.findOne({ id }), null);
});

test("client scopes", async ({ admin: { clients, clientScopes }, portal, claims }) => {
  const { id } = await clientScopes.create({ name: "office", protocol: PROTOCOL });
  await clientScopes.update({ id }, { name: "office", description: "Where they work" });
  assert.equal((await clientScopes.findOneByName({ name: "office" })).description, "Where they work");
  await clientScopes.addProtocolMapper({ id }, claimMapper("office", "Nan"));

  const link = { id: portal, clientScopeId: id };
  await clients.addOptionalClientScope(link);
  assert.ok(names(await clients.listOptionalClientScopes({ id: portal })).includes("office"));
  assert.equal((await claims()).office, undefined);
  assert.equal((await claims({ scopes: ["office"] })).office, "Nan");
  await clients.delOptionalClientScope(link);
  await clients.addDefaultClientScope(link);
  assert.equal((await claims()).office, "Nan");
  await clients.delDefaultClientScope(link);
  assert.ok(!names(await clients.listDefaultClientScopes({ id: portal })).includes("office"));

  for (const kind of ["DefaultClientScope", "DefaultOptionalClientScope"]) {
    await clientScopes[`add${kind}`]({ id });
    assert.ok(names(await clientScopes[`list${kind}s`]()).includes("office"));
    await clientScopes[`del${kind}`]({ id });
    assert.ok(!names(await clientScopes[`list${kind}s`]()).includes("office"));
  }
  await clientScopes.delByName({ name: "office" });
  assert.equal(await clientScopes.findOne({ id }), null);
});

/** The id of what shapes the portal's tokens: the client itself, or a default scope of it. */
const TOKEN_SHAPERS = {
  clients: (_admin, portal) => portal,
  async clientScopes(admin, portal) {
    const { id } = await admin.clientScopes.create({ name: "office", protocol: PROTOCOL });
    await admin.clients.addDefaultClientScope({ id: portal, clientScopeId: id });
    return id;
  },
};

for (const [resource, shaper] of Object.entries(TOKEN_SHAPERS)) {
  test(`mappers of ${resource}`, async ({ admin, portal, claims }) => {
    const [api, id] = [admin[resource], await shaper(admin, portal)];
    await api.addProtocolMapper({ id }, claimMapper("tier", "gold"));
    await api.addMultipleProtocolMappers({ id }, [claimMapper("floor", "2"), claimMapper("wing", "east")]);
    const all = names(await api.listProtocolMappers({ id }));
    assert.deepEqual(names(await api.findProtocolMappersByProtocol({ id, protocol: PROTOCOL })), all);
    const tier = await api.findProtocolMapperByName({ id, name: "tier" });
    await api.updateProtocolMapper({ id, mapperId: tier.id }, { ...tier, ...claimMapper("tier", "silver") });
    await api.delProtocolMapper({ id, mapperId: (await api.findProtocolMapperByName({ id, name: "floor" })).id });
    const token = await claims();
    assert.deepEqual([token.tier, token.floor, token.wing], ["silver", undefined, "east"]);
  });

  test(`scope mappings of ${resource}`, async ({ admin, portal, user, claims }) => {
    const [api, id] = [admin[resource], await shaper(admin, portal)];
    const { id: client } = await admin.clients.create({ clientId: "deeds" });
    const [clerk, chief, read] = [await newRole(admin, "clerk"), await newRole(admin, "chief"), await newRole(admin, "read", client)];
    await admin.users.addRealmRoleMappings({ id: user, roles: [clerk, chief] });
    await admin.users.addClientRoleMappings({ id: user, clientUniqueId: client, roles: [read] });
    await admin.clients.update({ id: portal }, { fullScopeAllowed: false });
    assert.ok(names(await api.listAvailableRealmScopeMappings({ id })).includes("clerk"));
    assert.deepEqual(names(await api.listAvailableClientScopeMappings({ id, client })), ["read"]);

    await api.addRealmScopeMappings({ id }, [clerk]);
    await api.addClientScopeMappings({ id, client }, [read]);
    assert.deepEqual(names(await api.listCompositeRealmScopeMappings({ id })), ["clerk"]);
    assert.deepEqual(names(await api.listCompositeClientScopeMappings({ id, client })), ["read"]);
    assert.deepEqual(Object.keys((await api.listScopeMappings({ id })).clientMappings), ["deeds"]);
    const token = await claims();
    assert.deepEqual([token.realm_access, token.resource_access], [{ roles: ["clerk"] }, { deeds: { roles: ["read"] } }]);

    await api.delRealmScopeMappings({ id }, [clerk]);
    await api.delClientScopeMappings({ id, client }, [read]);
    assert.deepEqual(await api.listRealmScopeMappings({ id }), []);
    assert.deepEqual(await api.listClientScopeMappings({ id, client }), []);
  });
}

test("roles and composites", async ({ admin, portal, user, claims }) => {
  const { roles, clients } = admin;
  const [{ id }, clerk, read] = [await newRole(admin, "head"), await newRole(admin, "clerk"), await newRole(admin, "read", portal)];
  await refused(409, roles.create({ name: "head" }));
  await roles.updateByName({ name: "head" }, { name: "chief" });
  await roles.updateById({ id }, { name: "chief", description: "Signs deeds" });
  assert.deepEqual(names(await roles.find({ search: "chie" }), "description"), ["Signs deeds"]);
  await clients.updateRole({ id: portal, roleName: "read" }, { name: "view" });

  await roles.createComposite({ roleId: id }, [clerk, read]);
  assert.deepEqual(names(await roles.getCompositeRoles({ id })), ["clerk", "view"]);
  assert.deepEqual(names(await roles.getCompositeRolesForRealm({ id })), ["clerk"]);
  assert.deepEqual(names(await roles.getCompositeRolesForClient({ id, clientId: portal })), ["view"]);
  await admin.users.addRealmRoleMappings({ id: user, roles: [{ id, name: "chief" }] });
  assert.deepEqual(names(await roles.findUsersWithRole({ name: "chief" }), "id"), [user]);
  assert.deepEqual(await clients.findUsersWithRole({ id: portal, roleName: "view" }), []);
  assert.deepEqual((await claims()).resource_access.portal, { roles: ["view"] });

  await roles.delCompositeRoles({ id }, [clerk, read]);
  assert.equal((await roles.findOneById({ id })).composite, false);
  await roles.delById({ id });
  await roles.delByName({ name: "clerk" });
  await clients.delRole({ id: portal, roleName: "view" });
  assert.deepEqual([await roles.findOneById({ id }), await roles.findOneByName({ name: "clerk" })], [null, null]);
  assert.deepEqual(await clients.listRoles({ id: portal }), []);
});

for (const resource of ["users", "groups"]) {
  test(`role mappings of ${resource}`, async ({ admin, portal, user, claims }) => {
    const { id: groupId } = await admin.groups.create({ name: "staff" });
    await admin.users.addToGroup({ id: user, groupId });
    const [api, id] = [admin[resource], resource === "users" ? user : groupId];
    const inPortal = { id, clientUniqueId: portal };
    const [clerk, read] = [await newRole(admin, "clerk"), await newRole(admin, "read", portal)];
    assert.ok(names(await api.listAvailableRealmRoleMappings({ id })).includes("clerk"));
    assert.deepEqual(names(await api.listAvailableClientRoleMappings(inPortal)), ["read"]);

    await api.addRealmRoleMappings({ id, roles: [clerk] });
    await api.addClientRoleMappings({ ...inPortal, roles: [read] });
    assert.ok(names(await api.listCompositeRealmRoleMappings({ id })).includes("clerk"));
    assert.deepEqual(names(await api.listCompositeClientRoleMappings(inPortal)), ["read"]);
    assert.deepEqual(names((await api.listRoleMappings({ id })).clientMappings.portal.mappings), ["read"]);
    const token = await claims();
    assert.ok(token.realm_access.roles.includes("clerk"));
    assert.deepEqual(token.resource_access.portal, { roles: ["read"] });

    await api.delRealmRoleMappings({ id, roles: [clerk] });
    await api.delClientRoleMappings({ ...inPortal, roles: [read] });
    assert.ok(!names(await api.listRealmRoleMappings({ id })).includes("clerk"));
    assert.deepEqual(await api.listClientRoleMappings(inPortal), []);
    assert.equal((await claims()).resource_access?.portal, undefined);
  });
}

test("groups", async ({ admin: { groups, realms, users }, realm }) => {
  const [north, south] = [await groups.create({ name: "north" }), await groups.create({ name: "south" })];
  const { id } = await groups.createChildGroup(south, { name: "nan" });
  await groups.updateChildGroup(north, { id, name: "nan" });
  assert.deepEqual(names(await groups.listSubGroups({ parentId: north.id }), "path"), ["/north/nan"]);
  assert.equal((await realms.getGroupByPath({ realm, path: "north/nan" })).id, id);
  const [found] = await groups.find({ search: "nan" });
  assert.deepEqual([found.name, names(found.subGroups)], ["north", ["nan"]]);
  assert.deepEqual([await groups.count(), await groups.count({ top: true })], [{ count: 3 }, { count: 2 }]);
  await groups.updateRoot({ id, name: "nan" });
  await groups.update({ id }, { name: "น่าน", attributes: { code: ["55"] } });
  const { path, attributes } = await groups.findOne({ id });
  assert.deepEqual([path, attributes], ["/น่าน", { code: ["55"] }]);

  await realms.addDefaultGroup({ realm, id });
  const malee = await users.create(person("malee"));
  assert.deepEqual(names(await users.listGroups(malee), "id"), [id]);
  assert.deepEqual(names(await groups.listMembers({ id }), "username"), ["malee"]);
  await users.delFromGroup({ ...malee, groupId: id });
  assert.deepEqual(await users.countGroups(malee), { count: 0 });
  await realms.removeDefaultGroup({ realm, id });
  assert.deepEqual(await realms.getDefaultGroups({ realm }), []);
  await groups.del({ id });
  assert.equal(await groups.findOne({ id }), null);
});

test("users are paged and searched", async ({ admin: { users } }) => {
  const usernames = Array.from({ length: 105 }, (_, n) => `user-${String(n).padStart(3, "0")}`);
  for (const username of usernames) await users.create(person(username));
  const find = async (query) => (await users.find(query)).map((user) => user.username);
  assert.deepEqual(await find(), ["somchai", ...usernames.slice(0, 99)]);
  assert.deepEqual(await find({ first: 100, max: 100 }), usernames.slice(99));
  assert.deepEqual(await find({ search: "user-10" }), usernames.slice(100));
  assert.deepEqual(await find({ username: "user-10", exact: true }), []);
  assert.deepEqual([await users.count(), await users.count({ search: "user-10" })], [106, 5]);
});

test("a user's details and password", async ({ admin: { users }, user: id, claims }) => {
  await refused(409, users.create(person("somchai")));
  const profile = await users.getProfile();
  profile.attributes.push({ name: "office", permissions: { view: ["admin"], edit: ["admin"] } });
  await users.updateProfile(profile);
  await users.update({ id }, { ...(await users.findOne({ id })), firstName: "สมชาย", attributes: { office: ["nan"] } });
  assert.deepEqual(names(await users.find({ q: "office:nan" }), "id"), [id]);

  const password = "quite another way home";
  await users.resetPassword({ id, credential: { type: "password", value: password, temporary: false } });
  await assert.rejects(claims(), /invalid_grant|Invalid user credentials/);
  const token = await claims({ password });
  assert.deepEqual([token.sub, token.name, token.azp], [id, "สมชาย Jaidee", "portal"]);
  const [{ id: credentialId }] = await users.getCredentials({ id });
  await users.updateCredentialLabel({ id, credentialId }, "At the office");
  assert.deepEqual(names(await users.getCredentials({ id }), "userLabel"), ["At the office"]);
  await users.deleteCredential({ id, credentialId });
  assert.deepEqual(await users.getCredentials({ id }), []);
  await users.del({ id });
  assert.equal(await users.findOne({ id }), null);
});

test("sessions and logout", async ({ admin: { clients, realms, users }, realm, portal, user, login, claims }) => {
  const [first, second] = [await claims(), await login()];
  assert.deepEqual(await clients.getSessionCount({ id: portal }), { count: 2 });
  assert.deepEqual(names(await realms.getClientSessionStats({ realm }), "active"), ["2"]);
  await realms.deleteSession({ realm, session: first.sid, isOffline: false });
  assert.deepEqual(names(await clients.listSessions({ id: portal }), "id"), [part(second.accessToken, 1).sid]);
  await realms.logoutAll({ realm });
  assert.deepEqual(await users.listSessions({ id: user }), []);
  await refused(400, login({ grantType: "refresh_token", refreshToken: second.refreshToken }));
});

test("offline sessions", async ({ admin: { clients, realms, users }, realm, portal, user, claims }) => {
  const { sid } = await claims({ offlineToken: true });
  assert.deepEqual(names(await users.listOfflineSessions({ id: user, clientId: portal }), "id"), [sid]);
  assert.deepEqual(names(await clients.listOfflineSessions({ id: portal }), "username"), ["somchai"]);
  await realms.deleteSession({ realm, session: sid, isOffline: true });
  assert.deepEqual(await clients.getOfflineSessionCount({ id: portal }), { count: 0 });
  await claims();
  await users.logout({ id: user });
  assert.deepEqual(await users.listSessions({ id: user }), []);
});

test("a new key signs until it is made passive", async ({ admin: { components, realms }, realm, login }) => {
  const signer = async () => part((await login()).accessToken, 0).kid;
  const old = await signer();
  // Unlike Keycloak's, a new key would otherwise be published for an hour before it signs.
  await realms.update({ realm }, { attributes: { "tgix.keyPublishSeconds": "0" } });
  const type = "org.keycloak.keys.KeyProvider";
  const { id } = await components.create({ name: "next", providerId: "rsa-generated", providerType: type, config: { priority: ["200"] } });
  const { active, keys } = await realms.getKeys({ realm });
  const { kid } = keys.find((key) => key.providerId === id);
  assert.deepEqual([active.RS256, await signer()], [kid, kid]);
  const component = await components.findOne({ id });
  await components.update({ id }, { ...component, config: { ...component.config, active: ["false"] } });
  assert.equal(await signer(), old);
  await components.del({ id });
  assert.deepEqual(await components.find({ type, name: "next" }), []);
});

test("events", async ({ admin: { groups, realms }, realm, user, claims }) => {
  await realms.updateConfigEvents({ realm }, { eventsEnabled: true, adminEventsEnabled: true, eventsExpiration: 31_536_000 });
  assert.equal((await realms.getConfigEvents({ realm })).eventsExpiration, 31_536_000);
  const { sid } = await claims();
  await assert.rejects(claims({ password: "wrong" }));
  const events = await realms.findEvents({ realm, user, client: "portal", type: ["LOGIN", "LOGIN_ERROR"] });
  assert.deepEqual(events.map((event) => event.type), ["LOGIN_ERROR", "LOGIN"]);
  assert.equal(events[1].sessionId, sid);

  const { id } = await groups.create({ name: "north" });
  await groups.del({ id });
  const changes = await realms.findAdminEvents({ realm, resourcePath: "groups/*" });
  assert.deepEqual(names(changes, "operationType"), ["CREATE", "DELETE"]);
});

test("a lock is shown and cleared", async ({ admin: { attackDetection, realms }, realm, user: id, claims }) => {
  await realms.update({ realm }, { bruteForceProtected: true, failureFactor: 2, quickLoginCheckMilliSeconds: 0 });
  for (const clear of [() => attackDetection.del({ id }), () => attackDetection.delAll()]) {
    for (const password of ["wrong", "wrong again", PASSWORD]) await assert.rejects(claims({ password }));
    const { disabled, numFailures } = await attackDetection.findOne({ id });
    assert.deepEqual([disabled, numFailures], [true, 2]);
    await clear();
    assert.equal((await claims()).sub, id);
  }
});

test("the password policy refuses in Keycloak's words", async ({ admin: { realms, users }, realm, user: id, claims }) => {
  await realms.update({ realm }, { passwordPolicy: "length(12)" });
  const reset = users.resetPassword({ id, credential: { type: "password", value: "short" } });
  await assert.rejects(reset, (error) => error.responseData.error === "invalidPasswordMinLengthMessage");
  assert.equal((await claims()).sub, id);
});

test("a default action falls on new users", async ({ admin: { authenticationManagement: actions, users } }) => {
  const alias = "CONFIGURE_TOTP";
  assert.ok(names(await actions.getRequiredActions(), "alias").includes(alias));
  await actions.updateRequiredAction({ alias }, { ...(await actions.getRequiredActionForAlias({ alias })), defaultAction: true });
  assert.deepEqual((await users.findOne(await users.create(person("malee")))).requiredActions, [alias]);
});

test("offline access is listed among the consents, and withdrawn", async ({ admin: { users }, portal, user: id, login }) => {
  await login({ offlineToken: true });
  const [{ clientId, additionalGrants }] = await users.listConsents({ id });
  assert.deepEqual([clientId, additionalGrants], ["portal", [{ client: portal, key: "Offline Token" }]]);
  await users.revokeConsent({ id, clientId });
  assert.deepEqual(await users.listConsents({ id }), []);
  assert.deepEqual(await users.listOfflineSessions({ id, clientId: portal }), []);
});

test("mailed links arrive and open", async ({ admin: { realms, users }, realm, user: id }) => {
  const mailbox = await startMailbox();
  const page = async () => (await fetch((await mailbox.take("somchai@agency.example")).link)).text();
  try {
    await realms.update({ realm }, { smtpServer: mailbox.settings });
    await refused(400, users.executeActionsEmail({ id, actions: ["NO_SUCH_ACTION"] }));
    await users.executeActionsEmail({ id, actions: ["UPDATE_PASSWORD"], clientId: "portal", lifespan: 600 });
    assert.match(await page(), /id="kc-passwd-update-form"/);
    await users.sendVerifyEmail({ id });
    assert.match(await page(), /id="kc-confirm-form"/);
  } finally {
    await mailbox.stop();
  }
});

test("an identity provider, its mapper and a link", async ({ admin, user: id }) => {
  const { identityProviders: providers, users } = admin;
  const [alias, issuer] = ["next", `${server.url}/realms/master`];
  const found = await providers.importFromUrl({ providerId: "oidc", fromUrl: `${issuer}/.well-known/openid-configuration` });
  assert.equal(found.tokenUrl, `${issuer}/protocol/openid-connect/token`);
  await providers.create({ alias, providerId: "oidc", config: { ...found, clientId: "us", clientSecret: SECRET } });
  await providers.update({ alias }, { ...(await providers.findOne({ alias })), trustEmail: true });
  const [{ trustEmail, config }] = await providers.find({ search: "nex" });
  assert.deepEqual([trustEmail, config.clientSecret], [true, "**********"]);

  const rule = { name: "clerks", identityProviderMapper: "oidc-hardcoded-role-idp-mapper", config: { role: "clerk" } };
  await refused(400, providers.createMapper({ alias, identityProviderMapper: rule }));
  await newRole(admin, "clerk");
  const mapper = { alias, ...(await providers.createMapper({ alias, identityProviderMapper: rule })) };
  await providers.updateMapper(mapper, { ...(await providers.findOneMapper(mapper)), name: "everyone" });
  assert.deepEqual(names(await providers.findMappers({ alias })), ["everyone"]);
  await providers.delMapper(mapper);
  assert.deepEqual(await providers.findMappers({ alias }), []);

  const federatedIdentity = { identityProvider: alias, userId: "17", userName: "som" };
  const link = () => users.addToFederatedIdentity({ id, federatedIdentityId: alias, federatedIdentity });
  await link();
  await refused(409, link());
  assert.deepEqual(await users.listFederatedIdentities({ id }), [federatedIdentity]);
  await users.delFromFederatedIdentity({ id, federatedIdentityId: alias });
  await link();
  await providers.del({ alias });
  assert.deepEqual(await users.listFederatedIdentities({ id }), []);
});

test("a directory, which stays disabled so that nothing connects", async ({ admin, realm }) => {
  const { components, realms, userStorageProvider } = admin;
  const type = "org.keycloak.storage.UserStorageProvider";
  const connectionUrl = "ldap://127.0.0.1";
  const config = { enabled: ["false"], connectionUrl: [connectionUrl], bindDn: ["cn=reader"], bindCredential: [SECRET] };
  const { id } = await components.create({ name: "staff", providerId: "ldap", providerType: type, config });
  await components.update({ id }, { ...(await components.findOne({ id })), name: "people" });
  const [shown] = await components.find({ type });
  assert.deepEqual([shown.name, shown.config.bindCredential], ["people", ["**********"]]);
  await refused(400, realms.testLDAPConnection({ realm }, { action: "testConnection", connectionUrl }));
  assert.equal((await userStorageProvider.sync({ id, action: "triggerFullSync" })).ignored, true);
  await components.del({ id });
  assert.equal(await components.findOne({ id }), null);
});
