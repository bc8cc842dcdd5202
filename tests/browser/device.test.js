// A person connects a device. Its pages are checked by axe in account-accessibility.test.js.
import assert from "node:assert/strict";
import { agency, alertOn, headingOn, test } from "./support/agency-stage.js";
import { follow, language, PASSWORD, submit, submitLogin, switchTo } from "./support/steps.js";

test("a mistyped code is corrected, the person signs in and agrees, and the device gets its tokens", async (page) => {
  const [device, user] = [await agency.startDevice(), await agency.addUser()];
  await page.goto(device.verification_uri);
  await submit(page, { device_user_code: "BBBB-BBBB" });
  assert.match(await alertOn(page), /wrong, used or expired/);
  await submit(page, { device_user_code: device.user_code.toLowerCase().replace("-", "") });
  await submitLogin(page, PASSWORD, user.username);
  const question = await page.locator("main").innerText();
  assert.ok(question.includes(device.user_code) && question.includes("Queue Kiosk"), question);
  await follow(page, "[name=accept]");
  assert.equal(await headingOn(page), "Your device is connected");
  assert.ok((await device.poll()).access_token);
});

test("the language that is chosen lasts to the end, and a refusal reaches the device", async (page) => {
  const [device, user] = [await agency.startDevice(), await agency.addUser()];
  await page.goto(device.verification_uri);
  await switchTo(page, "th");
  await submit(page, { device_user_code: device.user_code });
  await submitLogin(page, PASSWORD, user.username);
  assert.equal(await language(page), "th");
  await follow(page, "[name=cancel]");
  assert.equal(await headingOn(page), "ไม่ได้เชื่อมต่ออุปกรณ์");
  await switchTo(page, "en");
  assert.equal(await headingOn(page), "The device was not connected");
  assert.equal((await device.poll()).error, "access_denied");
});
