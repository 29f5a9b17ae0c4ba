// Why a state is allowed or forbidden: its graph, and the reason in words.

/** @import { Choice, Explanation, Reply, State } from "./types.js" */
import { ask, catFor, optionsOf } from "./api.js";
import { announce, notice, report } from "./dom.js";
import { figures } from "./figures.js";
import { Pane } from "./pane.js";
import { UNDEFINED_ROW } from "./table.js";

export class ExplanationPane extends Pane {
  constructor() {
    super("explanation", "Explanation");
    this.invite();
  }

  invite() {
    this.clear("Pick a state or a verdict to see its graph, and why it is allowed or forbidden.");
  }

  /**
   * @param {State} state
   * @param {string} testName
   * @param {Choice} choice
   * @param {boolean} isAskedFor by a click, and not by an edit that keeps the choice
   */
  explain(state, testName, { row, model, outcome }, isAskedFor) {
    const question = {
      test: state.test,
      model,
      cat: catFor(state, [model]),
      outcome,
      options: optionsOf(state),
    };
    this.ask(async (signal) => {
      /** @type {Reply<Explanation>} */
      const reply = await ask("explain", question, signal);
      if (signal.aborted) return;
      if (reply.status === "answered") {
        const { status, text, graphs } = reply.answer;
        const subject = row === UNDEFINED_ROW ? "Claims and undefined behaviour" : row;
        const heading = `${subject} under ${model}`;
        this.show(
          { heading, name: `${testName}-${model}`, downloads: reply.downloads },
          ...(status === "limit"
            ? [notice("The search was cut short, so this is not the whole answer.")]
            : []),
          ...figures(graphs),
          report(text),
        );
        if (isAskedFor) announce(`Explanation of ${heading}, after the table.`);
      } else {
        this.fail(reply);
      }
      if (isAskedFor) this.reveal();
    }, 0);
  }
}
