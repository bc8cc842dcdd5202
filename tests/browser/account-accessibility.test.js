import assert from "node:assert/strict";
import { ACCOUNT_PAGE_NAMES, showAccountPage } from "./support/account-pages.js";
import { agency, test } from "./support/agency-stage.js";
import { assertAccessible } from "./support/axe.js";
import { LANGUAGES } from "./support/pages.js";

for (const name of ACCOUNT_PAGE_NAMES) {
  for (const language of LANGUAGES) {
    test(`${name} (${language}) gets its assets, passes axe on a desktop and a phone, and fits 320 pixels`, async (page) => {
      const broken = [];
      page.on("response", (response) => {
        if (response.status() >= 400 && !response.request().isNavigationRequest()) broken.push(response.url());
      });
      await showAccountPage(page, agency, name);
      await assertAccessible(page, language);
      assert.deepEqual(broken, []);
    }, { locale: language });
  }
}
