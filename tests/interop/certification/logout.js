// The 11 modules of the RP-Initiated Logout plan, and the 2 of the Back-Channel Logout plan.
import assert from "node:assert/strict";
import { test } from "node:test";
import { decodeJwt, generateKeyPair, SignJWT, UnsecuredJWT } from "jose";
import { eventually } from "../../support/mailbox.js";
import { shows } from "../../support/user-agent.js";
import { assertErrorPage, assertSignedOut, signIn, verify, withQuery } from "./flow.js";
import { discovery, notices, SIGNED_OUT } from "./provider.js";

const state = "a b+c&d=e%20/?#[]@!$'()*,;:~\"<>\\^`{|}";

const module = (name, body) => test(`oidcc-rp-initiated-logout${name}`, body);
const leave = (browser, params) => browser.open(withQuery(discovery.end_session_endpoint, params));

function assertDiscovery() {
  assert.ok(discovery.end_session_endpoint);
  const urls = Object.entries(discovery).filter(([name]) => /^issuer$|_(endpoint|uri|iframe)$/.test(name));
  assert.deepEqual(urls.filter(([, url]) => !url.startsWith("https://")), []);
}

/** `carried` goes to the server, and must be all that comes back. */
async function signOutAndReturn(carried) {
  const { browser, tokens, claims } = await signIn();
  const { location } = await leave(browser, { id_token_hint: tokens.id_token, post_logout_redirect_uri: SIGNED_OUT, ...carried });
  assert.deepEqual([location.href.split("?")[0], [...location.searchParams]], [SIGNED_OUT, Object.entries(carried)]);
  await assertSignedOut(browser);
  return claims;
}

async function signedByAnother({ claims, header }) {
  return new SignJWT(claims).setProtectedHeader(header).sign((await generateKeyPair("RS256")).privateKey);
}

export function logout() {
  module("-discovery-endpoint-verification", assertDiscovery);
  module("", () => signOutAndReturn({ state }));
  module("-no-state", () => signOutAndReturn({}));

  for (const [name, spoil] of Object.entries({
    "-bad-post-logout-redirect-uri": () => ({ post_logout_redirect_uri: new URL("/elsewhere", SIGNED_OUT).href }),
    "-query-added-to-post-logout-redirect-uri": () => ({ post_logout_redirect_uri: `${SIGNED_OUT}?foo=bar` }),
    "-modified-id-token-hint": ({ claims }) => ({ id_token_hint: new UnsecuredJWT(claims).encode() }),
    "-bad-id-token-hint": async (login) => ({ id_token_hint: await signedByAnother(login) }),
  })) {
    module(name, async () => {
      const login = await signIn();
      const sound = { id_token_hint: login.tokens.id_token, post_logout_redirect_uri: SIGNED_OUT, state };
      assertErrorPage(await leave(login.browser, { ...sound, ...(await spoil(login)) }));
    });
  }

  module("-no-id-token-hint", async () => {
    assertErrorPage(await leave((await signIn()).browser, { post_logout_redirect_uri: SIGNED_OUT, state }));
  });

  for (const [name, params] of Object.entries({
    "-no-params": () => ({}),
    "-only-state": () => ({ state }),
    "-no-post-logout-redirect-uri": (tokens) => ({ id_token_hint: tokens.id_token, state }),
  })) {
    module(name, async () => {
      const { browser, tokens } = await signIn();
      let page = await leave(browser, params(tokens));
      if (shows(page, "kc-logout")) page = await browser.submit(page, { confirmLogout: "" });
      assert.deepEqual([page.status, page.location, shows(page, "kc-info-message"), shows(page, "continue")], [200, undefined, true, false]);
      await assertSignedOut(browser);
    });
  }

  test("oidcc-backchannel-logout-discovery-endpoint-verification", () => {
    assertDiscovery();
    assert.deepEqual([discovery.backchannel_logout_supported, discovery.backchannel_logout_session_supported], [true, true]);
  });

  test("oidcc-backchannel-rp-initiated-logout", async () => {
    const id = await signOutAndReturn({ state });
    const isOurs = ({ form }) => decodeJwt(form.get("logout_token")).sid === id.sid;
    const { method, headers, form } = await eventually("the logout token", async () => notices.find(isOurs));
    assert.deepEqual([method, headers["content-type"], [...form.keys()]], ["POST", "application/x-www-form-urlencoded", ["logout_token"]]);
    const { payload } = await verify(form.get("logout_token"));
    assert.deepEqual([payload.sub, typeof payload.sid, typeof payload.jti, "nonce" in payload], [id.sub, "string", "string", false]);
    assert.deepEqual(payload.events, { "http://schemas.openid.net/event/backchannel-logout": {} });
  });
}
