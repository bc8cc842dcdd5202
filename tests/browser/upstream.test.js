// Signing in through npm's oidc-provider, as it comes and shaped like ThaID, and linking it to an account.
import assert from "node:assert/strict";
import { agency, alertOn, givePassword, headingOn, portal, test } from "./support/agency-stage.js";
import { abort, CREDENTIALS, DISCOVERY, vouch } from "./support/provider.js";
import { follow, language, PASSWORD, submitLogin, switchTo } from "./support/steps.js";
import { addPerson, addProvider, choose, comeThrough, ministry, PROVIDERS, thaid } from "./support/upstream-stage.js";

const BASIC = `Basic ${btoa(`${CREDENTIALS.clientId}:${CREDENTIALS.clientSecret}`)}`;
const UNAVAILABLE = /not answering properly/;

const [client] = await agency.admin("GET", `clients?clientId=${portal.clientId}`);
for (const [name, kind, key, label] of [
  ["loginMethod", "usersessionmodel-note", "user.session.note", "String"],
  ["ial", "usersessionmodel-note", "user.session.note", "JSON"],
  ["unit", "usermodel-attribute", "user.attribute", "String"],
]) {
  const config = { [key]: name, "claim.name": name, "jsonType.label": label, "id.token.claim": "true" };
  await agency.admin("POST", `clients/${client.id}/protocol-mappers/models`, { name, protocolMapper: `oidc-${kind}-mapper`, config });
}

const noticeOn = (page) => page.getByRole("status").innerText();
const lastHeard = (provider, path) => provider.heard.findLast((request) => request.path === path);

async function linksOf({ username }) {
  const [{ id }] = await agency.admin("GET", `users?exact=true&username=${username}`);
  return (await agency.admin("GET", `users/${id}/federated-identity`)).map((link) => [link.identityProvider, link.userId]);
}

/** The ID token's claims, after a login in a browser that neither side knows. */
async function signInAnew(page, provider, sub) {
  await page.context().clearCookies();
  await comeThrough(page, provider, sub);
  const { params, claims } = await portal.signedIn(page);
  assert.equal(params.state, "kept");
  return claims;
}

/** The page offers the other ways in, and a password still answers the application's request. */
async function assertWayBack(page) {
  assert.ok(await page.locator("#social-card").isVisible(), `no other way in is offered at ${page.url()}`);
  const user = await agency.addUser();
  await submitLogin(page, PASSWORD, user.username);
  const { params, claims } = await portal.signedIn(page);
  assert.deepEqual([params.state, claims.preferred_username, claims.loginMethod], ["kept", user.username, undefined]);
}

test("a first login through a discovered provider creates a user, and the next finds them", async (page) => {
  const config = { claim: "department", "user.attribute": "unit", syncMode: "FORCE" };
  await agency.admin("POST", `${PROVIDERS}/ministry/mappers`, { name: "unit", identityProviderMapper: "oidc-user-attribute-idp-mapper", config });
  const person = addPerson(ministry, { department: "กองคลัง" });
  const first = await signInAnew(page, ministry, person.sub);
  assert.deepEqual(
    [first.preferred_username, first.name, first.email, first.email_verified, first.unit, first.amr],
    [person.preferred_username, "มาลี มีสุข", person.email, false, "กองคลัง", ["fed"]],
  );
  assert.notEqual(first.sub, person.sub);
  const { headers, form } = lastHeard(ministry, "/token");
  assert.deepEqual([headers.authorization, form.client_secret], [BASIC, undefined]);
  assert.equal(lastHeard(ministry, "/auth").query.code_challenge_method, "S256");
  assert.ok(lastHeard(ministry, DISCOVERY));

  person.department = "กองแผนงาน";
  const next = await signInAnew(page, ministry, person.sub);
  assert.deepEqual([next.sub, next.unit], [first.sub, "กองแผนงาน"]);
}, { javaScriptEnabled: false });

test("kc_idp_hint goes straight to the provider", async (page) => {
  const person = addPerson(ministry);
  await portal.send(page, portal.authorizeUrl({ kc_idp_hint: "ministry", state: "kept" }));
  await vouch(page, person.sub);
  const { params, claims } = await portal.signedIn(page);
  assert.deepEqual([params.state, claims.preferred_username], ["kept", person.preferred_username]);
});

test("giving up at a hinted provider leads to the login page, which a reload and a change of language keep", async (page) => {
  await portal.send(page, portal.authorizeUrl({ kc_idp_hint: "ministry", state: "kept" }));
  await abort(page);
  assert.match(await noticeOn(page), /was cancelled/);
  await page.reload();
  await switchTo(page, "th");
  await assertWayBack(page);
});

test("Back from the provider's page leads to a login page that works", async (page) => {
  await choose(page, "ministry");
  await page.goBack();
  await assertWayBack(page);
});

test("a provider's new key is picked up", async (page) => {
  const { sub } = addPerson(ministry);
  const before = await signInAnew(page, ministry, sub);
  await ministry.stop();
  await ministry.start();
  assert.equal((await signInAnew(page, ministry, sub)).sub, before.sub);
});

test("a provider that has never answered is said to be down", async (page) => {
  await (await addProvider("unheard")).stop();
  await choose(page, "unheard");
  assert.match(await alertOn(page), UNAVAILABLE);
  await assertWayBack(page);
});

test("a provider that answered a moment ago is said to be down", async (page) => {
  const provider = await addProvider("lapsed");
  await choose(page, "lapsed");
  await provider.stop();
  await choose(page, "lapsed");
  await assertWayBack(page);
});

test("a provider that stops before its code is redeemed is said to be down", async (page) => {
  const provider = await addProvider("fleeting");
  const devtools = await page.context().newCDPSession(page);
  await devtools.send("Fetch.enable", { patterns: [{ urlPattern: `${agency.issuer}/broker/*` }] });
  devtools.once("Fetch.requestPaused", ({ requestId }) => provider.stop().then(() => devtools.send("Fetch.continueRequest", { requestId })));
  await comeThrough(page, provider, addPerson(provider).sub);
  assert.match(await alertOn(page), UNAVAILABLE);
  await assertWayBack(page);
});

/** An invented citizen, whose `sub` at ThaID is the national ID. */
function addCitizen(pid) {
  thaid.people.set(pid, { pid, title: "นาย", given_name: "สมชาย", family_name: "รักงาน", ial: "2.3" });
  return pid;
}

async function assertNeverRecorded(nationalId) {
  const events = JSON.stringify(await agency.admin("GET", "events?max=1000"));
  assert.match(events, /"identity_provider":"thaid"/);
  const adminEvents = JSON.stringify(await agency.admin("GET", "admin-events?max=1000"));
  for (const [name, record] of Object.entries({ events, adminEvents, log: agency.log() })) {
    assert.ok(!record.includes(nationalId), `the national ID is in the ${name}`);
  }
}

test("ThaID needs only credentials, gives the method and the level, and its sub goes no further", async (page) => {
  const nationalId = addCitizen("1999900000013");
  const claims = await signInAnew(page, thaid, nationalId);
  assert.deepEqual([claims.loginMethod, claims.ial, claims.name], ["thaiD", 2.3, "สมชาย รักงาน"]);
  assert.ok(claims.sub && claims.preferred_username && !JSON.stringify(claims).includes(nationalId));
  assert.deepEqual((await agency.admin("GET", `users/${claims.sub}`)).attributes.personalId, [nationalId]);
  assert.equal((await signInAnew(page, thaid, nationalId)).sub, claims.sub);

  assert.equal(lastHeard(thaid, "/api/v2/oauth2/token/").headers.authorization, BASIC);
  assert.equal(lastHeard(thaid, DISCOVERY), undefined);
  await page.goto(agency.accountUrl);
  assert.doesNotMatch(await page.locator("#links").innerText(), new RegExp(nationalId));
  await assertNeverRecorded(nationalId);
});

test("ThaID's user_denied is a cancellation, told in the language that was chosen", async (page) => {
  await portal.send(page, portal.authorizeUrl({ state: "kept" }));
  await switchTo(page, "th");
  await follow(page, "#social-thaid");
  await Promise.all([page.waitForRequest(/error=user_denied/), abort(page)]);
  assert.equal(await language(page), "th");
  assert.match(await noticeOn(page), /ถูกยกเลิก/);
  await assertWayBack(page);
});

test("ThaID's national ID is proof of an account only once the operator says so", async (page) => {
  const nationalId = addCitizen("1999900000030");
  const user = await agency.addUser({ attributes: { personalId: [nationalId] } });
  await comeThrough(page, thaid, nationalId);
  assert.match(await noticeOn(page), /not linked to an account yet/);
  assert.deepEqual(await linksOf(user), []);

  await agency.admin("PUT", `${PROVIDERS}/thaid`, { config: { ...thaid.settings.config, "tgix.linkByNationalId": "true" } });
  const claims = await signInAnew(page, thaid, nationalId);
  assert.deepEqual([claims.preferred_username, claims.loginMethod], [user.username, "thaiD"]);
  await assertNeverRecorded(nationalId);
});

test("a matching address is linked after its owner has signed in and agreed, whatever the detours", async (page) => {
  const user = await agency.addUser();
  const person = addPerson(ministry, { email: user.email });
  await comeThrough(page, ministry, person.sub);
  assert.match(await noticeOn(page), /not linked to an account yet/);
  await submitLogin(page, "wrong", user.username);
  await submitLogin(page, PASSWORD, user.username);
  assert.equal(await headingOn(page), "Link Ministry SSO to your account?");
  assert.match(await page.locator("main").innerText(), new RegExp(person.preferred_username));
  assert.deepEqual(await linksOf(user), []);
  await page.reload();
  await switchTo(page, "th");
  await follow(page, "#kc-link-form [name=accept]");
  assert.equal((await portal.signedIn(page)).params.state, "kept");
  assert.equal((await signInAnew(page, ministry, person.sub)).preferred_username, user.username);
});

test("declining the link signs in without it", async (page) => {
  const user = await agency.addUser();
  await comeThrough(page, ministry, addPerson(ministry, { email: user.email }).sub);
  await submitLogin(page, PASSWORD, user.username);
  await follow(page, "#kc-link-form [name=cancel]");
  assert.equal((await portal.signedIn(page)).claims.preferred_username, user.username);
  assert.deepEqual(await linksOf(user), []);
});

test("a provider is linked on the account page, signs in, and is unlinked there", async (page) => {
  const [user, person] = [await agency.addUser(), addPerson(ministry)];
  const row = "#links li:has-text('Ministry SSO')";
  await givePassword(page, user);
  await page.goto(agency.accountUrl);
  await follow(page, `${row} a`);
  await abort(page);
  assert.match(await page.locator(row).innerText(), /Not linked/);

  await follow(page, `${row} a`);
  await vouch(page, person.sub);
  await follow(page, "#kc-link-form [name=accept]");
  assert.match(await page.locator(row).innerText(), new RegExp(`Linked\\s+${person.preferred_username}`));
  assert.equal((await signInAnew(page, ministry, person.sub)).preferred_username, user.username);

  await page.goto(agency.accountUrl);
  await follow(page, `${row} button`);
  assert.equal(await noticeOn(page), "Done.");
  assert.deepEqual(await linksOf(user), []);
});

test("the only way of signing in cannot be unlinked", async (page) => {
  const person = addPerson(ministry);
  await signInAnew(page, ministry, person.sub);
  await page.goto(agency.accountUrl);
  await follow(page, "#links [name=unlink]");
  assert.match(await alertOn(page), /only way of signing in/);
  assert.deepEqual(await linksOf({ username: person.preferred_username }), [["ministry", person.sub]]);
});
