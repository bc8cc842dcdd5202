import assert from "node:assert/strict";
import { neighbour, stranger, test } from "./support/stage.js";
import { USERNAME, submitLogin } from "./support/steps.js";

/** The JSON that a script on the page reads, or "blocked" if the browser withholds the answer. */
function fetchFrom(page, url, { form, token }) {
  const run = async (call) => {
    const init = call.form
      ? { method: "POST", body: new URLSearchParams(call.form) }
      : { headers: { authorization: `Bearer ${call.token}` } };
    const response = await fetch(call.url, { ...init, credentials: "include" }).catch(() => null);
    return response ? response.json() : "blocked";
  };
  return page.evaluate(run, { url, form, token });
}

async function signIn(page) {
  await stranger.send(page, stranger.authorizeUrl());
  await submitLogin(page);
}

test("a page on the client's web origin reads tokens, userinfo and errors", async (page) => {
  await signIn(page);
  const form = stranger.codeGrant((await stranger.arrival(page)).params.code);
  const { access_token: token } = await fetchFrom(page, stranger.endpoint("token"), { form });
  assert.equal((await fetchFrom(page, stranger.endpoint("userinfo"), { token })).preferred_username, USERNAME);
  assert.equal((await fetchFrom(page, stranger.endpoint("token"), { form })).error, "invalid_grant");
});

test("a page on another client's origin cannot read the token endpoint's answer", async (page) => {
  await signIn(page);
  const form = stranger.codeGrant((await stranger.arrival(page)).params.code);
  await page.goto(neighbour.origin);
  assert.equal(await fetchFrom(page, stranger.endpoint("token"), { form }), "blocked");
});

test("a page on another client's origin cannot read userinfo, though it can read discovery", async (page) => {
  await signIn(page);
  const token = (await stranger.signedIn(page)).tokens.access_token;
  await page.goto(neighbour.origin);
  assert.equal(await fetchFrom(page, stranger.endpoint("userinfo"), { token }), "blocked");
  const discovery = await fetchFrom(page, `${stranger.issuer}/.well-known/openid-configuration`, { token });
  assert.equal(discovery.issuer, stranger.issuer);
});
