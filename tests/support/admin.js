// Tokens and admin calls, for tests that only need to arrange something.
import assert from "node:assert/strict";
import { ADMIN_PASSWORD } from "./server.js";

/**
 * @param {string} base The server's URL.
 * @param {string} realm
 * @param {Record<string, string>} form
 * @returns {Promise<string>}
 */
export async function accessToken(base, realm, form) {
  const url = `${base}/realms/${realm}/protocol/openid-connect/token`;
  return (await answer(await fetch(url, { method: "POST", body: new URLSearchParams(form) }))).access_token;
}

/**
 * Calls the admin API of a realm, by default the sandbox's `tgix`, as the first administrator.
 * @param {string} base The server's URL.
 * @param {string} method
 * @param {string} path
 * @param {object} [body]
 */
export async function administer(base, method, path, body, realm = "tgix") {
  const form = { grant_type: "password", client_id: "admin-cli", username: "admin", password: ADMIN_PASSWORD };
  const headers = { authorization: `Bearer ${await accessToken(base, "master", form)}`, "content-type": "application/json" };
  return answer(await fetch(`${base}/admin/realms/${realm}/${path}`, { method, headers, body: JSON.stringify(body) }));
}

/** @param {Response} response */
async function answer(response) {
  const text = await response.text();
  assert.ok(response.ok, `${response.url}: ${response.status} ${text}`);
  return text ? JSON.parse(text) : undefined;
}
