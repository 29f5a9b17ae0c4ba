// Saves text as a file.

/** @import { Download } from "./types.js" */
import { button, element } from "./dom.js";

/**
 * @param {string} name
 * @param {string} ending
 * @param {string} text
 */
export function download(name, ending, text) {
  const stem =
    name
      .replace(/[^\p{L}\p{N}_+]+/gu, "-")
      .slice(0, 80)
      .replace(/^-|-$/g, "") || "test";
  const href = URL.createObjectURL(new Blob([text], { type: "application/octet-stream" }));
  element("a", { href, download: `${stem}.${ending}` }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/**
 * @param {string} name
 * @param {Download[]} downloads
 */
export function downloadButtons(name, downloads) {
  const buttons = downloads.map(({ format, ending, text }) => {
    const label = `Download as ${format}`;
    return button(
      { class: "small", "aria-label": label, title: label },
      () => download(name, ending, text),
      format,
    );
  });
  return buttons.length ? [element("span", { class: "hint" }, "Download"), ...buttons] : [];
}
