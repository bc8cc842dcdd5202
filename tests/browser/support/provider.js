// An upstream OpenID provider on loopback: npm's oidc-provider, with its development login and consent pages.
import { generateKeyPairSync, randomUUID } from "node:crypto";
import { once } from "node:events";
import { createServer } from "node:http";
import { mock } from "node:test";
import OidcProvider from "oidc-provider";
import { freePort } from "../../support/server.js";
import { follow } from "./steps.js";

export const CREDENTIALS = { clientId: "tgix", clientSecret: "upstream-secret" };
export const DISCOVERY = "/.well-known/openid-configuration";

const HOUR = 3600;

/** The package as it comes, but for PKCE, which it would ask of public clients only. */
export const STANDARD = {
  key: ["rsa", { modulusLength: 2048 }],
  settings: {
    pkce: { required: () => true },
    claims: { profile: ["preferred_username", "given_name", "family_name", "department"], email: ["email", "email_verified"] },
  },
};

const THAID_SCOPES = ["pid", "title", "given_name", "family_name", "birthdate", "ial"];

/** ThaID, as its public clients describe it. */
export const LIKE_THAID = {
  key: ["ec", { namedCurve: "P-256" }],
  client: { id_token_signed_response_alg: "ES256" },
  settings: {
    claims: Object.fromEntries(THAID_SCOPES.map((name) => [name, [name]])),
    conformIdTokenClaims: false,
    enabledJWA: { idTokenSigningAlgValues: ["ES256"] },
    routes: { authorization: "/api/v2/oauth2/auth", token: "/api/v2/oauth2/token", userinfo: "/api/v2/oauth2/userinfo", jwks: "/jwks" },
  },
  async quirks(ctx, next) {
    const { routes } = LIKE_THAID.settings;
    // Each endpoint is there only with its trailing slash.
    if (Object.values(routes).includes(ctx.path)) ctx.throw(404);
    if (Object.values(routes).includes(ctx.path.slice(0, -1))) ctx.path = ctx.path.slice(0, -1);
    // It promises neither PKCE nor the echo of a nonce.
    if (ctx.path === routes.authorization) ctx.query = { ...ctx.query, nonce: "", code_challenge: "", code_challenge_method: "" };
    await next();
    if (ctx.path === DISCOVERY) {
      ctx.body = { ...ctx.body, subject_types_supported: undefined, subject_type_supported: ["public"], claims_supported: undefined };
    } else if (ctx.path === routes.token && ctx.status === 200) {
      ctx.body = { ...ctx.body, expires_in: undefined, expire_in: Math.floor(Date.now() / 1000) + 900 };
    } else if (ctx.response.get("location")?.includes("/broker/")) {
      const back = new URL(ctx.response.get("location").replace("error=access_denied", "error=user_denied"));
      back.searchParams.delete("iss");
      ctx.redirect(back.href);
    }
  },
};

/** Its one client is answered at `redirectUris`. Each start has a new signing key, and the same address. */
export async function startProvider(shape, redirectUris) {
  const port = await freePort();
  const url = `http://127.0.0.1:${port}`;
  /** Each person's claims, by `sub`, which is also what they type to sign in. */
  const people = new Map();
  /** Every request, with its form if it has one. */
  const heard = [];
  let http;

  async function start() {
    const key = generateKeyPairSync(...shape.key).privateKey.export({ format: "jwk" });
    const client = { client_id: CREDENTIALS.clientId, client_secret: CREDENTIALS.clientSecret, redirect_uris: redirectUris };
    // It warns at every start that its pages and its storage are for development.
    const warn = mock.method(console, "warn", () => {});
    const provider = new OidcProvider(url, {
      clients: [{ ...client, ...shape.client }],
      jwks: { keys: [key] },
      // Browsers share cookies among the ports of one host.
      cookies: { keys: [randomUUID()], names: { session: `session-${port}` } },
      findAccount: (_, sub) => ({ accountId: sub, claims: () => ({ sub, ...people.get(sub) }) }),
      ttl: { AccessToken: HOUR, Grant: HOUR, IdToken: HOUR, Interaction: HOUR, Session: HOUR },
      ...shape.settings,
    });
    warn.mock.restore();
    provider.use(async (ctx, next) => {
      const request = { path: ctx.path, query: { ...ctx.query }, headers: ctx.headers };
      heard.push(request);
      await next();
      request.form = ctx.oidc?.body;
      // Its pages would fetch a font from the internet.
      if (ctx.response.is("html") && typeof ctx.body === "string") ctx.body = ctx.body.replace(/@import url\(.*?\);/, "");
    });
    if (shape.quirks) provider.use(shape.quirks);
    http = createServer(provider.callback());
    await once(http.listen(port, "127.0.0.1"), "listening");
  }

  async function stop() {
    if (!http.listening) return;
    const closed = once(http.close(), "close");
    http.closeAllConnections();
    await closed;
  }

  await start();
  return { url, people, heard, start, stop };
}

/** Signs in on the provider's page, and consents. */
export async function vouch(page, sub) {
  await page.locator("[name=login]").fill(sub);
  await page.locator("[name=password]").fill("any");
  await follow(page, "button:text-is('Sign-in')");
  await follow(page, "button:text-is('Continue')");
}

export const abort = (page) => follow(page, "a[href$=abort]");
