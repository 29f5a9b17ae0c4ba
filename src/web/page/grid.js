// A table of buttons as one stop for Tab, with the arrow keys inside.

const PAGE_ROWS = 10;

/**
 * @param {HTMLElement} table
 * @param {number} width the buttons in each row
 */
export function navigateByArrows(table, width) {
  const buttons = [...table.querySelectorAll("button")];
  const lastRow = buttons.length / width - 1;
  let active = Math.max(
    buttons.findIndex((button) => button.ariaCurrent),
    0,
  );
  buttons.forEach((button, index) => (button.tabIndex = index === active ? 0 : -1));

  table.addEventListener("focusin", ({ target }) => {
    const index = buttons.findIndex((button) => button === target);
    if (index < 0) return;
    buttons[active].tabIndex = -1;
    buttons[index].tabIndex = 0;
    active = index;
  });
  table.addEventListener("keydown", (event) => {
    const [row, column] = [Math.floor(active / width), active % width];
    /** @type {Record<string, [number, number] | undefined>} */
    const moves = {
      ArrowLeft: [row, column - 1],
      ArrowRight: [row, column + 1],
      ArrowUp: [row - 1, column],
      ArrowDown: [row + 1, column],
      PageUp: [row - PAGE_ROWS, column],
      PageDown: [row + PAGE_ROWS, column],
      Home: [event.ctrlKey ? 0 : row, 0],
      End: [event.ctrlKey ? lastRow : row, width - 1],
    };
    const move = moves[event.key];
    if (!move || event.altKey || event.metaKey) return;
    event.preventDefault();
    buttons[within(move[0], lastRow) * width + within(move[1], width - 1)].focus();
  });
}

/**
 * @param {number} index
 * @param {number} last
 */
function within(index, last) {
  return Math.min(Math.max(index, 0), last);
}
