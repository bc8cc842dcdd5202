// Registration, consent, and what people do on their account page.
import assert from "node:assert/strict";
import { text } from "node:stream/consumers";
import { agency, alertOn, givePassword, headingOn, partner, portal, test } from "./support/agency-stage.js";
import { choosePassword, follow, language, PASSWORD, submit, switchTo } from "./support/steps.js";

const PASSWORDS = { password: PASSWORD, "password-confirm": PASSWORD };

/** The error that an application gets when it asks without showing a page, if any. */
async function silentError(page, application) {
  await application.send(page, application.authorizeUrl({ prompt: "none" }));
  return (await application.arrival(page)).params.error;
}

async function openRegistration(page) {
  await portal.send(page, portal.authorizeUrl({ state: "kept" }));
  await follow(page, "#kc-registration a");
}

test("someone registers, puts a mistake right, and arrives at the application", async (page) => {
  const taken = await agency.addUser();
  await openRegistration(page);
  await switchTo(page, "th");
  const details = { username: taken.username, email: "somchai@agency.example", firstName: "สมชาย", lastName: "O'Neil" };
  await submit(page, { ...details, ...PASSWORDS }, "#kc-register");
  assert.equal(await alertOn(page), "ชื่อผู้ใช้นี้มีบัญชีอื่นใช้อยู่แล้ว");
  await submit(page, { username: "Somchai", ...PASSWORDS }, "#kc-register");
  const { params, claims } = await portal.signedIn(page);
  assert.deepEqual([params.state, claims.preferred_username, claims.name], ["kept", "somchai", "สมชาย O'Neil"]);
}, { javaScriptEnabled: false });

test("Back leads to the registration form after it has shown a mistake", async (page) => {
  await openRegistration(page);
  const details = { username: "malee", email: "malee@agency.example", firstName: "มาลี", lastName: "มีสุข" };
  await submit(page, { ...details, ...PASSWORDS, "password-confirm": "another" }, "#kc-register");
  assert.match(await alertOn(page), /not the same/);
  await follow(page, "#reset-login");
  await page.goBack();
  assert.equal(await headingOn(page), "Create an account");
});

test("the tab that waits for a verified address goes on after the link has opened in another", async (page) => {
  const user = await agency.addUser({ emailVerified: false, requiredActions: ["VERIFY_EMAIL"] });
  await givePassword(page, user);
  const tab = await page.context().newPage();
  await tab.goto((await agency.mailbox.take(user.email)).link);
  await follow(tab, "#kc-submit");
  assert.equal((await portal.signedIn(tab)).claims.email_verified, true);
  await page.bringToFront();
  await follow(page, "#kc-submit");
  assert.deepEqual(await page.getByRole("alert").allInnerTexts(), []);
  assert.equal((await portal.signedIn(page)).claims.email_verified, true);
});

test("a mistake in a new password leaves the choice to stay signed in elsewhere as it was", async (page) => {
  await givePassword(page, await agency.addUser(), { kc_action: "UPDATE_PASSWORD" });
  await page.locator("#logout-sessions").uncheck();
  await choosePassword(page, "too short");
  assert.equal(await page.locator("#logout-sessions").isChecked(), false);
});

test("refusing consent tells the application so, and gives it nothing", async (page) => {
  await givePassword(page, await agency.addUser(), { state: "kept" }, partner);
  assert.equal(await headingOn(page), "Allow Partner Service to use your account?");
  await follow(page, "#kc-cancel");
  const { params } = await partner.arrival(page);
  assert.deepEqual([params.error, params.state, params.code], ["access_denied", "kept", undefined]);
});

test("consent is remembered until it is withdrawn on the account page", async (page) => {
  await givePassword(page, await agency.addUser(), {}, partner);
  assert.match(await page.locator("#kc-oauth").innerText(), /Your email address/);
  await follow(page, "[name=accept]");
  const { tokens } = await partner.signedIn(page);
  const userinfo = () => fetch(partner.endpoint("userinfo"), { headers: { authorization: `Bearer ${tokens.access_token}` } });
  assert.deepEqual([await silentError(page, partner), (await userinfo()).status], [undefined, 200]);

  await page.goto(agency.accountUrl);
  await follow(page, "#applications li:has-text('Partner Service') button");
  assert.match(await page.locator("#applications").innerText(), /No application has access/);
  assert.deepEqual([await silentError(page, partner), (await userinfo()).status], ["interaction_required", 401]);
});

for (const [name, button] of [["its own button", "#devices li button"], ["the button for all", "#sign-out-others"]]) {
  test(`another device is signed out with ${name}, and this one stays`, async (page, { otherDevice }) => {
    const [user, other] = [await agency.addUser(), await otherDevice()];
    for (const device of [other, page]) await givePassword(device, user);
    await page.goto(agency.accountUrl);
    assert.equal(await page.locator("#devices li").count(), 2);
    await follow(page, button);
    assert.equal(await page.getByRole("status").innerText(), "Done.");
    assert.match(await page.locator("#devices li").innerText(), /This device/);
    assert.deepEqual([await silentError(other, portal), await silentError(page, portal)], ["login_required", undefined]);
  });
}

test("the download is a file of the person's own data, with no password in it", async (page) => {
  const [other, user] = [await agency.addUser(), await agency.addUser()];
  await givePassword(page, user);
  await page.goto(agency.accountUrl);
  const [download] = await Promise.all([page.waitForEvent("download"), page.locator("#download").click()]);
  assert.equal(download.suggestedFilename(), "my-data.json");
  const data = JSON.stringify(JSON.parse(await text(await download.createReadStream())));
  for (const own of [user.email, user.firstName, "portal"]) assert.ok(data.includes(own), own);
  for (const secret of [other.email, PASSWORD, "secretData", "$argon2"]) assert.ok(!data.includes(secret), secret);
});

test("an edit of the profile comes back to the account page, in the language that was chosen", async (page) => {
  await givePassword(page, await agency.addUser());
  await page.goto(agency.accountUrl);
  await switchTo(page, "th");
  await follow(page, "#UPDATE_PROFILE");
  await submit(page, { lastName: "<b>รักงาน</b>" });
  assert.equal(await language(page), "th");
  assert.match(await page.locator("#profile").innerText(), /<b>รักงาน<\/b>/);
});
