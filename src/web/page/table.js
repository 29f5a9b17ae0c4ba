// Claims and final states by models. Each cell asks for its explanation.

/** @import { Choice, Claim, Column, Presence, Results } from "./types.js" */
import { button, element } from "./dom.js";
import { navigateByArrows } from "./grid.js";

/** @typedef {{ style: string, sign: string, text: string, detail?: string }} Cell */
/** @typedef {{ key: string, outcome: string | null, goal?: string, label: (Node | string)[], cells: Cell[] }} Line */

export const UNDEFINED_ROW = "Undefined behaviour";

/** @type {Record<Presence, Cell>} */
const PRESENCE = {
  allowed: { style: "allowed", sign: "●", text: "allowed" },
  forbidden: { style: "forbidden", sign: "○", text: "forbidden" },
  bounded: { style: "bounded", sign: "○", text: "not within bound" },
  unknown: { style: "unknown", sign: "?", text: "unknown" },
};

/**
 * @param {Claim} claim
 * @param {Column} column
 * @returns {Cell}
 */
export function verdict({ kind, expected, reachable, holds }, { status }) {
  if (holds === null) return { ...PRESENCE.unknown, detail: "search cut short" };
  const isForall = kind === "forall";
  const hasWitness = isForall ? !holds : reachable;
  const finding = isForall
    ? holds
      ? "always true"
      : "not always true"
    : reachable
      ? "reachable"
      : "unreachable";
  const within = status === "bounded" && !hasWitness ? " within bound" : "";
  const result = `claim ${holds ? "holds" : "fails"}`;
  const detail = expected === kind ? result : `tag “${expected}” ${holds ? "holds" : "fails"}`;
  return {
    style: holds ? "holds" : "fails",
    sign: holds ? "✓" : "✗",
    text: finding + within,
    detail,
  };
}

/**
 * @param {Column} column
 * @returns {Cell}
 */
function undefinedBehaviour({ undefined: kinds, status }) {
  if (kinds.length)
    return { style: "fails", sign: "!", text: kinds.join(", ").replaceAll("-", " ") };
  if (status === "limit" || status === "error") return PRESENCE.unknown;
  return { style: "none", sign: "", text: status === "bounded" ? "none within bound" : "none" };
}

/**
 * @param {Results} results
 * @returns {Line[]}
 */
function claimLines({ columns }) {
  const claims = columns.find(({ status }) => status !== "error")?.claims ?? [];
  const lines = claims.map(({ kind, formula }, index) => ({
    key: `Claim ${index + 1}`,
    outcome: claims.length > 1 && kind !== "forall" ? formula : null,
    goal: kind === "forall" ? `!(${formula})` : formula,
    label: [element("code", {}, element("span", { class: "token-keyword" }, kind), ` ${formula}`)],
    cells: columns.map((column) =>
      column.status === "error" ? PRESENCE.unknown : verdict(column.claims[index], column),
    ),
  }));
  if (columns.every((column) => !column.undefined.length)) return lines;
  const label = [UNDEFINED_ROW];
  return [
    ...lines,
    { key: UNDEFINED_ROW, outcome: null, label, cells: columns.map(undefinedBehaviour) },
  ];
}

/**
 * @param {Results} results
 * @returns {Line[]}
 */
function stateLines({ rows }) {
  return rows.map(({ state, marks, cells }) => ({
    key: state || "The test finishes",
    outcome: state || null,
    label: [
      ...(state ? state.split(" ") : []).flatMap((value) => [
        element("code", { class: "value" }, value),
        " ",
      ]),
      state ? "" : "The test finishes",
      ...marks.flatMap((mark) => [element("span", { class: "tag" }, mark), " "]),
    ],
    cells: cells.map((presence) => PRESENCE[presence]),
  }));
}

/** @param {Column} column */
function columnHeading({ model, states, status }) {
  const qualifier = { complete: "", bounded: ", bounded", limit: " so far", error: "" }[status];
  const found = `${states.toLocaleString("en")} ${states === 1 ? "state" : "states"}${qualifier}`;
  const count = status === "error" ? "cannot run it" : found;
  return element(
    "th",
    { scope: "col" },
    model,
    " ",
    element("span", { class: `hint ${status}` }, count),
  );
}

/**
 * @param {Results} results
 * @param {Choice | null} before what was chosen in the last table
 * @param {(choice: Choice) => void} onChoice
 * @returns {{ table: HTMLElement, kept: Choice | null }} `kept` is that choice, if this table has it too
 */
export function resultsTable(results, before, onChoice) {
  const models = results.columns.map(({ model }) => model);
  /** @type {Choice | null} */
  let current = null;

  /** @param {Line} line */
  const row = ({ key, outcome, goal, label, cells }) => {
    const buttons = cells.map(({ style, sign, text, detail }, index) => {
      const choice = { row: key, model: models[index], outcome, goal: goal ?? outcome };
      const choose = () => {
        table.querySelector("[aria-current]")?.removeAttribute("aria-current");
        made.ariaCurrent = "true";
        current = choice;
        onChoice(choice);
      };
      const name = `${key} under ${choice.model}: ${text}${detail ? `, ${detail}` : ""}`;
      const made = button(
        { class: style, "aria-label": name },
        choose,
        element("span", { class: "sign" }, sign),
        text,
      );
      if (detail) made.append(element("small", {}, detail));
      if (before?.row === key && before.model === choice.model)
        [current, made.ariaCurrent] = [choice, "true"];
      return made;
    });
    // The state itself stands for the model last chosen, or else the first that allows it.
    const chooseState = () => {
      const allowing = Math.max(cells.indexOf(PRESENCE.allowed), 0);
      buttons[current ? models.indexOf(current.model) : allowing].click();
    };
    const heading = element("th", { scope: "row" }, button({}, chooseState, ...label));
    return element("tr", {}, heading, ...buttons.map((made) => element("td", {}, made)));
  };

  const corner = element("th", { scope: "col" }, "Outcome");
  const table = element(
    "table",
    { role: "grid", "aria-label": "Claims and final states under each model" },
    element("thead", {}, element("tr", {}, corner, ...results.columns.map(columnHeading))),
    element("tbody", { class: "claims" }, ...claimLines(results).map(row)),
    element("tbody", { class: "states" }, ...stateLines(results).map(row)),
  );
  navigateByArrows(table, models.length + 1);
  return { table: element("div", { class: "table" }, table), kept: current };
}
