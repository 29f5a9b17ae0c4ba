// A schedule that reaches the chosen outcome under mrd, one step at a time.

/** @import { Choice, Moment, Reply, Schedule, Snapshot, State } from "./types.js" */
import { ask, optionsOf } from "./api.js";
import { button, byId, element, report } from "./dom.js";
import { Pane } from "./pane.js";

/** @param {Moment} moment */
function sentence({ thread, step, action, reads_from, ahead_of }) {
  const parts = [`Thread ${thread} runs ${step} as ${action}`];
  if (reads_from !== null) parts.push(`from ${reads_from || "the initial write"}`);
  if (ahead_of.length) parts.push(`ahead of ${ahead_of.join(", ")}`);
  return `${parts.join(", ")}.`;
}

/** @param {Snapshot} snapshot */
function stateText({ registers, memory }) {
  const histories = memory.map(({ location, writes, views }) => {
    const shown = writes.map((value, position) => {
      const threads = views.flatMap((view, thread) => (view === position ? [`T${thread}`] : []));
      return threads.length ? `${value} (${threads.join(" ")})` : `${value}`;
    });
    return `${location}: ${shown.join(" → ")}`;
  });
  const values = Object.entries(registers).map(([name, value]) => `${name}=${value}`);
  const legend = "Writes are in modification order. Thread t can observe those from (Tt) on.";
  return [values.join(" "), ...histories, "", legend].join("\n");
}

/**
 * @param {Schedule["report"]["threads"][number]} thread
 * @param {Moment[]} done
 * @param {Snapshot} snapshot
 */
function threadBox({ thread, steps }, done, snapshot) {
  const items = steps.map(({ step, statement }) => {
    const moment = done.find((taken) => taken.step === step);
    const item = element("li", {}, element("span", {}, `${step}: ${statement}`));
    if (!moment) return item;
    item.append(" ", element("span", {}, `✓ ${moment.action}`));
    if (moment === done.at(-1)) item.ariaCurrent = "step";
    else item.className = "done";
    return item;
  });
  return element(
    "section",
    {},
    element("h3", {}, `Thread ${thread}`),
    element("ul", {}, ...items),
    element("p", { class: "hint" }, `Futures left: ${snapshot.futures[thread].join(" or ")}`),
  );
}

/** @param {Schedule["report"]} futures */
function stepper({ threads, trace: { initial, schedule } }) {
  const position = element("span", { class: "hint" });
  const told = element("p", { class: "moment", "aria-live": "polite" });
  const shown = element("div");
  const back = button({ class: "small" }, () => move(-1), "Step back");
  const forward = button({ class: "small" }, () => move(1), "Step forward");
  let count = 0;
  /** @param {number} distance */
  function move(distance) {
    count = Math.min(Math.max(count + distance, 0), schedule.length);
    const done = schedule.slice(0, count);
    const last = done.at(-1);
    const snapshot = last?.state ?? initial;
    position.textContent = `${count} of ${schedule.length} steps`;
    told.textContent = last ? sentence(last) : "Nothing has run yet.";
    // A disabled button would lose the focus.
    back.ariaDisabled = `${count === 0}`;
    forward.ariaDisabled = `${count === schedule.length}`;
    const boxes = threads.map((thread) => threadBox(thread, done, snapshot));
    shown.replaceChildren(
      element("div", { class: "threads" }, ...boxes),
      report(stateText(snapshot)),
    );
  }
  move(0);
  return [element("div", { class: "pager" }, back, forward, position), told, shown];
}

export class SchedulePane extends Pane {
  constructor() {
    super("schedule", "Schedule");
  }

  withdraw() {
    this.cancel();
    byId("schedule").hidden = true;
  }

  /**
   * The search can be long, so it waits to be asked for.
   * @param {State} state
   * @param {string} testName
   * @param {Choice} choice
   */
  offer(state, testName, { goal }) {
    this.withdraw();
    if (goal === null) return;
    const question = { test: state.test, outcome: goal, options: optionsOf(state) };
    const name = `${testName}-schedule`;
    /** @param {AbortSignal} signal */
    const search = async (signal) => {
      /** @type {Reply<Schedule>} */
      const reply = await ask("futures", question, signal);
      if (signal.aborted) return;
      if (reply.status !== "answered") return this.fail(reply);
      const { text, report: futures } = reply.answer;
      this.show(
        { heading: `Schedule for ${goal}`, name, downloads: reply.downloads },
        ...(futures.trace.reachable ? stepper(futures) : [report(text)]),
      );
      this.reveal();
    };
    const start = button({}, () => this.ask(search, 0), "Step through it with the futures of mrd");
    this.show(
      { heading: "Schedule", name, downloads: [] },
      element("p", { class: "offer" }, start),
    );
    byId("schedule").hidden = false;
  }
}
