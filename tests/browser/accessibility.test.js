import assert from "node:assert/strict";
import { assertAccessible } from "./support/axe.js";
import { languagesOf, PAGE_NAMES, show } from "./support/pages.js";
import { server, test } from "./support/stage.js";

for (const name of PAGE_NAMES) {
  for (const language of languagesOf(name)) {
    test(`${name} (${language}) gets its assets from the server, passes axe on a desktop and a phone, and fits 320 pixels`, async (page) => {
      const origins = new Set();
      const broken = [];
      page.on("request", (request) => origins.add(new URL(request.url()).origin));
      page.on("response", (response) => {
        if (response.status() >= 400 && !response.request().isNavigationRequest()) broken.push(response.url());
      });
      await show(page, server.url, name);
      await assertAccessible(page, language);
      assert.deepEqual([[...origins], broken], [[server.url], []]);
    }, { locale: language });
  }
}
