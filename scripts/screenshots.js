#!/usr/bin/env node
// Retakes the pictures in docs/images. Needs what scripts/test builds and installs, and a free port 8080.
// Given a directory, it instead saves every page there, in each language and at each screen size.
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { ACCOUNT_PAGE_NAMES, showAccountPage } from "../tests/browser/support/account-pages.js";
import { startAgency } from "../tests/browser/support/agency.js";
import { launchChromium } from "../tests/browser/support/chromium.js";
import { callProducts, discover, enterAsOperator, furnish, makeSandbox, open, sendStep, tab } from "../tests/browser/support/console.js";
import { LANGUAGES, languagesOf, PAGE_NAMES, SCREENS, show } from "../tests/browser/support/pages.js";
import { follow, PASSWORD, submitLogin } from "../tests/browser/support/steps.js";
import { accessToken } from "../tests/support/admin.js";
import { startServer } from "../tests/support/server.js";

const FOR_THE_DOCS = [
  { file: "login", name: "login", locale: "th", viewport: SCREENS.desktop },
  { file: "sandbox", name: "landing", locale: "en", viewport: { ...SCREENS.desktop, height: 800 } },
  { file: "account", name: "account", locale: "th", viewport: { ...SCREENS.desktop, height: 1148 } },
];

const EVERY_PAGE = [...PAGE_NAMES, ...ACCOUNT_PAGE_NAMES].flatMap((name) =>
  (PAGE_NAMES.includes(name) ? languagesOf(name) : LANGUAGES).flatMap((locale) =>
    Object.entries(SCREENS).map(([screen, viewport]) => ({ file: `${name}-${locale}-${screen}`, name, locale, viewport })),
  ),
);

/** @typedef {import("playwright-core").Page} Page */

/** The console's pictures, each with its path in the realm. @type {{ file: string, path: string, height: number, then?: (page: Page) => Promise<unknown> }[]} */
const OF_THE_CONSOLE = [
  { file: "console-overview", path: "?kc_locale=en", height: 960 },
  { file: "console-new-client", path: "/new-client", height: 520 },
  { file: "console-connect", path: "/clients", height: 820, then: (page) => open(page, "tax-portal").then(() => tab(page, "Connect")) },
  { file: "console-preview", path: "/preview?client=test_client&username=manager&scope=openid", height: 820 },
  { file: "console-agreement", path: "/agreements/sample-agreement?kc_locale=th", height: 880 },
];

/** A morning's logins and calls. @param {string} base */
async function bustle(base) {
  const client = { client_id: "test_client", client_secret: "sandbox-secret" };
  for (let i = 0; i < 36; i++) {
    const token = await accessToken(base, "tgix", { ...client, grant_type: "password", username: i % 12 ? "manager" : "officer", password: PASSWORD });
    await callProducts(base, token);
  }
  const key = "sandbox.SandboxSandboxSandboxSandboxSandboxSandbox0";
  for (let i = 0; i < 124; i++) await callProducts(base, key, { authorization: `Apikey ${key}` });
}

/** @type {(page: Page, file: string) => Promise<void>} */
async function save(page, file) {
  const path = join(directory, `${file}.png`);
  await page.evaluate("document.fonts.ready");
  await page.mouse.move(0, 0);
  await page.screenshot({ path, fullPage: everyPage });
  console.log(path);
}

/** @type {(page: Page, base: string) => Promise<void>} */
async function saveConsoleForTheDocs(page, base) {
  for (const { file, path, height, then } of OF_THE_CONSOLE) {
    await page.setViewportSize({ ...SCREENS.desktop, height });
    await page.goto(`${base}/admin/master/console/tgix${path}`);
    await then?.(page);
    await save(page, file);
  }
  await page.setViewportSize({ width: 1000, height: 1010 });
  await page.goto(`${base}/sandbox/playground?realm=tgix&ui_locales=en`);
  await page.locator("#flow").selectOption("client_credentials");
  await page.locator("#playground [type=submit]").click();
  await sendStep(page);
  await save(page, "playground");
}

/** @type {(page: Page, base: string) => Promise<void>} */
async function savePortal(page, base) {
  const { password } = await makeSandbox(page, base);
  await follow(page, "#as-provider");
  await submitLogin(page, password, "provider");
  await page.setViewportSize({ ...SCREENS.desktop, height: 760 });
  await page.goto(`${page.url()}?kc_locale=th`);
  await save(page, "portal");
}

/** @type {(page: Page) => Promise<void>} */
async function saveWholeConsole(page) {
  for (const { name, url } of await discover(page, "tgix")) {
    for (const locale of LANGUAGES) {
      await page.goto(`${url}${url.includes("?") ? "&" : "?"}kc_locale=${locale}`);
      for (const [screen, viewport] of Object.entries(SCREENS)) {
        await page.setViewportSize(viewport);
        await save(page, `console-${name}-${locale}-${screen}`);
      }
    }
  }
}

const everyPage = process.argv.length > 2;
const directory = process.argv[2] ?? fileURLToPath(new URL("../docs/images", import.meta.url));

// The landing page shows its own address, which in the docs should be the default one.
const server = await startServer({ port: everyPage ? 0 : 8080 });
let agency, browser;
try {
  agency = await startAgency();
  browser = await launchChromium();
  for (const { file, name, locale, viewport } of everyPage ? EVERY_PAGE : FOR_THE_DOCS) {
    const page = await browser.newPage({ locale, viewport });
    await (PAGE_NAMES.includes(name) ? show(page, server.url, name) : showAccountPage(page, agency, name));
    await save(page, file);
    await page.close();
  }
  await furnish(server.url);
  await bustle(server.url);
  const page = await browser.newPage({ locale: "en-GB" });
  await enterAsOperator(page, server.url);
  await (everyPage ? saveWholeConsole(page) : saveConsoleForTheDocs(page, server.url));
  if (!everyPage) await savePortal(await browser.newPage({ locale: "en-GB" }), server.url);
} finally {
  await browser?.close();
  await agency?.stop();
  await server.stop();
}
