// As much of a browser as a login needs: cookies, redirects and forms. It runs no script.
import assert from "node:assert/strict";
import { once } from "node:events";
import http from "node:http";
import https from "node:https";
import { text } from "node:stream/consumers";

const REDIRECTS = 10;

/** One request. Not fetch, which cannot be given an authority to trust. */
export async function send(url, { form, json, headers, ca, method = form || json ? "POST" : "GET" } = {}) {
  const type = form ? "application/x-www-form-urlencoded" : json && "application/json";
  const options = { method, ca, agent: false, headers: { ...(type && { "content-type": type }), ...headers } };
  const request = (new URL(url).protocol === "https:" ? https : http).request(url, options);
  const [response] = await once(request.end(form ? String(new URLSearchParams(form)) : JSON.stringify(json)), "response");
  const content = await text(response);
  const isJson = response.headers["content-type"]?.startsWith("application/json");
  return {
    url: new URL(url),
    status: response.statusCode,
    headers: response.headers,
    location: response.headers.location && new URL(response.headers.location, url),
    body: isJson ? JSON.parse(content) : content,
  };
}

export const shows = (page, id) => String(page.body).includes(`id="${id}"`);

export class UserAgent {
  /** Each origin's cookies, by name. */
  #jars = new Map();

  /** It trusts the authority `ca`, and goes only to `origins`: a redirect elsewhere is returned. */
  constructor(origins, ca) {
    Object.assign(this, { origins: origins.map((url) => new URL(url).origin), ca });
  }

  async open(url, form) {
    let page = await this.#send(new URL(url), form);
    for (let count = 0; this.origins.includes(page.location?.origin); count++) {
      assert.ok(count < REDIRECTS, `redirected round and round, to ${page.location}`);
      page = await this.#send(page.location);
    }
    return page;
  }

  /** Posts the page's first form. */
  submit(page, fields) {
    const action = /<form [^>]*action="([^"]*)"/.exec(page.body)?.[1];
    assert.ok(action, `no form in the ${page.status} from ${page.url}: ${page.location ?? page.body}`);
    const hidden = page.body.matchAll(/<input type="hidden" name="([^"]*)" value="([^"]*)"/g);
    const form = Object.fromEntries([...hidden].map(([, name, value]) => [name, unescaped(value)]));
    return this.open(new URL(unescaped(action), page.url), { ...form, ...fields });
  }

  async #send(url, form) {
    const jar = this.#jars.get(url.origin) ?? new Map();
    this.#jars.set(url.origin, jar);
    const cookie = [...jar].filter(([, value]) => value).map((pair) => pair.join("=")).join("; ");
    const page = await send(url, { form, ca: this.ca, headers: { accept: "text/html", ...(cookie && { cookie }) } });
    for (const line of page.headers["set-cookie"] ?? []) jar.set(.../^([^=]*)=([^;]*)/.exec(line).slice(1));
    return page;
  }
}

const unescaped = (html) => html.replace(/&#(\d+);/g, (_, code) => String.fromCodePoint(code));
