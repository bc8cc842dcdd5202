// The browser that the tests of one file share, and the watch that is kept on every page.
import assert from "node:assert/strict";
import { after, test as nodeTest } from "node:test";
import { launchChromium } from "./chromium.js";

const browser = await launchChromium();
after(() => browser.close());

/** Where pages may send requests. Whatever starts a server adds it. */
export const origins = [];
/** The relying parties, whose records are cleared before each test. */
export const applications = [];

/**
 * A test with a page in a fresh browser profile; `options` are those of a Playwright context, and `timeout`.
 * It also fails on any CSP violation, script error or request to an unknown origin.
 * `otherDevice` opens a page in one more profile.
 */
export function test(name, body, { timeout = 120_000, ...options } = {}) {
  nodeTest(name, { timeout }, async () => {
    const contexts = [];
    const faults = [];
    async function otherDevice() {
      const context = await browser.newContext({ locale: "en-GB", ...options });
      contexts.push(context);
      context.setDefaultTimeout(20_000);
      watch(context, faults);
      return context.newPage();
    }
    for (const application of applications) application.arrivals.length = 0;
    try {
      await body(await otherDevice(), { faults, otherDevice });
      assert.deepEqual(faults, []);
    } finally {
      for (const context of contexts) await context.close();
    }
  });
}

function watch(context, faults) {
  context.on("console", (message) => {
    if (/Content.Security.Policy/i.test(message.text())) faults.push(`CSP: ${message.text()}`);
  });
  context.on("weberror", (error) => faults.push(`script: ${error.error().message}`));
  context.on("request", (request) => {
    const url = new URL(request.url());
    if (url.protocol !== "data:" && !origins.includes(url.origin)) faults.push(`request: ${url}`);
  });
}
