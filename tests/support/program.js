// Another project's server, run as a child that listens on loopback.
import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { connect } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";

const START_TIMEOUT_MS = 120_000;

/** Returns at once. `ready` waits until it listens on `port`. */
export function startProgram(command, args, { port, env }) {
  const child = spawn(command, args, { env: { PATH: process.env.PATH, ...env } });
  let [log, running] = ["", true];
  for (const stream of [child.stdout, child.stderr]) stream.on("data", (text) => (log += text));
  child.on("error", (error) => (log += `${error.message}: scripts/test installs what is missing`));
  const ended = new Promise((resolve) => child.on("close", resolve)).then(() => (running = false));

  async function listens() {
    const socket = connect(port, "127.0.0.1");
    return once(socket, "connect").then(() => socket.destroy(), () => false);
  }
  return {
    log: () => log,
    async ready() {
      for (const deadline = Date.now() + START_TIMEOUT_MS; !(await listens()); await sleep(100)) {
        assert.ok(running && Date.now() < deadline, `${command} did not start\n${log}`);
      }
    },
    async stop() {
      child.kill("SIGTERM");
      await ended;
    },
  };
}
