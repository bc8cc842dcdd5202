// What the tests of one file share: a server, a browser and two applications.
import assert from "node:assert/strict";
import { after, test as nodeTest } from "node:test";
import { startServer } from "../../support/server.js";
import { Application } from "./application.js";
import { launchChromium } from "./chromium.js";
import { PASSWORD, USERNAME } from "./steps.js";

/** Another origin than the server's, on the same site. */
export const neighbour = await Application.start("neighbour", "127.0.0.1");
/** Another site, so the browser withholds SameSite cookies from what it posts. */
export const stranger = await Application.start("stranger", "localhost");
const applications = [neighbour, stranger];

const browser = await launchChromium();
export const server = await startServer({
  realm: {
    realm: "ministry",
    enabled: true,
    clients: applications.map((application) => application.client),
    users: [{ username: USERNAME, enabled: true, credentials: [{ type: "password", value: PASSWORD }] }],
  },
});
for (const application of applications) application.issuer = `${server.url}/realms/ministry`;
/** Where pages may send requests. A test file that starts another server adds it. */
export const origins = [server.url, ...applications.map((application) => application.origin)];

after(async () => {
  await browser.close();
  for (const application of applications) application.stop();
  await server.stop();
});

/**
 * A test with a page in a fresh browser profile; `options` are those of a Playwright context.
 * It also fails on any CSP violation, script error or request to an unknown origin.
 */
export function test(name, body, options = {}) {
  nodeTest(name, { timeout: 120_000 }, async () => {
    const context = await browser.newContext({ locale: "en-GB", ...options });
    context.setDefaultTimeout(20_000);
    const faults = watch(context);
    for (const application of applications) application.arrivals.length = 0;
    try {
      await body(await context.newPage(), faults);
      assert.deepEqual(faults, []);
    } finally {
      await context.close();
    }
  });
}

function watch(context) {
  const faults = [];
  context.on("console", (message) => {
    if (/Content.Security.Policy/i.test(message.text())) faults.push(`CSP: ${message.text()}`);
  });
  context.on("weberror", (error) => faults.push(`script: ${error.error().message}`));
  context.on("request", (request) => {
    const url = new URL(request.url());
    if (url.protocol !== "data:" && !origins.includes(url.origin)) faults.push(`request: ${url}`);
  });
  return faults;
}
