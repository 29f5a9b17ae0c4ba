// Asks the server.

/** @import { Catalog, Reply, State } from "./types.js" */
import { items } from "./lists.js";
import { OWN_MODEL } from "./store.js";

/** @returns {Promise<Catalog>} */
export async function fetchCatalog() {
  const response = await fetch("api/catalog");
  if (!response.ok) throw new Error((await response.json()).error);
  return response.json();
}

/**
 * A failure is a reply too. Aborting closes the connection, and that stops the search.
 * @template Answer
 * @param {"run" | "explain" | "futures" | "refine"} route
 * @param {object} question
 * @param {AbortSignal} signal
 * @returns {Promise<Reply<Answer>>}
 */
export async function ask(route, question, signal) {
  try {
    const headers = { "Content-Type": "application/json" };
    const response = await fetch(`api/${route}`, {
      method: "POST",
      headers,
      body: JSON.stringify(question),
      signal,
    });
    return { diagnostics: [], ...(await response.json()) };
  } catch {
    return {
      status: "error",
      error: "the server does not answer; is `thinair serve` still running?",
      diagnostics: [],
    };
  }
}

/** @param {State} state */
export function optionsOf(state) {
  const { observe, stale, merge, reads, draft, dependency, pointers, unroll, timeout } = state;
  const values = items(state.range).map(Number);
  return { observe, stale, merge, reads, draft, dependency, values, pointers, unroll, timeout };
}

/**
 * The user's own model, if it is among `models`.
 * @param {State} state
 * @param {string[]} models
 */
export function catFor(state, models) {
  return models.includes(OWN_MODEL) ? state.cat : null;
}
