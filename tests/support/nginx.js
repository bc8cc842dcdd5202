// nginx with the configuration in examples/gateway, on a free port, with a directory of its own.
import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync } from "node:fs";
import { chmod, cp, mkdtemp, readFile, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { freePort } from "./server.js";

const EXAMPLE = new URL("../../examples/gateway", import.meta.url);
const START_TIMEOUT_MS = 30_000;

/** Starts a server on a free port of loopback, and gives its address as host:port. */
export async function listen(server) {
  await once(server.listen(0, "127.0.0.1"), "listening");
  return `127.0.0.1:${server.address().port}`;
}

/** `check` and `api` are host:port. `stop` gives all that nginx has logged. */
export async function startGateway({ check, api }) {
  const directory = await mkdtemp(join(tmpdir(), "tgix-nginx-"));
  // Under root, the workers run as another user.
  await chmod(directory, 0o755);
  await cp(EXAMPLE, directory, { recursive: true });
  const address = `127.0.0.1:${await freePort()}`;
  const addresses = { 8080: check, 8081: address, 8082: api };
  const file = join(directory, "nginx.conf");
  const example = await readFile(file, "utf8");
  await writeFile(file, example.replace(/127\.0\.0\.1:(\d+)/g, (_, port) => addresses[port]));

  const child = spawn("nginx", ["-p", directory, "-c", file], { env: { PATH: `${process.env.PATH}:/usr/sbin` } });
  let errors = "";
  let running = true;
  child.stderr.on("data", (text) => (errors += text));
  child.on("error", (error) => (errors += `${error.message}: scripts/test fetches nginx`));
  const ended = new Promise((resolve) => child.on("close", resolve)).then(() => (running = false));

  async function finish() {
    child.kill("SIGQUIT");
    await ended;
    const access = await readFile(join(directory, "access.log"), "utf8").catch(() => "");
    await rm(directory, { recursive: true, force: true });
    return { access, errors };
  }
  let logs;
  const stop = () => (logs ??= finish());

  // nginx writes this file once it is listening.
  const deadline = Date.now() + START_TIMEOUT_MS;
  while (!existsSync(join(directory, "nginx.pid"))) {
    if (!running || Date.now() > deadline) assert.fail(`nginx did not start\n${(await stop()).errors}`);
    await sleep(20);
  }
  return { url: `http://${address}`, stop };
}
