import assert from "node:assert/strict";
import { createServer } from "node:http";
import { after, before, test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import express from "express";
import session from "express-session";
import Keycloak from "keycloak-connect";
import { accessToken } from "../../support/admin.js";
import { listen } from "../../support/nginx.js";
import { send, shows, UserAgent } from "../../support/user-agent.js";
import { addClient, issuer, LOGIN, SECRET, server } from "./realm.js";

/** An Express application, as the adapter's guide has it. */
function application(resource) {
  const store = new session.MemoryStore();
  const keycloak = new Keycloak({ store }, { realm: "agency", "auth-server-url": server.url, resource, credentials: { secret: SECRET } });
  const whoami = (request, response) => response.json(request.kauth.grant.access_token.content);
  const app = express()
    .use(session({ secret: SECRET, resave: false, saveUninitialized: true, store }))
    .use(keycloak.middleware())
    .get("/", (_, response) => response.send("home"))
    .get("/files", keycloak.protect("realm:clerk"), whoami)
    .get("/audit", keycloak.protect("realm:auditor"), whoami);
  return { keycloak, http: createServer(app) };
}

export function keycloakConnect() {
  const [portal, hasty] = [application("portal"), application("hasty")];
  before(async () => {
    for (const [own, clientId, attributes] of [[portal, "portal", {}], [hasty, "hasty", { "access.token.lifespan": "3" }]]) {
      own.url = `http://${await listen(own.http)}`;
      await addClient({ clientId, redirectUris: [`${own.url}/*`], directAccessGrantsEnabled: true, attributes });
    }
  });
  after(() => [portal, hasty].forEach(({ http }) => http.close()));

  async function signIn({ url }) {
    const browser = new UserAgent([issuer, url]);
    const page = await browser.submit(await browser.open(`${url}/files`), LOGIN);
    assert.deepEqual([page.status, page.url.pathname, page.body.preferred_username], [200, "/files", LOGIN.username]);
    return { browser, claims: page.body };
  }

  test("signs in, admits by role, and signs out", async () => {
    const { browser } = await signIn(portal);
    assert.equal((await browser.open(`${portal.url}/audit`)).status, 403);
    assert.equal((await browser.open(`${portal.url}/logout`)).body, "home");
    assert.ok(shows(await browser.open(`${portal.url}/files`), "kc-form-login"));
  });

  test("refreshes a token that has expired", async () => {
    const { browser, claims } = await signIn(hasty);
    await sleep(claims.exp * 1000 + 100 - Date.now());
    // Kept from the server, the browser cannot get its new token by single sign-on.
    browser.origins = [hasty.url];
    const { status, body } = await browser.open(`${hasty.url}/files`);
    assert.deepEqual([status, body.sid, body.exp > claims.exp], [200, claims.sid, true]);
  });

  test("takes a bearer token, and its grant manager introspects and reads userinfo", async () => {
    const { grantManager } = portal.keycloak;
    const { access_token } = await grantManager.obtainDirectly(LOGIN.username, LOGIN.password);
    assert.equal(await grantManager.validateAccessToken(access_token), access_token);
    assert.equal((await grantManager.userInfo(access_token)).sub, "malee-id");
    const status = async (token) => (await send(`${portal.url}/files`, { headers: { authorization: `Bearer ${token}` } })).status;
    const foreign = await accessToken(server.url, "tgix", { grant_type: "client_credentials", client_id: "test_client", client_secret: "sandbox-secret" });
    // Another realm's token counts for nothing, so its sender is sent to sign in.
    assert.deepEqual([await status(access_token.token), await status(foreign)], [200, 302]);
  });
}
