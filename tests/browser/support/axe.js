import assert from "node:assert/strict";
import { readFile } from "node:fs/promises";
import axe from "axe-core";
import { SCREENS } from "./pages.js";

const MINIFIED = new URL("../../../node_modules/axe-core/axe.min.js", import.meta.url);
const TAGS = ["wcag2a", "wcag2aa", "wcag21a", "wcag21aa", "best-practice"];

async function violations(page) {
  // Preloading would fetch the stylesheet from script, which the page's policy forbids.
  const results = await page.evaluate(async (runOnly) => {
    const all = await window.axe.run({ runOnly, preload: false, resultTypes: ["violations"] });
    return { passes: all.passes.length, violations: all.violations };
  }, TAGS);
  assert.notEqual(results.passes, 0, "axe checked nothing");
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

/**
 * The same checks for a long run of pages in one profile, with axe on one screen only.
 * Returns a function that checks the page that is open, and gives what is wrong with it.
 */
export async function inspector(page, language, screen) {
  await page.setViewportSize(SCREENS[screen]);
  // It is sent to the browser once, and run only in the pages that are checked.
  await page.addInitScript(`window.loadAxe = () => { ${await readFile(MINIFIED, "utf8")} };`);
  return async () => {
    const tag = await page.evaluate(() => document.fonts.ready.then(window.loadAxe).then(() => document.documentElement.lang));
    const found = await violations(page);
    await page.setViewportSize({ width: 320, height: 568 });
    const width = await page.evaluate(() => document.documentElement.scrollWidth);
    await page.setViewportSize(SCREENS[screen]);
    return [...found, ...(tag === language ? [] : [`is in ${tag}`]), ...(width === 320 ? [] : [`is ${width} pixels wide`])];
  };
}
