import assert from "node:assert/strict";
import { administer } from "../support/admin.js";
import { neighbour, server, stranger, test } from "./support/stage.js";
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

/** Signs in to `stranger` and to a client that wants a frame at each application. Gives `stranger`'s ID token. */
async function signInWithFrames(page, name) {
  const { id_token } = await signIn(page);
  for (const application of [neighbour, stranger]) {
    const client_id = `${name}-${application.clientId}`;
    const attributes = { "frontchannel.logout.url": `${application.origin}/front-channel` };
    await administer(server.url, "POST", "clients", { ...application.client, clientId: client_id, frontchannelLogout: true, attributes }, "ministry");
    await application.send(page, application.authorizeUrl({ client_id }));
    await application.arrival(page);
  }
  return id_token;
}

test("each front-channel frame loads, and then the browser returns to the application", async (page) => {
  const id_token_hint = await signInWithFrames(page, "told");
  const { sid, iss } = JSON.parse(Buffer.from(id_token_hint.split(".")[1], "base64url"));
  // A browser that did not wait would leave before this frame's request is sent.
  await page.route(`${neighbour.origin}/front-channel?*`, (route) => setTimeout(() => route.continue(), 500));
  await page.goto(stranger.logoutUrl({ id_token_hint, state: "bye" }), { waitUntil: "commit" });
  assert.deepEqual((await stranger.arrival(page, "/signed-out")).params, { state: "bye" });
  const notice = { method: "GET", path: "/front-channel", params: { sid, iss } };
  assert.deepEqual([neighbour.arrivals, stranger.arrivals], [[notice], [notice]]);
  assert.equal(await isSignedIn(page), false);
});

test("a frame that never loads holds the browser for five seconds only", async (page) => {
  const id_token_hint = await signInWithFrames(page, "silent");
  await page.route(`${neighbour.origin}/front-channel?*`, () => {});
  await page.clock.install();
  await page.goto(stranger.logoutUrl({ id_token_hint }), { waitUntil: "domcontentloaded" });
  await page.clock.fastForward(5000);
  await page.waitForURL(`${stranger.origin}/signed-out`, { timeout: 4000, waitUntil: "commit" });
});
