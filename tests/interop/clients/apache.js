import assert from "node:assert/strict";
import { chmod, mkdtemp, readFile, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { delimiter, join } from "node:path";
import { after, before, test } from "node:test";
import { fileURLToPath } from "node:url";
import { decodeJwt } from "jose";
import { eventually } from "../../support/mailbox.js";
import { startProgram } from "../../support/program.js";
import { freePort } from "../../support/server.js";
import { shows, UserAgent } from "../../support/user-agent.js";
import { addClient, admin, issuer, LOGIN, SECRET } from "./realm.js";

/** Where Debian's packages are unpacked. */
const ROOT = process.env.TGIX_TEST_APACHE ?? fileURLToPath(new URL("../../../target/apache", import.meta.url));
const CONFIGURATION = fileURLToPath(new URL("httpd.conf", import.meta.url));

export function apache() {
  let url, directory, program;
  before(async () => {
    const port = await freePort();
    url = `http://127.0.0.1:${port}`;
    await addClient({ clientId: "apache", redirectUris: [`${url}/*`], attributes: { "backchannel.logout.url": `${url}/callback?logout=backchannel` } });
    directory = await mkdtemp(join(tmpdir(), "tgix-apache-"));
    // Under root, the workers run as another user.
    await chmod(directory, 0o755);
    await writeFile(join(directory, "page"), "for staff only", { mode: 0o644 });
    const env = {
      PORT: port,
      ISSUER: issuer,
      SECRET,
      MODULES: join(ROOT, "usr/lib/apache2/modules"),
      LD_LIBRARY_PATH: ["x86_64", "aarch64"].map((machine) => join(ROOT, `usr/lib/${machine}-linux-gnu`)).join(delimiter),
    };
    // NO_DETACH gives it a process group of its own. It signals the whole group when it stops.
    program = startProgram(join(ROOT, "usr/sbin/apache2"), ["-d", directory, "-f", CONFIGURATION, "-D", "NO_DETACH"], { port, env });
    await program.ready();
  });
  after(async () => {
    await program.stop();
    await rm(directory, { recursive: true, force: true });
  });

  async function signIn() {
    const browser = new UserAgent([issuer, url]);
    const page = await browser.submit(await browser.open(`${url}/page`), LOGIN);
    assert.deepEqual([page.body, page.headers["x-user"]], ["for staff only", LOGIN.username], await readFile(join(directory, "error.log"), "utf8"));
    return { browser, token: page.headers["x-access-token"] };
  }
  const asksForLogin = async (browser) => shows(await browser.open(`${url}/page`), "kc-form-login");

  test("signs in, refreshes and signs out", async () => {
    const { browser, token } = await signIn();
    const page = await browser.open(`${url}/callback?${new URLSearchParams({ refresh: `${url}/page`, access_token: token })}`);
    const [first, second] = [token, page.headers["x-access-token"]].map(decodeJwt);
    assert.deepEqual([page.url.href, second.sid, second.jti === first.jti], [`${url}/page`, first.sid, false]);
    assert.ok(shows(await browser.open(`${url}/callback?${new URLSearchParams({ logout: `${url}/page` })}`), "kc-form-login"));
    assert.ok(await asksForLogin(browser));
  });

  test("ends the one session that it hears of by the back channel", async () => {
    const [ended, other] = [await signIn(), await signIn()];
    await admin("DELETE", `sessions/${decodeJwt(ended.token).sid}`);
    await eventually("Apache to end its session", () => asksForLogin(ended.browser));
    assert.equal((await other.browser.open(`${url}/page`)).headers["x-access-token"], other.token);
  });
}
