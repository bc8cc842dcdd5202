// The pages of signing in through a provider or with a card, and how to reach each.
import { readFile } from "node:fs/promises";
import { certify } from "../../support/mailbox.js";
import { agency, CARD_HEADER, certificates, portal } from "./agency-stage.js";
import { abort } from "./provider.js";
import { follow, PASSWORD, submitLogin } from "./steps.js";
import { addPerson, addProvider, choose, comeThrough, ministry, thaid } from "./upstream-stage.js";

const down = await addProvider("province", "ระบบกลางของสำนักงานสาธารณสุขจังหวัด");
await down.stop();

async function matchAddress(page) {
  const user = await agency.addUser();
  await comeThrough(page, ministry, addPerson(ministry, { email: user.email }).sub);
  return user;
}

async function askToLink(page) {
  await submitLogin(page, PASSWORD, (await matchAddress(page)).username);
}

export const UPSTREAM_PAGES = {
  "login-providers": {
    shows: "main:has(#social-ministry):has(#social-thaid):has(#social-card)",
    reach: (page) => page.goto(portal.authorizeUrl()),
  },
  "provider-down": { shows: "#input-error", reach: (page) => choose(page, down.alias) },
  "provider-cancelled": {
    shows: "#kc-info-message",
    async reach(page) {
      await choose(page, thaid.alias);
      await abort(page);
    },
  },
  "no-card": { shows: "#input-error", reach: (page) => choose(page, "card") },
  "bad-card": {
    shows: "#input-error",
    async reach(page) {
      const { cert } = await certify(certificates, "stranger");
      await page.setExtraHTTPHeaders({ [CARD_HEADER]: encodeURIComponent(await readFile(cert, "utf8")) });
      await choose(page, "card");
    },
  },
  "link-first": { shows: "#kc-info-message", reach: matchAddress },
  "link-question": { shows: "#kc-link-form", reach: askToLink },
  "account-links": {
    shows: "#links:has([name=unlink]):has(a[href*=idp_link])",
    async reach(page) {
      await askToLink(page);
      await follow(page, "[name=accept]");
      await page.goto(agency.accountUrl);
    },
  },
};

/** Brings a fresh browser profile to the named page, in the browser's language, with its fonts loaded. */
export async function showUpstreamPage(page, name) {
  await UPSTREAM_PAGES[name].reach(page);
  await page.locator(UPSTREAM_PAGES[name].shows).waitFor();
  await page.evaluate(() => document.fonts.ready);
}
