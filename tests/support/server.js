// The real program, on a free port, with a data directory of its own.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtemp, rm, writeFile } from "node:fs/promises";
import { createServer } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { requireSealed } from "./dump.js";

const BINARY = process.env.TGIX_TEST_BINARY ?? fileURLToPath(new URL("../../target/debug/tgix-idp", import.meta.url));
const START_TIMEOUT_MS = 120_000;
export const ADMIN_PASSWORD = "the operator's own password";

/** For a program that has to be told its port before it starts. */
export async function freePort() {
  const server = createServer();
  await once(server.listen(0, "127.0.0.1"), "listening");
  const { port } = /** @type {import("node:net").AddressInfo} */ (server.address());
  await once(server.close(), "close");
  return port;
}

/**
 * Serves `realm` if it is given, and the sandbox unless there are other `flags`.
 * Stopping it fails if its database holds a national ID in clear.
 * @param {{ realm?: object, port?: number, flags?: string[] }} [options]
 */
export async function startServer({ realm, port = 0, flags = ["--sandbox"] } = {}) {
  const directory = await mkdtemp(join(tmpdir(), "tgix-node-"));
  const args = ["serve", ...flags, "--listen", `127.0.0.1:${port}`, "--data-dir", join(directory, "data")];
  if (realm) {
    const file = join(directory, "realm.json");
    await writeFile(file, JSON.stringify(realm));
    args.push("--import", file);
  }
  // Only PATH is inherited, so that a developer's DATABASE_URL or TGIX_* settings never reach a test.
  const child = spawn(BINARY, args, { env: { PATH: process.env.PATH, TGIX_ADMIN_PASSWORD: ADMIN_PASSWORD } });
  const ended = new Promise((resolve) => child.on("exit", resolve).on("error", resolve));
  let log = "";
  for (const stream of [child.stdout, child.stderr]) stream.on("data", (text) => (log += text));
  const stop = async () => {
    child.kill("SIGINT");
    await ended;
    await rm(directory, { recursive: true, force: true });
  };
  try {
    return { url: await announcedUrl(child), log: () => log, stop: () => requireSealed(BINARY, join(directory, "data")).finally(stop) };
  } catch (error) {
    await stop();
    throw error;
  }
}

/**
 * @param {import("node:child_process").ChildProcessWithoutNullStreams} child
 * @returns {Promise<string>}
 */
function announcedUrl(child) {
  return new Promise((resolve, reject) => {
    let output = "";
    const fail = (/** @type {string} */ why) => reject(new Error(`${BINARY} ${why}\n${output}`));
    setTimeout(fail, START_TIMEOUT_MS, "did not start in time").unref();
    child.on("error", (error) => fail(`cannot run (${error.message}): run cargo build, or set TGIX_TEST_BINARY`));
    child.on("close", (status) => fail(`ended with status ${status}`));
    child.stderr.on("data", (text) => (output += text));
    child.stdout.on("data", (text) => {
      output += text;
      const url = /is ready at (\S+)\/ /.exec(output)?.[1];
      if (url) resolve(url);
    });
  });
}
