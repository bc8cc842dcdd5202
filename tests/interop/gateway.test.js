// examples/gateway as a caller meets it: real nginx, the sample API, and the sandbox.
import assert from "node:assert/strict";
import { once } from "node:events";
import { createServer, request } from "node:http";
import { text } from "node:stream/consumers";
import { after, test as nodeTest } from "node:test";
import { api } from "../../examples/gateway/api.js";
import { accessToken, administer } from "../support/admin.js";
import { dpopKey } from "../support/dpop.js";
import { listen, startGateway } from "../support/nginx.js";
import { startServer } from "../support/server.js";

const KEY = "sandbox.SandboxSandboxSandboxSandboxSandboxSandbox0";
const WITH_KEY = { authorization: `Apikey ${KEY}` };
const SUCCESS = "REST API successfully carried out the client requested";
const BAD_KEY = "Unauthorized - ApiKey invalid or ApiKey not found";
const BAD_TOKEN = "Unauthorized - Access Token invalid or Access Token not found";
const NO_RULE = "Forbidden - no rule allows this operation to the caller's roles";
const UNCHECKED = "Service Unavailable - the call could not be checked";
const SYSTEM = {
  consumer: "sample-consumer",
  agency: "SAMPLE-CONSUMER",
  agreement: "sample-agreement",
  roles: ["Manager", "Officer"],
};

const server = await startServer();
const addresses = { check: new URL(server.url).host, api: await listen(api) };
after(async () => {
  api.close();
  await server.stop();
});

/** The requests that have reached the API in this test. */
const arrivals = [];
api.on("request", (arrival) => arrivals.push(arrival));
const arrived = () => arrivals.map(({ method, url }) => `${method} ${url}`);

/** A test with an nginx of its own. `standIn` is a server to ask in place of tgix-idp. */
function test(name, body, standIn) {
  nodeTest(name, { timeout: 120_000 }, async (context) => {
    if (standIn) context.after(() => standIn.close());
    const gateway = await startGateway({ ...addresses, ...(standIn && { check: await listen(standIn) }) });
    context.after(gateway.stop);
    arrivals.length = 0;
    await body((...args) => send(gateway.url, ...args), gateway);
  });
}

/** Not fetch, which would resolve the path before sending it. */
async function send(base, operation, headers = {}, body = undefined) {
  const [method, path] = operation.split(" ");
  const [response] = await once(request(base, { method, path, headers, agent: false }).end(body), "response");
  const content = await text(response);
  const isJson = response.headers["content-type"] === "application/json";
  return { status: response.statusCode, headers: response.headers, body: isJson ? JSON.parse(content) : content };
}

function says(reply, status, description) {
  assert.deepEqual([reply.status, reply.body.messageStatus], [status, { status: String(status), description }]);
}

async function as(username) {
  const client = { client_id: "sample-consumer", client_secret: "sandbox-secret" };
  const form = { grant_type: "password", ...client, username, password: "sandbox-password" };
  return { authorization: `Bearer ${await accessToken(server.url, "tgix", form)}` };
}

const admin = (...args) => administer(server.url, ...args);

/** A key under a new agreement, which no other test uses. */
async function keyUnder(id, terms) {
  const agreement = { id, api: "products", consumerClientId: "test_client", roles: ["Manager"], status: "active" };
  await admin("POST", "tgix/agreements", { ...agreement, ...terms });
  const { apiKey } = await admin("POST", "tgix/api-keys", { agreementId: id });
  return { authorization: `Apikey ${apiKey}` };
}

test("a key in a header or the query gets 200, and the API learns who called", async (call) => {
  for (const reply of [
    await call("GET /products", WITH_KEY),
    await call("GET /products", { authorization: `Basic ${KEY}` }),
    await call(`GET /products?api_key=${KEY}`),
  ]) {
    says(reply, 200, SUCCESS);
    assert.deepEqual(reply.body.caller, SYSTEM);
    assert.deepEqual(reply.body.data[0], { id: 1, name: "ข้าวหอมมะลิ" });
  }
});

test("no credential, or a bad one, gets 401 with a challenge", async (call) => {
  for (const [reply, description] of [
    [await call("GET /products"), BAD_TOKEN],
    [await call("GET /products/1.html", { authorization: "Bearer nonsense" }), BAD_TOKEN],
    [await call("GET /products", { authorization: `Apikey ${KEY}1` }), BAD_KEY],
    // The limit that the README gives: auth_request cannot see a body.
    [await call("POST /products", { "content-type": "application/json" }, JSON.stringify({ api_key: KEY })), BAD_TOKEN],
  ]) {
    says(reply, 401, description);
    assert.equal(reply.headers["www-authenticate"], "Bearer, Apikey");
  }
  assert.deepEqual(arrived(), []);
});

test("manager may GET /products, and officer gets 403", async (call) => {
  const [manager, officer] = [await as("manager"), await as("officer")];
  const reply = await call("GET /products", manager);
  says(reply, 200, SUCCESS);
  assert.deepEqual(reply.body.caller, { ...SYSTEM, user: "c48b7e19-2d6a-4f53-a1b8-0e9f4c7d2a66", username: "manager" });
  says(await call("GET /products", officer), 403, NO_RULE);
  says(await call("GET /products/2", officer), 200, SUCCESS);
  says(await call("GET /products/99", officer), 404, "Not Found");
  assert.deepEqual(arrived(), ["GET /products", "GET /products/2", "GET /products/99"]);
});

test("a DPoP-bound token needs a new proof of its key, for this gateway's URL", async (call, gateway) => {
  const [prove, endpoint] = [await dpopKey(), `${server.url}/realms/tgix/protocol/openid-connect/token`];
  const body = new URLSearchParams({ grant_type: "client_credentials", client_id: "sample-consumer", client_secret: "sandbox-secret" });
  const issued = await fetch(endpoint, { method: "POST", body, headers: { dpop: await prove("POST", endpoint) } });
  const token = (await issued.json()).access_token;
  const proven = async (url, by = prove) => ({ authorization: `DPoP ${token}`, dpop: await by("GET", url, token) });
  const sound = await proven(`${gateway.url}/products`);
  says(await call("GET /products?page=1", sound), 200, SUCCESS);
  for (const headers of [
    sound,
    { authorization: `Bearer ${token}` },
    await proven(`${gateway.url}/products`, await dpopKey()),
    await proven(`${gateway.url}/products/1`),
    { ...(await proven("http://other.example/products")), host: "other.example", "x-forwarded-host": "other.example" },
  ]) {
    says(await call("GET /products", headers), 401, BAD_TOKEN);
  }
  assert.deepEqual(arrived(), ["GET /products?page=1"]);
});

test("a write needs a token, and its body reaches the API", async (call) => {
  // Longer than nginx keeps in memory.
  const name = "ร่มบ่อสร้าง".repeat(2000);
  const post = (headers) => call("POST /products", { ...headers, "content-type": "application/json" }, JSON.stringify({ name }));
  says(await post(WITH_KEY), 403, "Forbidden - this API key is for reading only");
  const reply = await post(await as("manager"));
  says(reply, 201, SUCCESS);
  assert.equal(reply.body.data.name, name);
  assert.deepEqual(arrived(), ["POST /products"]);
});

test("a call over the agreement's rate gets 429 with Retry-After", async (call) => {
  const key = await keyUnder("limited", { ratePerMinute: 1 });
  says(await call("GET /products", key), 200, SUCCESS);
  const reply = await call("GET /products", key);
  says(reply, 429, "Too Many Requests - the agreement's rate is used up");
  assert.match(reply.headers["retry-after"], /^[1-9]\d?$/);
  assert.deepEqual(arrived(), ["GET /products"]);
});

test("suspension takes effect at the next call, and so does its end", async (call) => {
  const key = await keyUnder("paused");
  says(await call("GET /products", key), 200, SUCCESS);
  await admin("PUT", "tgix/agreements/paused", { status: "suspended" });
  says(await call("GET /products", key), 403, "Forbidden - the consumer has no agreement in force for this API");
  await admin("PUT", "tgix/agreements/paused", { status: "active" });
  says(await call("GET /products", key), 200, SUCCESS);
});

test("headers that a caller forges do not reach the API", async (call) => {
  const names = [
    ...["consumer", "agency", "agreement", "user", "username", "roles", "other"].map((name) => `x-tgix-${name}`),
    ...["for", "proto", "host", "method", "uri", "prefix"].map((name) => `x-forwarded-${name}`),
    ...["x_tgix_user", "forwarded", "x-original-url", "x-http-method-override", "x-provider-authorization"],
  ];
  const reply = await call("GET /products", { ...WITH_KEY, ...Object.fromEntries(names.map((name) => [name, "forged"])) });
  assert.deepEqual(reply.body.caller, SYSTEM);
  assert.doesNotMatch(arrivals[0].rawHeaders.join("\n"), /forged|authorization/i);
  assert.equal(arrivals[0].headers["x-forwarded-for"], "127.0.0.1");
});

test("a caller cannot choose what is checked, or reach the check itself", async (call) => {
  const officer = await as("officer");
  const allowed = { "x-forwarded-method": "GET", "x-forwarded-uri": "/products/1" };
  says(await call("GET /products", { ...officer, ...allowed }), 403, NO_RULE);
  says(await call("DELETE /products/1", { ...officer, ...allowed }), 403, NO_RULE);
  assert.equal((await call("GET /_tgix_check", { ...officer, ...allowed })).status, 404);
  assert.deepEqual(arrived(), []);
});

test("the API receives the path that was checked", async (call) => {
  const officer = await as("officer");
  for (const [sent, received] of [
    ["/admin/../products/1", "/products/1"],
    ["/admin/%2e%2E/products/./%31?a=%2F..", "/products/1?a=%2F.."],
    ["/products/%E0%B8%81%20100%25", "/products/%E0%B8%81%20100%25"],
  ]) {
    await call(`GET ${sent}`, officer);
    assert.equal(arrivals.pop()?.url, received);
  }
  for (const path of ["1/../../products", "%2e%2e/products", "1/..", "..%2Fproducts", "/1", "..;/products", "%252e%252e", "1%3F", "1%0d%0aX:1"]) {
    const reply = await call(`GET /products/${path}`, officer);
    assert.deepEqual([path, reply.status, reply.body.messageStatus.status], [path, 403, "403"]);
  }
  assert.deepEqual(arrived(), []);
});

test("a key in the query reaches neither the API nor a log", async (call, gateway) => {
  const referer = `https://consumer.example/?api_key=${KEY}`;
  for (const query of [`api_key=${KEY}`, `api_key=${KEY}&a=1`, `a=1&api_key=${KEY}`, `a=1&api_key=${KEY}&my_api_key=%26`]) {
    says(await call(`GET /products?${query}`, { referer }), 200, SUCCESS);
  }
  for (const target of [`?api_key=${KEY}&api_key=${KEY}`, `?api%5Fkey=${KEY}`, `/1&api_key=${KEY}`]) {
    says(await call(`GET /products${target}`, { referer }), 403, "Forbidden - api_key must be sent once, as a plain query parameter");
  }
  // Calls that nginx itself finds fault with.
  assert.equal((await call(`GET /../products?api_key=${KEY}`)).status, 400);
  assert.equal((await call(`POST /products?api_key=${KEY}`, { "content-length": 10_000_000 })).status, 413);

  assert.deepEqual(arrived(), ["GET /products", "GET /products?a=1", "GET /products?a=1", "GET /products?a=1&my_api_key=%26"]);
  const { access, errors } = await gateway.stop();
  assert.match(access, /"GET \/products" 200 \d+ check=200 api=200 consumer=sample-consumer/);
  assert.equal(access.trim().split("\n").length, 9);
  assert.doesNotMatch([access, errors, ...arrivals.flatMap(({ rawHeaders }) => rawHeaders)].join("\n"), /SandboxSandbox/);
});

const stopped = createServer();
test("with the check unreachable, the caller gets 503 and the key is not logged", async (call, gateway) => {
  await once(stopped.close(), "close");
  says(await call(`GET /products?api_key=${KEY}`), 503, UNCHECKED);
  assert.deepEqual(arrived(), []);
  const { access, errors } = await gateway.stop();
  assert.match(access, /"GET \/products" 503 \d+ check=502/);
  assert.doesNotMatch(access + errors, /SandboxSandbox/);
}, stopped);

for (const [fault, answer] of Object.entries({
  "answers 302": (response) => response.writeHead(302, { location: "/" }).end(),
  "answers 404": (response) => response.writeHead(404).end(),
  "answers 500": (response) => response.writeHead(500).end(),
  "never answers": () => {},
})) {
  test(`when the check ${fault}, the caller gets 503`, async (call) => {
    says(await call("GET /products", WITH_KEY), 503, UNCHECKED);
    assert.deepEqual(arrived(), []);
  }, createServer((_, response) => answer(response)));
}
