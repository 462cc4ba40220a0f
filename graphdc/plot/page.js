"use strict";
// Names reach the page only through textContent and the canvas, so they stay text.
const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const number = (value) => value.toLocaleString("en");
const MOST_MATCHES = 8;
const MOST_CAPTIONS = 25;
const MOST_PARTS = 100;

const network = new vis.Network(byId("graph"), {}, {
  physics: false,
  layout: { improvedLayout: false },
  interaction: { hover: true, hoverConnectedEdges: false, hideEdgesOnDrag: true, dragNodes: false },
  nodes: { shape: "dot", borderWidth: 0.5, font: { size: 20, strokeWidth: 4 } },
  edges: { smooth: false },
});
// What is shown: a level; perhaps only the parts of one community of the level above; and
// perhaps one community picked out. Communities are known by their place in their level.
let depth, within, chosen;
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

const idOf = (place, at = depth) => (at === data.own ? data.ids[place] : place);
const partsOf = (place, at) =>
  (data.levels[at + 1]?.parents ?? []).flatMap((parent, part) => (parent === place ? [part] : []));

function placeOf(node) {
  let place = data.finest[node];
  for (let at = data.levels.length - 1; at > depth; at--) place = data.levels[at].parents[place];
  return place;
}

// The communities on show, each with its colour. Parts of one community take the first colours.
function coloursOnShow() {
  const all = Array.from({ length: data.levels[depth].k }, (_, place) => place);
  const places = within === undefined ? all : partsOf(within, depth - 1);
  const colour = (place, rank) => data.palette[(within === undefined ? idOf(place) : rank) % data.palette.length];
  return new Map(places.map((place, rank) => [place, colour(place, rank)]));
}

// Discs with areas by size, each at the first free spot on a spiral.
function packed(places) {
  const sizes = places.map((place) => data.levels[depth].table[place].size);
  const total = sizes.reduce((sum, size) => sum + size, 0);
  const radii = sizes.map((size) => Math.max(300 * Math.sqrt(size / total), 8));
  const positions = [];
  for (const radius of radii) {
    for (let turn = 0; ; turn += 0.1) {
      const [x, y] = [4 * turn * Math.cos(turn), 4 * turn * Math.sin(turn)];
      if (positions.some(([u, v], at) => Math.hypot(u - x, v - y) < radius + radii[at] + 36)) continue;
      positions.push([x, y]);
      break;
    }
  }
  return { items: places, positions, radii, lines: [], weights: [] };
}

function draw(scene, isMap, colours) {
  onMap = isMap;
  const captioned = [];
  const lit = [];
  const nodes = scene.items.map((id, at) => {
    const [x, y] = scene.positions[at];
    const place = isMap ? id : placeOf(id);
    const dimmed = !colours.has(place) || (chosen !== undefined && place !== chosen);
    const sure = isMap || depth !== data.own ? 1 : data.confidence[id];
    const fill = faded(colours.get(place) ?? "#444444", dimmed ? 0.08 : 0.15 + 0.85 * sure ** 2);
    const color = { background: fill, border: dimmed ? fill : "#444" };
    color.hover = color.highlight = { background: fill, border: "#000" };
    if (colours.has(place)) lit.push(id);
    // The most central nodes come first; captions on all would hide the graph.
    const crowded = captioned.some(([u, v]) => Math.abs(u - x) < 130 && Math.abs(v - y) < 45);
    const named = !dimmed && !crowded && captioned.length < MOST_CAPTIONS;
    if (named) captioned.push([x, y]);
    const label = isMap ? String(idOf(id)) : named ? data.names[id].slice(0, 30) : undefined;
    return { id, x, y, color, label, size: scene.radii[at] };
  });
  const color = `rgba(90,90,90,${Math.min(0.4, 6 / Math.sqrt(scene.lines.length + 1))})`;
  const edges = scene.lines.map(([from, to], at) => ({
    from: scene.items[from],
    to: scene.items[to],
    color: { color, highlight: "#222" },
    width: isMap ? 1 + 10 * scene.weights[at] : 1,
  }));
  network.setData({ nodes, edges });
  network.fit({ nodes: lit, maxZoomLevel: 1.5 });
}

function fillTable(places, colours) {
  byId("rows").replaceChildren();
  for (const place of places) {
    const row = data.levels[depth].table[place];
    const line = add(byId("rows"), "tr");
    const first = add(line, "td");
    Object.assign(add(first, "span"), { className: "swatch" }).style.background = colours.get(place);
    first.append(row.community);
    const shares = [`${Math.round(100 * row.inside)}%`, row.confidence.toFixed(2)];
    for (const text of [number(row.size), ...shares, row.central.join(", ")]) add(line, "td", text);
    line.tabIndex = 0;
    line.dataset.place = place;
    line.onclick = () => show(depth, within, place);
    onEnter(line, line.onclick);
  }
  const rest = colours.size - places.length;
  byId("more").textContent = rest ? `and ${number(rest)} smaller ones` : "";
}

function caption(scene, members, onShow) {
  if (chosen !== undefined) {
    const row = data.levels[depth].table[chosen];
    let text = `Community ${idOf(chosen)}` + (row ? `: ${number(row.size)} nodes` : "");
    if (members && members.items.length < row.size) text += `, the ${members.items.length} most central`;
    return text + (onMap && !scene.items.includes(chosen) ? ", too small to be on the map" : "");
  }
  if (within !== undefined) return `Community ${idOf(within, depth - 1)} in ${number(onShow)} parts`;
  if (!onMap) return depth === data.own ? "Doubtful nodes are fainter." : "Click a community.";
  const part = scene.items.length < onShow ? `${scene.items.length} largest ` : "";
  return `A map of the ${part}communities. Click one.`;
}

function show(...state) {
  const sameRows = state[0] === depth && state[1] === within;
  [depth, within, chosen] = state;
  const level = data.levels[depth];
  const colours = coloursOnShow();
  const listed = [...colours.keys()].filter((place) => level.table[place]);
  const members = depth === data.own ? data.members[chosen] : undefined;
  const scene = data.graph ?? members ?? (within === undefined ? level.map : packed(listed.slice(0, MOST_PARTS)));
  draw(scene, !data.graph && !members, colours);
  if (!sameRows) fillTable(listed, colours);

  byId("title").textContent =
    `${number(level.k)} communities of ${number(data.n)} nodes, modularity ${level.modularity.toFixed(3)}`;
  byId("view").textContent = caption(scene, members, colours.size);
  byId("tip").hidden = true;
  byId("coarser").disabled = depth === 0;
  byId("finer").disabled = depth === data.levels.length - 1 || !drilled();
  for (const line of byId("rows").children) line.classList.toggle("chosen", +line.dataset.place === chosen);
  [...byId("levels").children].forEach((button, at) => button.setAttribute("aria-current", at === depth));
}

// One level down; or, for the chosen community, down to the first level at which it divides.
function drilled() {
  if (chosen === undefined) return [depth + 1];
  for (let at = depth, place = chosen; at < data.levels.length - 1; at++) {
    const parts = partsOf(place, at);
    if (parts.length > 1) return [at + 1, place];
    [place] = parts;
  }
}

function drill() {
  if (!byId("finer").disabled) show(...drilled());
}

function describe(node) {
  const sure = depth === data.own ? `, confidence ${data.confidence[node].toFixed(2)}` : "";
  return `${data.names[node]}\ncommunity ${idOf(placeOf(node))}${sure}`;
}

function goTo(node) {
  show(depth, undefined, placeOf(node));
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
  const row = data.levels[depth].table[node];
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
  if (node === undefined) return;
  const place = onMap ? node : placeOf(node);
  if (place === chosen && onMap) drill();
  else show(depth, data.levels[depth].parents[place] === within ? within : undefined, place);
});
byId("all").onclick = () => show(depth);
byId("finer").onclick = drill;
byId("coarser").onclick = () => show(depth - 1, undefined, within ?? data.levels[depth].parents[chosen]);
byId("in").onclick = () => network.moveTo({ scale: network.getScale() * 1.4 });
byId("out").onclick = () => network.moveTo({ scale: network.getScale() / 1.4 });
byId("search").oninput = search;
onEnter(byId("search"), () => search().slice(0, 1).forEach(goTo));

data.levels.forEach((level, at) => {
  add(byId("levels"), "button", number(level.k)).onclick = () => show(at);
});
show(data.own);
