// examples/health-id as a visitor meets it, against the sandbox.
import assert from "node:assert/strict";
import { generateKeyPairSync } from "node:crypto";
import { createServer } from "node:http";
import { after } from "node:test";
import { application, readSettings } from "../../examples/health-id/app.js";
import * as moph from "../../examples/health-id/moph.js";
import { listen } from "../support/nginx.js";
import { origins, server, test } from "./support/stage.js";
import { follow, PASSWORD, submitLogin } from "./support/steps.js";

const http = createServer();
const home = `http://${await listen(http)}`;
const settings = readSettings({
  HEALTH_ID_URL: `${server.url}/realms/moph/health-id`,
  PROVIDER_ID_URL: `${server.url}/realms/moph/provider-id`,
  REDIRECT_URI: `${home}/callback`,
});
http.on("request", application(settings));
origins.push(home);
after(() => http.close().closeAllConnections());

const shown = (page) => page.locator("p").allInnerTexts();

async function signIn(page, username) {
  await page.goto(home);
  await follow(page, "a");
  await submitLogin(page, PASSWORD, username);
}

/** A code for `doctor` that the example has not asked for. */
async function strayCode(page) {
  await page.goto(moph.loginUrl(settings.health, settings.redirectUri, "somebody else's"));
  await submitLogin(page, PASSWORD, "doctor");
  return new URL(page.url()).searchParams.get("code");
}

test("the example shows both of doctor's workplaces", async (page) => {
  await signIn(page, "doctor");
  assert.deepEqual(await shown(page), [
    "Signed in: สาธิต รักษาดี, provider 0999900000X03",
    "Workplace 09876: โรงพยาบาลตัวอย่าง, แพทย์",
    "Workplace 98765: คลินิกสมมติเวชกรรม, แพทย์",
    "The token's signature matches the published key",
  ]);
});

test("citizen gets the guide's 400", async (page) => {
  await signIn(page, "citizen");
  assert.deepEqual(await shown(page), ["Refused with 400: This user has not provider id"]);
});

test("the example takes no code with a missing or foreign state", async (page) => {
  const code = await strayCode(page);
  const refused = async (query) => {
    await page.goto(`${home}/callback?code=${code}${query}`);
    assert.deepEqual(await shown(page), ["This browser did not start that login"], query);
  };
  await refused("");
  await refused("&state=");
  await page.request.get(`${home}/login`, { maxRedirects: 0 });
  await refused("&state=other");
  assert.ok(await moph.healthToken(settings.health, settings.redirectUri, code), "the code is unspent");
});

test("the example's check refuses another key, and a Health ID token", async (page) => {
  const healthToken = await moph.healthToken(settings.health, settings.redirectUri, await strayCode(page));
  const token = await moph.providerToken(settings.provider, healthToken);
  const published = await moph.publicKey(settings.provider);
  const other = generateKeyPairSync("rsa", { modulusLength: 2048 }).publicKey.export({ type: "spki", format: "pem" });
  moph.verifyToken(token, published);
  assert.throws(() => moph.verifyToken(token, other), /not signed with the published key/);
  assert.throws(() => moph.verifyToken(healthToken, published), /not signed with the published key/);
});
