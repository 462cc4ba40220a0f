"use strict";
// Names reach the page only through textContent and the canvas, so they stay text.
const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const number = (value) => value.toLocaleString("en");
const rowOf = new Map(data.table.map((row) => [row.community, row]));
const MOST_MATCHES = 8;
const MOST_CAPTIONS = 25;

const network = new vis.Network(byId("graph"), {}, {
  physics: false,
  layout: { improvedLayout: false },
  interaction: { hover: true, hoverConnectedEdges: false, hideEdgesOnDrag: true, dragNodes: false },
  nodes: { shape: "dot", borderWidth: 0.5, font: { size: 20, strokeWidth: 4 } },
  edges: { smooth: false },
});
let onMap = false;

function add(parent, tag, text = "") {
  const child = parent.appendChild(document.createElement(tag));
  child.textContent = text;
  return child;
}

function onEnter(element, action) {
  element.addEventListener("keydown", (event) => event.key === "Enter" && action());
}

function faded(colour, opacity) {
  const channels = [1, 3, 5].map((at) => parseInt(colour.slice(at, at + 2), 16));
  return `rgb(${channels.map((value) => Math.round(255 - (255 - value) * opacity))})`;
}

function draw(scene, isMap, chosen) {
  onMap = isMap;
  const captioned = [];
  const nodes = scene.items.map((id, place) => {
    const [x, y] = scene.positions[place];
    const community = isMap ? data.table[id].community : data.communities[id];
    const dimmed = chosen !== undefined && community !== chosen;
    const opacity = dimmed ? 0.08 : isMap ? 1 : 0.15 + 0.85 * data.confidence[id] ** 2;
    const fill = faded(data.colours[community], opacity);
    const color = { background: fill, border: dimmed ? fill : "#444" };
    color.hover = color.highlight = { background: fill, border: "#000" };
    // The most central nodes come first; captions on all would hide the graph.
    const crowded = captioned.some(([u, v]) => Math.abs(u - x) < 130 && Math.abs(v - y) < 45);
    const named = !dimmed && !crowded && captioned.length < MOST_CAPTIONS;
    if (named) captioned.push([x, y]);
    const label = isMap ? String(community) : named ? data.names[id].slice(0, 30) : undefined;
    return { id, x, y, color, label, size: scene.radii[place] };
  });
  const color = `rgba(90,90,90,${Math.min(0.4, 6 / Math.sqrt(scene.lines.length + 1))})`;
  const edges = scene.lines.map(([from, to], place) => ({
    from: scene.items[from],
    to: scene.items[to],
    color: { color, highlight: "#222" },
    width: isMap ? 1 + 10 * scene.weights[place] : 1,
  }));
  network.setData({ nodes, edges });
  network.fit();
}

function show(community) {
  const row = rowOf.get(community);
  const members = data.members[community];
  let view = data.summarised ? "A map of the communities. Click one." : "Doubtful nodes are fainter.";
  if (data.summarised && data.overview.items.length < data.k) {
    view = `A map of the ${data.overview.items.length} largest communities. Click one.`;
  }
  if (community !== undefined) {
    view = `Community ${community}` + (row ? `: ${number(row.size)} nodes` : "");
    if (members && members.items.length < row.size) view += `, the ${members.items.length} most central`;
    if (data.summarised && !members) view += ", too small to be on the map";
  }
  if (members) draw(members, false);
  else draw(data.overview, data.summarised, community);
  byId("view").textContent = view;
  byId("tip").hidden = true;
  data.table.forEach((row, place) => {
    byId("rows").children[place].classList.toggle("chosen", row.community === community);
  });
}

function describe(node) {
  return `${data.names[node]}\ncommunity ${data.communities[node]}, confidence ${data.confidence[node].toFixed(2)}`;
}

function goTo(node) {
  show(data.communities[node]);
  const drawn = !onMap && network.getPositions([node])[node];
  if (drawn) {
    network.selectNodes([node]);
    network.focus(node, { scale: 1.5 });
  }
  byId("view").textContent = describe(node).replace("\n", ": ") + (drawn ? "" : " (not drawn)");
}

function search() {
  const wanted = byId("search").value.trim().toLowerCase();
  const list = byId("matches");
  list.replaceChildren();
  if (!wanted) return [];
  const found = [];
  data.names.forEach((name, node) => name.toLowerCase().includes(wanted) && found.push(node));
  found.sort((first, second) => data.names[first].length - data.names[second].length);
  for (const node of found.slice(0, MOST_MATCHES)) {
    add(list, "button", describe(node).replace("\n", ": ")).onclick = () => goTo(node);
  }
  const scope = data.names.length < data.n ? ` among the ${number(data.names.length)} most central nodes` : "";
  add(list, "div", `${number(found.length)} found${scope}`);
  return found;
}

network.on("hoverNode", ({ node, pointer }) => {
  const row = data.table[node];
  const tip = byId("tip");
  tip.textContent = onMap
    ? `community ${row.community}\n${number(row.size)} nodes, confidence ${row.confidence.toFixed(2)}`
    : describe(node);
  tip.style.left = `${pointer.DOM.x + 14}px`;
  tip.style.top = `${pointer.DOM.y + 56}px`;
  tip.hidden = false;
});
network.on("blurNode", () => { byId("tip").hidden = true; });
network.on("click", ({ nodes: [node] }) => {
  if (node !== undefined) show(onMap ? data.table[node].community : data.communities[node]);
});
byId("all").onclick = () => show();
byId("in").onclick = () => network.moveTo({ scale: network.getScale() * 1.4 });
byId("out").onclick = () => network.moveTo({ scale: network.getScale() / 1.4 });
byId("search").oninput = search;
onEnter(byId("search"), () => search().slice(0, 1).forEach(goTo));

byId("title").textContent =
  `${number(data.k)} communities of ${number(data.n)} nodes, modularity ${data.modularity.toFixed(3)}`;
for (const row of data.table) {
  const line = add(byId("rows"), "tr");
  const first = add(line, "td");
  Object.assign(add(first, "span"), { className: "swatch" }).style.background = row.colour;
  first.append(row.community);
  const shares = [`${Math.round(100 * row.inside)}%`, row.confidence.toFixed(2)];
  for (const text of [number(row.size), ...shares, row.central.join(", ")]) add(line, "td", text);
  line.tabIndex = 0;
  line.onclick = () => show(row.community);
  onEnter(line, line.onclick);
}
if (data.table.length < data.k) byId("more").textContent = `and ${number(data.k - data.table.length)} smaller ones`;
show();
