#!/usr/bin/env node
// Retakes the pictures in docs/images. Needs what scripts/test builds and installs, and a free port 8080.
// Given a directory, it instead saves every page there, in each language and at each screen size.
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { ACCOUNT_PAGE_NAMES, showAccountPage } from "../tests/browser/support/account-pages.js";
import { startAgency } from "../tests/browser/support/agency.js";
import { launchChromium } from "../tests/browser/support/chromium.js";
import { LANGUAGES, languagesOf, PAGE_NAMES, SCREENS, show } from "../tests/browser/support/pages.js";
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
    const path = join(directory, `${file}.png`);
    await (PAGE_NAMES.includes(name) ? show(page, server.url, name) : showAccountPage(page, agency, name));
    await page.mouse.move(0, 0);
    await page.screenshot({ path, fullPage: everyPage });
    await page.close();
    console.log(path);
  }
} finally {
  await browser?.close();
  await agency?.stop();
  await server.stop();
}
