// The picture. Names reach it only as text on the canvas.
const FONT = 13; // In pixels, at any zoom.
const MOST_CAPTIONS = 30;
const LONGEST_CAPTION = 30;
const ZOOM_STEP = 1.4;

const dots = new vis.DataSet();
const network = new vis.Network(byId("graph"), {}, {
  physics: false,
  layout: { improvedLayout: false },
  interaction: { hover: true, hoverConnectedEdges: false, selectConnectedEdges: false, dragNodes: false,
                 hideEdgesOnDrag: true, keyboard: { enabled: true, bindToWindow: false, autoFocus: false } },
  nodes: { shape: "dot", borderWidth: 0.5, chosen: { label: false } },
  edges: { smooth: false },
});
let scene, captions = [];

function faded(colour, opacity) {
  const channels = [1, 3, 5].map((at) => parseInt(colour.slice(at, at + 2), 16));
  return `rgb(${channels.map((value) => Math.round(255 - (255 - value) * opacity))})`;
}

function draw(view) {
  scene = sceneOf(view);
  const lit = new Set(scene.lit);
  const nodes = scene.items.map((id, at) => {
    const [x, y] = scene.positions[at], isChosen = !scene.isMap && id === view.node;
    const sure = scene.isMap || isChosen || !data.found ? 1 : confidenceOf(id, view.depth);
    const colour = colourOf(scene.isMap ? id : places[view.depth][id], view.depth);
    const background = faded(colour, lit.has(id) ? 0.25 + 0.75 * sure ** 2 : 0.08);
    const color = { background, border: isChosen ? "#000" : lit.has(id) ? "#444" : background };
    color.hover = color.highlight = { background, border: "#000" };
    return { id, x, y, color, size: scene.radii[at] * (isChosen ? 1.3 : 1), borderWidthSelected: 3 };
  });
  const usual = Math.min(0.4, 6 / Math.sqrt(scene.lines.length + 1));
  const edges = scene.lines.map(([from, to], at) => {
    const isOwn = !scene.isMap && (from === view.node || to === view.node);
    const opacity = isOwn ? Math.min(0.6, 3 / Math.sqrt(lit.size)) : lit.has(from) && lit.has(to) ? usual : usual / 4;
    return { from, to, color: `rgba(70,70,70,${opacity})`, width: scene.isMap ? 1 + 10 * scene.weights[at] : 1 };
  });
  dots.clear();
  dots.add(nodes.sort((first, second) => lit.has(first.id) - lit.has(second.id)));
  network.setData({ nodes: dots, edges });
  if (view.node !== undefined) network.selectNodes([view.node]);
  const textOf = (id) => (scene.isMap ? mapCaption(id, view.depth) : data.names[id]);
  captions = scene.lit.map((id) => ({ id, text: shortened(textOf(id)), shown: false }));
  fit();
}

function mapCaption(place, depth) {
  const { names, table } = data.levels[depth], name = names[place] ?? table[place]?.central[0];
  return idOf(place, depth) + (name === undefined ? "" : `: ${name}`);
}

function shortened(text) {
  const letters = [...text.replace(/\s+/g, " ")];
  return letters.length > LONGEST_CAPTION ? `${letters.slice(0, LONGEST_CAPTION - 1).join("")}\u2026` : letters.join("");
}

// Everything that is lit comes into view, with room for its names.
function fit() {
  const boxes = dots.get(scene.lit);
  if (!boxes.length) return;
  const [xs, ys] = ["x", "y"].map((axis) => boxes.flatMap((dot) => [dot[axis] - dot.size, dot[axis] + dot.size]));
  const [left, right, top, bottom] = [xs, ys].flatMap((values) => [Math.min(...values), Math.max(...values)]);
  const { clientWidth, clientHeight } = byId("graph");
  const scale = Math.min(Math.max(clientWidth - 110, 99) / (right - left), Math.max(clientHeight - 50, 99) / (bottom - top), 2);
  network.moveTo({ position: { x: (left + right) / 2, y: (top + bottom) / 2 }, scale });
  caption();
}

function zoom(steps) {
  network.moveTo({ scale: network.getScale() * ZOOM_STEP ** steps });
  caption();
}

// Name as many of the dots in sight as fit without overlaps, the most central first.
const ruler = document.createElement("canvas").getContext("2d");
ruler.font = `${FONT}px arial`;

function caption() {
  const scale = network.getScale(), { clientWidth, clientHeight } = byId("graph");
  const taken = [], changes = [];
  for (const one of captions) {
    const dot = dots.get(one.id), { x, y } = network.canvasToDOM(dot), below = y + dot.size * scale;
    const half = (one.half ??= ruler.measureText(one.text).width / 2 + 3);
    const isFree = taken.every((box) => Math.abs(box.x - x) > box.half + half || Math.abs(box.below - below) > FONT + 3);
    const shown = taken.length < MOST_CAPTIONS && isFree && x > 0 && x < clientWidth && y > 0 && y < clientHeight;
    if (shown) taken.push({ x, below, half });
    const font = { size: FONT / scale, strokeWidth: 4 / scale, color: "#111" };
    if (shown || one.shown) changes.push({ id: one.id, label: shown ? one.text : "", font });
    one.shown = shown;
  }
  dots.update(changes);
}

function showTip(text, { x, y }) {
  const tip = Object.assign(byId("tip"), { textContent: text, hidden: false }), graph = byId("graph");
  tip.style.left = `${Math.max(Math.min(x + 14, graph.clientWidth - tip.offsetWidth), 0)}px`;
  tip.style.top = `${y + graph.offsetTop + 12}px`;
}

function whenStill(action) {
  let timer;
  return () => { clearTimeout(timer); timer = setTimeout(action, 100); };
}

for (const event of ["zoom", "dragEnd"]) network.on(event, whenStill(caption));
byId("graph").addEventListener("keyup", whenStill(caption));
window.addEventListener("resize", whenStill(fit));
network.on("blurNode", () => { byId("tip").hidden = true; });
