/* Sorts a table when the button in a heading is pressed. */
(() => {
  if (window.rlnnSortable) return;
  window.rlnnSortable = true;
  const alphabet = new Intl.Collator(undefined, { numeric: true });
  document.addEventListener("click", (event) => {
    const heading = event.target.closest(".rlnn-sortable thead button")?.parentElement;
    if (!heading) return;
    const direction = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
    for (const other of heading.parentElement.cells) other.removeAttribute("aria-sort");
    heading.setAttribute("aria-sort", direction === 1 ? "ascending" : "descending");

    const body = heading.closest("table").tBodies[0];
    const isNumber = heading.classList.contains("number");
    const compare = isNumber ? (first, second) => first - second : alphabet.compare;
    const keyed = Array.from(body.rows, (row) => {
      const cell = row.cells[heading.cellIndex];
      return { row, key: isNumber ? Number(cell.textContent.replaceAll(",", "")) : cell.textContent };
    });
    keyed.sort((first, second) => direction * compare(first.key, second.key));
    body.replaceChildren();
    body.append(...keyed.map(({ row }) => row));
    heading.closest(".rlnn-scroll").scrollTop = 0;
  });
})();
