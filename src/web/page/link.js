// The state of a tab as a URL fragment, which a browser never sends to a server.
// It is JSON in base64url, so a link that was cut short cannot pass for a shorter test.

/** @import { State } from "./types.js" */
import { INPUTS, OWN_MODEL, isPartOfState } from "./store.js";

const PREFIX = "#v1.";

/** @param {State} state */
export function toFragment(state) {
  const keys = INPUTS[state.tab].filter((key) => key !== "cat" || state.models.includes(OWN_MODEL));
  const bytes = new TextEncoder().encode(JSON.stringify(state, ["tab", ...keys]));
  const base64 = btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join(""));
  return PREFIX + base64.replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", "");
}

/**
 * @param {string} fragment
 * @returns {Partial<State> | null} `null` if it is damaged
 */
export function fromFragment(fragment) {
  if (!fragment.startsWith(PREFIX)) return null;
  try {
    const binary = atob(fragment.slice(PREFIX.length).replaceAll("-", "+").replaceAll("_", "/"));
    const bytes = Uint8Array.from(binary, (character) => character.charCodeAt(0));
    const data = JSON.parse(new TextDecoder("utf-8", { fatal: true }).decode(bytes));
    return isPartOfState(data) ? data : null;
  } catch {
    return null;
  }
}
