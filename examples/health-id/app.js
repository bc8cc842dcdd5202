// A hospital's web application: a login link, and a callback that shows who came back.
import { randomUUID } from "node:crypto";
import { realpathSync } from "node:fs";
import { createServer } from "node:http";
import { fileURLToPath } from "node:url";
import * as moph from "./moph.js";

/** @typedef {{ health: moph.Service, provider: moph.Service, redirectUri: string }} Settings */
/** @typedef {{ status: number, lines?: string[], headers?: Record<string, string> }} Page */

const SANDBOX = "http://127.0.0.1:8080/realms/moph";

/** @type {(env: NodeJS.ProcessEnv) => Settings} */
export const readSettings = (env) => ({
  health: {
    url: env.HEALTH_ID_URL ?? `${SANDBOX}/health-id`,
    clientId: env.HEALTH_ID_CLIENT_ID ?? "health-app",
    secret: env.HEALTH_ID_CLIENT_SECRET ?? "sandbox-secret",
  },
  provider: {
    url: env.PROVIDER_ID_URL ?? `${SANDBOX}/provider-id`,
    clientId: env.PROVIDER_ID_CLIENT_ID ?? "provider-app",
    secret: env.PROVIDER_ID_SECRET_KEY ?? "sandbox-secret",
  },
  redirectUri: env.REDIRECT_URI ?? "http://localhost:3000/callback",
});

/** @type {(state: string, seconds: number) => Record<string, string>} */
const stateCookie = (state, seconds) => ({ "set-cookie": `login_state=${state}; Max-Age=${seconds}; Path=/; HttpOnly; SameSite=Lax` });

/** @type {(settings: Settings) => Page} */
function login({ health, redirectUri }) {
  const state = randomUUID();
  return { status: 302, headers: { location: moph.loginUrl(health, redirectUri, state), ...stateCookie(state, 600) } };
}

/** @type {(settings: Settings, code: string) => Promise<string[]>} */
async function identify({ health, provider, redirectUri }, code) {
  const healthToken = await moph.healthToken(health, redirectUri, code);
  const token = await moph.providerToken(provider, healthToken);
  moph.verifyToken(token, await moph.publicKey(provider));
  const person = await moph.profile(provider, token);
  return [
    `Signed in: ${person.name_th}, provider ${person.provider_id}`,
    ...person.organization.map(({ hcode, hname_th, position }) => `Workplace ${hcode}: ${hname_th}, ${position}`),
    "The token's signature matches the published key",
  ];
}

/** @type {(settings: Settings, query: URLSearchParams, cookies: string) => Promise<Page>} */
async function callback(settings, query, cookies) {
  // Without this, a link could sign the visitor in with somebody else's code.
  const state = /(?:^|; )login_state=([^;]+)/.exec(cookies)?.[1];
  if (query.get("state") !== state) return { status: 400, lines: ["This browser did not start that login"] };

  const headers = stateCookie("", 0);
  const code = query.get("code");
  if (!code) return { status: 400, headers, lines: [`The login gave no code: ${query.get("error")}`] };
  try {
    return { status: 200, headers, lines: await identify(settings, code) };
  } catch (error) {
    if (error instanceof moph.Refusal) return { status: 403, headers, lines: [`Refused with ${error.status}: ${error.message}`] };
    return { status: 502, headers, lines: [String(error)] };
  }
}

/** @type {(settings: Settings, request: import("node:http").IncomingMessage) => Promise<Page> | Page} */
function route(settings, { url = "/", headers }) {
  const [path] = url.split("?");
  if (path === "/") return { status: 200 };
  if (path === "/login") return login(settings);
  if (path !== new URL(settings.redirectUri).pathname) return { status: 404, lines: ["Not found"] };
  return callback(settings, new URLSearchParams(url.slice(path.length)), headers.cookie ?? "");
}

/** @param {string} text */
const escapeHtml = (text) => text.replace(/[&<>]/g, (character) => `&#${character.charCodeAt(0)};`);

/** @type {(settings: Settings) => import("node:http").RequestListener} */
export const application = (settings) => async (request, response) => {
  const { status, lines = [], headers } = await route(settings, request);
  response.writeHead(status, { "content-type": "text/html; charset=utf-8", "cache-control": "no-store", ...headers });
  response.end(`<!DOCTYPE html>
<html lang="en">
<title>Sample hospital</title>
<link rel="icon" href="data:,">
<h1>Sample hospital</h1>
${lines.map((line) => `<p>${escapeHtml(line)}</p>`).join("\n")}
<a href="/login">Sign in with Provider ID</a>
`);
};

// Run as a program, not imported.
if (realpathSync(process.argv[1]) === fileURLToPath(import.meta.url)) {
  const settings = readSettings(process.env);
  const { origin, port } = new URL(settings.redirectUri);
  createServer(application(settings)).listen(Number(port || 3000), "127.0.0.1", () => console.log(`Open ${origin}/`));
}
