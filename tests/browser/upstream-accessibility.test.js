import { test } from "./support/agency-stage.js";
import { assertAccessible } from "./support/axe.js";
import { LANGUAGES } from "./support/pages.js";
import { showUpstreamPage, UPSTREAM_PAGES } from "./support/upstream-pages.js";

for (const name of Object.keys(UPSTREAM_PAGES)) {
  for (const language of LANGUAGES) {
    test(`${name} (${language}) passes axe on a desktop and a phone, and fits 320 pixels`, async (page) => {
      await showUpstreamPage(page, name);
      await assertAccessible(page, language);
    }, { locale: language });
  }
}
