// Keeps the state in the address bar and in storage, and takes it from there.

/** @import { Example } from "./types.js" */
import { tell } from "./dom.js";
import { replaceKeepingDrafts } from "./drafts.js";
import { fromFragment, toFragment } from "./link.js";
import { recall, remember } from "./storage.js";
import { DEFAULTS, INPUTS, OWN_MODEL, RULES, Store, isPartOfState } from "./store.js";

/** Browsers ration changes of the address. */
const ADDRESS_DELAY_MS = 400;

/**
 * @param {Store} store
 * @param {string[]} models
 * @param {Example[]} examples
 */
function followLink(store, models, examples) {
  if (!location.hash) return;
  const change = fromFragment(location.hash);
  if (!change) {
    tell(
      "This link is damaged, perhaps cut short when it was copied. What you see below is not from it.",
    );
    return;
  }
  const unknown = change.models?.filter((name) => !models.includes(name)) ?? [];
  if (unknown.length) {
    tell(`This link names models that this version does not have: ${unknown.join(", ")}.`);
    change.models = change.models?.filter((name) => models.includes(name));
  }
  // A link from before an option existed means its default.
  const rules = Object.fromEntries(RULES.map((key) => [key, DEFAULTS[key]]));
  replaceKeepingDrafts(store, { ...rules, ...change }, examples);
}

/**
 * The state from the link, or else from the last visit, or else the first example.
 * @param {string[]} models
 * @param {Example[]} examples
 */
export function restore(models, examples) {
  const known = [...models, OWN_MODEL];
  const saved = recall("state");
  const store = new Store({ ...DEFAULTS, ...(isPartOfState(saved) ? saved : examples[0].change) });
  // The address lags behind the last keys, so after a reload the stored state is the newer one.
  if (recall("fragment") !== location.hash) followLink(store, known, examples);
  addEventListener("hashchange", () => followLink(store, known, examples));

  let [timer, isFirst] = [0, true];
  store.watch(["tab", ...Object.values(INPUTS).flat()], (state) => {
    remember("state", state);
    remember("fragment", fromFragment(location.hash) ? location.hash : "");
    clearTimeout(timer);
    if (!isFirst) timer = setTimeout(() => updateAddress(store), ADDRESS_DELAY_MS);
    isFirst = false;
  });
  return store;
}

/** @param {Store} store */
export function updateAddress(store) {
  history.replaceState(null, "", toFragment(store.state));
  remember("state", store.state);
  remember("fragment", location.hash);
}
