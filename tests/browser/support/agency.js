// A server with one realm that has every account feature switched on, and its mail server.
import { administer } from "../../support/admin.js";
import { startMailbox } from "../../support/mailbox.js";
import { freePort, startServer } from "../../support/server.js";
import { PASSWORD } from "./steps.js";

/** @typedef {Awaited<ReturnType<typeof startAgency>>} Agency */

const REALM = {
  realm: "agency",
  displayName: "กรมตัวอย่าง",
  enabled: true,
  registrationAllowed: true,
  resetPasswordAllowed: true,
  webAuthnPolicyPasswordlessPasskeysEnabled: true,
  passwordPolicy: "length(12) and notUsername",
};

const KIOSK = {
  clientId: "kiosk",
  name: "Queue Kiosk",
  publicClient: true,
  standardFlowEnabled: false,
  attributes: { "oauth2.device.authorization.grant.enabled": "true" },
};

/** The key of the authenticator app in `WITH_APP`. */
export const SEED = "a-seed-of-twenty-bytes";
/** For `addUser`. */
export const WITH_APP = {
  credentials: [
    { type: "password", value: PASSWORD },
    {
      type: "otp",
      userLabel: "Pixel 9",
      secretData: JSON.stringify({ value: SEED }),
      credentialData: JSON.stringify({ subType: "totp", digits: 6, counter: 0, period: 30, algorithm: "HmacSHA1" }),
    },
  ],
};

/** @param {{ clients?: object[], flags?: string[] }} [options] */
export async function startAgency({ clients = [], flags = [] } = {}) {
  const [mailbox, port] = [await startMailbox(), await freePort()];
  // WebAuthn refuses an IP address.
  const url = `http://localhost:${port}`;
  const issuer = `${url}/realms/${REALM.realm}`;
  const asking = { clientId: "library", name: "e-Library", consentRequired: true, redirectUris: [`${issuer}/account/`] };
  const realm = { ...REALM, smtpServer: mailbox.settings, clients: [asking, KIOSK, ...clients] };
  const server = await startServer({ realm, port, flags: ["--public-url", url, ...flags] }).catch(async (error) => {
    await mailbox.stop();
    throw error;
  });

  /** @type {(method: string, path: string, body?: object) => Promise<any>} */
  const admin = (method, path, body) => administer(server.url, method, path, body, REALM.realm);

  let users = 0;
  /** A new user, so that no test sees another's codes, sessions or mail. */
  async function addUser(changes = {}) {
    const username = `namfon${++users}`;
    const user = { username, email: `${username}@agency.example`, firstName: "น้ำฝน", lastName: "ใจดี", ...changes };
    const credentials = [{ type: "password", value: PASSWORD }];
    const realmRoles = [`default-roles-${REALM.realm}`];
    // Only an import can bring an authenticator app.
    await admin("POST", "partialImport", { users: [{ enabled: true, emailVerified: true, credentials, realmRoles, ...user }] });
    return user;
  }

  /** @type {(endpoint: string, form: Record<string, string>) => Promise<any>} */
  async function asKiosk(endpoint, form) {
    const body = new URLSearchParams({ client_id: KIOSK.clientId, ...form });
    return (await fetch(`${issuer}/protocol/openid-connect/${endpoint}`, { method: "POST", body })).json();
  }

  /** What a device is told to show, and its way to ask for its tokens. */
  async function startDevice() {
    const device = await asKiosk("auth/device", { scope: "openid" });
    const form = { grant_type: "urn:ietf:params:oauth:grant-type:device_code", device_code: device.device_code };
    return { ...device, poll: () => asKiosk("token", form) };
  }

  const request = new URLSearchParams({ client_id: asking.clientId, response_type: "code", redirect_uri: asking.redirectUris[0] });
  return {
    url,
    issuer,
    accountUrl: `${issuer}/account/`,
    /** The request of a client that needs consent, and then leads to the account page. */
    consentUrl: `${issuer}/protocol/openid-connect/auth?${request}`,
    mailbox,
    log: server.log,
    admin,
    addUser,
    startDevice,
    async stop() {
      await server.stop();
      await mailbox.stop();
    },
  };
}
