// What the OpenID Foundation's Basic OP, RP-Initiated Logout and Back-Channel Logout plans demand, warnings included.
// Each test has its module's name. They are written from the demands: this is not the certification suite.
import { after, describe } from "node:test";
import { basic } from "./certification/basic.js";
import { logout } from "./certification/logout.js";
import { stop } from "./certification/provider.js";

after(stop);

// Side by side, since some modules have to wait.
describe("certification", { concurrency: 4, timeout: 300_000 }, () => {
  basic();
  logout();
});
