"use strict";

// A click on a heading sorts by its column, largest first; another click turns the order round.
for (const button of document.querySelectorAll("#communities th button")) {
  const heading = button.parentElement;
  heading.addEventListener("click", () => {
    const sign = heading.getAttribute("aria-sort") === "descending" ? 1 : -1;
    for (const other of heading.parentElement.cells) other.removeAttribute("aria-sort");
    heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
    const value = (row, column) => Number(row.cells[column].dataset.value);
    const order = (a, b, column) => value(a, column) - value(b, column);
    const body = heading.closest("table").tBodies[0];
    const rows = [...body.rows];
    body.append(...rows.sort((a, b) => sign * order(a, b, heading.cellIndex) || order(a, b, 0)));
  });
}

// Pointing at a community on the map lights up its links.
for (const disc of document.querySelectorAll("#map [data-community]")) {
  const links = document.querySelectorAll(`#map [data-ends~="${disc.dataset.community}"]`);
  const light = (on) => () => links.forEach((link) => link.classList.toggle("lit", on));
  for (const event of ["pointerenter", "focus"]) disc.addEventListener(event, light(true));
  for (const event of ["pointerleave", "blur"]) disc.addEventListener(event, light(false));
}
