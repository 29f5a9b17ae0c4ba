// Form controls that show and set a part of the state.

/** @import { Catalog, State } from "./types.js" */
/** @import { Store } from "./store.js" */
import { element } from "./dom.js";
import { OWN_MODEL } from "./store.js";

/**
 * @param {Store} store
 * @param {keyof State} key
 * @param {string} label
 * @param {string[]} choices
 */
export function choice(store, key, label, choices) {
  const select = element("select", {}, ...choices.map((name) => element("option", {}, name)));
  select.addEventListener("change", () => store.set({ [key]: select.value }));
  store.watch([key], (state) => (select.value = `${state[key]}`));
  return element("label", {}, label, select);
}

/**
 * @param {Store} store
 * @param {"live" | "observable" | "values" | "range"} key
 * @param {string} label
 * @param {string} placeholder
 */
export function text(store, key, label, placeholder) {
  const input = element("input", {
    placeholder,
    autocomplete: "off",
    autocapitalize: "off",
    spellcheck: "false",
  });
  input.addEventListener("input", () => store.set({ [key]: input.value }));
  store.watch([key], (state) => (input.value = state[key]));
  return element("label", {}, label, input);
}

/**
 * @param {Store} store
 * @param {"wholeProgram" | "eliminate" | "draft"} key
 * @param {string} label
 */
export function toggle(store, key, label) {
  const input = element("input", { type: "checkbox" });
  input.addEventListener("change", () => store.set({ [key]: input.checked }));
  store.watch([key], (state) => (input.checked = state[key]));
  return element("label", {}, input, label);
}

/**
 * @param {Store} store
 * @param {"unroll" | "timeout"} key
 * @param {string} label
 * @param {Record<string, string>} range
 */
function number(store, key, label, range) {
  const input = element("input", { type: "number", required: "", ...range });
  input.addEventListener(
    "input",
    () => input.validity.valid && store.set({ [key]: input.valueAsNumber }),
  );
  // What is left in the box must be what the results were computed with.
  input.addEventListener("blur", () => (input.valueAsNumber = store.state[key]));
  store.watch([key], (state) => {
    if (input.valueAsNumber !== state[key]) input.valueAsNumber = state[key];
  });
  return element("label", {}, label, input);
}

/**
 * The options that both tabs share.
 * @param {Store} store
 * @param {Catalog} catalog
 */
export function ruleFields(store, catalog) {
  return [
    number(store, "unroll", "Loop iterations", { min: "0", max: "100000" }),
    number(store, "timeout", "Seconds for each model", {
      min: "0.1",
      max: `${catalog.max_timeout}`,
      step: "any",
    }),
    choice(store, "stale", "Stale reads", ["local", "any", "ignore"]),
    choice(store, "merge", "Merges", ["coherent", "any"]),
    choice(store, "reads", "Local value on a read", ["keep", "clobber"]),
    choice(store, "dependency", "sdep in .cat models", ["pwt", "mrd", "smrd", "syntactic", "none"]),
    text(store, "range", "Values in MRD models", "the header's, or inferred"),
    choice(store, "pointers", "Pointers", ["compcert", "integer", "vip"]),
    toggle(store, "draft", "pwt-scoped without its repairs"),
  ];
}

/**
 * @param {Store} store
 * @param {Catalog} catalog
 */
export function modelChips(store, catalog) {
  const models = [
    ...catalog.models,
    { name: OWN_MODEL, summary: "Write or paste a model of your own." },
  ];
  return models.map(({ name, summary }) => {
    const input = element("input", { type: "checkbox" });
    /** @param {string} other */
    const isOn = (other) => (other === name ? input.checked : store.state.models.includes(other));
    input.addEventListener("change", () =>
      store.set({ models: models.map((model) => model.name).filter(isOn) }),
    );
    store.watch(["models"], (state) => (input.checked = state.models.includes(name)));
    return element("label", { title: summary }, input, name);
  });
}
