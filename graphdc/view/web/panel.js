// The panel: search, what is chosen, and the table.
const FIRST_MATCHES = 8;
const FIRST_BUTTONS = 20;
const LEADERS = 3;

function addSwatch(element, place, depth) {
  const swatch = Object.assign(document.createElement("span"), { className: "swatch" });
  swatch.style.background = colourOf(place, depth);
  element.prepend(swatch);
  return element;
}

const addButton = (parent, text, place, depth, onclick) => addSwatch(add(parent, "button", text, { onclick }), place, depth);
const addNodeButton = (parent, node, depth, text = data.names[node]) => addButton(parent, text, places[depth][node], depth, () => chooseNode(node));
const addCommunityButton = (parent, place, depth) => addButton(parent, `community ${titleOf(place, depth)}`, place, depth, () => chooseCommunity(place));
const held = (count, total) => (count < total ? `, of which the page holds ${number(count)}` : "");

function describe(node, depth, separator = ": ") {
  const confidence = confidenceOf(node, depth).toFixed(2);
  return `${data.names[node]}${separator}community ${titleOf(places[depth][node], depth)}, confidence ${confidence}`;
}

function fillMatches(depth) {
  const text = byId("search").value.trim(), box = byId("matches");
  box.replaceChildren();
  if (!text) return [];
  const found = find(text);
  addList(box, found, FIRST_MATCHES, (list, node) => addNodeButton(list, node, depth, describe(node, depth)));
  const scope = data.names.length < data.written ? ` among the ${number(data.names.length)} most central nodes` : "";
  add(box, "p", `${number(found.length)} found${scope}`);
  return found;
}

function fillDetails(view) {
  const box = Object.assign(byId("details"), { hidden: view.chosen === undefined });
  box.replaceChildren();
  if (!box.hidden) (view.node !== undefined ? addNode : view.other !== undefined ? addLink : addCommunity)(box, view);
}

// A heading and a list of nodes, with buttons that take all of them away.
function addNodes(box, heading, nodes, depth, textOf) {
  const line = add(box, "p", `${heading} `), formulas = new Set(data.formulas);
  const cell = (node) => (formulas.has(node) ? "'" : "") + data.names[node];
  const header = ["node", ...(data.keys ? ["label"] : []), "community", "confidence"];
  const row = (node) => [...(data.keys ? [data.keys[node]] : []), cell(node), +idOf(places[depth][node], depth), confidenceOf(node, depth)];
  add(line, "button", "Copy").onclick = ({ target }) => {
    target.textContent = copy(nodes.map((node) => cell(node).replace(/[\t\r\n]/g, " ")).join("\n")) ? "Copied" : "Not copied";
  };
  add(line, "button", "Download CSV").onclick = () => download(`${box.firstChild.textContent}.csv`, [header, ...nodes.map(row)]);
  addList(box, nodes, FIRST_BUTTONS, (list, node) => addNodeButton(list, node, depth, textOf?.(node)));
}

function addNode(box, { depth, chosen, node }) {
  const neighbours = neighboursOf(node), degree = data.degrees[node];
  add(box, "h2", data.names[node]);
  addCommunityButton(add(box, "p", `Confidence ${confidenceOf(node, depth).toFixed(2)}, in`), chosen, depth);
  addNodes(box, counted(degree, "neighbour") + " in the sample".repeat(data.sampled) + held(neighbours.length, degree), neighbours, depth);
}

function addCommunity(box, { depth, chosen }) {
  const { sizes, table, links: { counts, exact } } = data.levels[depth];
  const members = membersOf(chosen, depth), links = linksOf(chosen, depth);
  addSwatch(add(box, "h2", `Community ${titleOf(chosen, depth)}`), chosen, depth);
  add(box, "p", `Confidence ${(table.confidence[chosen] / 100).toFixed(2)}, with ${table.inside[chosen]}% of its edge weight inside`);
  addNodes(box, counted(sizes[chosen], "member") + held(members.length, sizes[chosen]), members, depth);
  const others = counted(counts[chosen], "other community", "other communities");
  add(box, "p", `Linked to ${others}${" in the sample".repeat(!exact)}${held(links.length, counts[chosen])}`);
  addList(box, links, FIRST_MATCHES, (list, [other, weight]) =>
    addButton(list, `community ${titleOf(other, depth)}: ${weighed(weight)}`, other, depth, () => go({ ...view, other, from: undefined })));
}

function addLink(box, { depth, chosen, other }) {
  add(box, "h2", `Between communities ${titleOf(chosen, depth)} and ${titleOf(other, depth)}`);
  const line = add(box, "p", "Open");
  for (const [from, to] of [[chosen, other], [other, chosen]]) {
    const weights = new Map(carriersOf(from, to, depth));
    addCommunityButton(line, from, depth);
    addNodes(box, `${counted(weights.size, "node")} of community ${titleOf(from, depth)}`, [...weights.keys()], depth,
             (node) => `${data.names[node]}: ${weighed(weights.get(node))}`);
  }
  const isWhole = !data.sampled && [chosen, other].every((place) => {
    const members = membersOf(place, depth);
    return members.length === data.levels[depth].sizes[place] && members.every((node) => neighboursOf(node).length === data.degrees[node]);
  });
  if (!isWhole) add(box, "p", "The page holds only some of their edges, so more nodes may carry the link.");
}

function fillTable({ depth, within }) {
  const { table, sizes } = data.levels[depth], all = communitiesOf(depth, within);
  const listed = all.slice(0, data.levels[depth].colours.length);
  byId("rows").replaceChildren();
  for (const place of listed) {
    const line = add(byId("rows"), "tr", "", { onclick: () => chooseCommunity(place) });
    const leaders = membersOf(place, depth).slice(0, LEADERS).map((node) => data.names[node]);
    addSwatch(add(line, "td", titleOf(place, depth)), place, depth);
    for (const text of [number(sizes[place]), `${table.inside[place]}%`, (table.confidence[place] / 100).toFixed(2), leaders.join(", ")]) add(line, "td", text);
    line.dataset.place = place;
    line.onkeydown = (event) => {
      if (event.key !== "Enter" && event.key !== " ") return;
      event.preventDefault();
      line.click();
    };
  }
  makeOneStop(byId("rows"));
  const rest = all.length - listed.length;
  byId("more").textContent = rest ? `and ${counted(rest, "smaller one")}, which a search for a member opens` : "";
}

// The arrows lead from the search field to its matches, and back.
byId("search").addEventListener("keydown", (event) => {
  if (event.key !== "ArrowDown") return;
  event.preventDefault();
  byId("matches").querySelector("button")?.focus();
});
byId("matches").addEventListener("keydown", ({ key, target }) => key === "ArrowUp" && !target.previousSibling && byId("search").focus());
