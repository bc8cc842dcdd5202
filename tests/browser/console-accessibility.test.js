// The console's pages are found by following its links, so a new one is checked without being listed.
import assert from "node:assert/strict";
import { inspector } from "./support/axe.js";
import { discover, enterAsOperator, furnish, makeSandbox, sendStep } from "./support/console.js";
import { server, test } from "./support/stage.js";
import { follow, submitLogin } from "./support/steps.js";

await furnish(server.url);
const REALM = `${server.url}/admin/master/console/tgix`;
let discovered;

async function upload(page, place, name, text) {
  await page.goto(`${REALM}/import`);
  await page.locator("[type=file]").nth(place).setInputFiles({ name, mimeType: "text/plain", buffer: Buffer.from(text) });
  await follow(page, `.editor [type=submit] >> nth=${place}`);
}

/** What no link leads to: each name, what shows that it has come, and the way there. They follow one another. */
const STATES = [
  ["token preview", "td code", (page) => page.goto(`${REALM}/preview?client=test_client&username=officer&scope=openid`)],
  ["staff list's plan", "tbody", (page) => upload(page, 0, "staff.csv", "username,email\nmalee,\nwichai,no address\n")],
  ["realm file's plan", "tbody", (page) => upload(page, 1, "realm.json", '{"clients":[{"clientId":"new"}]}')],
  ["refused form", "[aria-invalid=true]", async (page) => {
    await page.goto(`${REALM}/settings/tokens`);
    await page.locator("[name=accessTokenLifespan]").fill("long");
    await follow(page, ".editor [type=submit]");
  }],
  ["secret shown once", "#shown-once", async (page) => {
    await page.goto(`${REALM}/agreements/sample-agreement`);
    await follow(page, ".card .heading a.button");
    await follow(page, ".editor [type=submit]");
  }],
  ["missing page", "h1", (page) => page.goto(`${REALM}/users/nobody`)],
  ["door", "#input-error", (page) => page.goto(`${server.url}/admin/?realm=nowhere`)],
  ["refusals", ".items .facts", (page) => page.goto(`${server.url}/sandbox/refusals?client=tgix/test_client`)],
  ["new sandbox", ".options", (page) => page.goto(`${server.url}/sandbox/new`)],
  ["sandbox's credentials", "#admin-password", (page) => makeSandbox(page, server.url)],
  ["sandbox's overview", ".charts", async (page) => {
    const password = await page.locator("#admin-password").innerText();
    await follow(page, "a[href*='/console/']");
    await submitLogin(page, password, "admin");
  }],
  ["playground", ".step .alert", async (page) => {
    await page.goto(`${server.url}/sandbox/playground?realm=tgix`);
    await page.locator("#flow").selectOption("password");
    // Without openid there is a token, and then userinfo refuses it.
    await page.locator("#scope").fill("profile");
    await page.locator("#playground [type=submit]").click();
    await sendStep(page);
    await sendStep(page);
  }],
];

for (const [language, screen] of [["th", "phone"], ["en", "desktop"]]) {
  test(`every page of the console and the sandbox (${language}) passes axe on a ${screen}, and fits 320 pixels`, async (page) => {
    const inspect = await inspector(page, language, screen);
    const problems = [];
    const check = async (name) => problems.push(...(await inspect()).map((problem) => `${name}: ${problem}`));
    page.on("response", (response) => {
      if (response.status() >= 400 && !["document", "fetch"].includes(response.request().resourceType())) problems.push(response.url());
    });
    await enterAsOperator(page, server.url);
    discovered ??= await discover(page, "tgix");
    const names = discovered.map(({ name }) => name);
    for (const deep of ["clients-one-connect", "users-one-provider", "groups-one-roles", "directories-one-mappers", "new-client-dialog"]) {
      assert.ok(names.some((name) => name.startsWith(deep)), `${deep} is not among ${names}`);
    }
    for (const { name, url } of discovered) {
      await page.goto(url);
      await check(name);
    }
    for (const [name, shows, reach] of STATES) {
      await reach(page);
      await page.locator(`${shows} >> visible=true`).first().waitFor();
      await check(name);
    }
    assert.deepEqual(problems, []);
  }, { locale: language, timeout: 300_000 });
}
