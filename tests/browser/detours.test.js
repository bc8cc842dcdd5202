// People open tabs, go back, reload and change language. None of it may lose the application's request.
import assert from "node:assert/strict";
import { neighbour, stranger, test } from "./support/stage.js";
import { language, submitLogin, switchTo } from "./support/steps.js";

for (const order of [[0, 1], [1, 0]]) {
  test(`two login tabs both finish, the ${order[0] ? "newer" : "older"} one first`, async (page) => {
    const tabs = [
      { tab: page, application: neighbour, state: "older" },
      { tab: await page.context().newPage(), application: stranger, state: "newer" },
    ];
    for (const { tab, application, state } of tabs) await application.send(tab, application.authorizeUrl({ state }));
    for (const { tab, application, state } of order.map((index) => tabs[index])) {
      await tab.bringToFront();
      await submitLogin(tab);
      assert.equal((await application.signedIn(tab)).params.state, state);
    }
  });
}

const AFTER_A_WRONG_PASSWORD = {
  "trying again": async () => {},
  reload: (page) => page.reload(),
  Back: (page) => page.goBack(),
  async "Back and Forward"(page) {
    await page.goBack();
    await page.goForward();
  },
  async "a second one and Back"(page) {
    await submitLogin(page, "wrong again");
    await page.goBack();
  },
  "a change of language": (page) => switchTo(page, "th"),
  async "a change of language and Back"(page) {
    await switchTo(page, "th");
    await page.goBack();
  },
  "opening the address anew": (page) => page.goto(page.url()),
};

for (const [name, detour] of Object.entries(AFTER_A_WRONG_PASSWORD)) {
  test(`the login finishes after a wrong password, then ${name}`, async (page) => {
    await stranger.send(page, stranger.authorizeUrl({ state: "kept" }));
    await submitLogin(page, "wrong");
    assert.equal(await page.getByRole("alert").innerText(), "Invalid username or password.");
    await detour(page);
    await submitLogin(page);
    assert.equal((await stranger.signedIn(page)).params.state, "kept");
  });
}

test("switching language keeps the request, and the choice outlasts a wrong password", async (page) => {
  await stranger.send(page, stranger.authorizeUrl({ state: "ก & ข", nonce: "once", ui_locales: "en" }));
  assert.equal(await language(page), "en");
  await switchTo(page, "th");
  assert.equal(await language(page), "th");
  await submitLogin(page, "wrong");
  assert.equal(await language(page), "th");
  await submitLogin(page);
  const { params, claims } = await stranger.signedIn(page);
  assert.deepEqual([params.state, claims.nonce], ["ก & ข", "once"]);
});

test("switching language keeps a request that was posted", async (page) => {
  await neighbour.post(page, neighbour.authorizeUrl({ state: "posted" }));
  await switchTo(page, "th");
  await submitLogin(page);
  assert.equal((await neighbour.signedIn(page)).params.state, "posted");
});

test("a browser that asks for neither language gets Thai", async (page) => {
  await page.goto(stranger.authorizeUrl());
  assert.equal(await language(page), "th");
}, { locale: "fr-FR" });
