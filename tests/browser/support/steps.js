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
