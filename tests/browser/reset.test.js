// A forgotten password, with mail that goes through a real SMTP server.
import assert from "node:assert/strict";
import { certify, eventually, startMailbox } from "../support/mailbox.js";
import { agency, alertOn, authority, certificates, headingOn, portal, test } from "./support/agency-stage.js";
import { askForReset, choosePassword, follow, PASSWORD, submitLogin, switchTo } from "./support/steps.js";

const NEW_PASSWORD = "รหัสผ่านใหม่ of my own";

/** Asks for a new user's link. */
async function forget(page) {
  const user = await agency.addUser();
  await portal.send(page, portal.authorizeUrl({ state: "kept" }));
  await askForReset(page, user.email);
  return user;
}

/** Runs `body` while the realm's mail goes by STARTTLS to a server with this certificate. */
async function withStartTls(identity, body) {
  const mailbox = await startMailbox(identity);
  try {
    await agency.admin("PUT", "", { smtpServer: mailbox.settings });
    await body(mailbox);
  } finally {
    await mailbox.stop();
  }
  await agency.admin("PUT", "", { smtpServer: agency.mailbox.settings });
}

test("the mailed link sets a password, finishes the login, and is then spent", async (page, { otherDevice }) => {
  const user = await forget(page);
  assert.match(await page.getByRole("status").innerText(), /we have sent it a link/);
  const mail = await agency.mailbox.take(user.email);
  assert.deepEqual(mail.from, { name: "กรมตัวอย่าง", address: "no-reply@agency.example" });
  assert.match(mail.subject, /Choose a new password/);
  assert.match(mail.text, /ตั้งรหัสผ่านใหม่/);

  // From a webmail page, which is another site.
  await portal.send(page, mail.link);
  await choosePassword(page, "too short");
  assert.match(await alertOn(page), /12 or more characters/);
  await page.reload();
  await switchTo(page, "th");
  await choosePassword(page, NEW_PASSWORD);
  assert.equal((await portal.signedIn(page)).params.state, "kept");
  assert.equal((await page.goto(mail.link)).status(), 410);

  const other = await otherDevice();
  await other.goto(portal.authorizeUrl());
  await submitLogin(other, PASSWORD, user.username);
  assert.equal(await alertOn(other), "Invalid username or password.");
  await submitLogin(other, NEW_PASSWORD, user.username);
  assert.equal((await portal.signedIn(other)).claims.email, user.email);
});

test("the link may be opened on another device, and the first then takes the new password", async (page, { otherDevice }) => {
  const user = await forget(page);
  const phone = await otherDevice();
  await phone.goto((await agency.mailbox.take(user.email)).link);
  await choosePassword(phone, NEW_PASSWORD);
  assert.equal(await headingOn(phone), "Your account has been updated");
  await submitLogin(page, NEW_PASSWORD, user.username);
  assert.equal((await portal.signedIn(page)).params.state, "kept");
});

const WAYS_BACK = { Back: (page) => page.goBack(), "the link back": (page) => follow(page, "#reset-login") };

for (const [name, goBack] of Object.entries(WAYS_BACK)) {
  test(`the login finishes after a wrong password, "Forgot your password?" and ${name}`, async (page) => {
    const user = await agency.addUser();
    await portal.send(page, portal.authorizeUrl({ state: "kept" }));
    await submitLogin(page, "wrong", user.username);
    await follow(page, "#kc-reset");
    assert.equal(await headingOn(page), "Forgot your password?");
    await goBack(page);
    await submitLogin(page, PASSWORD, user.username);
    assert.equal((await portal.signedIn(page)).params.state, "kept");
  });
}

test("mail goes by STARTTLS to a server that the operator's authority vouches for", async (page) => {
  await withStartTls(await certify(certificates, "trusted", authority), async (mailbox) => {
    const user = await forget(page);
    await page.goto((await mailbox.take(user.email)).link);
    assert.equal(await headingOn(page), "Choose a new password");
  });
});

const UNTRUSTED = {
  "is from an unknown authority": async () => certify(certificates, "unknown", await certify(certificates, "other-authority")),
  "is for another name": () => certify(certificates, "misnamed", authority, "DNS:mail.agency.example"),
};

for (const [name, identity] of Object.entries(UNTRUSTED)) {
  test(`no mail goes to a server whose certificate ${name}`, async (page) => {
    await withStartTls(await identity(), async (mailbox) => {
      const user = await forget(page);
      const [{ id }] = await agency.admin("GET", `users?exact=true&username=${user.username}`);
      const failures = () => agency.admin("GET", `events?type=SEND_MAIL_ERROR&user=${id}`);
      const failure = await eventually("the failure's event", async () => (await failures())[0]);
      assert.match(JSON.stringify(failure), /certificate verify failed/);
      assert.deepEqual(await mailbox.unread(), []);
    });
  });
}
