// The tab that decides whether one piece of code may become another.

/** @import { Catalog, Refinement, Reply, State } from "./types.js" */
/** @import { Store } from "./store.js" */
import { ask, optionsOf } from "./api.js";
import { announce, byId, element, report } from "./dom.js";
import { Editor } from "./editor.js";
import { choice, ruleFields, text, toggle } from "./fields.js";
import { BAD_RANGE, isRange, items } from "./lists.js";
import { Pane } from "./pane.js";
import { INPUTS } from "./store.js";

/** @param {string} value */
const isInt = (value) => /^-?\d+$/.test(value) && (Number(value) | 0) === Number(value);

/**
 * The model, and which of the settings bear on it.
 * @param {State} state
 */
function mode(state) {
  const model = state.wholeProgram ? state.programModel : state.fragmentModel;
  const isMrd = model === "mrd";
  const mayObserve = isMrd && state.wholeProgram;
  const observes = mayObserve && items(state.observable).length > 0;
  const mayEliminate = !isMrd && !state.wholeProgram;
  return { model, mayEliminate, mayObserve, observes, diverges: isMrd && !observes };
}

/** @param {State} state */
function question(state) {
  const { source, target, wholeProgram } = state;
  const { model, mayEliminate, observes, diverges } = mode(state);
  const live = observes ? [] : items(state.live);
  return {
    source,
    target,
    model,
    whole_program: wholeProgram,
    live: live.length ? live.filter((name) => name !== "none") : null,
    values: wholeProgram ? [] : items(state.values).map(Number),
    eliminate: mayEliminate && state.eliminate,
    observable: observes ? items(state.observable) : null,
    divergence: diverges ? state.divergence : null,
    options: optionsOf(state),
  };
}

export class RefineTab {
  #editors;
  #pane = new Pane("refinement", "May the source become the target?");

  /**
   * @param {Store} store
   * @param {Catalog} catalog
   */
  constructor(store, catalog) {
    this.#editors = [new Editor(store, "source", "Source"), new Editor(store, "target", "Target")];
    const model = choice(
      store,
      "programModel",
      "Model",
      catalog.models.map(({ name }) => name),
    );
    const values = text(store, "values", "Values", "inferred; or 0, 1, 2");
    const eliminate = toggle(
      store,
      "eliminate",
      "Allow dead stores to go, and values to be forwarded",
    );
    const fragmentModel = choice(store, "fragmentModel", "Fragments under", ["pwt-mca1", "mrd"]);
    const live = text(store, "live", "Live registers", "all; or r1, r2; or none");
    const observable = text(store, "observable", "Only writes to", "everything counts; or x, y");
    const orders = ["program-order", "register-order"];
    const divergence = choice(store, "divergence", "Divergence", orders);
    byId("refine-settings").append(
      toggle(store, "wholeProgram", "Compare whole programs"),
      eliminate,
      live,
      values,
      model,
      fragmentModel,
      divergence,
      observable,
    );
    byId("refine-options").append(...ruleFields(store, catalog));
    byId("swap").addEventListener("click", () =>
      store.set({ source: store.state.target, target: store.state.source }),
    );
    store.watch(["wholeProgram", "programModel", "fragmentModel", "observable"], (state) => {
      const { mayEliminate, mayObserve, observes, diverges } = mode(state);
      model.hidden = !state.wholeProgram;
      values.hidden = fragmentModel.hidden = state.wholeProgram;
      eliminate.hidden = !mayEliminate;
      observable.hidden = !mayObserve;
      live.hidden = observes;
      divergence.hidden = !diverges;
    });
    store.watch(["tab", ...INPUTS.refine], (state) => this.#update(state));
  }

  /** @param {State} state */
  #update(state) {
    if (state.tab !== "refine") {
      this.#pane.outdate();
    } else if (!state.source.trim() || !state.target.trim()) {
      this.#editors.forEach((editor) => editor.mark([]));
      this.#pane.clear("Type the code before and after an optimisation. For no code, type skip.");
    } else if (!state.wholeProgram && !items(state.values).every(isInt)) {
      this.#pane.clear("The values must be 32-bit integers, with commas between them.");
    } else if (!isRange(state.range)) {
      this.#pane.clear(BAD_RANGE);
    } else {
      this.#pane.ask((signal) => this.#decide(state, signal));
    }
  }

  /**
   * @param {State} state
   * @param {AbortSignal} signal
   */
  async #decide(state, signal) {
    /** @type {Reply<Refinement>} */
    const reply = await ask("refine", question(state), signal);
    if (signal.aborted) return;
    this.#editors.forEach((editor) => editor.mark(reply.diagnostics));
    if (reply.status !== "answered") return this.#pane.fail(reply);
    const [verdict, ...details] = reply.answer.text.split("\n");
    const style = `verdict ${reply.answer.holds ? "holds" : "fails"}`;
    this.#pane.show(
      {
        heading: "May the source become the target?",
        name: "refinement",
        downloads: reply.downloads,
      },
      element("p", { class: style }, verdict),
      report(details.join("\n")),
    );
    announce(verdict);
  }
}
