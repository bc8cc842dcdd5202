// What a person carries: an authenticator app, and a device that holds passkeys.
import { Secret, TOTP } from "otpauth";
import { SEED } from "./agency.js";

/** The app of a user who was added `WITH_APP`. */
export const seededApp = new TOTP({ secret: Secret.fromUTF8(SEED) });

/**
 * A code is good once, and the server takes the next period's as well as this one's.
 * @param {TOTP} app
 */
export const nextCode = (app) => app.generate({ timestamp: Date.now() + app.period * 1000 });

/**
 * Gives the page a virtual authenticator, which by default keeps passkeys and knows its holder.
 * @param {import("playwright-core").Page} page
 */
export async function plugInKey(page, changes = {}) {
  const devtools = await page.context().newCDPSession(page);
  await devtools.send("WebAuthn.enable");
  const abilities = { hasResidentKey: true, hasUserVerification: true, isUserVerified: true, ...changes };
  const { authenticatorId } = await devtools.send("WebAuthn.addVirtualAuthenticator", {
    options: { protocol: "ctap2", transport: "usb", ...abilities },
  });
  return {
    /** @param {boolean} isUserVerified */
    recognises: (isUserVerified) => devtools.send("WebAuthn.setUserVerified", { authenticatorId, isUserVerified }),
  };
}
