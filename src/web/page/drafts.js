// What the user typed, kept when an example or a link takes its place.

/** @import { Example, State } from "./types.js" */
/** @import { Store } from "./store.js" */
import { recall, remember } from "./storage.js";
import { DEFAULTS, isPartOfState } from "./store.js";

const MAX_DRAFTS = 20;

/**
 * The texts that make one draft, and the tab that shows them.
 * @type {{ tab: string, keys: ("test" | "cat" | "source" | "target")[] }[]}
 */
const KINDS = [
  { tab: "test", keys: ["test"] },
  { tab: "test", keys: ["cat"] },
  { tab: "refine", keys: ["source", "target"] },
];

function stored() {
  const drafts = recall("drafts");
  return Array.isArray(drafts) ? drafts.filter(isPartOfState) : [];
}

/**
 * The newest first.
 * @returns {Example[]}
 */
export function drafts() {
  return stored().map((change) => {
    const { test, cat, source, target } = change;
    const named = /\bname\s*=\s*"(.+?)"|^C +(\S+)/m.exec(test ?? "");
    const kind = test ? "Untitled test" : cat ? "Model" : "Refinement";
    const summary = (test ?? cat ?? `${source} → ${target}`).slice(0, 200);
    return { group: "Your drafts", name: named?.[1] ?? named?.[2] ?? kind, summary, change };
  });
}

/**
 * Makes a change, and first keeps as a draft any text of the user's own that it overwrites.
 * @param {Store} store
 * @param {Partial<State>} change
 * @param {Example[]} examples
 */
export function replaceKeepingDrafts(store, change, examples) {
  for (const { tab, keys } of KINDS) {
    const current = store.state;
    /** @param {Partial<State>} other */
    const isSame = (other) => keys.every((key) => other[key] === current[key]);
    const isBlank = keys.every((key) => !current[key].trim());
    const safe = [
      { ...current, ...change },
      DEFAULTS,
      ...examples.map((example) => example.change),
    ];
    if (isBlank || safe.some(isSame)) continue;
    const draft = { tab, ...Object.fromEntries(keys.map((key) => [key, current[key]])) };
    remember("drafts", [draft, ...stored().filter((other) => !isSame(other))].slice(0, MAX_DRAFTS));
  }
  store.set(change);
}
