// The tabs, the link and the theme.

/** @import { Store } from "./store.js" */
import { announce, byId, tell } from "./dom.js";
import { updateAddress } from "./persistence.js";
import { recall, remember } from "./storage.js";
import { INPUTS } from "./store.js";

/** @param {Store} store */
export function setUpTabs(store) {
  const tabs = Object.keys(INPUTS);
  tabs.forEach((tab, index) => {
    const control = byId(`${tab}-tab`);
    control.addEventListener("click", () => store.set({ tab }));
    control.addEventListener("keydown", ({ key }) => {
      /** @type {Record<string, number | undefined>} */
      const moves = {
        ArrowLeft: index - 1,
        ArrowRight: (index + 1) % tabs.length,
        Home: 0,
        End: -1,
      };
      const next = tabs.at(moves[key] ?? tabs.length);
      if (!next) return;
      store.set({ tab: next });
      byId(`${next}-tab`).focus();
    });
    store.watch(["tab"], (state) => {
      control.ariaSelected = `${state.tab === tab}`;
      control.tabIndex = state.tab === tab ? 0 : -1;
      byId(`${tab}-panel`).hidden = state.tab !== tab;
    });
  });
}

/** @param {Store} store */
export function setUpCopyLink(store) {
  const control = byId("copy-link");
  control.addEventListener("click", async () => {
    updateAddress(store);
    try {
      await navigator.clipboard.writeText(location.href);
    } catch {
      return tell("The browser keeps the clipboard closed. The link is in the address bar.");
    }
    control.textContent = "Copied";
    announce("The link is copied.");
    setTimeout(() => (control.textContent = "Copy link"), 1500);
  });
}

export function setUpTheme() {
  const select = /** @type {HTMLSelectElement} */ (byId("theme"));
  const saved = recall("theme");
  select.value = saved === "light" || saved === "dark" ? saved : "system";
  document.documentElement.dataset.theme = select.value;
  select.addEventListener("change", () => {
    document.documentElement.dataset.theme = select.value;
    remember("theme", select.value);
  });
}
