// Authenticator apps, security keys, passkeys and recovery codes, and the detours that people make among them.
import assert from "node:assert/strict";
import jsQR from "jsqr";
import { URI } from "otpauth";
import { agency, alertOn, givePassword, portal, test } from "./support/agency-stage.js";
import { WITH_APP } from "./support/agency.js";
import { nextCode, plugInKey, seededApp } from "./support/authenticators.js";
import { SCREENS } from "./support/pages.js";
import { choosePassword, follow, language, PASSWORD, submit, submitLogin, switchTo } from "./support/steps.js";

const giveCode = (page, otp) => submit(page, { otp }, "#kc-login");

/** Reads the QR code from a picture of the screen, as a camera would. */
async function scan(page) {
  await page.locator("#kc-totp-secret-qr-code").scrollIntoViewIfNeeded();
  const picture = await page.screenshot();
  const { pixels, width, height } = await page.evaluate(async (base64) => {
    const image = await createImageBitmap(new Blob([Uint8Array.from(atob(base64), (c) => c.charCodeAt(0))]));
    const canvas = new OffscreenCanvas(image.width, image.height).getContext("2d");
    canvas.drawImage(image, 0, 0);
    const { data } = canvas.getImageData(0, 0, image.width, image.height);
    return { pixels: new Uint8Array(data.buffer), width: image.width, height: image.height };
  }, picture.toString("base64"));
  const code = jsQR(new Uint8ClampedArray(pixels), width, height);
  assert.ok(code, "the QR code cannot be read");
  return URI.parse(code.data);
}

/** Enrols a new user's key or passkey, and comes back as a browser that has not signed in. */
async function enrolKey(page, action) {
  const user = await agency.addUser();
  await givePassword(page, user, { kc_action: action });
  await submit(page, { userLabel: "กุญแจ" }, "#registerWebAuthn");
  assert.equal((await portal.arrival(page)).params.kc_action_status, "success");
  await page.context().clearCookies();
  return user;
}

test("an app that scans the QR code gives codes that sign in, each of them once", async (page, { otherDevice }) => {
  const user = await agency.addUser();
  await givePassword(page, user, { kc_action: "CONFIGURE_TOTP" });
  const app = await scan(page);
  assert.deepEqual([app.issuer, app.label], ["กรมตัวอย่าง", user.username]);
  assert.equal((await page.locator("#kc-totp-secret-key").innerText()).replace(/\s/g, ""), app.secret.base32);
  const first = app.generate();
  await submit(page, { totp: first }, "#saveTOTPBtn");
  assert.equal((await portal.arrival(page)).params.kc_action_status, "success");

  const other = await otherDevice();
  await givePassword(other, user);
  await giveCode(other, first);
  assert.match(await alertOn(other), /has been used/);
  // Apps show a code in two groups, and people copy the space.
  await giveCode(other, nextCode(app).replace(/^.../, "$& "));
  assert.deepEqual((await portal.signedIn(other)).claims.amr, ["pwd", "otp", "mfa"]);
}, { viewport: SCREENS.phone });

test("the scanned key outlasts a wrong code, a reload, a change of language and Back", async (page) => {
  await givePassword(page, await agency.addUser({ requiredActions: ["CONFIGURE_TOTP"] }), { state: "kept" });
  const app = await scan(page);
  await submit(page, { totp: "12345" }, "#saveTOTPBtn");
  assert.match(await alertOn(page), /wrong/);
  await page.reload();
  await switchTo(page, "th");
  await page.goBack();
  await submit(page, { totp: app.generate() }, "#saveTOTPBtn");
  assert.equal((await portal.signedIn(page)).params.state, "kept");
}, { viewport: SCREENS.phone });

const AFTER_A_WRONG_CODE = {
  reload: (page) => page.reload(),
  Back: (page) => page.goBack(),
  async "a change of language"(page) {
    await switchTo(page, "th");
    assert.equal(await language(page), "th");
  },
  async "Back to the password"(page, user) {
    while (!(await page.locator("#kc-form-login").count())) await page.goBack();
    await submitLogin(page, PASSWORD, user.username);
  },
};

for (const [name, detour] of Object.entries(AFTER_A_WRONG_CODE)) {
  test(`the login finishes after a wrong code, then ${name}`, async (page) => {
    const user = await agency.addUser(WITH_APP);
    await givePassword(page, user, { state: "kept" });
    await giveCode(page, "12345");
    assert.match(await alertOn(page), /wrong/);
    await detour(page, user);
    await giveCode(page, seededApp.generate());
    assert.equal((await portal.signedIn(page)).params.state, "kept");
  });
}

test("Back and a change of language between steps neither repeat a step nor skip one", async (page) => {
  const user = await agency.addUser({ ...WITH_APP, requiredActions: ["TERMS_AND_CONDITIONS", "UPDATE_PASSWORD"] });
  await givePassword(page, user, { state: "kept" });
  await giveCode(page, seededApp.generate());
  await switchTo(page, "th");
  await follow(page, "#kc-accept");
  assert.equal(await language(page), "th");
  await page.goBack();
  await choosePassword(page, "a brand new password");
  const { params, claims } = await portal.signedIn(page);
  assert.deepEqual([params.state, claims.amr], ["kept", ["pwd", "otp", "mfa"]]);
});

test("a double click signs in, though the first click has spent the code", async (page) => {
  await givePassword(page, await agency.addUser(WITH_APP));
  await page.locator("#otp").fill(seededApp.generate());
  const { x, y } = await page.locator("#kc-login").boundingBox();
  // The first answer is held back, as on a slow network, so the second click abandons it.
  const devtools = await page.context().newCDPSession(page);
  await devtools.send("Fetch.enable", { patterns: [{ urlPattern: "*/login-actions/*", requestStage: "Response" }] });
  const click = () => {
    const answered = new Promise((resolve) => devtools.once("Fetch.requestPaused", resolve));
    return page.mouse.click(x + 20, y + 20).then(() => answered);
  };
  await click();
  await devtools.send("Fetch.continueRequest", { requestId: (await click()).requestId });
  await devtools.send("Fetch.disable");
  assert.deepEqual((await portal.signedIn(page)).claims.amr, ["pwd", "otp", "mfa"]);
  await portal.send(page, portal.authorizeUrl({ prompt: "none" }));
  assert.equal((await portal.signedIn(page)).claims.acr, "2");
});

test("a recovery code from the page stands in for the app", async (page) => {
  const user = await agency.addUser(WITH_APP);
  await givePassword(page, user, { kc_action: "CONFIGURE_RECOVERY_AUTHN_CODES" });
  await giveCode(page, seededApp.generate());
  const codes = await page.locator("#kc-recovery-codes-list code").allInnerTexts();
  await page.reload();
  await page.getByRole("checkbox").check();
  await follow(page, "#saveRecoveryAuthnCodesBtn");
  await page.context().clearCookies();

  await givePassword(page, user);
  await page.getByText("Use a recovery code").click();
  await submit(page, { recoveryCodeInput: codes[3] });
  assert.equal((await portal.signedIn(page)).claims.acr, "2");
});

test("a wrong recovery code marks its own field, which stays in view", async (page) => {
  const user = await agency.addUser(WITH_APP);
  await givePassword(page, user, { kc_action: "CONFIGURE_RECOVERY_AUTHN_CODES" });
  await giveCode(page, seededApp.generate());
  await page.getByRole("checkbox").check();
  await follow(page, "#saveRecoveryAuthnCodesBtn");
  await page.context().clearCookies();

  await givePassword(page, user);
  await page.getByText("Use a recovery code").click();
  await submit(page, { recoveryCodeInput: "AAAA-BBBB-CCCC" });
  const marked = await page.locator("[aria-invalid]").evaluateAll((fields) => fields.map(({ id }) => id));
  assert.deepEqual([marked, await page.locator("#recoveryCodeInput").isVisible()], [["recoveryCodeInput"], true]);
});

test("a security key is asked for after the password", async (page) => {
  await plugInKey(page, { hasResidentKey: false, hasUserVerification: false, isUserVerified: false });
  await givePassword(page, await enrolKey(page, "webauthn-register"));
  await page.reload();
  await switchTo(page, "th");
  await follow(page, "#authenticateWebAuthnButton");
  assert.deepEqual((await portal.signedIn(page)).claims.amr, ["pwd", "hwk", "mfa"]);
});

test("a passkey signs in alone", async (page) => {
  await plugInKey(page);
  const user = await enrolKey(page, "webauthn-register-passwordless");
  await portal.send(page, portal.authorizeUrl());
  await follow(page, "#authenticateWebAuthnButton");
  const { claims } = await portal.signedIn(page);
  assert.deepEqual([claims.preferred_username, claims.amr], [user.username, ["hwk", "mfa"]]);
});

test("a passkey is the second factor of an application that asks for two", async (page) => {
  await plugInKey(page);
  await givePassword(page, await enrolKey(page, "webauthn-register-passwordless"), { acr_values: "2" });
  await follow(page, "#authenticateWebAuthnButton");
  assert.deepEqual((await portal.signedIn(page)).claims.amr, ["pwd", "hwk", "mfa"]);
});

test("when the device does not know its holder, the page says so and the password still works", async (page) => {
  const key = await plugInKey(page);
  const user = await enrolKey(page, "webauthn-register-passwordless");
  await key.recognises(false);
  await portal.send(page, portal.authorizeUrl());
  await page.locator("#authenticateWebAuthnButton").click();
  assert.match(await alertOn(page), /did not finish/);
  await submitLogin(page, PASSWORD, user.username);
  assert.equal((await portal.signedIn(page)).claims.preferred_username, user.username);
});
