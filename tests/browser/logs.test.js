// The pages about calls and about people's data: a citizen's, an agency's and the operator's.
import assert from "node:assert/strict";
import { once } from "node:events";
import { createServer } from "node:http";
import { after } from "node:test";
import { listen } from "../support/nginx.js";
import { ADMIN_PASSWORD, startServer } from "../support/server.js";
import { origins, test } from "./support/harness.js";
import { Official } from "./support/portal.js";
import { PASSWORD, submitLogin } from "./support/steps.js";

const [ID, KEY] = ["1999900000013", `invent0.${"k".repeat(43)}`];
const person = (username, more) => ({ username, enabled: true, credentials: [{ type: "password", value: PASSWORD }], realmRoles: ["default-roles-logs"], ...more });
const realm = {
  realm: "logs",
  enabled: true,
  displayName: "TGIX",
  attributes: { "tgix.sensitiveAttributes": "passport" },
  clients: [{ clientId: "register", secret: "register-secret" }, { clientId: "relief-payments" }],
  roles: { client: { register: [{ name: "read" }] } },
  users: [person("somchai"), person("malee", { id: "malee-id", firstName: "มาลี", lastName: "ตัวอย่าง", attributes: { personalId: [ID], passport: ["XP7654321"] } })],
  tgix: {
    agencies: [{ code: "FARM", name: "กรมเกษตรตัวอย่าง", clientIds: ["register"] }, { code: "RELIEF", name: "กรมบรรเทาภัยตัวอย่าง", clientIds: ["relief-payments"] }],
    members: [{ agency: "RELIEF", username: "somchai", role: "developer" }],
    apis: [{ name: "farmers", title: "ทะเบียนเกษตรกร", clientId: "register", accounting: "calls", rules: [{ methods: ["GET"], path: "/farmers/{personalId}", roles: ["read"] }] }],
    agreements: [{ id: "agreed", api: "farmers", consumerClientId: "relief-payments", roles: ["read"], status: "active", purpose: "ตรวจสอบสิทธิ์ของผู้ยื่นขอรับเงินเยียวยาน้ำท่วม" }],
    apiKeys: [{ agreementId: "agreed", apiKey: KEY }],
  },
};
const server = await startServer({ realm, flags: ["--allow-outbound", "127.0.0.1/32"] });
const hook = createServer((_, response) => response.end());
const [hookUrl, issuer] = [`http://${await listen(hook)}/`, `${server.url}/realms/logs`];
origins.push(server.url);
after(() => Promise.all([server.stop(), hook.close()]));

for (const [method, id] of [["GET", ID], ["GET", "1999900000021"], ["DELETE", ID]]) {
  const provider = { "X-Provider-Authorization": `Basic ${btoa("register:register-secret")}` };
  await fetch(`${issuer}/tgix/apis/farmers/verify`, { headers: { ...provider, "X-Forwarded-Method": method, "X-Forwarded-Uri": `/farmers/${id}`, Authorization: `Apikey ${KEY}` } });
}

for (const [language, screen] of [["th", "phone"], ["en", "desktop"]]) {
  test(`a call shows to its citizen, its agency and the operator (${language}, on a ${screen})`, async (page, { otherDevice }) => {
    const problems = [];
    async function enter(own, url, password, username) {
      const official = await Official.at(own, language, screen, problems);
      await own.goto(url);
      await submitLogin(own, password, username);
      return official;
    }
    const citizen = await enter(page, `${issuer}/account/`, PASSWORD, "malee");
    assert.equal(await page.getByText("ตรวจสอบสิทธิ์ของผู้ยื่น").count(), 1);
    await citizen.look("data-usage");

    const member = await enter(await otherDevice(), `${issuer}/tgix/portal/`, PASSWORD, "somchai");
    await member.menu("calls");
    await member.look("calls");
    await member.press("calls.about_person");
    await member.look("calls-search");
    await member.send({ personalId: ID });
    assert.deepEqual([await member.page.locator("main .badge").count(), (member.page.url() + (await member.page.content())).includes(ID)], [2, false]);
    await member.look("calls-about");
    await member.menu("systems");
    await member.press("menu.webhooks");
    await member.press("receivers.add");
    await member.look("webhook-new");
    await member.send({ name: `ระบบสารบรรณ ${language}`, url: hookUrl });
    assert.match(await member.copy(":has(#shown-once)"), /^whsec_/);
    await member.look("webhook-made");
    await Promise.all([once(hook, "request"), member.press("receivers.test")]);
    await member.lookAtDialogs("webhooks");

    const root = `${server.url}/admin/master/console/logs`;
    const operator = await enter(await otherDevice(), `${root}/users/malee-id`, ADMIN_PASSWORD, "admin");
    const field = operator.page.locator("[name='attributes/personalId']");
    assert.equal(await field.inputValue(), "xxxxxxxxx0013");
    await operator.look("user-masked");
    await operator.press("console.users.reveal");
    assert.equal(await field.inputValue(), ID);
    for (const area of ["audit/reads", "calls", "receivers"]) {
      await operator.page.goto(`${root}/${area}`);
      await operator.look(`console-${area.split("/").at(-1)}`);
    }
    await operator.press("receivers.add");
    await operator.look("receiver-new");
    await operator.send({ name: "SIEM", url: `syslog+tls://${new URL(hookUrl).host}` });
    await operator.look("receiver-made");
    assert.deepEqual(problems, []);
  }, { locale: language, permissions: ["clipboard-read", "clipboard-write"] });
}
