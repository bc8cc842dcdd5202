import { assertAccessible } from "./support/axe.js";
import { languagesOf, PAGE_NAMES, show } from "./support/pages.js";
import { server, test } from "./support/stage.js";

for (const name of PAGE_NAMES) {
  for (const language of languagesOf(name)) {
    test(`${name} (${language}) passes axe on a desktop and a phone, and fits 320 pixels`, async (page) => {
      await show(page, server.url, name);
      await assertAccessible(page, language);
    }, { locale: language });
  }
}
