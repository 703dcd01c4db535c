"use strict";

// Text from the data enters the page only as text nodes, through this function.
function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

const all = (selector, root = document) => [...root.querySelectorAll(selector)];
const data = JSON.parse(document.getElementById("data").textContent);
const panel = document.getElementById("details");
const grouped = (count) => count.toLocaleString("en-US");
const counted = (count, noun) => `${grouped(count)} ${noun}` + (count === 1 ? "" : "s");
const named = (text) => element("bdi", {}, text);
const joined = (names) => names.flatMap((name, at) => (at ? ["; ", named(name)] : [named(name)]));

// The rest of what is known of a community is in its row of the table.
const communities = data.communities.map((community, rank) => {
  const row = document.getElementById(`c${rank}`);
  const [label, size] = [row.cells[0].textContent, Number(row.cells[1].dataset.value)];
  const leaders = all(".names bdi", row).map((name) => name.textContent);
  return { ...community, rank, row, label, size, leaders };
});
const dot = ({ row }) => row.querySelector("i").cloneNode();

// A click on a heading sorts by its column, largest first; another click turns the order round.
for (const button of all("#communities th button")) {
  const heading = button.parentElement;
  heading.addEventListener("click", () => {
    const sign = heading.getAttribute("aria-sort") === "descending" ? 1 : -1;
    for (const other of heading.parentElement.cells) other.removeAttribute("aria-sort");
    heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
    const key = (row, column) => Number(row.cells[column].dataset[column ? "value" : "order"]);
    const order = (a, b, column) => key(a, column) - key(b, column);
    const body = heading.closest("table").tBodies[0];
    const rows = [...body.rows];
    body.append(...rows.sort((a, b) => sign * order(a, b, heading.cellIndex) || order(a, b, 0)));
  });
}

// The details of a community

// A cell is a number, a share as { share }, a text, or a list of elements.
function cell(content) {
  const isShare = typeof content.share === "number";
  if (typeof content !== "number" && !isShare) {
    const made = element("td", { className: "words" }, ...(Array.isArray(content) ? content : [named(content)]));
    made.classList.toggle("long", made.textContent.length > 12);
    return made;
  }
  const made = element("td", {}, isShare ? `${(100 * content.share).toFixed(1)}%` : grouped(content));
  made.dataset.value = isShare ? content.share.toFixed(6) : content;
  return made;
}

function part(community, title, note, headings, rows) {
  if (rows.length === 0) return "";
  const body = rows.map((row) => element("tr", {}, ...row.map(cell)));
  const head = headings.map((name, at) => element("th", { className: body[0].cells[at].className }, name));
  const table = element("table", {}, element("thead", {}, element("tr", {}, ...head)), element("tbody", {}, ...body));
  const file = `community-${community.label}-${title}`;
  const heading = element("h3", {}, title, downloads(file, { csv: () => csvOfTable(table) }));
  const made = element("div", {}, heading, note ? element("p", {}, note) : "", table);
  made.dataset.part = title;
  return made;
}

function link(community, ...children) {
  return element("button", { onclick: () => show(community) }, dot(community), ...children);
}

function mark(chosen) {
  for (const marked of all(".chosen")) marked.classList.remove("chosen");
  document.body.classList.toggle("exploring", Boolean(chosen));
  panel.hidden = !chosen;
  if (!chosen) return;
  const shapes = all(`#map [data-community="${chosen.rank}"], #map [data-ends~="${chosen.rank}"]`);
  for (const marked of [chosen.row, ...shapes]) marked.classList.add("chosen");
}

// `place` is that of a member to point out.
function show(community, place) {
  const { size, members, neighbors, parts, row } = community;
  const shareOf = (count) => ({ share: count / size });
  const some = (count, of, which) => (count < of ? `The ${grouped(count)} ${which} of ${grouped(of)}. ` : "");
  const figures = all("#communities th:has(button)").slice(2).map((heading) =>
    element("div", {}, element("dt", {}, heading.textContent), element("dd", {}, row.cells[heading.cellIndex].textContent)));
  const hasSigns = neighbors.some(([, , negative]) => negative > 0);
  const close = element("button", { className: "close", ariaLabel: "Close", onclick: () => mark(null) }, "×");
  panel.replaceChildren(
    close,
    element("h2", {}, dot(community), ...joined(community.leaders)),
    element("p", {}, "Community ", named(community.label), `, with ${counted(size, "member")}`),
    element("dl", {}, ...figures),
    part(community, "Common values", "", ["Attribute", "Value", "Members", "Share"],
      community.values.flatMap((values, at) =>
        values.map(([value, count]) => [data.attributes[at], value, count, shareOf(count)]))),
    part(community, "Neighbors", `The strongest links, by ${data.unit}.`,
      ["Community", "Led by", "Edges", ...(hasSigns ? ["Negative"] : [])],
      neighbors.map(([rank, edges, negative]) => {
        const other = communities[rank];
        return [[link(other, named(other.label))], other.leaders[0], edges, ...(hasSigns ? [negative] : [])];
      })),
    part(community, "Sub-communities", some(parts.length, community.part_count, "largest"),
      ["Label", "Led by", "Size", "Share"],
      parts.length < 2 ? [] : parts.map(([label, count, leaders]) => [label, joined(leaders), count, shareOf(count)])),
    part(community, "Members", `${some(members.length, size, "best")}Ranked by their ${data.unit} inside.`,
      [...(data.has_names ? ["Name"] : []), "Id", "Inner edges", "Cut edges"],
      members.map(([id, name, inner, cut]) => [...(data.has_names ? [name || id] : []), id, inner, cut])),
  );
  mark(community);
  panel.scrollTop = 0;
  panel.focus({ preventScroll: true });
  const member = all('[data-part="Members"] tbody tr', panel)[place];
  member?.classList.add("chosen");
  member?.scrollIntoView({ block: "center" });
}

// The map of a small graph also has the nodes of communities that are too small to be listed.
function opens(target, community) {
  target.addEventListener("click", (event) => {
    event.preventDefault();
    if (community) show(community);
  });
}

for (const community of communities) opens(community.row, community);
for (const shape of all("#map [data-community]")) {
  opens(shape, communities[shape.dataset.community]);
  const links = all(`#map [data-ends~="${shape.dataset.community}"]`);
  const light = (on) => () => links.forEach((line) => line.classList.toggle("lit", on));
  for (const event of ["pointerenter", "focus"]) shape.addEventListener(event, light(true));
  for (const event of ["pointerleave", "blur"]) shape.addEventListener(event, light(false));
}

// The search

const MOST_FOUND = 12;
const search = document.getElementById("search");
const [input, found] = search.children;
const plain = (text) => text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase();
const entries = communities.flatMap((community) => [
  { community, keys: [community.label, `community ${community.label}`].map(plain) },
  ...community.members.map(([id, name], place) => ({ community, place, id, name, keys: [id, name].map(plain) })),
]);

// 0 for the whole text, 1 for its start, 2 for any part, and 3 for no match.
function distance(key, query) {
  const [head, tail] = key.split(plain("…"));
  if (key === query || (tail && query.startsWith(head) && query.endsWith(tail))) return 0;
  return key.startsWith(query) ? 1 : key.includes(query) ? 2 : 3;
}

function result({ community, place, id, name }) {
  const words = id === undefined
    ? ["Community ", named(community.label), element("small", {}, " led by ", ...joined(community.leaders))]
    : [named(name || id), element("small", {}, ...(name ? [" ", named(id)] : []), " in community ", named(community.label))];
  const onclick = () => {
    found.hidden = true;
    show(community, place);
  };
  return element("button", { onclick }, dot(community), ...words);
}

function find() {
  const query = plain(input.value.trim());
  const ranked = [[], [], [], []];
  for (const entry of query ? entries : []) {
    const keys = entry.id === undefined && !query.includes(" ") ? entry.keys.slice(0, 1) : entry.keys;
    ranked[Math.min(...keys.map((key) => distance(key, query)))].push(entry);
  }
  const matches = ranked.slice(0, 3).flat();
  const held = entries.length - communities.length;
  const isPartial = held < communities.reduce((sum, { size }) => sum + size, 0) || !data.has_all_communities;
  const notes = [
    matches.length === 0 ? "Nothing matches." : "",
    matches.length > MOST_FOUND ? `${grouped(matches.length - MOST_FOUND)} more match.` : "",
    isPartial ? `This page holds only ${grouped(held)} leading members.` : "",
  ].join(" ").trim();
  found.replaceChildren(...matches.slice(0, MOST_FOUND).map(result), notes ? element("p", {}, notes) : "");
  found.hidden = !query;
}

search.hidden = communities.length === 0;
for (const event of ["input", "focus"]) input.addEventListener(event, find);
search.addEventListener("keydown", (event) => {
  const stops = [input, ...all("button", found)];
  const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
  if (step) stops[stops.indexOf(event.target) + step]?.focus();
  if (event.key === "Enter" && event.target === input) stops[1]?.click();
  if (step) event.preventDefault();
});
document.addEventListener("pointerdown", (event) => (found.hidden ||= !search.contains(event.target)));
document.addEventListener("keydown", (event) => {
  if (event.key !== "Escape") return;
  if (found.hidden) mark(null);
  found.hidden = true;
});
