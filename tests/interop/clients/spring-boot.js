import assert from "node:assert/strict";
import { after, before, test } from "node:test";
import { fileURLToPath } from "node:url";
import { decodeJwt, decodeProtectedHeader, generateKeyPair, SignJWT, UnsecuredJWT } from "jose";
import { administer } from "../../support/admin.js";
import { dpopKey } from "../../support/dpop.js";
import { startProgram } from "../../support/program.js";
import { freePort } from "../../support/server.js";
import { send } from "../../support/user-agent.js";
import { server } from "./realm.js";

const JAR = fileURLToPath(new URL("../../../examples/spring-boot/target/products.jar", import.meta.url));
const ISSUER = `${server.url}/realms/tgix`;
const TOKEN = `${ISSUER}/protocol/openid-connect/token`;

async function grant(form, headers) {
  const client = { client_id: "sample-consumer", client_secret: "sandbox-secret" };
  const reply = await send(TOKEN, { form: { ...client, ...form }, headers });
  assert.equal(reply.status, 200, JSON.stringify(reply.body));
  return reply.body;
}
const signIn = (username, more, headers) => grant({ grant_type: "password", username, password: "sandbox-password", ...more }, headers);

export function springBoot() {
  let port, program;
  before(async () => {
    port = await freePort();
    const settings = [`--server.port=${port}`, `--spring.security.oauth2.resourceserver.jwt.issuer-uri=${ISSUER}`];
    // It starts sooner without the optimizing compiler.
    program = startProgram("java", ["-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC", "-jar", JAR, ...settings], { port });
    await program.ready();
  });
  after(() => program.stop());

  const call = (token, method = "GET") =>
    send(`http://127.0.0.1:${port}/products`, { method, headers: token ? { authorization: `Bearer ${token}` } : {} });

  test("admits manager to GET /products, with a refreshed token too, and to nothing else", async () => {
    const first = await signIn("manager");
    const second = await grant({ grant_type: "refresh_token", refresh_token: first.refresh_token });
    for (const { access_token } of [first, second]) {
      const { status, body } = await call(access_token);
      assert.deepEqual([status, body[0]], [200, { id: 1, name: "ข้าวหอมมะลิ" }]);
    }
    assert.equal((await call(second.access_token, "DELETE")).status, 403);
  });

  test("refuses officer with 403, even as another client's or the realm's Manager", async () => {
    assert.equal((await call((await signIn("officer")).access_token)).status, 403);
    const role = [{ name: "Manager" }];
    await administer(server.url, "POST", "partialImport", {
      roles: { realm: role, client: { "sample-consumer": role } },
      users: [{
        username: "namesake",
        enabled: true,
        credentials: [{ type: "password", value: "sandbox-password" }],
        realmRoles: ["Manager"],
        clientRoles: { "sample-consumer": ["Manager"], "sample-provider": ["Officer"] },
      }],
    });
    assert.equal((await call((await signIn("namesake")).access_token)).status, 403);
  });

  test("refuses with 401 whatever is not a bearer token for this API", async () => {
    const tokens = await signIn("manager", { scope: "openid" });
    const [claims, header] = [decodeJwt(tokens.access_token), decodeProtectedHeader(tokens.access_token)];
    for (const [name, token] of Object.entries({
      "no token": undefined,
      "an ID token": tokens.id_token,
      "the provider's own ID token": (await grant({ grant_type: "client_credentials", client_id: "sample-provider", scope: "openid" })).id_token,
      "a refresh token": tokens.refresh_token,
      "no audience": (await signIn("manager", { client_id: "test_client" })).access_token,
      "a bound token without its proof": (await signIn("manager", {}, { dpop: await (await dpopKey())("POST", TOKEN) })).access_token,
      "no signature": new UnsecuredJWT(claims).encode(),
      "another key": await new SignJWT(claims).setProtectedHeader(header).sign((await generateKeyPair("RS256")).privateKey),
    })) {
      assert.ok(token || name === "no token", name);
      const { status, headers } = await call(token);
      assert.deepEqual([name, status, headers["www-authenticate"]?.split(" ")[0]], [name, 401, "Bearer"]);
    }
  });
}
