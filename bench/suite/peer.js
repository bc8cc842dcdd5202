// oidc-provider with one client, which gets RS256 access tokens on Keycloak's paths. It stores nothing.
import { generateKeyPairSync } from "node:crypto";

// @ts-expect-error The package has no types.
import Provider from "oidc-provider";

const [port, id, secret] = process.argv.slice(2);
const base = "/realms/bench/protocol/openid-connect";
const key = generateKeyPairSync("rsa", { modulusLength: 2048 }).privateKey.export({ format: "jwk" });

new Provider(`http://127.0.0.1:${port}`, {
  clients: [
    {
      client_id: id,
      client_secret: secret,
      token_endpoint_auth_method: "client_secret_post",
      grant_types: ["client_credentials"],
      response_types: [],
      redirect_uris: [],
    },
  ],
  jwks: { keys: [key] },
  routes: { token: `${base}/token`, jwks: `${base}/certs` },
  ttl: { ClientCredentials: 7200 },
  features: {
    devInteractions: { enabled: false },
    clientCredentials: { enabled: true },
    resourceIndicators: {
      defaultResource: () => "urn:bench",
      getResourceServerInfo: () => ({ scope: "", accessTokenFormat: "jwt", jwt: { sign: { alg: "RS256" } } }),
    },
  },
}).listen(Number(port), "127.0.0.1");
