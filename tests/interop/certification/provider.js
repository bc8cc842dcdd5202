// The server under test, on HTTPS, with a realm that is set up as one that applies for certification would be.
import { mkdtemp, readFile, rm } from "node:fs/promises";
import { createServer } from "node:http";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { certify } from "../../support/mailbox.js";
import { listen } from "../../support/nginx.js";
import { ADMIN_PASSWORD, startServer } from "../../support/server.js";
import { send } from "../../support/user-agent.js";

/** Every request that the client's back channel has received. */
export const notices = [];
const site = createServer(async (request, response) => {
  notices.push({ method: request.method, headers: request.headers, form: new URLSearchParams(await text(request)) });
  response.end();
});
const origin = `http://${await listen(site)}`;

export const CALLBACK = `${origin}/callback`;
export const SIGNED_OUT = `${origin}/signed-out`;
export const LOGIN = { username: "malee", password: "a long walk by the river" };
export const [FIRST, SECOND] = ["first", "second"].map((id) => ({ id, secret: `${id}-secret` }));

const ATTRIBUTES = {
  middleName: "ศรี",
  nickname: "มะลิ",
  profile: "https://agency.example/malee",
  picture: "https://agency.example/malee.png",
  website: "https://agency.example/",
  gender: "female",
  birthdate: "1990-04-13",
  zoneinfo: "Asia/Bangkok",
  locale: "th",
  updatedAt: "1700000000",
  phoneNumber: "+66800000001",
  phoneNumberVerified: "true",
  street: "1 ถนนตัวอย่าง",
  locality: "ดุสิต",
  region: "กรุงเทพมหานคร",
  postal_code: "10300",
  country: "TH",
};

// Keycloak's defaults give every client `profile` and `email` unasked, and put the address in the ID token.
const emailMapper = (attribute, claim, type) => ({
  name: claim,
  protocolMapper: "oidc-usermodel-property-mapper",
  config: { "user.attribute": attribute, "claim.name": claim, "jsonType.label": type, "userinfo.token.claim": "true" },
});
const realm = {
  realm: "certified",
  enabled: true,
  clientScopes: [
    { name: "email", protocolMappers: [emailMapper("email", "email", "String"), emailMapper("emailVerified", "email_verified", "boolean")] },
  ],
  defaultDefaultClientScopes: ["basic", "acr"],
  defaultOptionalClientScopes: ["profile", "email", "address", "phone", "offline_access"],
  clients: [FIRST, SECOND].map(({ id, secret }) => ({
    clientId: id,
    secret,
    redirectUris: [CALLBACK],
    attributes: { "post.logout.redirect.uris": SIGNED_OUT, "backchannel.logout.url": `${origin}/back-channel` },
  })),
  users: [{
    username: LOGIN.username,
    enabled: true,
    firstName: "มาลี",
    lastName: "ตัวอย่างดี",
    email: "malee@agency.example",
    emailVerified: true,
    attributes: Object.fromEntries(Object.entries(ATTRIBUTES).map(([name, value]) => [name, [value]])),
    credentials: [{ type: "password", value: LOGIN.password }],
    realmRoles: ["default-roles-certified"],
  }],
};

const directory = await mkdtemp(join(tmpdir(), "tgix-certification-"));
const authority = await certify(directory, "authority");
const identity = await certify(directory, "server", authority);
const server = await startServer({ realm, flags: ["--tls-cert", identity.cert, "--tls-key", identity.key] });

export const ca = await readFile(authority.cert);
export const call = (url, options) => send(url, { ca, ...options });
export const issuer = `${server.url}/realms/${realm.realm}`;
export const discovery = (await call(`${issuer}/.well-known/openid-configuration`)).body;

const bearer = (token) => ({ authorization: `Bearer ${token}` });

/** A new client, by dynamic registration. */
export async function register() {
  const form = { grant_type: "password", client_id: "admin-cli", username: "admin", password: ADMIN_PASSWORD };
  const admin = await call(`${server.url}/realms/master/protocol/openid-connect/token`, { form });
  const initial = await call(`${server.url}/admin/realms/${realm.realm}/clients-initial-access`, {
    json: { count: 1 },
    headers: bearer(admin.body.access_token),
  });
  const { body } = await call(discovery.registration_endpoint, { json: { redirect_uris: [CALLBACK] }, headers: bearer(initial.body.token) });
  return { id: body.client_id, secret: body.client_secret };
}

export async function stop() {
  site.close();
  await server.stop();
  await rm(directory, { recursive: true, force: true });
}
