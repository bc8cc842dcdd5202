import assert from "node:assert/strict";
import { test } from "node:test";
import { calculateJwkThumbprint, decodeJwt, decodeProtectedHeader, exportJWK, generateKeyPair } from "jose";
import * as client from "openid-client";
import { shows, UserAgent } from "../../support/user-agent.js";
import { addClient, admin, issuer, LOGIN, SECRET } from "./realm.js";

/** Nothing goes there: the browser stops at the redirect. */
const CALLBACK = "http://127.0.0.1/callback";
const OPTIONS = { execute: [client.allowInsecureRequests, client.enableNonRepudiationChecks] };

const discover = (id, authentication, options) => client.discovery(new URL(issuer), id, {}, authentication, { ...OPTIONS, ...options });

async function configure(clientId, settings = {}, authentication = client.ClientSecretBasic(SECRET)) {
  await addClient({ clientId, redirectUris: [CALLBACK], ...settings });
  return discover(clientId, authentication);
}

/** `build` makes the authorization URL, and `options` may have a DPoP handle. */
async function signIn(config, { build = client.buildAuthorizationUrl, ...options } = {}) {
  const [pkceCodeVerifier, state, nonce] = [client.randomPKCECodeVerifier(), client.randomState(), client.randomNonce()];
  const challenge = { code_challenge: await client.calculatePKCECodeChallenge(pkceCodeVerifier), code_challenge_method: "S256" };
  const url = await build(config, { redirect_uri: CALLBACK, scope: "openid", state, nonce, ...challenge }, options);
  const browser = new UserAgent([issuer]);
  const { location } = await browser.submit(await browser.open(url), LOGIN);
  const checks = { pkceCodeVerifier, expectedState: state, expectedNonce: nonce };
  return { browser, url, tokens: await client.authorizationCodeGrant(config, location, checks, undefined, options) };
}

async function refreshAndSignOut(config, { browser, tokens }, options) {
  assert.equal(tokens.claims().sub, "malee-id");
  const renewed = await client.refreshTokenGrant(config, tokens.refresh_token, undefined, options);
  assert.equal((await client.fetchUserInfo(config, renewed.access_token, "malee-id", options)).preferred_username, LOGIN.username);
  const url = client.buildEndSessionUrl(config, { id_token_hint: renewed.id_token, post_logout_redirect_uri: CALLBACK });
  assert.equal((await browser.open(url)).location.href, CALLBACK);
  await assert.rejects(client.refreshTokenGrant(config, renewed.refresh_token, undefined, options), { error: "invalid_grant" });
}

export function openidClient() {
  test("signs in with a secret, introspects, revokes, refreshes and signs out", async () => {
    const config = await configure("plain");
    const login = await signIn(config);
    const isActive = async () => (await client.tokenIntrospection(config, login.tokens.access_token)).active;
    assert.equal(await isActive(), true);
    await client.tokenRevocation(config, login.tokens.access_token);
    assert.equal(await isActive(), false);
    await refreshAndSignOut(config, login);
  });

  test("pushes its request, which is good once", async () => {
    const config = await configure("pushing", { attributes: { "require.pushed.authorization.requests": "true" } });
    const login = await signIn(config, { build: client.buildAuthorizationUrlWithPAR });
    assert.deepEqual([...login.url.searchParams.keys()].sort(), ["client_id", "request_uri"]);
    assert.equal((await login.browser.open(login.url)).status, 400);
    const unpushed = await login.browser.open(client.buildAuthorizationUrl(config, { redirect_uri: CALLBACK, scope: "openid" }));
    assert.equal(unpushed.location.searchParams.get("error"), "invalid_request");
    await refreshAndSignOut(config, login);
  });

  test("binds a public client's tokens by DPoP, and they are no good without the key", async () => {
    const config = await configure("binding", { publicClient: true, attributes: { "dpop.bound.access.tokens": "true" } }, client.None());
    const [keys, otherKeys] = [await client.randomDPoPKeyPair(), await client.randomDPoPKeyPair()];
    const [own, other] = [keys, otherKeys].map((pair) => ({ DPoP: client.getDPoPHandle(config, pair) }));
    const login = await signIn(config, { build: client.buildAuthorizationUrlWithPAR, ...own });
    const { token_type, access_token, refresh_token } = login.tokens;
    assert.deepEqual([token_type, decodeJwt(access_token).cnf], ["dpop", { jkt: await calculateJwkThumbprint(await exportJWK(keys.publicKey)) }]);
    for (const options of [undefined, other]) {
      await assert.rejects(client.fetchUserInfo(config, access_token, "malee-id", options), { status: 401 });
      await assert.rejects(client.refreshTokenGrant(config, refresh_token, undefined, options), { status: 400 });
    }
    await refreshAndSignOut(config, login, own);
  });

  test("connects a device", async () => {
    const attributes = { "oauth2.device.authorization.grant.enabled": "true" };
    const config = await configure("kiosk", { publicClient: true, standardFlowEnabled: false, attributes }, client.None());
    const device = await client.initiateDeviceAuthorization(config, { scope: "openid" });
    const browser = new UserAgent([issuer]);
    async function approve() {
      const login = await browser.submit(await browser.open(device.verification_uri), { device_user_code: device.user_code });
      const question = await browser.submit(login, LOGIN);
      assert.ok(shows(question, "kc-consent-form"));
      await browser.submit(question, { accept: "yes" });
    }
    const polling = client.pollDeviceAuthorizationGrant(config, device, undefined, { signal: AbortSignal.timeout(60_000) });
    const [tokens] = await Promise.all([polling, approve()]);
    await refreshAndSignOut(config, { browser, tokens });
  });

  for (const algorithm of ["RS256", "PS256", "ES256"]) {
    test(`authenticates by private_key_jwt, and gets ID tokens, in ${algorithm}`, async () => {
      const [keys, otherKeys] = [await generateKeyPair(algorithm), await generateKeyPair(algorithm)];
      const attributes = {
        "use.jwks.string": "true",
        "jwks.string": JSON.stringify({ keys: [await exportJWK(keys.publicKey)] }),
        "id.token.signed.response.alg": algorithm,
      };
      const id = `signing-${algorithm}`;
      const config = await configure(id, { clientAuthenticatorType: "client-jwt", attributes }, client.PrivateKeyJwt(keys.privateKey));
      const login = await signIn(config);
      assert.equal(decodeProtectedHeader(login.tokens.id_token).alg, algorithm);
      for (const wrong of [client.PrivateKeyJwt(otherKeys.privateKey), client.ClientSecretPost(SECRET)]) {
        await assert.rejects(client.refreshTokenGrant(await discover(id, wrong), login.tokens.refresh_token), { error: "invalid_client" });
      }
      await refreshAndSignOut(config, login);
    });
  }

  test("finds the server by RFC 8414, and registers itself", async () => {
    const { token } = await admin("POST", "clients-initial-access", { count: 1 });
    const metadata = { redirect_uris: [CALLBACK], token_endpoint_auth_method: "client_secret_post" };
    const options = { ...OPTIONS, algorithm: "oauth2", initialAccessToken: token };
    const register = () => client.dynamicClientRegistration(new URL(issuer), metadata, undefined, options);
    const config = await register();
    await assert.rejects(register(), { status: 401 });
    await refreshAndSignOut(config, await signIn(config));
  });
}
