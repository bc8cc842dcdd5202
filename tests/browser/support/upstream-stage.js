// The agency's stage, with other ways to sign in: an OpenID provider, a stand-in for ThaID, and smart cards.
import { readFile } from "node:fs/promises";
import { after } from "node:test";
import { agency, authority, portal } from "./agency-stage.js";
import { origins } from "./harness.js";
import { CREDENTIALS, LIKE_THAID, STANDARD, startProvider, vouch } from "./provider.js";
import { follow } from "./steps.js";

export const PROVIDERS = "identity-provider/instances";

const providers = [];
after(() => Promise.all(providers.map((provider) => provider.stop())));

/** Starts a provider, and adds it to the realm with the settings that `describe` makes of its URL. */
async function connect(alias, shape, describe) {
  const provider = await startProvider(shape, [`${agency.issuer}/broker/${alias}/endpoint`]);
  providers.push(provider);
  origins.push(provider.url);
  const settings = { alias, ...describe(provider.url) };
  await agency.admin("POST", PROVIDERS, settings);
  return { ...provider, alias, settings };
}

/** One that is known by its issuer alone. */
export const addProvider = (alias, displayName) =>
  connect(alias, STANDARD, (issuer) => ({
    providerId: "oidc",
    displayName,
    config: { ...CREDENTIALS, issuer, pkceEnabled: "true", clientAuthMethod: "client_secret_basic" },
  }));

export const ministry = await addProvider("ministry", "Ministry SSO");
export const thaid = await connect("thaid", LIKE_THAID, (url) => ({ providerId: "thaid", config: { ...CREDENTIALS, "tgix.baseUrl": url } }));

await agency.admin("POST", PROVIDERS, {
  alias: "card",
  providerId: "smart-card",
  config: { certificateAuthorities: await readFile(authority.cert, "utf8"), checkRevocation: "false" },
});

let people = 0;
/** A new person at a provider. */
export function addPerson(provider, changes = {}) {
  const name = `malee${++people}`;
  const person = { sub: `id-of-${name}`, preferred_username: name, email: `${name}@ministry.example`, email_verified: true };
  Object.assign(person, { given_name: "มาลี", family_name: "มีสุข" }, changes);
  provider.people.set(person.sub, person);
  return person;
}

/** Comes from the application, and presses a provider's button. */
export async function choose(page, alias) {
  await portal.send(page, portal.authorizeUrl({ state: "kept" }));
  await follow(page, `#social-${alias}`);
}

export async function comeThrough(page, provider, sub) {
  await choose(page, provider.alias);
  await vouch(page, sub);
}
