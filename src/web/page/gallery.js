// The dialog in which an example or a draft is picked.

/** @import { Example } from "./types.js" */
/** @import { Store } from "./store.js" */
import { button, byId, element } from "./dom.js";
import { drafts, replaceKeepingDrafts } from "./drafts.js";

/**
 * @param {Example} example
 * @param {string} query
 */
function matches({ group, name, summary, change }, query) {
  const text = `${group} ${name} ${summary} ${change.test ?? ""}`.toLowerCase();
  return query
    .toLowerCase()
    .split(/\s+/)
    .every((word) => text.includes(word));
}

/**
 * @param {Store} store
 * @param {Example[]} examples
 */
export function setUpGallery(store, examples) {
  const dialog = /** @type {HTMLDialogElement} */ (byId("gallery"));
  const search = /** @type {HTMLInputElement} */ (byId("gallery-search"));

  /** @param {Example} example */
  const card = ({ name, summary, change }) => {
    const pick = () => {
      replaceKeepingDrafts(store, change, examples);
      dialog.close();
    };
    return button(
      {},
      pick,
      element("strong", {}, name),
      " ",
      element("span", { class: "hint" }, summary),
    );
  };

  const fill = () => {
    /** @param {Example} example */
    const isElsewhere = ({ change }) => Number(change.tab !== store.state.tab);
    const offered = [...drafts(), ...examples.toSorted((a, b) => isElsewhere(a) - isElsewhere(b))];
    const found = offered.filter((example) => matches(example, search.value));
    const groups = [...new Set(found.map(({ group }) => group))].flatMap((title) => [
      element("h3", {}, title),
      element(
        "div",
        { class: "examples" },
        ...found.filter(({ group }) => group === title).map(card),
      ),
    ]);
    const hint = found.length
      ? "What you have typed is kept here as a draft when you pick another."
      : "Nothing matches.";
    byId("gallery-groups").replaceChildren(element("p", { class: "hint" }, hint), ...groups);
    byId("gallery-groups").scrollTo(0, 0);
  };

  search.addEventListener("input", fill);
  byId("close-gallery").addEventListener("click", () => dialog.close());
  dialog.addEventListener("click", ({ target }) => target === dialog && dialog.close());
  byId("open-gallery").addEventListener("click", () => {
    search.value = "";
    dialog.showModal();
    fill();
  });
}
