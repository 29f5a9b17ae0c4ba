// The graphs of an answer, one at a time.

import { button, element } from "./dom.js";

/** A wide graph shrinks this far to fit, and then scrolls. */
const MIN_SCALE = 0.7;

/** @param {string} svg as the library draws it: no scripts, no styles, and all text escaped */
function drawing(svg) {
  const root = document.importNode(
    new DOMParser().parseFromString(svg, "image/svg+xml").documentElement,
    true,
  );
  const width = parseFloat(root.getAttribute("width") ?? "0");
  Object.assign(root.style, {
    maxWidth: "100%",
    minWidth: `${width * MIN_SCALE}px`,
    height: "auto",
  });
  return root;
}

/**
 * @param {string[]} svgs
 * @returns {HTMLElement[]}
 */
export function figures(svgs) {
  if (!svgs.length) return [];
  const label = "Graph. The text after it describes it.";
  const graph = element("div", { class: "graph", role: "img", "aria-label": label, tabindex: "0" });
  const position = element("span", { class: "hint", "aria-live": "polite" });
  let index = 0;
  /** @param {number} step */
  const turn = (step) => {
    index = (index + step + svgs.length) % svgs.length;
    graph.replaceChildren(drawing(svgs[index]));
    position.textContent = `Graph ${index + 1} of ${svgs.length}`;
  };
  turn(0);
  const previous = button({ class: "small" }, () => turn(-1), "Previous");
  const next = button({ class: "small" }, () => turn(1), "Next");
  return svgs.length === 1
    ? [graph]
    : [element("div", { class: "pager" }, previous, next, position), graph];
}
