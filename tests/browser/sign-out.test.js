import assert from "node:assert/strict";
import { neighbour, stranger, test } from "./support/stage.js";
import { follow, submitLogin } from "./support/steps.js";

async function signIn(page) {
  await stranger.send(page, stranger.authorizeUrl());
  await submitLogin(page);
  return (await stranger.signedIn(page)).tokens;
}

/** Asks through the other application, so that it is the shared session that answers. */
async function isSignedIn(page) {
  await neighbour.send(page, neighbour.authorizeUrl({ prompt: "none" }));
  const { params } = await neighbour.arrival(page);
  if (!params.code) assert.equal(params.error, "login_required");
  return Boolean(params.code);
}

for (const [method, leave] of [["GET", "send"], ["cross-site POST", "post"]]) {
  test(`a ${method} with id_token_hint signs out and returns to the application at once`, async (page) => {
    const { id_token } = await signIn(page);
    assert.equal(await isSignedIn(page), true);
    await stranger[leave](page, stranger.logoutUrl({ id_token_hint: id_token, state: "bye" }));
    assert.deepEqual((await stranger.arrival(page, "/signed-out")).params, { state: "bye" });
    assert.equal(await isSignedIn(page), false);
  });
}

test("without a hint the person confirms, and then returns to the application", async (page) => {
  await signIn(page);
  await stranger.send(page, stranger.logoutUrl({ client_id: stranger.clientId, state: "bye" }));
  assert.equal(await isSignedIn(await page.context().newPage()), true, "the question alone ends nothing");
  await follow(page, "#kc-logout");
  assert.deepEqual((await stranger.arrival(page, "/signed-out")).params, { state: "bye" });
  assert.equal(await isSignedIn(page), false);
});

test("with nowhere to return to, the signed-out page links to the application", async (page) => {
  await signIn(page);
  await stranger.send(page, stranger.endpoint("logout", { client_id: stranger.clientId }));
  await follow(page, "#kc-logout");
  await follow(page, "#backToApplication");
  assert.equal(page.url(), `${stranger.origin}/`);
  assert.equal(await isSignedIn(page), false);
});
