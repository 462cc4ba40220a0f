// The panel: search, what is chosen, and the table. Names reach it only through textContent.
const FIRST_MATCHES = 8;
const FIRST_BUTTONS = 20;

function add(parent, tag, text = "") {
  const child = parent.appendChild(document.createElement(tag));
  child.textContent = text;
  return child;
}

function addSwatch(element, place, depth) {
  const swatch = Object.assign(document.createElement("span"), { className: "swatch" });
  swatch.style.background = colourOf(place, depth);
  element.prepend(swatch);
  return element;
}

// A button for each of the first items, and one that brings more.
function addButtons(parent, items, first, addOne) {
  const made = items.slice(0, first).map((item) => addOne(item));
  if (items.length > first) {
    const more = add(parent, "button", `${number(items.length - first)} more\u2026`);
    more.onclick = () => {
      more.remove();
      addButtons(parent, items.slice(first), 5 * FIRST_BUTTONS, addOne)[0].focus();
    };
  }
  return made;
}

function addNodeButton(parent, node, depth, text = data.names[node]) {
  return Object.assign(addSwatch(add(parent, "button", text), places[depth][node], depth), { onclick: () => chooseNode(node) });
}

function addCommunityButton(parent, place, depth, text) {
  return Object.assign(addSwatch(add(parent, "button", text), place, depth), { onclick: () => chooseCommunity(place) });
}

function describe(node, depth) {
  const confidence = confidenceOf(node, depth).toFixed(2);
  return `${data.names[node]}\ncommunity ${titleOf(places[depth][node], depth)}, confidence ${confidence}`;
}

function fillMatches(depth) {
  const text = byId("search").value.trim(), list = byId("matches");
  list.replaceChildren();
  if (!text) return [];
  const found = find(text), buttons = add(list, "div");
  addButtons(buttons, found, FIRST_MATCHES, (node) => addNodeButton(buttons, node, depth, describe(node, depth).replace(/\n(?=.*$)/, ": ")));
  const scope = data.names.length < data.written ? ` among the ${number(data.names.length)} most central nodes` : "";
  add(list, "p", `${number(found.length)} found${scope}`);
  return found;
}

function fillDetails({ depth, chosen, node }) {
  const box = byId("details");
  box.replaceChildren();
  box.hidden = chosen === undefined;
  const list = (heading, items, first, addOne) => {
    add(box, "p", heading);
    const parent = add(box, "div");
    addButtons(parent, items, first, (item) => addOne(parent, item));
  };
  const nodes = (heading, items, total) => {
    const known = items.length < total ? `, of which the page holds ${number(items.length)}` : "";
    list(heading + known, items, FIRST_BUTTONS, (parent, one) => addNodeButton(parent, one, depth));
  };
  if (node !== undefined) {
    add(box, "h2", data.names[node]);
    const line = add(box, "p", `Confidence ${confidenceOf(node, depth).toFixed(2)}, in`);
    addCommunityButton(line, chosen, depth, `community ${titleOf(chosen, depth)}`);
    nodes(counted(data.degrees[node], "neighbour") + " in the sample".repeat(data.sampled), data.neighbours[node], data.degrees[node]);
  } else if (chosen !== undefined) {
    const members = centralMembers(chosen, depth), size = data.levels[depth].sizes[chosen];
    addSwatch(add(box, "h2", `Community ${titleOf(chosen, depth)}`), chosen, depth);
    nodes(counted(size, "member"), members, size);
    const links = linksOf(members, depth);
    const heading = `Linked to ${counted(links.length, "other community", "other communities")}`;
    list(heading, links, FIRST_MATCHES, (parent, [place]) => addCommunityButton(parent, place, depth, mapCaption(place, depth)));
  }
}

function fillTable({ depth, within }) {
  const { table, sizes } = data.levels[depth], all = communitiesOf(depth, within);
  const listed = all.slice(0, data.levels[depth].colours.length);
  byId("rows").replaceChildren();
  for (const place of listed) {
    const line = add(byId("rows"), "tr"), row = table[place];
    const central = row?.central ?? membersOf(place, depth).slice(0, 3).map((node) => data.names[node]);
    addSwatch(add(line, "td", titleOf(place, depth)), place, depth);
    add(line, "td", number(sizes[place]));
    add(line, "td", row ? `${Math.round(100 * row.inside)}%` : "");
    add(line, "td", row?.confidence.toFixed(2)).className = "wide";
    add(line, "td", central.join(", "));
    Object.assign(line, { tabIndex: 0, onclick: () => chooseCommunity(place) }).dataset.place = place;
    line.onkeydown = (event) => {
      if (event.key !== "Enter" && event.key !== " ") return;
      event.preventDefault();
      line.click();
    };
  }
  const rest = all.length - listed.length;
  byId("more").textContent = rest ? `and ${counted(rest, "smaller one")}, which a search for a member opens` : "";
}

// The up and down arrows move through the search field and its matches, or through the table.
function moveFocus(event, elements) {
  const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
  if (!step) return;
  event.preventDefault();
  elements[elements.indexOf(event.target) + step]?.focus();
}

for (const id of ["search", "matches"]) {
  byId(id).addEventListener("keydown", (event) => moveFocus(event, [byId("search"), ...byId("matches").querySelectorAll("button")]));
}
byId("rows").addEventListener("keydown", (event) => moveFocus(event, [...byId("rows").children]));
