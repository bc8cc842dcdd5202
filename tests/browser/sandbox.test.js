// Private sandboxes, the playground, and the causes of refusals.
import assert from "node:assert/strict";
import { fact, makeSandbox, menu, pick, press, sendStep } from "./support/console.js";
import { server, test } from "./support/stage.js";
import { follow, submitLogin } from "./support/steps.js";

const part = (step, name) => step.locator(`[data-part=${name}] code`).innerText();

/** Starts the flow that is chosen, and returns its steps once each has succeeded. */
async function run(page, count) {
  await page.locator("#playground [type=submit]").click();
  const steps = [];
  while (steps.length < count) {
    steps.push(await sendStep(page));
    assert.match(await part(steps.at(-1), "reply"), /^(200|302) /);
  }
  assert.equal(await page.locator(".step").count(), count);
  assert.equal(await page.locator(".step button:visible, .step .alert:visible").count(), 0);
  return steps;
}

test("a visitor gets a token from a new private realm, whose admin reaches nothing of another's", async (page, { otherDevice }) => {
  const other = await makeSandbox(await otherDevice(), server.url);
  const own = await makeSandbox(page, server.url);
  for (const name of Object.keys(own)) assert.notEqual(own[name], other[name]);
  await press(page, "Open the playground");
  const [, redeemed] = await run(page, 4);
  assert.ok((await part(redeemed, "decoded")).includes(`"iss": "${own.issuer}"`));
  assert.ok(!(await page.content()).includes(other.realm));

  await page.goto(`${server.url}/sandbox/ready`);
  await press(page, "Open the console");
  // The playground's user may still be signed in to this realm.
  const another = "a:text-is('Use another account')";
  if (await page.locator(another).count()) await follow(page, another);
  await submitLogin(page, own.adminPassword, "admin");
  assert.equal(await fact(page, "Issuer").innerText(), own.issuer);
  assert.equal(await page.getByRole("link", { name: "All realms" }).count(), 0);
  await menu(page, "Clients");
  const paths = await page.locator(".menu a").evaluateAll((links) => links.map((link) => link.pathname));
  const statuses = (realm) => page.evaluate(
    (all) => Promise.all(all.map(async (path) => (await fetch(path)).status)),
    paths.map((path) => path.replace(`/console/${own.realm}`, `/console/${realm}`)),
  );
  assert.deepEqual(new Set(await statuses(own.realm)), new Set([200]));
  for (const realm of [other.realm, "tgix", "master"]) assert.deepEqual(new Set(await statuses(realm)), new Set([403]));

  await page.goto(`${server.url}/admin/${other.realm}/console/`);
  await submitLogin(page, own.adminPassword, "admin");
  await page.locator("#kc-form-login").waitFor();
  assert.equal(await page.locator("#input-error").count(), 1);
});

test("the playground runs each flow to its last step", async (page) => {
  await page.goto(server.url);
  await pick(page, "Playground");
  for (const [realm, flow, count, last] of [
    ["tgix", "code", 4, /"refresh_token"/],
    ["tgix", "implicit", 2, /"preferred_username": "officer"/],
    ["tgix", "password", 3, /"refresh_token"/],
    ["tgix", "client_credentials", 2, /"active": true/],
    ["moph", "health-id", 5, /"provider_id"/],
  ]) {
    await page.locator("#realm").selectOption(realm);
    await page.locator("#flow").selectOption(flow);
    assert.match(await part((await run(page, count)).at(-1), "reply"), last);
  }
});

test("a refusal in the playground leads to its cause and its fix", async (page) => {
  await page.goto(server.url);
  await pick(page, "Playground");
  await page.locator("#flow").selectOption("client_credentials");
  await page.locator("#secret").fill("not the secret");
  await page.locator("#playground [type=submit]").click();
  assert.match(await part(await sendStep(page), "reply"), /^401 /);
  assert.equal(await page.locator(".step").count(), 1);
  await follow(page, ".step .alert a");
  assert.equal(await page.locator("h1").innerText(), "Why was I refused?");
  assert.match(await page.locator(".items li").first().innerText(), /secret.*Copy the client's present secret/s);
});
