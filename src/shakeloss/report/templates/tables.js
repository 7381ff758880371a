// Sorts a table when a heading is pressed.
"use strict";
for (const button of document.querySelectorAll("th button")) {
  button.onclick = () => {
    const heading = button.parentElement, table = heading.closest("table");
    const rising = heading.ariaSort ? heading.ariaSort === "descending" : heading.cellIndex === 0;
    for (const other of heading.parentElement.children) other.removeAttribute("aria-sort");
    heading.ariaSort = rising ? "ascending" : "descending";
    const order = (...rows) => {
      const [a, b] = rows.map((row) => row.cells[heading.cellIndex]);
      return "value" in a.dataset
        ? a.dataset.value - b.dataset.value
        : a.textContent.localeCompare(b.textContent, undefined, { numeric: true });
    };
    table.tBodies[0].append(...[...table.tBodies[0].rows].sort((a, b) => (rising ? order(a, b) : order(b, a))));
  };
}
