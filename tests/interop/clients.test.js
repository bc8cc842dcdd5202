// Other projects' clients, as they are published, against one server. keycloak-js is among the browser tests.
import { after, describe } from "node:test";
import { apache } from "./clients/apache.js";
import { keycloakConnect } from "./clients/keycloak-connect.js";
import { openidClient } from "./clients/openid-client.js";
import { server } from "./clients/realm.js";
import { springBoot } from "./clients/spring-boot.js";

after(server.stop);

const options = { timeout: 300_000 };
describe("openid-client", options, openidClient);
describe("keycloak-connect", options, keycloakConnect);
describe("Apache with mod_auth_openidc", options, apache);
describe("examples/spring-boot", options, springBoot);
