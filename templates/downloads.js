// Downloads: each table as CSV, and each figure as SVG that needs nothing of this page.

function downloads(name, formats) {
  const save = (extension, make) => () => {
    const type = { csv: "text/csv", svg: "image/svg+xml" }[extension];
    const href = URL.createObjectURL(new Blob([make()], { type: `${type};charset=utf-8` }));
    const download = `${name.toLowerCase().replace(/[^\p{L}\p{N}]+/gu, "-").replace(/-$/, "")}.${extension}`;
    element("a", { href, download }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60000);
  };
  const buttons = Object.entries(formats).map(([extension, make]) =>
    element("button", { onclick: save(extension, make), title: `Download as ${extension.toUpperCase()}` }, extension.toUpperCase()));
  return element("span", { className: "downloads" }, ...buttons);
}

// A spreadsheet would run a text that starts like a formula, so an apostrophe goes first. The mark at the
// start of the file tells it that the text is UTF-8.
function csv(rows) {
  const field = (text) => {
    const guarded = /^\s*[=+\-@]/.test(text) && !/^-\d+(\.\d+)?$/.test(text) ? `'${text}` : text;
    return /[,;"\s]/.test(guarded) ? `"${guarded.replaceAll('"', '""')}"` : guarded;
  };
  return "\ufeff" + rows.map((row) => row.map(field).join(",") + "\n").join("");
}

function csvOfTable(table) {
  const text = (cell) =>
    cell.matches(".names") ? all("bdi", cell).map((name) => name.textContent).join("; ") : cell.textContent;
  return csv([...table.rows].map((row) => all(":scope > :not(.bar)", row).map((cell) => cell.dataset.value ?? text(cell))));
}

// Does `work` while the page has its light colors and nothing is chosen, as a figure on paper would.
function asOnPaper(work) {
  document.documentElement.classList.add("paper");
  try {
    return work();
  } finally {
    document.documentElement.classList.remove("paper");
  }
}

const STROKE = ["fill", "stroke", "stroke-width", "stroke-opacity", "stroke-linecap"];
const LETTERING = ["fill", "font-size", "font-weight", "text-anchor"];
const NAMESPACE = document.querySelector("svg")?.namespaceURI;

function shape(tag, attributes, ...children) {
  const made = document.createElementNS(NAMESPACE, tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children);
  return made;
}

function picture(title, width, height, shapes) {
  const frame = { width, height, viewBox: `0 0 ${width} ${height}`, "font-family": "sans-serif" };
  const paper = shape("rect", { width, height, fill: "#fff" });
  const text = new XMLSerializer().serializeToString(shape("svg", frame, shape("title", {}, title), paper, ...shapes));
  // XML has no place for these two.
  return text.replace(/[\ufffe\uffff]/g, "\ufffd");
}

// Styles become plain attributes, which editors of SVG keep.
function svgOfFigure(svg) {
  const copies = (original) => {
    const [copy, style] = [original.cloneNode(true), getComputedStyle(original)];
    for (const name of copy.getAttributeNames()) if (/^(class|style|data-)/.test(name)) copy.removeAttribute(name);
    for (const name of original.matches("text") ? LETTERING : STROKE) copy.setAttribute(name, style.getPropertyValue(name));
    if (original.matches("text")) copy.setAttribute("y", Number(copy.getAttribute("y")) + 0.35 * parseFloat(style.fontSize));
    if (!original.matches(".caption")) return [copy];
    const halo = copy.cloneNode(true);
    halo.setAttribute("stroke", "#fff");
    halo.setAttribute("stroke-width", 3);
    halo.setAttribute("stroke-linejoin", "round");
    return [halo, copy];
  };
  const { width, height } = svg.viewBox.baseVal;
  const shapes = asOnPaper(() => all("path, polyline, circle, text", svg).flatMap(copies));
  const title = svg.getAttribute("aria-label");
  if (!svg.closest("figure")) return picture(title, width, height, shapes);
  // The caption of a plot names its axes, so it comes along.
  const caption = shape("text", { x: width / 2, y: 14, "font-size": 10, "text-anchor": "middle" }, title);
  return picture(title, width, height + 20, [caption, shape("g", { transform: "translate(0 20)" }, ...shapes)]);
}

// A table with bars is drawn anew.
function svgOfChart(title, table) {
  const [ROW, BAR, STARTS] = [20, 170, [210, 480]];
  const text = (x, y, content, more) => shape("text", { x, y: y + 14, "font-size": 12, ...more }, content);
  const shapes = [...table.rows].flatMap((row, at) => {
    const [y, [name, ...cells]] = [6 + at * ROW, row.cells];
    if (at === 0) return [name, ...cells].map((heading, column) => text([8, ...STARTS][column], y, heading.textContent, { "font-weight": 600 }));
    return [text(8, y, name.textContent), ...STARTS.flatMap((x, column) => {
      const bar = cells[2 * column + 1].firstChild;
      const width = bar ? Math.max(2, (BAR * parseFloat(bar.style.width)) / 100) : 0;
      const fill = bar ? asOnPaper(() => getComputedStyle(bar).backgroundColor) : "none";
      const value = text(x - 6, y, cells[2 * column].textContent, { "text-anchor": "end" });
      return [value, shape("rect", { x, y: y + 4, width, height: 12, fill })];
    })];
  });
  return picture(title, STARTS[1] + BAR + 8, 12 + ROW * table.rows.length, shapes);
}

for (const holder of all("#map, figure, section:has(table)")) {
  const [heading, svg, table] = ["h2, figcaption", "svg", "table"].map((tag) => holder.querySelector(tag));
  const [title, formats] = [heading.textContent, {}];
  if (svg) formats.svg = () => svgOfFigure(svg);
  if (NAMESPACE && table?.matches(".chart")) formats.svg = () => svgOfChart(title, table);
  if (table) formats.csv = () => csvOfTable(table);
  heading.append(downloads(title, formats));
}

const figureRows = () => all("#figures div").map((figure) => [...figure.children].map((part) => part.textContent));
document.querySelector("header p").append(downloads("figures", { csv: () => csv([["Figure", "Value", "Meaning"], ...figureRows()]) }));
