import assert from "node:assert/strict";
import { after } from "node:test";
import { agency, test } from "./support/agency-stage.js";
import { origins } from "./support/harness.js";
import { startSinglePage } from "./support/single-page.js";
import { follow, PASSWORD, submit, submitLogin } from "./support/steps.js";

const { port, stop } = await startSinglePage({ url: agency.url, realm: "agency", clientId: "spa" });
after(stop);
/** The first is on the server's site. The second is not, so its frames do not get the server's cookies. */
const [NEAR, FAR] = [`http://localhost:${port}`, `http://127.0.0.1:${port}`];
origins.push(NEAR, FAR);
await agency.admin("POST", "clients", { clientId: "spa", publicClient: true, redirectUris: [`${NEAR}/*`, `${FAR}/*`], webOrigins: ["+"] });

/** Who the adapter says is signed in, once it has started. */
async function whoIs(page) {
  await page.waitForFunction(() => window.keycloak);
  return page.evaluate(() => (window.keycloak.authenticated ? window.keycloak.tokenParsed.preferred_username : null));
}

/** Calls a method of the adapter that leaves the page. */
function leaveBy(page, method) {
  return Promise.all([page.waitForEvent("load"), page.evaluate((name) => void window.keycloak[name](), method)]);
}

async function signIn(page, url) {
  const { username } = await agency.addUser();
  await page.goto(url);
  assert.equal(await whoIs(page), null);
  await leaveBy(page, "login");
  await submitLogin(page, PASSWORD, username);
  assert.equal(await whoIs(page), username);
  return username;
}

/** Opens `url`. Gives who is signed in, and whether the page itself had to go to the server to learn it. */
async function check(page, url) {
  let redirected = false;
  const watch = (request) => (redirected ||= request.frame() === page.mainFrame() && request.isNavigationRequest() && request.url().startsWith(agency.url));
  page.on("request", watch);
  await page.goto(url, { waitUntil: "commit" });
  const who = await whoIs(page);
  page.off("request", watch);
  return { who, redirected };
}

for (const [origin, where] of [[NEAR, "the server's site"], [FAR, "another site"]]) {
  test(`with its default options on ${where}, it signs in, refreshes, loads the profile and signs out`, async (page) => {
    const username = await signIn(page, origin);
    const seen = await page.evaluate(async () => {
      const [keycloak, first] = [window.keycloak, window.keycloak.token];
      await keycloak.updateToken(-1);
      return [keycloak.token !== first, (await keycloak.loadUserInfo()).preferred_username, (await keycloak.loadUserProfile()).username];
    });
    assert.deepEqual(seen, [true, username, username]);
    await leaveBy(page, "logout");
    assert.equal(await whoIs(page), null);
    await leaveBy(page, "login");
    await page.locator("#kc-form-login").waitFor();
  });

  test(`check-sso on ${where} finds a login and its end, and silently if cookies reach its frames`, async (page) => {
    const who = await signIn(page, `${origin}/check-sso`);
    assert.deepEqual(await check(page, `${origin}/check-sso`), { who, redirected: true });
    assert.deepEqual(await check(page, `${origin}/silent`), { who, redirected: origin === FAR });
    await leaveBy(page, "logout");
    await whoIs(page);
    assert.deepEqual(await check(page, `${origin}/silent`), { who: null, redirected: origin === FAR });
  });
}

test("the status iframe keeps a login, and notices a logout that is made in another tab", async (page) => {
  // It asks every five seconds.
  await page.clock.install();
  const username = await signIn(page, NEAR);
  const answered = page.evaluate(() => new Promise((resolve) => addEventListener("message", ({ data }) => resolve(data))));
  await page.clock.fastForward(5000);
  assert.deepEqual([await answered, await whoIs(page)], ["unchanged", username]);

  const elsewhere = await page.context().newPage();
  await elsewhere.goto(`${agency.issuer}/protocol/openid-connect/logout`);
  await follow(elsewhere, "#kc-logout");
  await page.clock.fastForward(5000);
  await page.waitForFunction(() => document.title === "Signed out");
  assert.equal(await whoIs(page), null);
});

test("its registration URL opens the form, and the new person comes back signed in", async (page) => {
  await page.goto(NEAR);
  await whoIs(page);
  await leaveBy(page, "register");
  const password = "a long walk by the river";
  await submit(page, { username: "newcomer", email: "newcomer@agency.example", firstName: "ใหม่", lastName: "ใจดี", password, "password-confirm": password }, "#kc-register");
  assert.equal(await whoIs(page), "newcomer");
});
