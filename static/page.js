// Conveniences only: every page works without this script.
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

for (const input of document.querySelectorAll("input")) {
  if ("reveals" in input.dataset) offerReveal(input);
}

for (const form of document.forms) {
  if ("submitsItself" in form.dataset) form.submit();
}
