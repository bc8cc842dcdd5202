// A real SMTP server, aiosmtpd, on a free port. It keeps what it receives in a maildir of its own.
import assert from "node:assert/strict";
import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtemp, readdir, readFile, rm } from "node:fs/promises";
import { connect } from "node:net";
import { tmpdir } from "node:os";
import { delimiter, join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import PostalMime from "postal-mime";
import { freePort } from "./server.js";

const VENV = fileURLToPath(new URL("../../target/venv/bin", import.meta.url));
const TIMEOUT_MS = 30_000;

/** @typedef {{ cert: string, key: string }} Identity The paths of two PEM files. */

/**
 * Tries until `attempt` gives something.
 * @template T
 * @param {string} what
 * @param {() => Promise<T | undefined>} attempt
 * @returns {Promise<T>}
 */
export async function eventually(what, attempt) {
  for (const deadline = Date.now() + TIMEOUT_MS; Date.now() < deadline; await sleep(100)) {
    const found = await attempt();
    if (found) return found;
  }
  assert.fail(`waited in vain for ${what}`);
}

/**
 * Makes an authority's certificate, or with an `issuer` one for the server at `address`.
 * @param {string} directory
 * @param {string} name
 * @param {Identity} [issuer]
 * @returns {Promise<Identity>}
 */
export async function certify(directory, name, issuer, address = "IP:127.0.0.1") {
  const [cert, key] = [join(directory, `${name}.crt`), join(directory, `${name}.key`)];
  const args = ["req", "-x509", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256", "-nodes", "-days", "2"];
  args.push("-subj", `/CN=${name}`, "-out", cert, "-keyout", key);
  if (issuer) {
    args.push("-CA", issuer.cert, "-CAkey", issuer.key);
    args.push("-addext", `subjectAltName=${address}`, "-addext", "basicConstraints=CA:FALSE");
  }
  await promisify(execFile)("openssl", args);
  return { cert, key };
}

/** @param {Identity} [identity] With one, the server takes mail only after STARTTLS. */
export async function startMailbox(identity) {
  const directory = await mkdtemp(join(tmpdir(), "tgix-mail-"));
  const [maildir, port] = [join(directory, "maildir"), await freePort()];
  const tls = identity ? ["--tlscert", identity.cert, "--tlskey", identity.key] : [];
  const args = ["--nosetuid", "--listen", `127.0.0.1:${port}`, ...tls, "--class", "aiosmtpd.handlers.Mailbox", maildir];
  const child = spawn("aiosmtpd", args, { env: { PATH: process.env.PATH + delimiter + VENV } });
  let errors = "";
  let running = true;
  child.stderr.on("data", (text) => (errors += text));
  child.on("error", (error) => (errors += `${error.message}: scripts/test installs aiosmtpd`));
  const ended = new Promise((resolve) => child.on("close", resolve)).then(() => (running = false));

  async function stop() {
    child.kill();
    await ended;
    await rm(directory, { recursive: true, force: true });
  }

  async function greeting() {
    assert.ok(running, `aiosmtpd did not start\n${errors}`);
    const socket = connect(port, "127.0.0.1");
    return once(socket, "data").catch(() => undefined).finally(() => socket.destroy());
  }

  /** The mails that have not been taken yet. */
  async function unread() {
    const files = (await readdir(join(maildir, "new"))).map((name) => join(maildir, "new", name));
    return Promise.all(files.map(async (file) => ({ file, ...(await PostalMime.parse(await readFile(file))) })));
  }

  /**
   * Waits for a mail to `address`, and takes it out of the box. It has a link in each language.
   * @param {string} address
   * @param {string | null} [language]
   */
  async function take(address, language = "en") {
    const find = async () => (await unread()).find(({ to }) => to?.[0].address === address);
    const mail = await eventually(`a mail to ${address}`, find);
    await rm(mail.file);
    const link = mail.text?.match(/^http\S+/gm)?.find((url) => new URL(url).searchParams.get("ui_locales") === language);
    return { ...mail, link: link ?? "" };
  }

  try {
    await eventually("aiosmtpd's greeting", greeting);
  } catch (error) {
    await stop();
    throw error;
  }
  /** A realm's `smtpServer`. */
  const settings = {
    host: "127.0.0.1",
    port: String(port),
    starttls: String(Boolean(identity)),
    from: "no-reply@agency.example",
    fromDisplayName: "กรมตัวอย่าง",
  };
  return { settings, unread, take, stop };
}
