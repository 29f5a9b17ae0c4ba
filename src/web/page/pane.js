// A card that shows the answer to the latest question, and abandons the one before.

/** @import { Diagnostic, Download } from "./types.js" */
import { announce, button, byId, element, notice } from "./dom.js";
import { downloadButtons } from "./downloads.js";

/** A pause in typing. */
const QUIET_MS = 180;
/** An answer that comes sooner replaces the last one without a flicker. */
const PATIENCE_MS = 250;

export class Pane {
  #card;
  #title;
  #heading = element("h2", { tabindex: "-1" });
  #progress = element("span", { class: "hint working", hidden: "" }, "Searching…");
  #stop = button({ class: "small", hidden: "" }, () => this.#stopped(), "Stop");
  #downloads = element("div", { class: "downloads", role: "group" });
  #failure = element("div");
  #body = element("div");
  #controller = new AbortController();
  #retry = () => {};

  /**
   * @param {string} id
   * @param {string} title
   */
  constructor(id, title) {
    this.#card = byId(id);
    this.#title = title;
    this.#heading.textContent = title;
    this.#card.ariaLabel = title;
    this.#downloads.ariaLabel = `${title}: downloads`;
    const bar = element(
      "div",
      { class: "title" },
      this.#heading,
      this.#progress,
      this.#stop,
      this.#downloads,
    );
    this.#card.append(bar, this.#failure, this.#body);
  }

  /**
   * @param {(signal: AbortSignal) => Promise<void>} work must show nothing once the signal is aborted
   * @param {number} delay
   */
  ask(work, delay = QUIET_MS) {
    this.cancel();
    const { signal } = this.#controller;
    this.#retry = () => this.ask(work, 0);
    this.#card.ariaBusy = "true";
    let isAnswered = false;
    const start = setTimeout(async () => {
      await work(signal);
      isAnswered = true;
      if (!signal.aborted) this.#setWorking(false);
    }, delay);
    const shown = this.#body.firstChild;
    setTimeout(() => {
      if (isAnswered || signal.aborted) return;
      this.#setWorking(true);
      if (this.#body.firstChild === shown) this.#setOutdated(true);
    }, delay + PATIENCE_MS);
    signal.addEventListener("abort", () => clearTimeout(start));
  }

  cancel() {
    this.#controller.abort();
    this.#controller = new AbortController();
    this.#setWorking(false);
  }

  /**
   * @param {{ heading: string, name: string, downloads: Download[] }} about
   * @param {Node[]} content
   */
  show({ heading, name, downloads }, ...content) {
    const hadFocus = this.#card.contains(document.activeElement);
    this.#heading.textContent = heading;
    this.#downloads.replaceChildren(...downloadButtons(name, downloads));
    this.#failure.replaceChildren();
    this.#body.replaceChildren(...content);
    this.#setOutdated(false);
    if (hadFocus) this.#heading.focus({ preventScroll: true });
  }

  /** @param {string} hint */
  clear(hint) {
    this.cancel();
    this.show(
      { heading: this.#title, name: "", downloads: [] },
      element("p", { class: "empty" }, hint),
    );
  }

  /**
   * The last answer stays in view while a slip is mended, but greyed out.
   * @param {{ status: string, error: string, diagnostics: Diagnostic[] }} reply
   */
  fail({ status, error, diagnostics }) {
    const isSlip = diagnostics.some(({ severity }) => severity === "error");
    const text = `${status === "limit" ? "Unknown" : "No answer"}: ${error}`;
    const shown = isSlip
      ? notice("Fix the error that is marked in the editor to get an answer.", "error")
      : notice(text, status === "limit" ? "warning" : "error");
    if (!isSlip)
      shown.append(
        " ",
        button({ class: "small" }, () => this.#retry(), "Try again"),
      );
    if (!isSlip || this.#body.querySelector(".empty")) {
      this.show({ heading: this.#title, name: "", downloads: [] });
    }
    this.#failure.replaceChildren(shown);
    this.#setOutdated(true);
    announce(text);
  }

  /** Greys the answer out, because its question has changed. */
  outdate() {
    this.cancel();
    this.#setOutdated(!this.#body.querySelector(".empty"));
  }

  reveal() {
    const { top, height } = this.#card.getBoundingClientRect();
    // No further than needed, so that what was clicked stays in view too.
    scrollBy(0, Math.max(top + Math.min(height, innerHeight / 2) - innerHeight, 0));
  }

  #stopped() {
    this.cancel();
    const again = button({ class: "small" }, () => this.#retry(), "Search again");
    this.#failure.replaceChildren(
      element("p", { class: "notice" }, "Stopped before the search finished. ", again),
    );
    again.focus();
  }

  /** @param {boolean} isWorking */
  #setWorking(isWorking) {
    this.#progress.hidden = this.#stop.hidden = !isWorking;
    this.#card.ariaBusy = `${isWorking}`;
  }

  /** @param {boolean} isOutdated */
  #setOutdated(isOutdated) {
    for (const part of [this.#body, this.#downloads]) {
      part.classList.toggle("outdated", isOutdated);
      part.inert = isOutdated;
    }
  }
}
