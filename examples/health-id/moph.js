// The calls in the ministry's guide, one function each. Nothing here is particular to tgix-idp.
import { verify } from "node:crypto";

/** @typedef {{ url: string, clientId: string, secret: string }} Service */
/** @typedef {{ hcode: string, hname_th: string, position: string }} Workplace */
/** @typedef {{ account_id: string, provider_id: string, name_th: string, organization: Workplace[] }} Profile */

const TIMEOUT_MS = 10_000;
const CLOCK_SKEW_SECONDS = 60;

/** An answer from one of the guide's error tables. */
export class Refusal extends Error {
  /** @param {number} status @param {string} message */
  constructor(status, message) {
    super(message);
    this.status = status;
  }
}

/** @type {(url: string, request: RequestInit) => Promise<Response>} */
async function call(url, request) {
  const response = await fetch(url, { ...request, signal: AbortSignal.timeout(TIMEOUT_MS) });
  if (response.ok) return response;
  const body = await response.json().catch(() => null);
  throw new Refusal(response.status, body?.message ?? response.statusText);
}

/** @type {(provider: Service, path: string, fields?: object) => Promise<Response>} */
function postToProvider({ url, clientId, secret }, path, fields) {
  const body = JSON.stringify({ client_id: clientId, secret_key: secret, ...fields });
  return call(`${url}/api/v1/services/${path}`, { method: "POST", headers: { "content-type": "application/json" }, body });
}

/** @type {(health: Service, redirectUri: string, state: string) => string} */
export function loginUrl({ url, clientId }, redirectUri, state) {
  const query = new URLSearchParams({ client_id: clientId, redirect_uri: redirectUri, response_type: "code", state });
  return `${url}/oauth/redirect?${query}`;
}

/** @type {(health: Service, redirectUri: string, code: string) => Promise<string>} */
export async function healthToken({ url, clientId, secret }, redirectUri, code) {
  const form = { grant_type: "authorization_code", code, redirect_uri: redirectUri, client_id: clientId, client_secret: secret };
  const response = await call(`${url}/api/v1/token`, { method: "POST", body: new URLSearchParams(form) });
  const { status, message, data } = await response.json();
  if (status !== "success") throw new Error(`Health ID gave no token: ${message}`);
  return data.access_token;
}

/**
 * A person who is not a provider is refused here, with 400.
 * @type {(provider: Service, token: string) => Promise<string>}
 */
export async function providerToken(provider, token) {
  const response = await postToProvider(provider, "token", { token_by: "Health ID", token });
  return (await response.json()).data.access_token;
}

/** @type {(provider: Service, token: string) => Promise<Profile>} */
export async function profile({ url, clientId, secret }, token) {
  const headers = { "content-type": "application/json", authorization: `Bearer ${token}`, "client-id": clientId, "secret-key": secret };
  const response = await call(`${url}/api/v1/services/profile`, { headers });
  return (await response.json()).data;
}

/** @type {(provider: Service) => Promise<string>} */
export async function publicKey(provider) {
  return (await postToProvider(provider, "public-key")).text();
}

/**
 * Throws unless the key signed the token with RS256, and the token is in date.
 * @type {(token: string, pem: string) => void}
 */
export function verifyToken(token, pem) {
  const [header, payload, signature = ""] = token.split(".");
  if (!verify("RSA-SHA256", Buffer.from(`${header}.${payload}`), pem, Buffer.from(signature, "base64url"))) {
    throw new Error("The token was not signed with the published key");
  }
  const { nbf = 0, exp } = JSON.parse(Buffer.from(payload, "base64url").toString());
  const now = Date.now() / 1000;
  if (!(nbf - CLOCK_SKEW_SECONDS <= now && now < exp)) throw new Error("The token is not in date");
}
