// The playground: builds each request of a flow, sends it from the browser, and shows what came back.
"use strict";

/**
 * @typedef {{ id: string, secret: string, flows: string[] }} Client
 * @typedef {{ realm: string, clients: Client[], usernames: string[], password: string }} Preset
 * @typedef {{ preset: Preset, issuer: string, refusals: string }} Realm
 * @typedef {Record<string, string>} Texts
 * @typedef {{ url: string, visit?: boolean, headers?: Texts, form?: Texts, json?: Texts }} Call
 * @typedef {{ request: string, reply: string, tokens: Texts, ok: boolean }} Exchange
 * @typedef {{ known: Texts, done: Exchange[], page: string, away?: boolean }} Run
 */

const KEPT = "tgix-playground";
const setupForm = /** @type {HTMLFormElement} */ (document.getElementById("playground"));
/** @type {{ realms: Realm[], redirectUri: string }} */
const { realms, redirectUri } = JSON.parse(setupForm.dataset.setup ?? "");

/** @param {string} name */
const control = (name) => /** @type {HTMLInputElement} */ (setupForm.elements.namedItem(name));
/** @param {Texts} k @param {string} name */
const endpoint = (k, name) => `${k.issuer}/protocol/openid-connect/${name}`;
/** @param {Texts} k */
const credentials = (k) => ({ client_id: k.clientId, ...(k.secret && { client_secret: k.secret }) });
/** @param {Texts} k */
const bearer = (k) => ({ Authorization: `Bearer ${k.access_token}` });
/** @param {Texts} k @param {Texts} grant */
const tokenCall = (k, grant) => ({ url: endpoint(k, "token"), form: { ...grant, ...credentials(k) } });
/** @param {Texts} k */
const codeGrant = (k) => ({ grant_type: "authorization_code", code: k.code, redirect_uri: redirectUri });

/** @param {Texts} k @param {string} url @param {Texts} more */
function signIn(k, url, more) {
  const query = { client_id: k.clientId, redirect_uri: redirectUri, ...more, state: k.state, prompt: "login", login_hint: k.username };
  return { url: `${url}?${new URLSearchParams({ ...query, ui_locales: document.documentElement.lang })}`, visit: true };
}

/** @typedef {[string, (known: Texts) => Call]} Step A title, and the call that follows from what is known so far. */
/** @type {Step} */
const userinfo = ["userinfo", (k) => ({ url: endpoint(k, "userinfo"), headers: bearer(k) })];
/** @type {Step} */
const refresh = ["refresh", (k) => tokenCall(k, { grant_type: "refresh_token", refresh_token: k.refresh_token })];

/** @type {Record<string, { fields: string[], steps: Step[] }>} */
const FLOWS = {
  code: {
    fields: ["secret", "username", "password", "scope"],
    steps: [
      ["signIn", (k) => signIn(k, endpoint(k, "auth"), { response_type: "code", scope: k.scope })],
      ["redeem", (k) => tokenCall(k, codeGrant(k))],
      userinfo,
      refresh,
    ],
  },
  implicit: {
    fields: ["username", "password", "scope"],
    steps: [["signIn", (k) => signIn(k, endpoint(k, "auth"), { response_type: "id_token token", scope: k.scope, nonce: k.state })], userinfo],
  },
  password: {
    fields: ["secret", "username", "password", "scope"],
    steps: [["token", (k) => tokenCall(k, { grant_type: "password", username: k.username, password: k.password, scope: k.scope })], userinfo, refresh],
  },
  client_credentials: {
    fields: ["secret"],
    steps: [
      ["token", (k) => tokenCall(k, { grant_type: "client_credentials" })],
      ["introspect", (k) => ({ url: endpoint(k, "token/introspect"), form: { token: k.access_token, ...credentials(k) } })],
    ],
  },
  "health-id": {
    fields: ["secret", "providerId", "providerSecret", "username", "password"],
    steps: [
      ["signIn", (k) => signIn(k, `${k.issuer}/health-id/oauth/redirect`, { response_type: "code" })],
      ["redeem", (k) => ({ url: `${k.issuer}/health-id/api/v1/token`, form: { ...codeGrant(k), ...credentials(k) } })],
      ["userinfo", (k) => ({ url: `${k.issuer}/health-id/go-api/v1/profile`, headers: bearer(k) })],
      ["exchange", (k) => ({
        url: `${k.issuer}/provider-id/api/v1/services/token`,
        json: { client_id: k.providerId, secret_key: k.providerSecret, token_by: "Health ID", token: k.access_token },
      })],
      ["provider", (k) => ({
        url: `${k.issuer}/provider-id/api/v1/services/profile`,
        headers: { ...bearer(k), "client-id": k.providerId, "secret-key": k.providerSecret },
      })],
    ],
  },
};

/** @param {Call} call */
function options({ headers, form, json }) {
  const type = form ? "application/x-www-form-urlencoded" : json && "application/json";
  const body = form ? String(new URLSearchParams(form)) : json && JSON.stringify(json, null, 2);
  return { method: body ? "POST" : "GET", headers: { ...headers, ...(type && { "Content-Type": type }) }, body };
}

/** @param {Call} call */
function describe(call) {
  const { method, headers, body } = options(call);
  const lines = [`${method} ${call.url}`, ...Object.entries(headers).map(([name, value]) => `${name}: ${value}`), "", body ?? ""];
  return lines.join("\n").replaceAll("&", "\n&").trim();
}

/** @param {string} jwt */
function decode(jwt) {
  const part = (/** @type {string} */ text) => {
    const bytes = Uint8Array.from(atob(text.replaceAll("-", "+").replaceAll("_", "/")), (c) => c.charCodeAt(0));
    return JSON.stringify(JSON.parse(new TextDecoder().decode(bytes)), null, 2);
  };
  return jwt.split(".").slice(0, 2).map(part).join("\n");
}

/** @param {Run} run @param {string} reply @param {boolean} ok @param {Record<string, unknown>} fields */
function note(run, reply, ok, fields) {
  const request = describe(FLOWS[run.known.flow].steps[run.done.length][1](run.known));
  const given = ["code", "access_token", "id_token", "refresh_token"].filter((name) => ok && typeof fields[name] === "string");
  const values = Object.fromEntries(given.map((name) => [name, String(fields[name])]));
  Object.assign(run.known, values);
  const tokens = Object.entries(values).filter(([, value]) => value.split(".").length === 3);
  run.done.push({ request, reply, ok, tokens: Object.fromEntries(tokens) });
}

/** @param {Run} run @param {Call} call */
async function send(run, call) {
  if (call.visit) {
    sessionStorage.setItem(KEPT, JSON.stringify({ ...run, away: true }));
    return location.assign(call.url);
  }
  try {
    const response = await fetch(call.url, options(call));
    const text = await response.text();
    const body = response.headers.get("content-type")?.includes("json") ? JSON.parse(text) : undefined;
    note(run, `${response.status} ${response.statusText}\n\n${body ? JSON.stringify(body, null, 2) : text}`, response.ok, body?.data ?? body ?? {});
  } catch (error) {
    note(run, String(error), false, {});
  }
  show(run);
}

/** @param {Run} run @param {number} place */
function card(run, place) {
  const [name, makeCall] = FLOWS[run.known.flow].steps[place];
  const [template, titles] = ["step", "titles"].map((id) => /** @type {HTMLTemplateElement} */ (document.getElementById(id)).content);
  const section = /** @type {HTMLElement} */ (template.firstElementChild?.cloneNode(true));
  /** Fills in a part, and shows it; or, with nothing to say, hides it. */
  const fill = (/** @type {string} */ part, /** @type {string | false | undefined} */ text) => {
    const element = /** @type {HTMLElement} */ (section.querySelector(`[data-part=${part}]`));
    element.hidden = !text;
    element.querySelector("code")?.replaceChildren(text || "");
    return element;
  };
  const [done, call] = [run.done.at(place), makeCall(run.known)];
  section.querySelector("h2")?.replaceChildren(`${place + 1}. ${titles.querySelector(`[data-step=${name}]`)?.textContent}`);
  fill("hint", !done && call.visit && run.known.password);
  fill("request", done?.request ?? describe(call));
  fill("reply", done?.reply);
  fill("decoded", Object.entries(done?.tokens ?? {}).map(([kind, jwt]) => `${kind}\n${decode(jwt)}`).join("\n\n"));
  fill("refused", done && !done.ok && "yes").querySelector("a")?.setAttribute("href", run.known.refusals);
  const button = /** @type {HTMLButtonElement} */ (fill("send", !done && "yes").firstElementChild);
  button.addEventListener("click", () => {
    button.disabled = !call.visit;
    send(run, call);
  });
  return section;
}

/** @param {Run} run */
function show(run) {
  sessionStorage.setItem(KEPT, JSON.stringify(run));
  const count = Math.min(run.done.length + Number(run.done.every(({ ok }) => ok)), FLOWS[run.known.flow].steps.length);
  const cards = Array.from({ length: count }, (_, place) => card(run, place));
  document.getElementById("steps")?.replaceChildren(...cards);
  // The answer that has just come is what to look at, and the next step is what to press.
  cards.at(-1)?.querySelector("button")?.focus({ preventScroll: true });
  cards[Math.max(run.done.length - 1, 0)].scrollIntoView();
}

const chosenRealm = () => realms.find(({ preset }) => preset.realm === control("realm").value) ?? realms[0];

function showFields() {
  const wanted = ["clientId", ...FLOWS[control("flow").value].fields];
  for (const field of setupForm.querySelectorAll("[data-for]")) {
    field.toggleAttribute("hidden", !wanted.includes(field.getAttribute("data-for") ?? ""));
  }
}

/** Picks a client that has the flow switched on. With `anyFlow`, it picks a flow that the realm has, if need be. */
function fillIn(anyFlow = false) {
  const { clients, usernames, password } = chosenRealm().preset;
  const having = (/** @type {string} */ flow) => clients.find(({ flows }) => flows.includes(flow));
  if (anyFlow && !having(control("flow").value)) control("flow").value = Object.keys(FLOWS).find(having) ?? "code";
  const [client, provider] = [having(control("flow").value) ?? clients[0], having("provider-id")];
  const values = { clientId: client?.id, secret: client?.secret, providerId: provider?.id, providerSecret: provider?.secret, username: usernames[0], password, scope: "openid" };
  for (const [name, value] of Object.entries(values)) control(name).value = value ?? "";
  showFields();
}

/** Takes up the run that this tab had, with the answer that the browser has brought back. */
function resume() {
  /** @type {Run | null} */
  const run = JSON.parse(sessionStorage.getItem(KEPT) ?? "null");
  const answer = new URLSearchParams(location.hash.slice(1) || location.search);
  if (run?.away && answer.get("state") === run.known.state) {
    note(run, `302 Found\nLocation: ${location.href.replaceAll("&", "\n&")}`, !answer.has("error"), Object.fromEntries(answer));
    sessionStorage.setItem(KEPT, JSON.stringify({ ...run, away: false }));
    // The page's own URL has its language and its realm.
    history.replaceState(null, "", run.page);
    location.reload();
  } else if (run?.page === location.href) {
    for (const name of new FormData(setupForm).keys()) control(name).value = run.known[name];
    showFields();
    show(run);
  }
}

control("realm").append(...realms.map(({ preset }) => new Option(preset.realm)));
control("realm").value = new URLSearchParams(location.search).get("realm") ?? "";
control("realm").value = chosenRealm().preset.realm;
control("realm").addEventListener("change", () => fillIn(true));
control("flow").addEventListener("change", () => fillIn());
setupForm.addEventListener("submit", (event) => {
  event.preventDefault();
  const typed = /** @type {Texts} */ (Object.fromEntries(new FormData(setupForm)));
  const { issuer, refusals } = chosenRealm();
  const state = crypto.getRandomValues(new BigUint64Array(2)).join("");
  const why = `${refusals}&client=${encodeURIComponent(refusals.includes("/sandbox/") ? `${typed.realm}/${typed.clientId}` : typed.clientId)}`;
  show({ known: { ...typed, issuer, refusals: why, state }, done: [], page: location.href });
});
fillIn(true);
setupForm.hidden = false;
resume();
