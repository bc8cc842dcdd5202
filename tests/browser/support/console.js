// What a person does in the console, and a realm with something on each of its pages.
import assert from "node:assert/strict";
import { accessToken, administer } from "../../support/admin.js";
import { ADMIN_PASSWORD, freePort } from "../../support/server.js";
import { follow, PASSWORD, submitLogin } from "./steps.js";

/** @typedef {import("playwright-core").Page} Page */

/** Follows a link in the page's content, by its whole name. @type {(page: Page, name: string) => Promise<void>} */
export const open = (page, name) => follow(page, `main >> role=link[name=${JSON.stringify(name)}]`);

/** Presses a button, or a link that looks like one, by the start of its name. @type {(page: Page, name: string) => Promise<void>} */
export const press = (page, name) => follow(page, `main .button >> text=/^\\s*${name}/`);

/** Follows one of the links that look like cards. @type {(page: Page, title: string) => Promise<void>} */
export const pick = (page, title) => follow(page, `.choices strong:text-is(${JSON.stringify(title)})`);

/** @type {(page: Page, name: string) => Promise<void>} */
export const menu = (page, name) => follow(page, `.menu a:text-is(${JSON.stringify(name)})`);

/** @type {(page: Page, name: string) => Promise<void>} */
export const tab = (page, name) => follow(page, `.pages a:text-is(${JSON.stringify(name)})`);

/** What a list of facts gives for a name. @type {(page: Page, name: string) => import("playwright-core").Locator} */
export const fact = (page, name) => page.locator(`dt:text-is(${JSON.stringify(name)}) + dd`);

/**
 * Fills in fields by their labels, sends their form, and fails if it is refused.
 * @param {Page} page
 * @param {Record<string, string | boolean>} fields
 */
export async function fillIn(page, fields) {
  let field;
  for (const [label, value] of Object.entries(fields)) {
    field = page.locator(".field").getByLabel(label, { exact: true });
    if (typeof value === "boolean") await field.setChecked(value);
    else if (await field.evaluate((own) => own.tagName === "SELECT")) await field.selectOption(value);
    else await field.fill(value);
  }
  await Promise.all([page.waitForEvent("load"), page.locator("main form", { has: field }).locator("[type=submit]").click()]);
  assert.deepEqual(await page.locator("#input-error").allInnerTexts(), []);
}

/** From the landing page to the list of realms. @type {(page: Page, base: string) => Promise<void>} */
export async function enterAsOperator(page, base) {
  await page.goto(base);
  await follow(page, "main a[href*='/admin/']");
  await follow(page, "#as-operator");
  await submitLogin(page, ADMIN_PASSWORD, "admin");
}

/** From the landing page to a new private sandbox's credentials. @type {(page: Page, base: string, template?: string) => Promise<Record<string, string>>} */
export async function makeSandbox(page, base, template = "tgix") {
  await page.goto(base);
  await follow(page, "a[href*='/sandbox/new']");
  await page.locator(`[name=template][value=${template}]`).check();
  await follow(page, "main [type=submit]");
  const [realm, issuer, adminPassword, password] = await Promise.all(
    ["realm", "issuer", "admin-password", "test-password"].map((id) => page.locator(`#${id}`).innerText()),
  );
  return { realm, issuer, adminPassword, password };
}

/**
 * Sends the playground's next request, and signs in if that is where it leads. Returns the step's card.
 * @param {Page} page
 */
export async function sendStep(page) {
  const step = page.locator(".step").nth((await page.locator(".step").count()) - 1);
  const leaves = await step.locator("[data-part=hint]").isVisible();
  const [username, password] = [await page.locator("#username").inputValue(), await page.locator("#password").inputValue()];
  await step.getByRole("button").click();
  if (leaves) {
    await page.locator("#kc-form-login").waitFor();
    await page.waitForLoadState();
    await submitLogin(page, password, username);
  }
  await step.locator("[data-part=reply]").waitFor();
  return step;
}

/**
 * Gives the sandbox's `tgix` one of everything that it lacks, and some logins, calls and refusals.
 * @param {string} base The server's URL.
 */
export async function furnish(base) {
  /** @type {(method: string, path: string, body?: object) => Promise<any>} */
  const admin = (method, path, body) => administer(base, method, path, body);
  const validUntil = new Date(Date.now() + 9 * 86_400_000).toISOString();
  await admin("POST", "partialImport", {
    roles: { realm: [{ name: "requester" }, { name: "approver", description: "ผู้อนุมัติคำขอ" }] },
    groups: [{ name: "กองคลัง", realmRoles: ["approver"], subGroups: [{ name: "ฝ่ายพัสดุ" }] }],
    clients: [{ clientId: "tax-portal", name: "ระบบภาษีออนไลน์", redirectUris: ["https://tax.agency.example/callback"] }],
  });
  const [[officer], [group]] = [await admin("GET", "users?username=officer"), await admin("GET", "groups")];
  await admin("PUT", `users/${officer.id}/groups/${group.id}`);
  const organization = [{ hcode: "99901", hname_th: "โรงพยาบาลตัวอย่าง", position: "แพทย์" }];
  await admin("PUT", `tgix/providers/${officer.id}`, { provider_id: "0111111111X21", organization });
  await admin("POST", "tgix/separations", { name: "procurement", kind: "static", realmRoles: ["requester", "approver"] });
  await admin("POST", "tgix/agreements", { api: "products", consumerClientId: "tax-portal", roles: ["Officer"], reference: "กค 0702/1234" });
  await admin("PUT", "tgix/agreements/test-agreement", { validUntil });
  const config = { issuer: `${base}/realms/nhso`, clientId: "tgix", clientSecret: "unused" };
  await admin("POST", "identity-provider/instances", { alias: "partner", providerId: "oidc", hideOnLogin: true, config });
  await admin("POST", "components", {
    name: "head-office",
    providerId: "ldap",
    providerType: "org.keycloak.storage.UserStorageProvider",
    config: { enabled: ["false"], connectionUrl: [`ldaps://127.0.0.1:${await freePort()}`], usersDn: ["ou=people,dc=agency,dc=example"] },
  });

  const protocol = `${base}/realms/tgix/protocol/openid-connect`;
  const login = { grant_type: "password", client_id: "test_client", client_secret: "sandbox-secret", password: PASSWORD };
  const post = (/** @type {object} */ changes) => fetch(`${protocol}/token`, { method: "POST", body: new URLSearchParams({ ...login, ...changes }) });
  await post({ username: "officer", client_secret: "wrong" });
  await fetch(`${protocol}/auth?client_id=test_client&response_type=code&redirect_uri=https://portal.agency.example/callback`);
  for (const username of ["officer", "manager"]) await callProducts(base, await accessToken(base, "tgix", { ...login, username }));
}

/** Asks what the gateway of the sandbox's API would. @type {(base: string, token: string, more?: object) => Promise<Response>} */
export function callProducts(base, token, more = {}) {
  const headers = {
    authorization: `Bearer ${token}`,
    "x-provider-authorization": `Basic ${btoa("sample-provider:sandbox-secret")}`,
    "x-forwarded-method": "GET",
    "x-forwarded-uri": "/products",
  };
  return fetch(`${base}/realms/tgix/tgix/apis/products/verify`, { headers: { ...headers, ...more } });
}

/**
 * Follows every link from the console's page that is open. Returns the fullest page of each route, and one
 * dialog of each shape; a shape is the set of the kinds of element that the content is made of.
 * @param {Page} page
 * @param {string} realm The only one that is entered.
 * @returns {Promise<{ name: string, url: string }[]>}
 */
export function discover(page, realm) {
  return page.evaluate(async (entered) => {
    const root = location.origin + location.pathname;
    const [queue, found, visits] = [new Set([root]), new Map(), new Map()];
    const routeOf = (/** @type {string} */ url) => new URL(url).pathname.split("/").slice(5).filter(Boolean).map((step, i, [area]) =>
      (i === 1 && !["settings", "audit", "sessions"].includes(area) ? "one" : step)).join("-") || (url.includes(`/${entered}`) ? "overview" : "realms");
    for (const url of queue) {
      const response = await fetch(url);
      if (!response.ok || response.redirected) throw new Error(`${url}: ${response.status} at ${response.url}`);
      const own = new DOMParser().parseFromString(await response.text(), "text/html");
      const kinds = new Set(Array.from(own.querySelectorAll("main *"), (one) => `${one.tagName}.${one.getAttribute("class")}.${one.getAttribute("type")}`));
      const isDialog = own.querySelector(".dialog");
      const key = isDialog ? [...kinds].sort().join() : routeOf(url);
      const name = isDialog ? `${routeOf(url)}-dialog-${found.size}` : key;
      if (kinds.size > (found.get(key)?.size ?? 0)) found.set(key, { name, url, size: kinds.size });
      for (const link of own.querySelectorAll("a[href], form[action*='new-client']")) {
        const next = new URL(link.getAttribute("href") ?? link.getAttribute("action") ?? "", url);
        const form = next.searchParams.get("form");
        const target = next.origin + next.pathname + (form ? `?form=${form}` : "");
        if (queue.has(target) || !(target.startsWith(`${root}?`) || `${target}/`.startsWith(`${root}${entered}/`))) continue;
        // The rows of a list lead to much the same.
        const kind = `${routeOf(target)} ${form ? link.firstChild?.textContent : ""}`;
        visits.set(kind, (visits.get(kind) ?? 0) + 1);
        if (visits.get(kind) <= (form ? 1 : 3)) queue.add(target);
      }
    }
    return [...found.values()];
  }, realm);
}
