// Runs in the hidden frames that keycloak-js opens. The strings that it posts are the ones that keycloak-js waits for.
"use strict";

const PROBE = "tgix_probe";
// As the server sets its own cookies, so that the probe fares as they do.
const PROBE_ATTRIBUTES = location.protocol === "https:" ? "SameSite=None; Secure" : "SameSite=Lax";

/** @param {string} name */
function readCookie(name) {
  const pair = document.cookie.split("; ").find((own) => own.startsWith(`${name}=`));
  return pair?.slice(name.length + 1) ?? "";
}

/** A frame with cookies of its own, kept apart from those of a login, would take everyone for signed out. */
async function seesLoginCookies() {
  return (await document.hasStorageAccess?.().catch(() => false)) ?? true;
}

async function setProbe() {
  if (!(await seesLoginCookies())) return parent.postMessage("unsupported", "*");
  document.cookie = `${PROBE}=yes; Max-Age=60; ${PROBE_ATTRIBUTES}`;
  location.replace("step2.html");
}

function readProbe() {
  parent.postMessage(readCookie(PROBE) ? "supported" : "unsupported", "*");
}

/** @type {Set<string>} */
const admitted = new Set();

/** @param {string} clientId @param {string} origin @param {string} sid */
async function loginStatus(clientId, origin, sid) {
  const query = String(new URLSearchParams({ client_id: clientId, origin }));
  if (!admitted.has(query) && !(await fetch(`${location.pathname}/init?${query}`)).ok) return "error";
  admitted.add(query);
  return readCookie(document.documentElement.dataset.cookie ?? "") === sid ? "unchanged" : "changed";
}

/** The message is a client's id, a space, and a session's id if it has one. @param {MessageEvent} event */
async function answer({ data, origin, source }) {
  if (typeof data !== "string" || !data.includes(" ")) return;
  const gap = data.lastIndexOf(" ");
  // Silence would hang the application.
  const reply = await loginStatus(data.slice(0, gap), origin, data.slice(gap + 1)).catch(() => "error");
  source?.postMessage(reply, { targetOrigin: origin });
}

switch (document.documentElement.dataset.step) {
  case "step1":
    setProbe();
    break;
  case "step2":
    readProbe();
    break;
  default:
    addEventListener("message", answer);
}
