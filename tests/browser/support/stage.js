// What the tests of one file share: a server, a browser and two applications.
import { after } from "node:test";
import { startServer } from "../../support/server.js";
import { Application } from "./application.js";
import { applications, origins } from "./harness.js";
import { PASSWORD, USERNAME } from "./steps.js";

export { origins, test } from "./harness.js";

/** Another origin than the server's, on the same site. */
export const neighbour = await Application.start("neighbour", "127.0.0.1");
/** Another site, so the browser withholds SameSite cookies from what it posts. */
export const stranger = await Application.start("stranger", "localhost");
applications.push(neighbour, stranger);

export const server = await startServer({
  realm: {
    realm: "ministry",
    enabled: true,
    clients: applications.map((application) => application.client),
    users: [{ username: USERNAME, enabled: true, credentials: [{ type: "password", value: PASSWORD }] }],
  },
});
for (const application of applications) application.issuer = `${server.url}/realms/ministry`;
origins.push(server.url, ...applications.map((application) => application.origin));

after(async () => {
  for (const application of applications) application.stop();
  await server.stop();
});
