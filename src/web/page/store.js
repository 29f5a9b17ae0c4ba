// Everything that the user has set, in one place.

/** @import { State } from "./types.js" */

/** The name under which the server runs the text of `cat`. */
export const OWN_MODEL = "your.cat";

/** @type {State} */
export const DEFAULTS = {
  tab: "test",
  test: "",
  models: ["sc", "rc11", "pwt-c11"],
  cat: '"Coherence, and no thin air"\n\nacyclic (po & loc) | rf | co | fr as coherence\nempty rmw & (fr; co) as atomicity\nacyclic sdep | rf as no-thin-air\n',
  source: "r := x;\ny := 1\n",
  target: "y := 1;\nr := x\n",
  wholeProgram: false,
  programModel: "pwt-c11",
  fragmentModel: "pwt-mca1",
  divergence: "program-order",
  observable: "",
  eliminate: false,
  live: "",
  values: "",
  observe: "claim",
  stale: "local",
  pointers: "compcert",
  merge: "coherent",
  reads: "keep",
  draft: false,
  dependency: "pwt",
  range: "",
  unroll: 2,
  timeout: 10,
};

/** @type {(keyof State)[]} */
export const RULES = [
  "stale",
  "merge",
  "reads",
  "draft",
  "dependency",
  "range",
  "pointers",
  "unroll",
  "timeout",
];

/**
 * What each tab's answer depends on.
 * @type {Record<string, (keyof State)[]>}
 */
export const INPUTS = {
  test: ["test", "models", "cat", "observe", ...RULES],
  refine: [
    "source",
    "target",
    "wholeProgram",
    "programModel",
    "fragmentModel",
    "divergence",
    "observable",
    "eliminate",
    "live",
    "values",
    ...RULES,
  ],
};

/**
 * Whether data from a link or from storage has the shape of a part of the state.
 * @param {unknown} data
 * @returns {data is Partial<State>}
 */
export function isPartOfState(data) {
  if (typeof data !== "object" || data === null || Array.isArray(data)) return false;
  const types = new Map(Object.entries(DEFAULTS).map(([key, value]) => [key, typeof value]));
  return Object.entries(data).every(([key, value]) => {
    if (key === "models")
      return Array.isArray(value) && value.every((name) => typeof name === "string");
    if (key === "tab") return Object.keys(INPUTS).includes(value);
    return types.get(key) === typeof value;
  });
}

export class Store {
  /** @type {{ keys: string[], listener: (state: State) => void }[]} */
  #watchers = [];

  /** @param {State} state */
  constructor(state) {
    this.state = state;
  }

  /** @param {Partial<State>} change */
  set(change) {
    this.state = { ...this.state, ...change };
    for (const { keys, listener } of this.#watchers) {
      if (keys.some((key) => key in change)) listener(this.state);
    }
  }

  /**
   * Calls `listener` now, and whenever one of `keys` is set.
   * @param {(keyof State)[]} keys
   * @param {(state: State) => void} listener
   */
  watch(keys, listener) {
    this.#watchers.push({ keys, listener });
    listener(this.state);
  }
}
