// An operator's work, by clicks and typing alone.
import assert from "node:assert/strict";
import { administer } from "../support/admin.js";
import { enterAsOperator, fact, fillIn, menu, open, pick, press, tab } from "./support/console.js";
import { neighbour, server, test } from "./support/stage.js";
import { follow, PASSWORD, submitLogin } from "./support/steps.js";

const rows = (page) => page.locator("tbody tr").allInnerTexts();

async function assertRows(page, patterns) {
  const found = await rows(page);
  for (const pattern of patterns) assert.ok(found.some((row) => pattern.test(row)), `no ${pattern} in\n${found.join("\n")}`);
}

async function createClient(page, kind, fields) {
  await menu(page, "Clients");
  await press(page, "New client");
  await pick(page, kind);
  await fillIn(page, fields);
}

test("an operator goes from no realm to a login and a collected key, and finds it all in the audit log", async (page, { otherDevice }) => {
  await enterAsOperator(page, server.url);
  await press(page, "Create a realm");
  await fillIn(page, { Name: "revenue", "Display name": "กรมตัวอย่าง" });

  const redirect_uri = `${neighbour.origin}/callback`;
  await createClient(page, "Web application", { "Client ID": "portal", "Redirect URIs": redirect_uri });
  const issuer = await fact(page, "Issuer").innerText();
  await fact(page, "Client secret").locator("summary").click();
  const client_secret = await fact(page, "Client secret").locator("code").innerText();
  await tab(page, "Roles");
  await press(page, "New role");
  await fillIn(page, { Name: "assessor" });

  await menu(page, "Users");
  await press(page, "New user");
  await fillIn(page, { Username: "somchai", Password: PASSWORD, "They must change it at their next login": false });
  await tab(page, "Roles");
  await follow(page, "role=button[name='Add assessor']");

  const person = await otherDevice();
  const protocol = `${issuer}/protocol/openid-connect`;
  await neighbour.send(person, `${protocol}/auth?${new URLSearchParams({ client_id: "portal", response_type: "code", redirect_uri })}`);
  await submitLogin(person, PASSWORD, "somchai");
  const grant = { ...neighbour.codeGrant((await neighbour.arrival(person)).params.code), client_id: "portal", client_secret };
  const tokens = await (await fetch(`${protocol}/token`, { method: "POST", body: new URLSearchParams(grant) })).json();
  const claims = JSON.parse(Buffer.from(tokens.access_token.split(".")[1], "base64url"));
  assert.deepEqual([claims.preferred_username, claims.resource_access.portal.roles], ["somchai", ["assessor"]]);

  await createClient(page, "Server to server", { "Client ID": "customs" });
  await menu(page, "APIs");
  await press(page, "New API");
  await fillIn(page, { Name: "returns", Provider: "portal" });
  await press(page, "Request an agreement");
  await fillIn(page, { Consumer: "customs", assessor: true });
  await menu(page, "Overview");
  await assertRows(page, [/waiting for approval/]);
  await follow(page, "tr:has-text('waiting for approval') a");
  await press(page, "Approve");
  assert.equal(await fact(page, "Status").innerText(), "Active");

  await press(page, "Issue an API key");
  await fillIn(page, { Name: "first key" });
  await person.goto(await page.locator("#shown-once").innerText());
  await follow(person, "#collect");
  const key = await person.locator("#api-key").innerText();
  await menu(page, "API keys");
  await open(page, "first key");
  assert.equal(await fact(page, "Status").innerText(), "Working");
  assert.ok(key.startsWith(await fact(page, "Begins with").innerText()));

  await menu(page, "Audit log");
  await assertRows(page, [/LOGIN\s+somchai.*portal/s, /CODE_TO_TOKEN.*portal/s]);
  const logins = await page.content();
  await tab(page, "Changes");
  await assertRows(page, [
    /CREATE\s+REALM revenue.*admin/s,
    /CREATE\s+CLIENT portal/,
    /CREATE\s+CLIENT_ROLE assessor/,
    /CREATE\s+USER somchai/,
    /CREATE\s+CLIENT_ROLE_MAPPING assessor/,
    /CREATE\s+TGIX_AGREEMENT customs/,
    /UPDATE\s+TGIX_AGREEMENT customs/,
    /CREATE\s+TGIX_API_KEY first key/,
    /UPDATE\s+TGIX_API_KEY first key.*collection link/s,
  ]);
  const log = logins + (await page.content());
  for (const secret of [key, client_secret, PASSWORD]) assert.ok(!log.includes(secret));
});

test("a staff list is previewed before it is imported, and a logo applies at once", async (page) => {
  await enterAsOperator(page, server.url);
  await open(page, "ministry");
  await menu(page, "Import and export");
  const list = "username,email,firstName\nmalee,malee@agency.example,มาลี\nwichai,no address,วิชัย\n";
  await page.getByLabel("Staff list").setInputFiles({ name: "รายชื่อ.csv", mimeType: "text/csv", buffer: Buffer.from(list) });
  await follow(page, "section:has(h2:text-is('Staff list')) .editor [type=submit]");
  assert.deepEqual([await fact(page, "New").innerText(), await fact(page, "Bad rows").innerText()], ["1", "1"]);
  await assertRows(page, [/^3\s+email/]);
  await menu(page, "Users");
  assert.doesNotMatch(String(await rows(page)), /malee/);
  await page.goBack();
  await press(page, "Import");
  await assertRows(page, [/malee\s+มาลี/]);
  assert.doesNotMatch(String(await rows(page)), /wichai/);

  await menu(page, "Settings");
  await tab(page, "Appearance");
  const buffer = await page.screenshot({ clip: { x: 0, y: 0, width: 37, height: 37 } });
  await page.getByLabel("Logo").setInputFiles({ name: "logo.png", mimeType: "image/png", buffer });
  await fillIn(page, { "Main colour": "#14532d" });
  for (const url of [page.url(), neighbour.authorizeUrl()]) {
    await page.goto(url);
    assert.equal(await page.locator(".brand img").evaluate((image) => image.naturalWidth), 37);
    assert.equal(await page.locator(".masthead").evaluate((own) => getComputedStyle(own).backgroundColor), "rgb(20, 83, 45)");
  }
});

test("a client's keys, protections and logout URLs are set in the console, which shows them again", async (page) => {
  await enterAsOperator(page, server.url);
  await open(page, "ministry");
  await createClient(page, "Server to server", { "Client ID": "strict" });
  await tab(page, "Settings");
  await fillIn(page, { "Device authorization": true, "Token exchange": true });
  await tab(page, "Advanced");
  const [keys, back, front] = ["keys", "back-channel", "front-channel"].map((path) => `${neighbour.origin}/${path}`);
  const forms = [
    { "It proves who it is by": "client-jwt", "URL of its public keys": keys, "Subject of its certificate": "CN=strict" },
    { "Require pushed authorization requests": true, "Require DPoP": true, "Bind tokens to the client's certificate": true, "Signature of access tokens": "ES256", "Signature of ID tokens": "PS256" },
    { "Back-channel URL": back, "Tell it in the browser too": true, "Front-channel URL": front },
  ];
  for (const fields of forms) await fillIn(page, fields);
  for (const [label, value] of forms.flatMap(Object.entries)) {
    const field = page.getByLabel(label, { exact: true });
    assert.equal(await (value === true ? field.isChecked() : field.inputValue()), value, label);
  }

  const [client] = await administer(server.url, "GET", "clients?clientId=strict", undefined, "ministry");
  assert.deepEqual([client.clientAuthenticatorType, client.frontchannelLogout], ["client-jwt", true]);
  assert.deepEqual(client.attributes, {
    ...client.attributes,
    "oauth2.device.authorization.grant.enabled": "true",
    "standard.token.exchange.enabled": "true",
    "use.jwks.url": "true",
    "jwks.url": keys,
    "x509.subjectdn": "CN=strict",
    "require.pushed.authorization.requests": "true",
    "dpop.bound.access.tokens": "true",
    "tls.client.certificate.bound.access.tokens": "true",
    "access.token.signed.response.alg": "ES256",
    "id.token.signed.response.alg": "PS256",
    "backchannel.logout.url": back,
    "frontchannel.logout.url": front,
  });

  await menu(page, "Clients");
  await press(page, "New initial access token");
  await fillIn(page, { "Clients left": "1" });
  const headers = { authorization: `Bearer ${await page.locator("#shown-once").innerText()}`, "content-type": "application/json" };
  const body = JSON.stringify({ grant_types: ["client_credentials"] });
  assert.equal((await fetch(`${neighbour.issuer}/clients-registrations/openid-connect`, { method: "POST", headers, body })).status, 201);
});
