// The server that the clients share: the sandbox, and an agency's realm to which each adds itself.
import { administer } from "../../support/admin.js";
import { startServer } from "../../support/server.js";

export const LOGIN = { username: "malee", password: "a long walk by the river" };
export const SECRET = "a secret of the client's own";

export const server = await startServer({
  realm: {
    realm: "agency",
    enabled: true,
    revokeRefreshToken: true,
    oauth2DevicePollingInterval: 1,
    roles: { realm: [{ name: "clerk" }, { name: "auditor" }] },
    users: [{
      id: "malee-id",
      username: LOGIN.username,
      enabled: true,
      credentials: [{ type: "password", value: LOGIN.password }],
      realmRoles: ["default-roles-agency", "clerk"],
    }],
  },
});
export const issuer = `${server.url}/realms/agency`;

export const admin = (method, path, body) => administer(server.url, method, path, body, "agency");
export const addClient = (client) => admin("POST", "clients", { secret: SECRET, ...client });
