// What a copy of a test's database would give away.
import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import { join } from "node:path";
import { promisify } from "node:util";

const run = promisify(execFile);
const YEAR_MS = 366 * 86_400_000;

/** @param {string} digits */
function isNationalId(digits) {
  const sum = [...digits.slice(0, 12)].reduce((total, digit, place) => total + Number(digit) * (13 - place), 0);
  return (11 - (sum % 11)) % 10 === Number(digits[12]) && Math.abs(Number(digits) - Date.now()) > YEAR_MS;
}

/** In text, bare or as on the card, and among bytes. @param {string} line */
function nationalIds(line) {
  const plain = line.replace(/\\\\x([0-9a-f]+)/g, (_, hex) => ` ${Buffer.from(hex, "hex").toString("latin1")} `);
  const ascii = plain.replace(/[๐-๙]/g, (digit) => String(digit.charCodeAt(0) - 0xe50));
  const found = ascii.match(/(?<![0-9a-f])\d-?\d{4}-?\d{5}-?\d{2}-?\d(?![0-9a-f])/g) ?? [];
  return found.map((own) => own.replaceAll("-", "")).filter(isNationalId);
}

/** Fails if `pg_dump` holds a national ID that `tgix-idp check` does not name. @type {(binary: string, data: string) => Promise<void>} */
export async function requireSealed(binary, data) {
  const options = { env: { PATH: process.env.PATH }, maxBuffer: 1 << 30 };
  const { stdout } = await run("pg_dump", ["--data-only", "-h", join(data, "postgres"), "-U", "tgix", "postgres"], options);
  assert.match(stdout, /^COPY public\.users /m);
  let current = "";
  const found = stdout.split("\n").flatMap((line) => {
    current = /^COPY public\.(\w+)/.exec(line)?.[1] ?? current;
    return nationalIds(line).map((id) => ({ table: current, id }));
  });
  if (!found.length) return;
  const said = (await run(binary, ["check", "--data-dir", data], options).catch((error) => error)).stdout;
  const notes = said.split("\n\n").filter((/** @type {string} */ note) => note.includes("cannot be sealed"));
  const isNamed = (/** @type {{ table: string, id: string }} */ { table, id }) =>
    notes.some((/** @type {string} */ note) => note.includes(` ${table}.`) && (note.includes(`x${id.slice(9)}`) || note.includes("x".repeat(13))));
  assert.deepEqual(found.filter((own) => !isNamed(own)), [], "the database holds national IDs in clear");
}
