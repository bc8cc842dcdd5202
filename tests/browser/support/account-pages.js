// The pages that need an agency's realm rather than the sandbox, and how to reach each with a new user.
import { WITH_APP } from "./agency.js";
import { plugInKey, seededApp } from "./authenticators.js";
import { askForReset, choosePassword, follow, language, PASSWORD, submit, submitLogin } from "./steps.js";

/** @typedef {import("playwright-core").Page} Page */
/** @typedef {import("./agency.js").Agency} Agency */
/** @typedef {(page: Page, agency: Agency) => Promise<unknown>} Reach */

/** @type {(page: Page, agency: Agency, changes?: object, url?: string) => Promise<{ username: string, email: string }>} */
async function givePassword(page, agency, changes = {}, url = agency.accountUrl) {
  const user = await agency.addUser(changes);
  await page.goto(url);
  await submitLogin(page, PASSWORD, user.username);
  return user;
}

/** @type {(action: string) => Reach} */
const required = (action) => (page, agency) => givePassword(page, agency, { requiredActions: [action] });

/** @type {(selector: string) => Reach} */
const fromLogin = (selector) => async (page, agency) => {
  await page.goto(agency.accountUrl);
  await follow(page, selector);
};

/** @type {(page: Page, agency: Agency) => Promise<{ username: string }>} */
async function signInWithApp(page, agency) {
  const user = await givePassword(page, agency, WITH_APP);
  await submit(page, { otp: seededApp.generate() }, "#kc-login");
  return user;
}

/** @type {(page: Page, agency: Agency) => Promise<{ username: string }>} */
async function enrolEverything(page, agency) {
  await plugInKey(page);
  const user = await signInWithApp(page, agency);
  await follow(page, "#webauthn-register");
  await submit(page, { userLabel: "YubiKey" }, "#registerWebAuthn");
  await follow(page, "#CONFIGURE_RECOVERY_AUTHN_CODES");
  await page.getByRole("checkbox").check();
  await follow(page, "#saveRecoveryAuthnCodesBtn");
  return user;
}

/** @type {(page: Page, agency: Agency) => Promise<string>} */
async function openResetLink(page, agency) {
  const user = await agency.addUser();
  await page.goto(agency.accountUrl);
  await askForReset(page, user.username);
  const { link } = await agency.mailbox.take(user.email, await language(page));
  // As in another browser than the one that asked.
  await page.context().clearCookies();
  await page.goto(link);
  return link;
}

/** @type {Record<string, { shows: string, reach: Reach }>} */
const PAGES = {
  "login-extras": {
    shows: "main:has(#webauth):has(#kc-reset):has(#kc-registration)",
    reach: (page, agency) => page.goto(agency.accountUrl),
  },
  register: { shows: "#kc-register-form", reach: fromLogin("#kc-registration a") },
  "register-error": {
    shows: "#password[aria-invalid]",
    async reach(page, agency) {
      await fromLogin("#kc-registration a")(page, agency);
      const details = { username: "somchai", email: "somchai@agency.example", firstName: "สมชาย", lastName: "รักงาน" };
      await submit(page, { ...details, password: "short", "password-confirm": "short" }, "#kc-register");
    },
  },
  "reset-request": { shows: "#kc-reset-password-form", reach: fromLogin("#kc-reset") },
  "reset-sent": {
    shows: ".notice",
    async reach(page, agency) {
      await page.goto(agency.accountUrl);
      await askForReset(page, "nobody");
    },
  },
  "second-factor": {
    shows: "main:has(#otp):has(#webauth) details[open]",
    async reach(page, agency) {
      const user = await enrolEverything(page, agency);
      await page.context().clearCookies();
      await page.goto(agency.accountUrl);
      await submitLogin(page, PASSWORD, user.username);
      await page.locator("summary").click();
    },
  },
  "second-factor-error": {
    shows: "#otp[aria-invalid]",
    async reach(page, agency) {
      await givePassword(page, agency, WITH_APP);
      await submit(page, { otp: "12345" }, "#kc-login");
    },
  },
  "totp-setup": { shows: "#kc-totp-secret-qr-code", reach: required("CONFIGURE_TOTP") },
  "key-setup": { shows: "#registerWebAuthn", reach: required("webauthn-register") },
  "passkey-setup": { shows: "#registerWebAuthn", reach: required("webauthn-register-passwordless") },
  "recovery-codes": {
    shows: "#kc-recovery-codes-list",
    async reach(page, agency) {
      await signInWithApp(page, agency);
      await follow(page, "#CONFIGURE_RECOVERY_AUTHN_CODES");
    },
  },
  "new-password": { shows: "#kc-passwd-update-form", reach: required("UPDATE_PASSWORD") },
  profile: { shows: "#kc-update-profile-form", reach: required("UPDATE_PROFILE") },
  "verify-email": {
    shows: "#kc-verify-email-form",
    reach: (page, agency) => givePassword(page, agency, { emailVerified: false, requiredActions: ["VERIFY_EMAIL"] }),
  },
  terms: { shows: "#kc-terms-text", reach: required("TERMS_AND_CONDITIONS") },
  "remove-credential": {
    shows: "#kc-delete-form",
    async reach(page, agency) {
      await signInWithApp(page, agency);
      await follow(page, "a[href*=delete_credential]");
    },
  },
  consent: { shows: "#kc-consent-form", reach: (page, agency) => givePassword(page, agency, {}, agency.consentUrl) },
  "device-code": { shows: "#device_user_code", reach: (page, agency) => page.goto(`${agency.issuer}/device`) },
  "device-code-wrong": { shows: "#input-error", reach: (page, agency) => page.goto(`${agency.issuer}/device?user_code=BBBB-BBBB`) },
  "device-question": {
    shows: "#kc-consent-form",
    reach: async (page, agency) => givePassword(page, agency, {}, (await agency.startDevice()).verification_uri_complete),
  },
  "device-connected": { shows: "h1", reach: (page, agency) => page.goto(`${agency.issuer}/device/status`) },
  "device-declined": { shows: "h1", reach: (page, agency) => page.goto(`${agency.issuer}/device/status?error=access_denied`) },
  "link-confirm": {
    shows: "#kc-confirm-form",
    async reach(page, agency) {
      const user = await givePassword(page, agency, { emailVerified: false, requiredActions: ["VERIFY_EMAIL"] });
      await page.goto((await agency.mailbox.take(user.email, await language(page))).link);
    },
  },
  "link-done": {
    shows: "#backToApplication",
    async reach(page, agency) {
      await openResetLink(page, agency);
      await choosePassword(page, "a brand new password");
    },
  },
  "link-spent": {
    shows: "#kc-error-message",
    async reach(page, agency) {
      const link = await openResetLink(page, agency);
      await choosePassword(page, "a brand new password");
      await page.goto(link);
    },
  },
  account: {
    shows: "main:has([name=revoke]) #sign-out-others",
    async reach(page, agency) {
      const user = await enrolEverything(page, agency);
      // The first session stays behind, as another device's would.
      await page.context().clearCookies();
      await page.goto(agency.consentUrl);
      await submitLogin(page, PASSWORD, user.username);
      await follow(page, "#authenticateWebAuthnButton");
      await follow(page, "[name=accept]");
    },
  },
};

export const ACCOUNT_PAGE_NAMES = Object.keys(PAGES);

/**
 * Brings a fresh browser profile to the named page, in the browser's language, with its fonts loaded.
 * @param {Page} page
 * @param {Agency} agency
 * @param {string} name
 */
export async function showAccountPage(page, agency, name) {
  await PAGES[name].reach(page, agency);
  await page.locator(PAGES[name].shows).waitFor();
  await page.evaluate(() => document.fonts.ready);
}
