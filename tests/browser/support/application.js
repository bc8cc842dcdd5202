// A tiny relying party. It records what the browser brings it, and exchanges codes as a backend would.
import { once } from "node:events";
import { createServer } from "node:http";
import { text } from "node:stream/consumers";

const SECRET = "application-secret";

export class Application {
  /** The realm's issuer, set once the server is up. */
  issuer = "";
  /** Every request for /callback, /signed-out or /front-channel. */
  arrivals = [];

  static async start(clientId, host) {
    const application = new Application();
    const http = createServer((request, response) => application.#answer(request, response));
    await once(http.listen(0, "127.0.0.1"), "listening");
    const origin = `http://${host}:${http.address().port}`;
    const stop = () => http.close().closeAllConnections();
    return Object.assign(application, { clientId, origin, stop });
  }

  async #answer(request, response) {
    const { pathname: path, search } = new URL(request.url, this.origin);
    const params = Object.fromEntries(new URLSearchParams(request.method === "POST" ? await text(request) : search));
    if (["/callback", "/signed-out", "/front-channel"].includes(path)) this.arrivals.push({ method: request.method, path, params });
    response.setHeader("content-type", "text/html; charset=utf-8");
    response.end(`<!DOCTYPE html><title>${this.clientId}</title><link rel="icon" href="data:,">`);
  }

  /** Its entry in a realm file. */
  get client() {
    return {
      clientId: this.clientId,
      secret: SECRET,
      baseUrl: this.origin,
      redirectUris: [`${this.origin}/callback`],
      webOrigins: [this.origin],
      attributes: { "post.logout.redirect.uris": `${this.origin}/signed-out` },
    };
  }

  endpoint(name, params) {
    return `${this.issuer}/protocol/openid-connect/${name}${params ? `?${new URLSearchParams(params)}` : ""}`;
  }

  authorizeUrl(params = {}) {
    const redirect_uri = `${this.origin}/callback`;
    return this.endpoint("auth", { client_id: this.clientId, response_type: "code", scope: "openid", redirect_uri, ...params });
  }

  logoutUrl(params = {}) {
    return this.endpoint("logout", { post_logout_redirect_uri: `${this.origin}/signed-out`, ...params });
  }

  /** Leaves one of its pages for `url`, so that the browser applies its cross-site rules. */
  async send(page, url) {
    await page.goto(this.origin);
    await Promise.all([page.waitForEvent("load"), page.evaluate((to) => location.assign(to), url)]);
  }

  /** The same, with the URL's query posted as a form. */
  async post(page, url) {
    await page.goto(this.origin);
    const submit = (to) => {
      const form = Object.assign(document.createElement("form"), { method: "post", action: to.split("?")[0] });
      for (const [name, value] of new URL(to).searchParams) {
        form.append(Object.assign(document.createElement("input"), { name, value }));
      }
      document.body.appendChild(form).submit();
    };
    await Promise.all([page.waitForEvent("load"), page.evaluate(submit, url)]);
  }

  /** Waits for the page to come to `path`, and returns the request as this server received it. */
  async arrival(page, path = "/callback") {
    await page.waitForURL((url) => url.origin === this.origin && url.pathname === path);
    const arrival = this.arrivals.pop();
    if (arrival?.path !== path) throw new Error(`${this.clientId} received no request for ${path}`);
    return arrival;
  }

  codeGrant(code) {
    const redirect_uri = `${this.origin}/callback`;
    return { grant_type: "authorization_code", code, redirect_uri, client_id: this.clientId, client_secret: SECRET };
  }

  /** Waits for the callback and exchanges its code. `claims` are the ID token's. */
  async signedIn(page) {
    const arrival = await this.arrival(page);
    const body = new URLSearchParams(this.codeGrant(arrival.params.code));
    const response = await fetch(this.endpoint("token"), { method: "POST", body });
    const tokens = await response.json();
    if (!response.ok) throw new Error(`no tokens for ${JSON.stringify(arrival)}: ${JSON.stringify(tokens)}`);
    return { ...arrival, tokens, claims: JSON.parse(Buffer.from(tokens.id_token.split(".")[1], "base64url")) };
  }
}
