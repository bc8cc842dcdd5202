// Every page that the sandbox can show, and how to reach it. Add new pages here or in account-pages.js:
// the accessibility tests and the screenshots go through these lists.
import { administer } from "../../support/admin.js";
import { follow, PASSWORD, submitLogin } from "./steps.js";

/** @typedef {import("playwright-core").Page} Page */

export const LANGUAGES = ["th", "en"];
export const SCREENS = { desktop: { width: 1200, height: 720 }, phone: { width: 360, height: 740 } };

const PROTOCOL = "/realms/tgix/protocol/openid-connect";

/** @type {(page: Page, base: string, params?: Record<string, string>) => Promise<unknown>} */
function authorize(page, base, params = {}) {
  const query = { client_id: "test_client", response_type: "code", redirect_uri: `${base}/sandbox/callback`, ...params };
  return page.goto(`${base}${PROTOCOL}/auth?${new URLSearchParams(query)}`);
}

/** @type {(page: Page, base: string, params?: Record<string, string>) => Promise<void>} */
async function signIn(page, base, params) {
  await authorize(page, base, params);
  await submitLogin(page);
}

/** @type {(page: Page, base: string) => Promise<void>} */
async function askToSignOut(page, base) {
  await signIn(page, base);
  await page.goto(`${base}${PROTOCOL}/logout?client_id=test_client`);
}

/** @type {(page: Page, base: string) => Promise<void>} */
async function openCollectionLink(page, base) {
  const key = await administer(base, "POST", "tgix/api-keys", { agreementId: "sample-agreement", collectByLink: true });
  await page.goto(key.collectionUrl);
}

/** @type {Record<string, { shows: string, languages?: string[], reach: (page: Page, base: string) => Promise<unknown> }>} */
const PAGES = {
  landing: { shows: "#realm-tgix", reach: (page, base) => page.goto(base) },
  login: { shows: "#kc-form-login", reach: authorize },
  "login-error": {
    shows: "#input-error",
    async reach(page, base) {
      await authorize(page, base);
      await submitLogin(page, "wrong");
    },
  },
  "logout-question": { shows: "#kc-logout", reach: askToSignOut },
  "signed-out": {
    shows: "#kc-info-message",
    async reach(page, base) {
      await askToSignOut(page, base);
      await follow(page, "#kc-logout");
    },
  },
  error: {
    shows: "#kc-error-message",
    reach: (page, base) => authorize(page, base, { redirect_uri: "https://portal.agency.example/accounts/oidc/callback" }),
  },
  "form-post": {
    shows: "form[data-submits-itself]",
    async reach(page, base) {
      // With its script the page would leave at once.
      await page.route("**/page.js", (route) => route.fulfill({ contentType: "text/javascript", body: "" }));
      await signIn(page, base, { response_mode: "form_post" });
    },
  },
  "sandbox-callback": { shows: "main > pre", reach: signIn },
  "health-id-callback": {
    shows: "main > pre",
    async reach(page, base) {
      await page.goto(base);
      await follow(page, "[aria-labelledby=realm-moph] .button");
      await submitLogin(page, PASSWORD, "doctor");
    },
  },
  "collect-key": { shows: "#collect", reach: openCollectionLink },
  "key-collected": {
    shows: "#api-key",
    async reach(page, base) {
      await openCollectionLink(page, base);
      await follow(page, "#collect");
    },
  },
  "api-reference": {
    shows: "details[open] >> nth=0",
    languages: ["en"],
    async reach(page, base) {
      await page.goto(`${base}/admin/api`);
      // An operation with parameters, and the type with the longest field names.
      await page.locator("summary", { hasText: "Find users" }).click();
      await page.locator("summary", { hasText: "RealmRep" }).click();
    },
  },
};

export const PAGE_NAMES = Object.keys(PAGES);

/** @param {string} name */
export const languagesOf = (name) => PAGES[name].languages ?? LANGUAGES;

/**
 * Brings a fresh browser profile to the named page, in the browser's language, with its fonts loaded.
 * @param {Page} page
 * @param {string} base The server's URL.
 * @param {string} name
 */
export async function show(page, base, name) {
  await PAGES[name].reach(page, base);
  await page.locator(PAGES[name].shows).waitFor();
  await page.evaluate(() => document.fonts.ready);
}
