import assert from "node:assert/strict";
import axe from "axe-core";
import { languagesOf, PAGE_NAMES, SCREENS, show } from "./support/pages.js";
import { server, test } from "./support/stage.js";

const TAGS = ["wcag2a", "wcag2aa", "wcag21a", "wcag21aa", "best-practice"];

async function violations(page) {
  // Preloading would fetch the stylesheet from script, which the page's policy forbids.
  const results = await page.evaluate((runOnly) => window.axe.run({ runOnly, preload: false }), TAGS);
  assert.notEqual(results.passes.length, 0, "axe checked nothing");
  return results.violations.flatMap(({ id, nodes }) => nodes.map((node) => `${id}: ${node.html}\n${node.failureSummary}`));
}

for (const name of PAGE_NAMES) {
  for (const language of languagesOf(name)) {
    test(`${name} (${language}) passes axe on a desktop and a phone, and fits 320 pixels`, async (page) => {
      await show(page, server.url, name);
      assert.equal(await page.locator("html").getAttribute("lang"), language);
      await page.evaluate(axe.source);
      for (const [screen, size] of Object.entries(SCREENS)) {
        await page.setViewportSize(size);
        assert.deepEqual({ [screen]: await violations(page) }, { [screen]: [] });
      }
      await page.setViewportSize({ width: 320, height: 568 });
      assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), 320);
    }, { locale: language });
  }
}
