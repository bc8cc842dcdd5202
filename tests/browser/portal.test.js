// Two agencies, from their invitations to a call through a real gateway, and on to a suspension.
// Thai is on a phone, with links to copy. English is on a desktop, with mail.
import assert from "node:assert/strict";
import { readFile } from "node:fs/promises";
import { createServer, get } from "node:http";
import { after } from "node:test";
import { administer } from "../support/admin.js";
import { runGateway } from "../support/gateways.js";
import { eventually, startMailbox } from "../support/mailbox.js";
import { listen } from "../support/nginx.js";
import { ADMIN_PASSWORD, freePort, startServer } from "../support/server.js";
import { makeSandbox } from "./support/console.js";
import { origins, test } from "./support/harness.js";
import { Official, paste } from "./support/portal.js";
import { follow, submitLogin } from "./support/steps.js";

const [server, mailbox] = await Promise.all([startServer({ flags: ["--sandbox", "--allow-outbound", "127.0.0.1/32"] }), startMailbox()]);
origins.push(server.url);
const api = createServer((request, response) => response.end(JSON.stringify({ url: request.url, headers: request.headers })));
const upstream = `http://${await listen(api)}`;
const stops = [server.stop, mailbox.stop, () => api.close()];
after(() => Promise.all(stops.map((stop) => stop())));

const OPENAPI = `openapi: 3.0.3
info:
  title: ทะเบียนเกษตรกร (Farmer register)
  description: ตรวจสอบการขึ้นทะเบียนเกษตรกรและแปลงเพาะปลูก Look up registered farmers and their plots.
  contact: {email: data@farm.example}
paths:
  /farmers/{farmerId}:
    get: {summary: ข้อมูลเกษตรกรหนึ่งราย}
  /farmers/export:
    get: {summary: ส่งออกทั้งทะเบียน}
  /plots:
    get: {summary: รายการแปลงเพาะปลูก}
    post: {summary: เพิ่มแปลง}
`;
const FRAMED = "1999900000013";
const AGENCIES = [["FARM", "กรมเกษตรตัวอย่าง", "malee@farm.example"], ["RELIEF", "กรมบรรเทาภัยตัวอย่าง", "somchai@relief.example"]];

/** As it is written, which fetch would resolve first. */
function status(port, path, headers) {
  return new Promise((resolve) => get({ host: "127.0.0.1", port, path, headers, agent: false }, (reply) => resolve(reply.resume().statusCode)));
}

/** The operator's one step: one agency by hand, and the other from a spreadsheet. Returns their links. */
async function admit(operator, realm, hasMail) {
  const { page } = operator;
  await page.goto(`${server.url}/admin/master/console/${realm}/agencies`);
  await submitLogin(page, ADMIN_PASSWORD, "admin");
  await operator.press("console.agencies.new_agency");
  await operator.send({ code: AGENCIES[0][0], name: AGENCIES[0][1], email: AGENCIES[0][2] });
  await operator.look("console-agency");
  const first = hasMail ? "" : await operator.copy(":has(#shown-once)");
  await follow(page, ".up a");
  await operator.press("console.agencies.load_list");
  const file = Buffer.from(`รหัสหน่วยงาน,ชื่อหน่วยงาน,อีเมล\n${AGENCIES[1].join()}\n`);
  await operator.look("console-list");
  if (hasMail) {
    await operator.send({ file });
    return Promise.all(AGENCIES.map(async ([, , email]) => (await mailbox.take(email)).link));
  }
  await operator.fill({ file });
  const [download] = await Promise.all([page.waitForEvent("download"), page.locator(".editor [type=submit]").click()]);
  return [first, /http\S+/.exec(await readFile(await download.path(), "utf8"))[0]];
}

async function publish(provider, port) {
  await provider.press("home.publish");
  await provider.look("publish");
  await provider.press("publish.by_typing");
  await provider.look("publish-typed");
  await follow(provider.page, ".up a");
  await provider.press("publish.from_document");
  const fields = { name: "farmers", baseUrl: `http://127.0.0.1:${port}/v1` };
  assert.match(await provider.attempt({ ...fields, openapi: "openapi: 3.0.0\npaths:\n  /a: {$ref: other.yaml}" }), /\$ref/);
  await provider.look("publish-refused");
  await provider.send({ openapi: "", file: Buffer.from(OPENAPI) });
  await provider.look("api-steps");
  await provider.lookAtDialogs("api");

  await provider.open(provider.word("apis.step_roles"));
  await follow(provider.page, "tr:has-text('/v1/farmers/export') a.button >> nth=0");
  await provider.look("operation");
  await provider.send({ roles: [], newRole: "farmers-export" });
  await provider.look("operations");
  await provider.lookAtDialogs("operations");

  await provider.tab("apis.gateway");
  await provider.press("gateway.test");
  await provider.shows("gateway.unreachable");
  await provider.look("gateway-failed");
  await provider.press("gateway.make");
  await provider.look("gateway-form");
  await provider.send({ upstream });
  const configurations = {};
  for (const program of ["caddy", "nginx"]) {
    await provider.page.locator("summary", { hasText: provider.word(`gateway.for_${program}`) }).click();
    configurations[program] = await provider.copy(`:has-text('/etc/${program}/')`);
  }
  await provider.look("gateway-configuration");
  return configurations;
}

async function ask(consumer) {
  await consumer.menu("catalogue");
  await consumer.send({ q: consumer.language === "th" ? "เกษตรกร" : "FARMERS plots" });
  await consumer.look("catalogue");
  await consumer.open("Farmer register");
  await consumer.look("listing");
  await consumer.press("catalogue.ask");
  await consumer.look("ask-system");
  await consumer.send({ name: "ระบบเยียวยาเกษตรกร", clientId: "relief-payments" });
  const roles = ["farmers-read", "farmers-export"];
  assert.notEqual(await consumer.attempt({ roles, purpose: "ตรวจสอบสิทธิ์ของผู้ยื่นขอรับเงินเยียวยาน้ำท่วม" }), "");
  await consumer.look("ask-refused");
  await consumer.send({ legalBasis: "พระราชบัญญัติตัวอย่าง พ.ศ. 2569 มาตรา 12", ratePerMinute: "600" });
  await consumer.look("requested");
  await consumer.lookAtDialogs("requested");
}

async function decide(approver) {
  await approver.page.reload();
  await approver.look("home");
  await approver.menu("inbox");
  await approver.look("inbox");
  await approver.open(AGENCIES[1][1]);
  await approver.look("to-decide");
  await approver.lookAtDialogs("to-decide");
  await approver.press("agreements.approve");
  await approver.look("approve");
  const validUntil = new Date(Date.now() + 200 * 86_400_000).toISOString().slice(0, 10);
  await approver.send({ roles: ["farmers-read"], validUntil, ratePerMinute: "120", reason: "ไม่จำเป็นต้องส่งออกทั้งทะเบียน" });
  await approver.look("approved");
}

/** Returns the two examples, each with its credential in it. */
async function connect(consumer) {
  await consumer.page.reload();
  await consumer.tab("agreements.connect");
  await consumer.look("connect");
  await consumer.press("systems.new_secret");
  await consumer.send();
  const byToken = await consumer.copy(":has-text('TOKEN=')");
  await consumer.press("connect.make_key");
  await consumer.send({ label: "production" });
  await consumer.look("key-made");
  const byKey = await consumer.copy(":has-text('Apikey')");
  await consumer.lookAtDialogs("connect");
  return [byToken, byKey];
}

/** What must hold of either gateway. */
async function assertGuards(port, examples) {
  for (const example of examples) {
    const { url, headers } = await paste(`${example} -H 'X-Tgix-User: forged' -H 'X_Tgix_Agency: forged' -H 'X-Tgix-Call: forged' -H 'X-Tgix-Subject: ${FRAMED}'`);
    assert.match(headers["x-tgix-call"], /^[-0-9a-f]{36}$/);
    const seen = Object.entries(headers).filter(([name]) => /tgix|authorization/.test(name) && !/agreement|call/.test(name));
    const expected = { "x-tgix-agency": "RELIEF", "x-tgix-consumer": "relief-payments", "x-tgix-roles": "farmers-read" };
    assert.deepEqual([url, Object.fromEntries(seen)], ["/v1/plots", expected]);
  }
  const key = { authorization: /Apikey [^']+/.exec(examples[1])[0] };
  for (const path of ["plots", "other"]) {
    assert.match((await fetch(`http://127.0.0.1:${port}/v1/${path}`, { headers: key })).headers.get("x-tgix-call"), /^[-0-9a-f]{36}$/);
  }
  const paths = ["/v1/farmers/7?full=1", "/v1/farmers/export", "/v1/farmers/EXPORT", "/v1/farmers/7/../export", "/v1/other"];
  assert.deepEqual(await Promise.all(paths.map((path) => status(port, path, key))), [200, 403, 403, 403, 403]);
  assert.equal(await status(port, "/v1/farmers/export", { ...key, "x-forwarded-uri": "/v1/plots" }), 403);
  assert.equal(await status(port, "/v1/plots", {}), 401);
}

for (const [language, screen, hasMail] of [["th", "phone", false], ["en", "desktop", true]]) {
  test(`two agencies go from invitation to suspension with no operator (${language}, on a ${screen})`, async (page, { otherDevice }) => {
    const [realm, problems, port] = [`exchange-${language}`, [], await freePort()];
    const settings = { realm, enabled: true, displayName: "TGIX", ...(hasMail && { smtpServer: mailbox.settings }) };
    await administer(server.url, "POST", "..", settings, "master");
    const person = async (own) => Official.at(own ?? (await otherDevice()), language, screen, problems);
    const links = await admit(await person(page), realm, hasMail);
    await page.context().close();

    const [provider, approver, consumer] = [await person(), await person(), await person()];
    await provider.join(links[0], ["มาลี", "ตัวอย่าง"], (name) => provider.look(name));
    await consumer.join(links[1], ["สมชาย", "ตัวอย่าง"]);
    await provider.menu("members");
    await provider.lookAtDialogs("members");
    await provider.press("members.invite");
    await provider.send({ email: "wichai@farm.example", role: ["approver"] });
    await provider.look("members");
    const link = hasMail ? (await mailbox.take("wichai@farm.example")).link : await provider.copy(":has(#shown-once)");
    await approver.join(link, ["วิชัย", "ตัวอย่าง"]);

    await provider.menu("home");
    await provider.look("home-admin");
    const configurations = await publish(provider, port);
    const stopNginx = await runGateway("nginx", configurations.nginx, port);
    stops.push(stopNginx);
    await provider.press("gateway.test");
    await provider.shows("gateway.guarded");
    await provider.tab("apis.overview");
    await provider.open(provider.word("apis.step_list"));
    await provider.send();

    await ask(consumer);
    await decide(approver);
    const examples = await connect(consumer);
    await assertGuards(port, examples);
    await stopNginx();
    const stopCaddy = await runGateway("caddy", configurations.caddy, port);
    stops.push(stopCaddy);
    await assertGuards(port, examples);
    await provider.tab("apis.gateway");
    await provider.press("gateway.test");
    await provider.shows("gateway.guarded");
    await stopCaddy();
    stops.push(await runGateway("nginx", configurations.nginx, port));

    await approver.press("agreements.suspend");
    await approver.look("suspend");
    await approver.send({ reason: "พบการเรียกใช้ผิดปกติ" });
    assert.match((await paste(examples[1])).messageStatus.description, /no agreement in force/);
    assert.equal((await paste(examples[0])).messageStatus.status, "401");
    if (hasMail) {
      const subjects = async (to) => (await mailbox.unread()).filter((mail) => mail.to[0].address === to).map((mail) => mail.subject).join();
      for (const to of ["somchai@relief.example", "wichai@farm.example"]) {
        await eventually(`three mails to ${to}`, async () => {
          const all = await subjects(to);
          return ["Access requested", "Request approved", "Agreement suspended"].every((own) => all.includes(own));
        });
      }
    }

    await approver.look("suspended");
    await approver.lookAtDialogs("suspended");
    await approver.tab("connect.keys");
    await approver.look("providers-keys");
    await provider.menu("activity");
    await provider.tab("watch.to_ours");
    await provider.look("providers-activity");
    await provider.menu("calls");
    await provider.tab("watch.to_ours");
    await provider.shows("calls.allowed");
    // No gateway passed on whom the caller said that its calls were about.
    await provider.press("calls.about_person");
    await provider.send({ personalId: FRAMED });
    await provider.shows("calls.none");
    await consumer.page.reload();
    await consumer.shows("console.api_keys.agreement_suspended");
    await consumer.tab("agreements.for_the_file");
    await consumer.look("print");
    await consumer.page.emulateMedia({ media: "print" });
    assert.deepEqual(await consumer.page.locator(":is(nav, button, header) >> visible=true").count(), 0);
    await consumer.page.emulateMedia({ media: "screen" });
    await consumer.menu("activity");
    for (const fix of ["no_agreement_fix", "no_rule_fix", "bad_resource_fix"]) await consumer.shows(`causes.${fix}`);
    await consumer.look("activity");
    for (const [who, area] of [[consumer, "agreements"], [provider, "apis"], [consumer, "systems"]]) {
      await who.menu(area);
      await who.look(area);
    }
    await consumer.open("ระบบเยียวยาเกษตรกร");
    await consumer.look("system");
    await follow(consumer.page, "main .heading .button >> nth=1");
    await consumer.look("system-settings");

    await provider.menu("members");
    await provider.press("members.invite");
    await provider.send({ email: "second@relief.example", role: ["auditor"] });
    const second = hasMail ? (await mailbox.take("second@relief.example")).link : await provider.copy(":has(#shown-once)");
    await consumer.page.goto(second);
    await consumer.press("join.have_account");
    await consumer.look("accept");
    await consumer.send();
    await follow(consumer.page, ".brand");
    await consumer.look("choose-agency");
    await consumer.page.goto(second);
    await consumer.look("invitation-spent");
    await provider.page.goto(`${server.url}/realms/${realm}/tgix/portal/RELIEF/members`);
    await provider.look("not-found");
    assert.deepEqual(problems, []);
  }, { locale: language, timeout: 400_000, permissions: ["clipboard-read", "clipboard-write"] });
}

test("a visitor plays both sides in a private sandbox, whose sample API answers", async (page) => {
  const visitor = await Official.at(page, "en", "desktop", []);
  const { password } = await makeSandbox(page, server.url);
  await visitor.look("sandbox-ready");
  const ready = page.url();
  async function become(side) {
    await page.goto(ready);
    await follow(page, `#as-${side}`);
    await page.locator("#password").fill(password);
    await follow(page, "#kc-login");
  }
  await become("consumer");
  await visitor.menu("catalogue");
  await visitor.open("Water levels");
  await visitor.press("catalogue.ask");
  await visitor.send({ consumerClientId: ["flood-warning"], roles: ["water-levels-read"], purpose: "A trial", legalBasis: "None" });
  await become("provider");
  await visitor.menu("inbox");
  await visitor.open("Water levels");
  await visitor.press("agreements.approve");
  await visitor.send();
  await become("consumer");
  await visitor.menu("agreements");
  await visitor.open("Water levels");
  await visitor.tab("agreements.connect");
  await visitor.press("systems.new_secret");
  await visitor.send();
  const { data, caller } = await paste(await visitor.copy(":has-text('TOKEN=')"));
  assert.deepEqual([data.length, caller], [3, { system: "flood-warning", agency: "SAMPLE-CONSUMER", roles: ["water-levels-read"] }]);
  assert.deepEqual(visitor.problems, []);
}, { permissions: ["clipboard-read", "clipboard-write"] });
