// The tab that runs a test under several models as it is typed.

/** @import { Catalog, Choice, Column, Download, Reply, Results, State } from "./types.js" */
/** @import { Store } from "./store.js" */
import { ask, catFor, optionsOf } from "./api.js";
import { announce, byId, notice } from "./dom.js";
import { download } from "./downloads.js";
import { Editor } from "./editor.js";
import { ExplanationPane } from "./explanation.js";
import { choice, modelChips, ruleFields } from "./fields.js";
import { formatOf } from "./highlight.js";
import { BAD_RANGE, isRange } from "./lists.js";
import { Pane } from "./pane.js";
import { SchedulePane } from "./schedule.js";
import { INPUTS, OWN_MODEL } from "./store.js";
import { resultsTable, verdict } from "./table.js";

/** A first, short search, so that a slow model does not hide the answers of the others. */
const FIRST_LOOK_SECONDS = 0.3;
const SCOPED_MODEL = "pwt-scoped";

/**
 * Each sentence once, with the models that it is about.
 * @param {Column[]} columns
 * @param {(column: Column) => string[]} sentencesOf
 */
function remarks(columns, sentencesOf) {
  return [...new Set(columns.flatMap(sentencesOf))].map((sentence) => {
    const models = columns.filter((column) => sentencesOf(column).includes(sentence));
    return `${models.map(({ model }) => model).join(", ")} — ${sentence}`;
  });
}

/**
 * @param {Results} results
 * @param {boolean} isFinal
 */
function warnings({ columns, rows, omitted }, isFinal) {
  const cutShort = remarks(columns, ({ status, error }) => {
    if (error === null) return [];
    if (status === "error") return [`${error}.`];
    return [`${isFinal ? `Cut short: ${error}.` : "Not finished yet."} There may be more states.`];
  });
  const total = (rows.length + omitted).toLocaleString("en");
  const truncated = `Only ${rows.length} of ${total} states are shown; the verdicts count them all. For the whole list, download the test and use \`thinair run\`.`;
  return omitted ? [...cutShort, truncated] : cutShort;
}

/** @param {Results} results */
function spoken({ columns }) {
  const sentences = columns.map((column) => {
    if (column.status === "error") return `${column.error}.`;
    const verdicts = column.claims
      .map((claim) => verdict(claim, column))
      .map(({ text, detail }) => `${text}, ${detail}`);
    const count = `${column.states} states${column.status === "limit" ? " so far" : ""}`;
    return `${column.model}: ${[count, ...verdicts, ...column.undefined].join(", ")}.`;
  });
  return sentences.join(" ");
}

export class TestTab {
  #editors;
  #results = new Pane("results", "Results");
  #explanation = new ExplanationPane();
  #schedule = new SchedulePane();
  /** @type {Choice | null} */
  #choice = null;
  #name = "test";
  #store;
  /** Whether the last test to run had scopes. */
  #hadScopes = false;

  /**
   * @param {Store} store
   * @param {Catalog} catalog
   */
  constructor(store, catalog) {
    this.#store = store;
    this.#editors = [
      new Editor(store, "test", "Litmus test"),
      new Editor(store, "cat", "Your model"),
    ];
    byId("models").append(...modelChips(store, catalog));
    byId("test-options").append(
      choice(store, "observe", "States show", ["claim", "all"]),
      ...ruleFields(store, catalog),
    );
    byId("download-test").addEventListener("click", () => {
      download(
        this.#name,
        formatOf(store.state.test) === "lit" ? "lit" : "litmus",
        store.state.test,
      );
    });
    byId("download-cat").addEventListener("click", () => download("your", "cat", store.state.cat));
    store.watch(
      ["models"],
      ({ models }) => (byId("cat-card").hidden = !models.includes(OWN_MODEL)),
    );
    store.watch(["tab", ...INPUTS.test], (state) => this.#update(state));
  }

  /** @param {State} state */
  #update(state) {
    this.#explanation.outdate();
    this.#schedule.withdraw();
    if (state.tab !== "test") {
      this.#results.outdate();
    } else if (!isRange(state.range)) {
      this.#results.clear(BAD_RANGE);
      this.#explanation.invite();
    } else if (state.test.trim() && state.models.length) {
      this.#results.ask((signal) => this.#run(state, signal));
    } else {
      this.#editors.forEach((editor) => editor.mark([]));
      this.#results.clear(
        state.models.length ? "Type a test, or pick one of the examples." : "Choose a model.",
      );
      this.#explanation.invite();
    }
  }

  /**
   * @param {State} state
   * @param {AbortSignal} signal
   */
  async #run(state, signal) {
    const { test, models } = state;
    for (const timeout of [Math.min(FIRST_LOOK_SECONDS, state.timeout), state.timeout]) {
      const question = {
        test,
        models,
        cat: catFor(state, models),
        options: { ...optionsOf(state), timeout },
      };
      /** @type {Reply<Results>} */
      const reply = await ask("run", question, signal);
      if (signal.aborted) return;
      this.#editors.forEach((editor) => editor.mark(reply.diagnostics));
      if (reply.status !== "answered") return this.#results.fail(reply);
      if (this.#addScopedModel(reply.answer)) return;
      const isFinal =
        timeout === state.timeout || reply.answer.columns.every(({ status }) => status !== "limit");
      this.#show(state, reply.answer, isFinal ? reply.downloads : [], isFinal);
      if (isFinal) return announce(spoken(reply.answer));
    }
  }

  /**
   * Turns the model with scopes on when the test gains them. It can be turned off again.
   * @param {Results} results
   */
  #addScopedModel({ default_model }) {
    const { models } = this.#store.state;
    const hasScopes = default_model === SCOPED_MODEL;
    const isWanted = hasScopes && !this.#hadScopes && !models.includes(SCOPED_MODEL);
    this.#hadScopes = hasScopes;
    if (isWanted) this.#store.set({ models: [...models, SCOPED_MODEL] });
    return isWanted;
  }

  /**
   * @param {State} state
   * @param {Results} results
   * @param {Download[]} downloads
   * @param {boolean} isFinal
   */
  #show(state, results, downloads, isFinal) {
    const { table, kept } = resultsTable(results, this.#choice, (chosen) => {
      this.#choice = chosen;
      this.#explanation.explain(state, results.test, chosen, true);
      this.#schedule.offer(state, results.test, chosen);
    });
    const hadFocus = document.activeElement?.closest("#results table");
    this.#name = results.test;
    document.title = `${results.test} · thinair`;
    this.#results.show(
      { heading: results.test, name: results.test, downloads },
      ...warnings(results, isFinal).map((text) => notice(text)),
      table,
      ...remarks(results.columns, ({ notes }) => notes).map((text) => notice(text, "plain")),
    );
    if (hadFocus)
      [...table.querySelectorAll("button")].find(({ tabIndex }) => tabIndex === 0)?.focus();
    if (kept) this.#explanation.explain(state, results.test, kept, false);
    else this.#explanation.invite();
    if (kept) this.#schedule.offer(state, results.test, kept);
  }
}
