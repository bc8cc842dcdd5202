// Conveniences only: every page works without this script.
"use strict";

for (const checkbox of document.querySelectorAll("input[data-reveals]")) {
  const field = document.getElementById(checkbox.dataset.reveals);
  checkbox.closest("label").hidden = false;
  checkbox.addEventListener("change", () => {
    field.type = checkbox.checked ? "text" : "password";
  });
  // Sent as a text field, the password would go into the browser's form history.
  field.form.addEventListener("submit", () => {
    checkbox.checked = false;
    field.type = "password";
  });
}

document.querySelector("form[data-submits-itself]")?.submit();
