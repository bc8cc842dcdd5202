// What a person does on the server's pages.

/** In the sandbox, and in the tests' own realm. */
export const USERNAME = "officer";
export const PASSWORD = "sandbox-password";

/**
 * Clicks, and waits until the next page has loaded.
 * @param {import("playwright-core").Page} page
 * @param {string} selector
 */
export async function follow(page, selector) {
  await Promise.all([page.waitForEvent("load"), page.locator(selector).click()]);
}

/** @param {import("playwright-core").Page} page */
export async function submitLogin(page, password = PASSWORD, username = USERNAME) {
  await page.locator("#username").fill(username);
  await page.locator("#password").fill(password);
  await follow(page, "#kc-login");
}

/**
 * Fills fields by their ids, and presses a button.
 * @param {import("playwright-core").Page} page
 * @param {Record<string, string>} fields
 */
export async function submit(page, fields, button = "#kc-submit") {
  for (const [id, value] of Object.entries(fields)) await page.locator(`#${id}`).fill(value);
  await follow(page, button);
}

/** @type {(page: import("playwright-core").Page, password: string) => Promise<void>} */
export const choosePassword = (page, password) => submit(page, { "password-new": password, "password-confirm": password });

/** @type {(page: import("playwright-core").Page, username: string) => Promise<void>} */
export async function askForReset(page, username) {
  await follow(page, "#kc-reset");
  await submit(page, { username });
}

/** @param {import("playwright-core").Page} page */
export const language = (page) => page.locator("html").getAttribute("lang");

/** @type {(page: import("playwright-core").Page, tag: string) => Promise<void>} */
export const switchTo = (page, tag) => follow(page, `#kc-locale a[lang=${tag}]`);
