// A single-page application that has keycloak-js as it is published, and nothing else.
import { readFile } from "node:fs/promises";
import { createServer } from "node:http";
import { listen } from "../../support/nginx.js";

const ADAPTER = await readFile(new URL("../../../node_modules/keycloak-js/lib/keycloak.js", import.meta.url));
const HEAD = `<!DOCTYPE html><title>Application</title><link rel="icon" href="data:,">`;

/** The options of `init` at each path. */
const OPTIONS = {
  "/": "",
  "/check-sso": `{ onLoad: "check-sso" }`,
  "/silent": `{ onLoad: "check-sso", silentCheckSsoRedirectUri: location.origin + "/silent-check-sso.html" }`,
};

/** `window.keycloak` appears once `init` is done, and the title tells of a logout that the adapter has noticed. */
const application = (config, options) => `${HEAD}<script type="module">
  import Keycloak from "/keycloak.js";
  const keycloak = new Keycloak(${JSON.stringify(config)});
  keycloak.onAuthLogout = () => (document.title = "Signed out");
  await keycloak.init(${options});
  window.keycloak = keycloak;
</script>`;

/** `config` is the adapter's. The application is at its port of both `localhost` and `127.0.0.1`. */
export async function startSinglePage(config) {
  const http = createServer((request, response) => {
    const [path] = request.url.split("?");
    if (path === "/keycloak.js") return response.setHeader("content-type", "text/javascript").end(ADAPTER);
    response.setHeader("content-type", "text/html");
    response.end(path in OPTIONS ? application(config, OPTIONS[path]) : `${HEAD}<script>parent.postMessage(location.href, location.origin)</script>`);
  });
  const [, port] = (await listen(http)).split(":");
  return { port, stop: () => http.close().closeAllConnections() };
}
