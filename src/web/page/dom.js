// Builds elements. Strings only ever become text nodes.

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Record<string, string>} attributes
 * @param {(Node | string)[]} children
 * @returns {HTMLElementTagNameMap[Tag]}
 */
export function element(tag, attributes = {}, ...children) {
  const made = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children);
  return made;
}

/**
 * @param {Record<string, string>} attributes
 * @param {() => void} action
 * @param {(Node | string)[]} children
 */
export function button(attributes, action, ...children) {
  const made = element("button", attributes, ...children);
  made.addEventListener("click", action);
  return made;
}

/** @param {string} id */
export function byId(id) {
  const found = document.getElementById(id);
  if (!found) throw new Error(`the page has no #${id}`);
  return found;
}

/**
 * @param {string} text
 * @param {"warning" | "error" | "plain"} kind
 */
export function notice(text, kind = "warning") {
  return element("p", { class: `notice ${kind}` }, text);
}

/**
 * A report of the library. A line that is too long goes on under its own indentation.
 * @param {string} text
 */
export function report(text) {
  const shown = element("div", { class: "report" });
  for (const line of text.trim().split("\n")) {
    const block = shown.appendChild(element("div", {}, line));
    const indentation = /^ *(?:- )?/.exec(line)?.[0].length ?? 0;
    Object.assign(block.style, {
      paddingLeft: `${indentation}ch`,
      textIndent: `-${indentation}ch`,
    });
  }
  return shown;
}

/**
 * For screen readers.
 * @param {string} text
 */
export function announce(text) {
  byId("announcer").textContent = text;
}

/**
 * Shows a message at the top of the page until it is dismissed.
 * @param {string} text
 */
export function tell(text) {
  byId("message").hidden = false;
  byId("message-text").textContent = text;
}
