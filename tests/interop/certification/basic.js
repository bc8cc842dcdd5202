// The 38 modules of the Basic OP plan.
import assert from "node:assert/strict";
import { createHash, randomBytes } from "node:crypto";
import { test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { UnsecuredJWT } from "jose";
import {
  accept, assertErrorPage, assertSignedOut, authorize, callback, newBrowser, redeem, request, signIn, token, userinfo,
} from "./flow.js";
import { call, CALLBACK, discovery, register, SECOND } from "./provider.js";

/** What an ID token may have though nobody asked for it. */
const PROTOCOL_CLAIMS = "iss sub aud exp iat nbf jti auth_time nonce acr amr azp sid at_hash c_hash s_hash".split(" ");
/** The suite warns of these two. Keycloak's adapters read them. */
const KEYCLOAK_CLAIMS = ["typ", "session_state"];

const strings = (names) => Object.fromEntries(names.split(" ").map((name) => [name, "string"]));
/** OpenID Connect Core §5.1 and §5.4. */
const SCOPES = {
  profile: {
    ...strings("name given_name family_name middle_name nickname preferred_username profile picture website gender birthdate zoneinfo locale"),
    updated_at: "number",
  },
  email: { email: "string", email_verified: "boolean" },
  address: { address: "object" },
  phone: { phone_number: "string", phone_number_verified: "boolean" },
};
const ALL_SCOPES = Object.keys(SCOPES);

function assertClaims(info, scopes) {
  const expected = Object.assign({ sub: "string" }, ...scopes.map((scope) => SCOPES[scope]));
  assert.deepEqual(Object.fromEntries(Object.entries(info).map(([name, value]) => [name, typeof value])), expected);
  if (scopes.includes("address")) {
    assert.deepEqual([Array.isArray(info.address), new Set(Object.values(info.address).map((part) => typeof part))], [false, new Set(["string"])]);
  }
}

async function signInWith(scopes) {
  const result = await signIn({ scope: ["openid", ...scopes].join(" ") });
  assertClaims(result.info, scopes);
  return result;
}

function assertInvalidGrant({ status, body }) {
  assert.deepEqual([status, body.error], [400, "invalid_grant"]);
}

/** A second flow in the browser of a first, late enough for a new `auth_time` to differ. */
async function twice(first, second, options) {
  const earlier = await signIn(first);
  await sleep(2000);
  const later = await signIn(second(earlier), { browser: earlier.browser, ...options });
  assert.equal(later.claims.sub, earlier.claims.sub);
  const times = [earlier, later].map(({ claims }) => claims.auth_time);
  assert.ok(times.every(Number.isInteger), `auth_time: ${times}`);
  return times;
}

async function errorFor(params) {
  return callback(await authorize(newBrowser(), params), params).error;
}

const module = (name, body) => test(`oidcc-${name}`, body);

function codes() {
  // First, so that its wait passes while the others run.
  module("codereuse-30seconds", async () => {
    const { code, tokens } = await signIn();
    await sleep(30_000);
    assert.equal((await userinfo(tokens.access_token)).status, 200);
    assertInvalidGrant(await redeem(code));
    assert.equal((await userinfo(tokens.access_token)).status, 401);
  });

  module("codereuse", async () => assertInvalidGrant(await redeem((await signIn()).code)));

  module("server", async () => {
    const { code, tokens, claims } = await signIn();
    const counts = [...new Set(code)].map((letter) => code.split(letter).length - 1);
    const bits = counts.reduce((sum, count) => sum - count * Math.log2(count / code.length), 0);
    assert.ok(bits >= 128, `${code} has ${bits} bits`);
    assert.ok(Number.isInteger(tokens.expires_in) && tokens.expires_in > 0);
    assert.deepEqual(Object.keys(claims).filter((name) => !PROTOCOL_CLAIMS.includes(name)), KEYCLOAK_CLAIMS, "claims that nobody asked for");
  });

  module("server-client-secret-post", () => signIn({}, { secretInBody: true }));

  module("ensure-request-with-valid-pkce-succeeds", () => {
    const code_verifier = randomBytes(32).toString("base64url");
    const code_challenge = createHash("sha256").update(code_verifier).digest("base64url");
    return signIn({ code_challenge, code_challenge_method: "S256" }, { form: { code_verifier } });
  });

  module("refresh-token", async () => {
    const offline = { scope: "openid offline_access", prompt: "consent" };
    const [first, other] = [await signIn(offline), await signIn(offline, { client: SECOND })];
    const refresh = ({ tokens }, options) => token({ grant_type: "refresh_token", refresh_token: tokens.refresh_token }, options);
    await sleep(1000);
    const renewed = await accept(await refresh(first));
    for (const name of ["iss", "sub", "aud", "azp", "auth_time"]) assert.deepEqual(renewed.claims[name], first.claims[name], name);
    assert.ok(renewed.claims.iat > first.claims.iat);
    assert.notEqual(renewed.tokens.access_token, first.tokens.access_token);
    assertInvalidGrant(await refresh(other));
    await accept(await refresh(other, { client: SECOND }), SECOND);
  });

  module("idtoken-signature", async () => {
    const { header } = await signIn({}, { client: await register() });
    assert.deepEqual([header.alg, typeof header.kid], ["RS256", "string"]);
  });

  module("idtoken-unsigned", () => assert.ok(!discovery.id_token_signing_alg_values_supported.includes("none")));
}

function claimsAndScopes() {
  for (const [name, ask] of Object.entries({
    get: (accessToken) => userinfo(accessToken),
    "post-header": (accessToken) => userinfo(accessToken, "POST"),
    "post-body": (access_token) => call(discovery.userinfo_endpoint, { form: { access_token } }),
  })) {
    module(`userinfo-${name}`, async () => {
      const { tokens, info } = await signInWith(ALL_SCOPES);
      const reply = await ask(tokens.access_token);
      assert.match(reply.headers["content-type"], /^application\/json/);
      assert.deepEqual([reply.status, reply.body], [200, info]);
    });
  }

  for (const scope of ["profile", "address", "phone"]) module(`scope-${scope}`, () => signInWith([scope]));
  module("scope-all", () => signInWith(ALL_SCOPES));

  module("scope-email", async () => {
    const { claims } = await signInWith(["email"]);
    assert.deepEqual([claims.email, claims.name], [undefined, undefined]);
  });

  module("claims-essential", async () => {
    const { claims, info } = await signIn({ claims: JSON.stringify({ userinfo: { name: { essential: true } } }) });
    assert.deepEqual([info.name, claims.name], ["มาลี ตัวอย่างดี", undefined]);
  });

  module("ensure-request-with-acr-values-succeeds", async () => {
    for (const values of [discovery.acr_values_supported, ["1", "2"]]) {
      const { claims } = await signIn({ acr_values: values.join(" ") });
      assert.ok(values.includes(claims.acr), `${claims.acr} is not one of ${values}`);
    }
  });
}

function parameters() {
  for (const [name, changes] of Object.entries({
    "ensure-request-without-nonce-succeeds-for-code-flow": { nonce: undefined },
    "ensure-request-with-unknown-parameter-succeeds": { extra: "foobar" },
    "display-page": { display: "page" },
    "display-popup": { display: "popup" },
    "login-hint": { login_hint: "nobody@agency.example" },
    "ui-locales": { ui_locales: "se" },
    "claims-locales": { claims_locales: "se" },
  })) {
    module(name, () => signIn(changes));
  }

  module("alternate-happy-flow", async () => {
    const { info } = await signIn({ scope: "email openid" }, { order: (params) => Object.entries(params).reverse() });
    assertClaims(info, ["email"]);
  });

  module("ensure-post-request-succeeds", () =>
    signIn({}, { start: (browser, params) => browser.open(discovery.authorization_endpoint, params) }));

  module("response-type-missing", async () => {
    assert.match(await errorFor(request({ response_type: undefined })), /^(invalid_request|unsupported_response_type)$/);
  });

  module("ensure-registered-redirect-uri", async () => {
    assertErrorPage(await authorize(newBrowser(), request({ redirect_uri: `${CALLBACK}/more` })));
  });

  module("request-uri-unsigned-supported-correctly-or-rejected-as-unsupported", async () => {
    const params = request({ request_uri: new URL("/request.jwt", CALLBACK).href }, await register());
    assert.deepEqual([discovery.request_uri_parameter_supported, await errorFor(params)], [false, "request_uri_not_supported"]);
  });

  module("unsigned-request-object-supported-correctly-or-rejected-as-unsupported", async () => {
    const params = request({ request: new UnsecuredJWT(request()).encode() });
    assert.deepEqual([discovery.request_parameter_supported, await errorFor(params)], [false, "request_not_supported"]);
  });

  module("ensure-request-object-with-redirect-uri", async () => {
    const params = request({ request: new UnsecuredJWT(request()).encode(), redirect_uri: `${CALLBACK}_invalid` });
    assertErrorPage(await authorize(newBrowser(), params));
  });
}

function sessions() {
  module("prompt-none-not-logged-in", () => assertSignedOut(newBrowser()));

  for (const [name, changes] of Object.entries({ "prompt-login": { prompt: "login" }, "max-age-1": { max_age: 1 } })) {
    module(name, async () => {
      const [earlier, later] = await twice({}, () => changes);
      assert.ok(later > earlier && Math.abs(Date.now() / 1000 - later) < 60, `auth_time went from ${earlier} to ${later}`);
    });
  }

  for (const [name, first, second] of [
    ["prompt-none-logged-in", {}, () => ({ prompt: "none" })],
    ["max-age-10000", { max_age: 15_000 }, () => ({ max_age: 10_000 })],
    ["id-token-hint", {}, ({ tokens }) => ({ prompt: "none", id_token_hint: tokens.id_token })],
  ]) {
    module(name, async () => {
      const [earlier, later] = await twice(first, second, { silent: true });
      assert.equal(later, earlier);
    });
  }
}

export function basic() {
  codes();
  claimsAndScopes();
  parameters();
  sessions();
}
