// Conveniences, and passkeys. Everything but passkeys works without this script.
"use strict";

/**
 * Offers a checkbox that shows what is typed in a password field.
 * @param {HTMLInputElement} checkbox
 */
function offerReveal(checkbox) {
  const field = document.getElementById(checkbox.dataset.reveals ?? "");
  if (!(field instanceof HTMLInputElement)) return;
  checkbox.closest("label")?.removeAttribute("hidden");
  checkbox.addEventListener("change", () => {
    field.type = checkbox.checked ? "text" : "password";
  });
  // Sent as a text field, the password would go into the browser's form history.
  field.form?.addEventListener("submit", () => {
    checkbox.checked = false;
    field.type = "password";
  });
}

/** @param {string} text */
function fromBase64url(text) {
  return Uint8Array.from(atob(text.replaceAll("-", "+").replaceAll("_", "/")), (c) => c.charCodeAt(0));
}

/** @param {ArrayBuffer} bytes */
function toBase64url(bytes) {
  const base64 = btoa(String.fromCharCode(...new Uint8Array(bytes)));
  return base64.replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", "");
}

/**
 * Makes the WebAuthn call that a form describes, and returns the answer as JSON.
 * @param {HTMLFormElement} form
 */
async function askAuthenticator(form) {
  const publicKey = JSON.parse(form.dataset.options ?? "", (name, value) => value ?? undefined);
  publicKey.challenge = fromBase64url(publicKey.challenge);
  for (const holder of [publicKey.user ?? [], publicKey.allowCredentials ?? [], publicKey.excludeCredentials ?? []].flat()) {
    holder.id = fromBase64url(holder.id);
  }
  const credential = await navigator.credentials[form.dataset.webauthn === "create" ? "create" : "get"]({ publicKey });
  if (!(credential instanceof PublicKeyCredential)) throw new Error("no credential");
  const given = credential.response;
  /** @type {Record<string, unknown>} */
  const response = { clientDataJSON: toBase64url(given.clientDataJSON) };
  if (given instanceof AuthenticatorAttestationResponse) {
    response.attestationObject = toBase64url(given.attestationObject);
    response.transports = given.getTransports?.();
  } else if (given instanceof AuthenticatorAssertionResponse) {
    response.authenticatorData = toBase64url(given.authenticatorData);
    response.signature = toBase64url(given.signature);
    if (given.userHandle) response.userHandle = toBase64url(given.userHandle);
  }
  return JSON.stringify({ id: credential.id, rawId: toBase64url(credential.rawId), type: credential.type, response });
}

/**
 * Has the form's first button ask the authenticator before the form is sent.
 * @param {HTMLFormElement} form
 */
function offerPasskey(form) {
  const field = form.elements.namedItem("credential");
  if (!("PublicKeyCredential" in window) || !(field instanceof HTMLInputElement)) return;
  form.querySelector("[data-unsupported]")?.remove();
  const interrupted = form.querySelector("[data-interrupted]");
  let asking = false;
  form.addEventListener("submit", async (event) => {
    if (event.submitter !== form.querySelector("button")) return;
    event.preventDefault();
    // The browser refuses a second call while one is open, and a double click is no failure.
    if (asking) return;
    asking = true;
    interrupted?.setAttribute("hidden", "");
    try {
      field.value = await askAuthenticator(form);
      form.submit();
    } catch (error) {
      const known = error instanceof DOMException && error.name === "InvalidStateError";
      if (known && interrupted instanceof HTMLElement) interrupted.textContent = interrupted.dataset.known ?? "";
      interrupted?.removeAttribute("hidden");
    } finally {
      asking = false;
    }
  });
}

for (const input of document.querySelectorAll("input")) {
  if ("reveals" in input.dataset) offerReveal(input);
}

for (const form of document.forms) {
  if ("submitsItself" in form.dataset) form.submit();
  if ("webauthn" in form.dataset) offerPasskey(form);
}

// Under a QR code or a list of codes, the alert would be off a phone's screen.
const mistake = document.getElementById("input-error");
if (mistake && mistake.getBoundingClientRect().bottom > innerHeight) mistake.scrollIntoView({ block: "center" });
// Makes a refused form's page a GET in the history, so that Back to it neither fails nor posts it again.
if (mistake) history.replaceState(null, "", location.href);

/**
 * Adds a button that copies a block of code.
 * @param {HTMLElement} block
 */
function offerCopy(block) {
  const button = Object.assign(document.createElement("button"), { type: "button", className: "copy", textContent: block.dataset.copy });
  button.lang = document.documentElement.lang;
  button.addEventListener("click", async () => {
    await navigator.clipboard.writeText(block.querySelector("code")?.textContent ?? "");
    button.textContent = block.dataset.copied ?? "";
  });
  block.before(button);
}

for (const block of document.querySelectorAll("pre")) {
  if ("copy" in block.dataset && "clipboard" in navigator) offerCopy(block);
}

for (const button of document.querySelectorAll("button")) {
  if (!("prints" in button.dataset)) continue;
  button.hidden = false;
  button.addEventListener("click", () => print());
}

// On a phone the menu and the tabs are strips that scroll sideways.
for (const current of document.querySelectorAll("nav [aria-current=page]")) {
  if (current instanceof HTMLElement) current.parentElement?.scrollTo({ left: current.offsetLeft - 48 });
}

// After signing out, the browser goes on once the applications have been told, or have had five seconds.
for (const link of document.querySelectorAll("a")) {
  if (!("followsFrames" in link.dataset)) continue;
  const follow = () => location.replace(link.href);
  addEventListener("load", follow);
  setTimeout(follow, 5000);
}
