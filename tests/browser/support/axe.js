import assert from "node:assert/strict";
import axe from "axe-core";
import { SCREENS } from "./pages.js";

const TAGS = ["wcag2a", "wcag2aa", "wcag21a", "wcag21aa", "best-practice"];

async function violations(page) {
  // Preloading would fetch the stylesheet from script, which the page's policy forbids.
  const results = await page.evaluate((runOnly) => window.axe.run({ runOnly, preload: false }), TAGS);
  assert.notEqual(results.passes.length, 0, "axe checked nothing");
  return results.violations.flatMap(({ id, nodes }) => nodes.map((node) => `${id}: ${node.html}\n${node.failureSummary}`));
}

/** The page is in `language`, passes axe on every screen, and fits 320 pixels. */
export async function assertAccessible(page, language) {
  assert.equal(await page.locator("html").getAttribute("lang"), language);
  await page.evaluate(axe.source);
  for (const [screen, size] of Object.entries(SCREENS)) {
    await page.setViewportSize(size);
    assert.deepEqual({ [screen]: await violations(page) }, { [screen]: [] });
  }
  await page.setViewportSize({ width: 320, height: 568 });
  assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), 320);
}
