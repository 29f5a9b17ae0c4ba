// A text area with colours, line numbers, and errors marked where they are.

/** @import { Diagnostic } from "./types.js" */
/** @import { Token } from "./highlight.js" */
/** @import { Store } from "./store.js" */
import { button, byId, element } from "./dom.js";
import { tokensByLine } from "./highlight.js";

/** @typedef {{ row: number, start: number, end: number, diagnostic: Diagnostic }} Mark */

/**
 * The word or sign at a diagnostic's place. Its column counts code points, and a mark UTF-16 units.
 * @param {string[]} lines
 * @param {Diagnostic} diagnostic
 * @returns {Mark}
 */
function locate(lines, diagnostic) {
  const row = Math.min(Math.max(diagnostic.line, 1), lines.length) - 1;
  const start = [...lines[row]].slice(0, diagnostic.column - 1).join("").length;
  const length = /^(?:\w+|.)/u.exec(lines[row].slice(start))?.[0].length ?? 0;
  return { row, start, end: start + length, diagnostic };
}

/**
 * @param {Token[]} tokens
 * @param {Mark[]} marks those of this line, from left to right
 */
function colouredLine(tokens, marks) {
  const severities = marks.map(({ diagnostic }) => diagnostic.severity);
  const line = element("div", { class: ["line", ...severities].join(" ") });
  let offset = 0;
  for (const { text, kind } of tokens) {
    const parts = [];
    let done = 0;
    for (const { start, end, diagnostic } of marks) {
      const [from, to] = [start - offset, end - offset];
      if (from < done || from >= text.length) continue;
      parts.push(
        text.slice(done, from),
        element("mark", { class: diagnostic.severity }, text.slice(from, to)),
      );
      done = to;
    }
    parts.push(text.slice(done));
    line.append(...(kind ? [element("span", { class: `token-${kind}` }, ...parts)] : parts));
    offset += text.length;
  }
  const atEnd = marks.find(({ start }) => start === offset);
  if (atEnd)
    line.append(element("mark", { class: `${atEnd.diagnostic.severity} missing` }, "\u00a0"));
  return line;
}

export class Editor {
  #input;
  #area;
  #copy = element("div", { class: "copy", "aria-hidden": "true" });
  #problems;

  /**
   * @param {Store} store
   * @param {"test" | "cat" | "source" | "target"} input
   * @param {string} label
   */
  constructor(store, input, label) {
    this.#input = input;
    this.#problems = element("ul", { id: `${input}-problems`, class: "problems" });
    this.#area = element("textarea", {
      "aria-label": label,
      "aria-describedby": this.#problems.id,
      autocapitalize: "off",
      autocomplete: "off",
      spellcheck: "false",
    });
    const sheet = element("div", { class: "sheet" }, this.#copy, this.#area);
    const scroller = element("div", { class: "editor" }, sheet);
    const frame = element("div", { class: "frame" }, scroller);
    byId(`${input}-editor`).append(frame, this.#problems);

    this.#area.addEventListener("input", (event) => {
      store.set({ [input]: this.#area.value });
      if (event instanceof InputEvent && event.inputType === "insertFromPaste") this.#revealCaret();
    });
    // The area may scroll to its caret before the copy has made room. Only the two together may scroll.
    this.#area.addEventListener("scroll", () => this.#area.scrollTo(0, 0));
    this.#area.addEventListener("keydown", (event) => this.#keepIndentation(event));
    store.watch([input], (state) => {
      if (this.#area.value === state[input]) {
        // While a slip is being mended, its message stays until the next answer.
        this.#paint([]);
      } else {
        this.#area.value = state[input];
        this.#area.setSelectionRange(0, 0);
        this.mark([]);
        scroller.scrollTo(0, 0);
      }
    });
  }

  /**
   * Marks those that are about this editor's text.
   * @param {Diagnostic[]} diagnostics
   */
  mark(diagnostics) {
    const own = diagnostics.filter(({ input }) => input === this.#input);
    this.#problems.replaceChildren(...this.#paint(own).map((mark) => this.#problem(mark)));
    this.#area.ariaInvalid = `${own.some(({ severity }) => severity === "error")}`;
  }

  /** @param {Diagnostic[]} diagnostics */
  #paint(diagnostics) {
    const text = this.#area.value;
    const lines = text.split("\n");
    const marks = diagnostics
      .map((diagnostic) => locate(lines, diagnostic))
      .sort((a, b) => a.row - b.row || a.start - b.start);
    const copy = new DocumentFragment();
    tokensByLine(text, this.#input === "cat" ? "cat" : "test").forEach((tokens, row) => {
      copy.append(
        colouredLine(
          tokens,
          marks.filter((mark) => mark.row === row),
        ),
      );
    });
    this.#copy.replaceChildren(copy);
    return marks;
  }

  /** @param {Mark} mark */
  #problem({ row, start, end, diagnostic: { severity, line, column, message } }) {
    const place = `${severity === "error" ? "Error" : "Warning"} at line ${line}, column ${column}: `;
    const goThere = () => {
      const offset = this.#area.value
        .split("\n", row)
        .reduce((sum, { length }) => sum + length + 1, 0);
      this.#area.setSelectionRange(offset + start, offset + end);
      this.#area.focus({ preventScroll: true });
      this.#revealCaret();
    };
    return element(
      "li",
      {},
      button({ class: severity }, goThere, element("strong", {}, place), message),
    );
  }

  #revealCaret() {
    const row = this.#area.value.slice(0, this.#area.selectionEnd).split("\n").length - 1;
    this.#copy.children[row]?.scrollIntoView({ block: "nearest" });
  }

  /** @param {KeyboardEvent} event */
  #keepIndentation(event) {
    if (event.key !== "Enter" || event.isComposing || event.ctrlKey || event.metaKey) return;
    const before = this.#area.value.slice(0, this.#area.selectionStart);
    const indentation = /^[ \t]*/.exec(before.slice(before.lastIndexOf("\n") + 1))?.[0];
    // Only this way of inserting keeps the browser's undo history.
    if (indentation && document.execCommand("insertText", false, `\n${indentation}`))
      event.preventDefault();
  }
}
