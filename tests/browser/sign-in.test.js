import assert from "node:assert/strict";
import { neighbour, stranger, test } from "./support/stage.js";
import { USERNAME, follow, submitLogin } from "./support/steps.js";

const NO_SCRIPT = { javaScriptEnabled: false };

for (const [first, second] of [[neighbour, stranger], [stranger, neighbour]]) {
  test(`signing in to ${first.clientId} opens ${second.clientId} without a password`, async (page) => {
    await first.send(page, first.authorizeUrl({ state: "one", nonce: "once" }));
    await submitLogin(page);
    const one = await first.signedIn(page);
    assert.equal(one.params.state, "one");
    assert.equal(one.params.iss, first.issuer);
    assert.equal(one.claims.nonce, "once");
    assert.equal(one.claims.preferred_username, USERNAME);

    await second.send(page, second.authorizeUrl({ state: "two" }));
    const two = await second.signedIn(page);
    assert.equal(two.params.state, "two");
    assert.equal(two.claims.azp, second.clientId);
    assert.ok(one.claims.sid);
    assert.equal(two.claims.sid, one.claims.sid);
  });
}

test("an authorization request posted from another site keeps single sign-on", async (page) => {
  await neighbour.send(page, neighbour.authorizeUrl());
  await submitLogin(page);
  const { claims } = await neighbour.signedIn(page);

  await stranger.post(page, stranger.authorizeUrl({ state: "posted" }));
  const posted = await stranger.signedIn(page);
  assert.equal(posted.params.state, "posted");
  assert.equal(posted.claims.sid, claims.sid);
});

test("the login works without script, and offers nothing that needs it", async (page) => {
  await page.goto(stranger.authorizeUrl({ state: "plain" }));
  assert.equal(await page.getByLabel("Show password").isVisible(), false);
  await submitLogin(page);
  assert.equal((await stranger.signedIn(page)).params.state, "plain");
}, NO_SCRIPT);

test("the password can be shown and hidden again", async (page) => {
  await page.goto(stranger.authorizeUrl());
  await page.getByLabel("Show password").check();
  assert.equal(await page.locator("#password").getAttribute("type"), "text");
  await page.getByLabel("Show password").uncheck();
  assert.equal(await page.locator("#password").getAttribute("type"), "password");
});

test("form_post delivers the code by itself", async (page) => {
  await stranger.send(page, stranger.authorizeUrl({ response_mode: "form_post", state: "posted" }));
  await submitLogin(page);
  const { method, params } = await stranger.signedIn(page);
  assert.deepEqual([method, params.state], ["POST", "posted"]);
  assert.equal(page.url(), `${stranger.origin}/callback`);
});

test("form_post without script delivers the code at the press of a button", async (page) => {
  await page.goto(stranger.authorizeUrl({ response_mode: "form_post", state: "posted" }));
  await submitLogin(page);
  assert.deepEqual(stranger.arrivals, []);
  await follow(page, "button:text('Continue')");
  const { method, params } = await stranger.signedIn(page);
  assert.deepEqual([method, params.state], ["POST", "posted"]);
}, NO_SCRIPT);
