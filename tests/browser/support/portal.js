// A person at the portal, who reads its words in one language, and whose every screen is inspected.
import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import { readFile } from "node:fs/promises";
import { join } from "node:path";
import { promisify } from "node:util";
import { inspector } from "./axe.js";
import { follow, PASSWORD } from "./steps.js";

/** With this set to a directory, each screen is saved there too. */
const SCREENSHOTS = process.env.TGIX_TEST_SCREENSHOTS;

const WORDS = new Map();
for (const name of ["portal", "console"]) {
  let table = "";
  for (const line of (await readFile(new URL(`../../../locales/${name}.toml`, import.meta.url), "utf8")).split("\n")) {
    table = /^\[(?:portal\.)?(.+)\]$/.exec(line)?.[1] ?? table;
    const [, key, text] = /^(\w+\.\w\w) = (".*")$/.exec(line) ?? [];
    if (key) WORDS.set(`${table}.${key}`, JSON.parse(text));
  }
}

/** Runs what was copied, in a shell that has nothing set. Returns the JSON that it prints. */
export async function paste(command) {
  const { stdout } = await promisify(execFile)("sh", ["-c", command], { env: { PATH: process.env.PATH } });
  return JSON.parse(stdout);
}

export class Official {
  /** `problems` collects what is wrong with the screens that they see. */
  static async at(page, language, screen, problems) {
    const inspect = await inspector(page, language, screen);
    return Object.assign(new Official(), { page, language, screen, problems, inspect });
  }

  word(key) {
    return WORDS.get(`${key}.${this.language}`) ?? assert.fail(`no text ${key}`);
  }

  async look(name) {
    const size = this.page.viewportSize();
    this.problems.push(...(await this.inspect()).map((problem) => `${name}: ${problem}`));
    await this.page.setViewportSize({ width: 390, height: 844 });
    assert.equal(await this.page.evaluate(() => document.documentElement.scrollWidth), 390, name);
    if (this.screen !== "phone") await this.page.setViewportSize(size);
    if (SCREENSHOTS) await this.page.screenshot({ path: join(SCREENSHOTS, `${this.language}-${name}.png`), fullPage: true });
  }

  /** Opens each dialog that the page offers, and comes back. */
  async lookAtDialogs(name) {
    const [here, links] = [this.page.url(), await this.page.locator("main a[href*='form=']").evaluateAll((all) => all.map((own) => [own.firstChild.data, own.href]))];
    for (const [n, url] of [...new Map(links).values()].entries()) {
      await this.page.goto(url);
      await this.look(`${name}-dialog-${n}`);
    }
    await this.page.goto(here);
  }

  menu(key) {
    return follow(this.page, `.sections a >> text=${this.word(`menu.${key}`)}`);
  }

  tab(key) {
    return follow(this.page, `.pages a:text-is(${JSON.stringify(this.word(key))})`);
  }

  /** A button, or a link that looks like one or like a card. */
  press(key) {
    return follow(this.page, `main :is(.button, .choices strong):has-text(${JSON.stringify(this.word(key))}) >> nth=0`);
  }

  open(text) {
    return follow(this.page, `main a:has-text(${JSON.stringify(text)}) >> nth=0`);
  }

  /** By the fields' names. A list is the boxes that are to be ticked. */
  async fill(fields) {
    for (const [name, value] of Object.entries(fields)) {
      const field = this.page.locator(`main [name=${JSON.stringify(name)}]`);
      if (Buffer.isBuffer(value)) await field.setInputFiles({ name: "upload", mimeType: "text/plain", buffer: value });
      else if (!Array.isArray(value)) await field.fill(value);
      else for (const box of await field.all()) {
        const isWanted = value.includes(await box.getAttribute("value"));
        if (isWanted || (await box.getAttribute("type")) === "checkbox") await box.setChecked(isWanted);
      }
    }
  }

  /** Sends the page's form, and returns what the next page says is wrong. */
  async attempt(fields = {}) {
    await this.fill(fields);
    await follow(this.page, "main form [type=submit] >> nth=0");
    return (await this.page.locator("#input-error").allInnerTexts()).join();
  }

  async send(fields) {
    assert.equal(await this.attempt(fields), "");
  }

  /** Presses a block's Copy button, and returns what the clipboard then has. */
  async copy(selector) {
    await this.page.locator(`.copy:has(+ pre${selector})`).click();
    await this.page.locator(`.copy:has(+ pre${selector}) >> text=${this.word("console.common.copied")}`).waitFor();
    return this.page.evaluate(() => navigator.clipboard.readText());
  }

  async shows(key) {
    assert.ok((await this.page.locator("main").innerText()).includes(this.word(key)), `${key}: ${await this.page.locator("main").innerText()}`);
  }

  /** From an invitation's link to the portal, with a new account. `look` is given the name of each screen. */
  async join(link, [firstName, lastName], look = async () => {}) {
    await this.page.goto(link);
    await look("join");
    await this.send({ firstName, lastName, password: PASSWORD, "password-confirm": PASSWORD });
    await look("joined");
    await this.press("join.sign_in");
    await look("sign-in");
    await this.page.locator("#password").fill(PASSWORD);
    await follow(this.page, "#kc-login");
  }
}
