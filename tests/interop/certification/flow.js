// The code flow that the modules share, with the demands that hold throughout.
import assert from "node:assert/strict";
import { createHash, randomUUID } from "node:crypto";
import { createLocalJWKSet, jwtVerify } from "jose";
import { shows, UserAgent } from "../../support/user-agent.js";
import { ca, call, CALLBACK, discovery, FIRST, issuer, LOGIN } from "./provider.js";

export const newBrowser = () => new UserAgent([issuer], ca);
export const withQuery = (url, params) => `${url}?${new URLSearchParams(params)}`;

/** RFC 6749 §5.2: printable ASCII, without `"` and `\`. */
function checkDescription(description) {
  assert.match(description ?? "", /^[\x20\x21\x23-\x5b\x5d-\x7e]*$/);
}

/** Verifies a token with the published keys, whose ids must differ. */
export async function verify(jwt, client = FIRST) {
  const { body: published } = await call(discovery.jwks_uri);
  const ids = published.keys.map((key) => key.kid);
  assert.ok(ids.every(Boolean) && new Set(ids).size === ids.length, `key ids: ${ids}`);
  const options = { issuer, audience: client.id, requiredClaims: ["sub", "exp", "iat"], maxTokenAge: 300, clockTolerance: 1 };
  return jwtVerify(jwt, createLocalJWKSet(published), options);
}

/** The parameters of a request with no PKCE. A change to `undefined` leaves one out. */
export function request(changes = {}, client = FIRST) {
  const [state, nonce] = [`${randomUUID()} +&=%/?~`, randomUUID()];
  const all = { client_id: client.id, redirect_uri: CALLBACK, response_type: "code", scope: "openid", state, nonce, ...changes };
  return Object.fromEntries(Object.entries(all).filter(([, value]) => value !== undefined));
}

export const authorize = (browser, params) => browser.open(withQuery(discovery.authorization_endpoint, params));

/** What the browser brings to the client. */
export function callback(page, params) {
  assert.ok(page.location, `no redirect, but ${page.status}: ${page.body}`);
  const answer = Object.fromEntries(page.location.searchParams);
  assert.deepEqual([page.location.href.split("?")[0], answer.state, answer.iss], [CALLBACK, params.state, issuer]);
  checkDescription(answer.error_description);
  return answer;
}

export function assertErrorPage(page) {
  assert.deepEqual([page.status, page.location, shows(page, "kc-error-message")], [400, undefined, true]);
}

export async function token(form, { client = FIRST, secretInBody = false } = {}) {
  const reply = await call(discovery.token_endpoint, secretInBody
    ? { form: { ...form, client_id: client.id, client_secret: client.secret } }
    : { form, headers: { authorization: `Basic ${btoa(`${client.id}:${client.secret}`)}` } });
  assert.match(reply.headers["content-type"], /^application\/json/);
  checkDescription(reply.body.error_description);
  return reply;
}

export const redeem = (code, more, options) => token({ grant_type: "authorization_code", code, redirect_uri: CALLBACK, ...more }, options);

export const userinfo = (accessToken, method = "GET") =>
  call(discovery.userinfo_endpoint, { method, headers: { authorization: `Bearer ${accessToken}` } });

const halfHash = (text) => createHash("sha256").update(text).digest().subarray(0, 16).toString("base64url");

/** Checks a successful token response, and uses its access token. */
export async function accept(reply, client = FIRST) {
  const tokens = reply.body;
  assert.deepEqual([reply.status, tokens.error, tokens.token_type?.toLowerCase()], [200, undefined, "bearer"]);
  assert.match(reply.headers["cache-control"], /no-store/);
  const { payload: claims, protectedHeader: header } = await verify(tokens.id_token, client);
  if (claims.at_hash) assert.equal(claims.at_hash, halfHash(tokens.access_token));
  const { status, body: info } = await userinfo(tokens.access_token);
  assert.deepEqual([status, info.sub], [200, claims.sub]);
  return { tokens, claims, header, info };
}

/**
 * The whole flow. Unless it is `silent`, the login form must appear.
 * `start` sends the request, `order` rearranges its parameters, and `form` is added to the token request.
 */
export async function signIn(changes, options = {}) {
  const { browser = newBrowser(), client = FIRST, silent = false, start = authorize, order = (params) => params, form } = options;
  const params = request(changes, client);
  let page = await start(browser, order(params));
  assert.equal(shows(page, "kc-form-login"), !silent, `${page.status} ${page.location ?? ""}`);
  if (!silent) page = await browser.submit(page, LOGIN);
  const { code, error } = callback(page, params);
  assert.equal(error, undefined);
  const result = await accept(await redeem(code, form, options), client);
  assert.equal(result.claims.nonce, params.nonce);
  if (result.claims.c_hash) assert.equal(result.claims.c_hash, halfHash(code));
  return { ...result, code, browser };
}

/** `prompt=none` is answered at once, with an error. */
export async function assertSignedOut(browser) {
  const params = request({ prompt: "none" });
  const { error, code } = callback(await authorize(browser, params), params);
  assert.match(error ?? "", /^(login|interaction|account_selection|consent)_required$/);
  assert.equal(code, undefined);
}
