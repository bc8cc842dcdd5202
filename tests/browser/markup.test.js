// Whatever a request carries appears on a page as text, never as markup.
import assert from "node:assert/strict";
import { stranger, test } from "./support/stage.js";
import { submitLogin } from "./support/steps.js";

const MARKUP = `"'><b/id=injected>&amp;ก</b>`;
const assertInert = async (page) => assert.equal(await page.locator("#injected").count(), 0);

test("markup in login_hint fills the username field", async (page) => {
  await page.goto(stranger.authorizeUrl({ login_hint: MARKUP }));
  assert.equal(await page.locator("#username").inputValue(), MARKUP);
  await assertInert(page);
});

test("markup in state passes through the login and form_post pages unchanged", async (page) => {
  await page.goto(stranger.authorizeUrl({ state: MARKUP, response_mode: "form_post" }));
  await assertInert(page);
  await submitLogin(page);
  await assertInert(page);
  await page.getByRole("button").click();
  assert.equal((await stranger.signedIn(page)).params.state, MARKUP);
}, { javaScriptEnabled: false });

for (const [name, value] of [["redirect_uri", `${stranger.origin}/${MARKUP}`], ["client_id", MARKUP]]) {
  test(`markup in ${name} is quoted on the error page`, async (page) => {
    const response = await page.goto(stranger.authorizeUrl({ [name]: value }));
    assert.equal(response.status(), 400);
    assert.equal(await page.locator(`dt:text-is("${name}") + dd`).innerText(), value);
    await assertInert(page);
  });
}
