// A newcomer's first minutes: the landing page, its buttons and the commands that it shows.
import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import { promisify } from "node:util";
import { server, test } from "./support/stage.js";
import { follow, submitLogin } from "./support/steps.js";

/** Pastes a shown command into a shell, and returns the claims of the access token that it prints. */
async function paste(block) {
  const { stdout } = await promisify(execFile)("sh", ["-c", await block.innerText()], { env: { PATH: process.env.PATH } });
  const reply = JSON.parse(stdout);
  const { access_token } = reply.data ?? reply;
  assert.ok(access_token, stdout);
  return JSON.parse(Buffer.from(access_token.split(".")[1], "base64url"));
}

for (const realm of ["tgix", "nhso", "moph"]) {
  test(`trying ${realm} with the account shown leads to a command that gets a token`, async (page) => {
    await page.goto(server.url);
    const card = page.locator(`[aria-labelledby=realm-${realm}]`);
    const fact = (name) => card.locator(`dt:text-is("${name}") + dd code`).first().innerText();
    const [username, password] = [await fact("Users"), await fact("Password")];
    await card.getByRole("link", { name: "Try signing in" }).click();
    await page.locator("#username").fill(username);
    await page.locator("#password").fill(password);
    await follow(page, "#kc-login");
    const claims = await paste(page.locator("pre"));
    if (realm === "moph") assert.equal(claims.scopes_detail.id_card, "1999900000030");
    else assert.equal(claims.iss, `${server.url}/realms/${realm}`);

    await follow(page, "a:text('Sign out')");
    await follow(page, "#kc-logout");
    assert.equal(await page.locator("h1").innerText(), "You are signed out");
  });
}

test("every command on the landing page gets a token", async (page) => {
  await page.goto(server.url);
  const blocks = await page.locator("pre").all();
  assert.notEqual(blocks.length, 0);
  for (const block of blocks) assert.ok((await paste(block)).iss.startsWith(`${server.url}/realms/`));
});

test("the language chosen on the landing page lasts through the trial sign-in", async (page) => {
  await page.goto(server.url);
  await follow(page, "#kc-locale a[lang=th]");
  await follow(page, "[aria-labelledby=realm-tgix] .button");
  assert.equal(await page.locator("html").getAttribute("lang"), "th");
  await submitLogin(page);
  assert.equal(await page.locator("html").getAttribute("lang"), "th");
});
