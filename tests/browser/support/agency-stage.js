// What the tests of account features share: the agency's server, a browser and two applications.
import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { after } from "node:test";
import { certify } from "../../support/mailbox.js";
import { startAgency } from "./agency.js";
import { Application } from "./application.js";
import { applications, origins } from "./harness.js";
import { PASSWORD, submitLogin } from "./steps.js";

export { test } from "./harness.js";

/** Both are on another site than the server. */
export const portal = await Application.start("portal", "127.0.0.1");
/** This one needs consent. */
export const partner = await Application.start("partner", "127.0.0.1");
applications.push(portal, partner);

export const certificates = await mkdtemp(join(tmpdir(), "tgix-ca-"));
/** The server trusts it for outbound connections. */
export const authority = await certify(certificates, "authority");

/** A test that sends this header plays the proxy that has asked for a smart card. */
export const CARD_HEADER = "x-client-cert";

export const agency = await startAgency({
  clients: [portal.client, { ...partner.client, name: "Partner Service", consentRequired: true }],
  flags: ["--outbound-ca", authority.cert, "--trusted-proxy", "127.0.0.1", "--client-cert-header", CARD_HEADER],
});
for (const application of applications) application.issuer = agency.issuer;
origins.push(agency.url, ...applications.map((application) => application.origin));

after(async () => {
  for (const application of applications) application.stop();
  await agency.stop();
  await rm(certificates, { recursive: true, force: true });
});

/** Comes from an application, and gives the user's password. */
export async function givePassword(page, user, params = {}, application = portal) {
  await application.send(page, application.authorizeUrl(params));
  await submitLogin(page, PASSWORD, user.username);
}

export const alertOn = (page) => page.getByRole("alert").innerText();
export const headingOn = (page) => page.locator("h1").innerText();
