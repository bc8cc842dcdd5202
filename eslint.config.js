import js from "@eslint/js";
import globals from "globals";

export default [
  { ignores: ["**/target/", "data/"] },
  js.configs.recommended,
  { rules: { eqeqeq: "error", "no-shadow": "error", "no-var": "error", "prefer-const": "error" } },
  { files: ["static/**"], languageOptions: { sourceType: "script", globals: globals.browser } },
  { ignores: ["static/**"], languageOptions: { globals: globals.node } },
  // These also hold functions that run inside the page.
  { files: ["tests/browser/**"], languageOptions: { globals: globals.browser } },
];
