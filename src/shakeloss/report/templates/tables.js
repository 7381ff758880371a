// Tables: sorting by a heading, showing all of a long one, and folding up one that is too wide.
"use strict";
function shakelossTables(root) {
  const SHOWN_ROWS = 12;
  for (const table of root.querySelectorAll(".scroll table")) {
    const box = table.parentElement, body = table.tBodies[0], headings = [...table.tHead.rows[0].cells];
    for (const heading of headings.filter((cell) => cell.querySelector("button"))) {
      heading.querySelector("button").onclick = () => {
        const rising = heading.ariaSort ? heading.ariaSort === "descending" : heading.cellIndex === 0;
        for (const other of headings) other.removeAttribute("aria-sort");
        heading.ariaSort = rising ? "ascending" : "descending";
        const order = (...rows) => {
          const [a, b] = rows.map((row) => row.cells[heading.cellIndex]);
          return "value" in a.dataset
            ? a.dataset.value - b.dataset.value
            : a.textContent.localeCompare(b.textContent, undefined, { numeric: true });
        };
        body.append(...[...body.rows].sort((a, b) => (rising ? order(a, b) : order(b, a))));
      };
    }
    if (body.rows.length > SHOWN_ROWS + 3) {
      const more = Object.assign(document.createElement("button"), { type: "button", className: "more" });
      more.onclick = () => {
        const isShort = box.classList.toggle("short"), all = body.rows.length;
        more.textContent = isShort ? `${SHOWN_ROWS} of ${all} rows; show all` : `All ${all} rows; show fewer`;
        more.ariaExpanded = !isShort;
      };
      box.after(more);
      more.click();
    }
    for (const row of body.rows)
      for (const cell of row.cells) cell.dataset.label = headings[cell.cellIndex].textContent;
    let width;
    new ResizeObserver(() => width !== (width = box.clientWidth) && requestAnimationFrame(() => {
      const cells = headings.length - 1, lines = Math.ceil(cells / Math.max(Math.floor(width / 68), 1));
      box.style.setProperty("--columns", box.dataset.across || Math.ceil(cells / lines));
      box.classList.remove("folded");
      box.classList.toggle("folded", box.scrollWidth > box.clientWidth + 1);
    })).observe(box);
  }
}
