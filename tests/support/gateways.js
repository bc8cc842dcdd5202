// nginx or Caddy, with a configuration as the portal gives it, and a directory of its own.
import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { chmod, mkdtemp, rm, writeFile } from "node:fs/promises";
import { connect } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { eventually } from "./mailbox.js";

const TEMPORARY = ["client_body", "proxy", "fastcgi", "scgi", "uwsgi"].map((name) => `${name}_temp_path ${name};`).join(" ");

/** What the machine's own main configuration would supply. Only nginx's log moves, so that this runs without root. */
const PROGRAMS = {
  nginx: (pasted, directory, file) => ({
    text: `daemon off; pid nginx.pid; error_log stderr; events {}\nhttp { access_log off; ${TEMPORARY}\n${pasted.replace("/var/log/nginx", directory)}\n}`,
    args: ["-p", directory, "-c", file],
  }),
  caddy: (pasted, _, file) => ({
    text: `{\nadmin off\nauto_https off\ndefault_bind 127.0.0.1\n}\n${pasted}`,
    args: ["run", "--adapter", "caddyfile", "--config", file],
  }),
};

/** Returns the function that stops it. */
export async function runGateway(program, pasted, port) {
  const directory = await mkdtemp(join(tmpdir(), `tgix-${program}-`));
  // Under root, nginx's workers run as another user.
  await chmod(directory, 0o755);
  const file = join(directory, "configuration");
  const { text, args } = PROGRAMS[program](pasted, directory, file);
  await writeFile(file, text);
  const child = spawn(program, args, { env: { PATH: `${process.env.PATH}:/usr/sbin`, HOME: directory } });
  let errors = "";
  let running = true;
  child.stderr.on("data", (said) => (errors += said));
  child.on("error", (error) => (errors += `${error.message}: scripts/test fetches ${program}`));
  const ended = new Promise((resolve) => child.on("close", resolve)).then(() => (running = false));
  await eventually(`${program} to listen`, () => {
    assert.ok(running, `${program} did not start\n${errors}`);
    const socket = connect(port, "127.0.0.1");
    return once(socket, "connect").catch(() => undefined).finally(() => socket.destroy());
  });
  return async () => {
    child.kill();
    await ended;
    await rm(directory, { recursive: true, force: true });
  };
}
