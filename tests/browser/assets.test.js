import assert from "node:assert/strict";
import { show } from "./support/pages.js";
import { server, test } from "./support/stage.js";

const THAI = { locale: "th-TH" };

test("Thai text is drawn with the bundled font, in both weights", async (page) => {
  await show(page, server.url, "login");
  const devtools = await page.context().newCDPSession(page);
  const { root } = await devtools.send("DOM.getDocument");
  await devtools.send("CSS.enable");
  for (const selector of ["h1", ".advice"]) {
    assert.match(await page.locator(selector).innerText(), /\p{Script=Thai}/u);
    const { nodeId } = await devtools.send("DOM.querySelector", { nodeId: root.nodeId, selector });
    const { fonts } = await devtools.send("CSS.getPlatformFontsForNode", { nodeId });
    assert.notEqual(fonts.length, 0);
    for (const font of fonts) assert.ok(font.isCustomFont && /Plex Sans Thai/.test(font.familyName), font.familyName);
  }
}, THAI);

// This also proves that the watch on every other test can see a violation.
test("the content security policy stops an inline script", async (page, { faults }) => {
  await show(page, server.url, "login");
  const addScript = () => document.body.append(Object.assign(document.createElement("script"), { text: "ran = true" }));
  await Promise.all([page.context().waitForEvent("console"), page.evaluate(addScript)]);
  assert.equal(await page.evaluate(() => "ran" in window), false);
  assert.match(faults.pop(), /^CSP: /);
});
