// The picture, and the ways to move it.
const ZOOM_STEP = 1.4;
const PAN_STEP = 40; // In pixels.

const dots = new vis.DataSet();
const network = new vis.Network(byId("graph"), {}, {
  physics: false,
  layout: { improvedLayout: false },
  interaction: { selectable: false, dragNodes: false, hideEdgesOnDrag: true },
  nodes: { shape: "dot" },
  edges: { smooth: false },
});
byId("graph").firstChild.removeAttribute("tabindex");
let scene, fitted; // What is drawn, and the size of the picture when that was brought into view.
const pictureSize = () => String([byId("graph").clientWidth, byId("graph").clientHeight]);

function faded(colour, opacity) {
  const channels = [1, 3, 5].map((at) => parseInt(colour.slice(at, at + 2), 16));
  return `rgb(${channels.map((value) => Math.round(255 - (255 - value) * opacity))})`;
}

function draw(view) {
  const lit = new Set(scene.lit), placeOf = (id) => (scene.isMap ? id : places[view.depth][id]);
  const nodes = scene.items.map((id, at) => {
    const [x, y] = scene.positions[at], isChosen = id === view.node, isLit = lit.has(id);
    const sure = scene.isMap || isChosen || !data.found ? 1 : confidenceOf(id, view.depth);
    const background = faded(colourOf(placeOf(id), view.depth), isLit ? 0.25 + 0.75 * sure ** 2 : 0.08);
    const color = { background, border: isChosen ? "#000" : isLit ? "#444" : background };
    return { id, x, y, color, isLit, size: scene.radii[at] * (isChosen ? 1.3 : 1), borderWidth: isChosen ? 3 : 0.5 };
  });
  const usual = Math.min(0.4, 6 / Math.sqrt(scene.lines.length + 1));
  const edges = scene.lines.map(([from, to], at) => {
    const isLit = lit.has(from) && lit.has(to) && (view.other === undefined || placeOf(from) !== placeOf(to));
    const isOwn = from === view.node || to === view.node;
    const opacity = isOwn ? Math.min(0.6, 3 / Math.sqrt(lit.size)) : isLit ? Math.max(usual, 0.2 * (view.other !== undefined)) : usual / 4;
    return { from, to, color: `rgba(70,70,70,${opacity})`, width: scene.isMap ? 1 + 10 * scene.weights[at] : 1 };
  });
  captions = [];
  dots.clear();
  dots.add(nodes.sort((first, second) => first.isLit - second.isLit));
  network.setData({ nodes: dots, edges });
  fit();
}

// Everything that is lit comes into view, with room for its names.
function fit() {
  network.setSize();
  fitted = pictureSize();
  const boxes = dots.get(scene.lit.length ? scene.lit : scene.items);
  if (!boxes.length) return;
  const [xs, ys] = ["x", "y"].map((axis) => boxes.flatMap((dot) => [dot[axis] - dot.size, dot[axis] + dot.size]));
  const [left, right, top, bottom] = [xs, ys].flatMap((values) => [Math.min(...values), Math.max(...values)]);
  const { clientWidth, clientHeight } = byId("graph");
  const scale = Math.min(Math.max(clientWidth - 110, 99) / (right - left), Math.max(clientHeight - 50, 99) / (bottom - top), 2);
  move({ position: { x: (left + right) / 2, y: (top + bottom) / 2 }, scale });
}

function move(target) {
  network.moveTo(target);
  placeCaptions();
}

const zoom = (steps) => move({ scale: network.getScale() * ZOOM_STEP ** steps });
const pan = (x, y) => move({ position: network.getViewPosition(), offset: { x: PAN_STEP * x, y: PAN_STEP * y } });
const onScreen = (dot) => ({ ...dot, ...network.canvasToDOM(dot), size: dot.size * network.getScale() });

// The item whose name lies under the pointer; or else the uppermost dot there, or the nearest within reach.
function itemAt({ offsetX: x, offsetY: y, pointerType }) {
  const named = captions.map(boxOf).find((box) => Math.abs(box.x - x) <= box.width / 2 && Math.abs(box.y - y) <= box.height / 2);
  let found, least = pointerType === "touch" ? 12 : 3;
  for (const dot of named ? [] : dots.get().map(onScreen)) {
    const gap = Math.max(Math.hypot(dot.x - x, dot.y - y) - dot.size, 0);
    if (gap <= least) [found, least] = [dot, gap];
  }
  return (named ?? found)?.id;
}

function showTip(text, { offsetX: x, offsetY: y }) {
  const tip = Object.assign(byId("tip"), { textContent: text, hidden: !text }), graph = byId("graph");
  tip.style.left = `${Math.max(Math.min(x + 14, graph.clientWidth - tip.offsetWidth), 0)}px`;
  tip.style.top = `${y + graph.offsetTop + 12}px`;
  graph.style.cursor = text ? "pointer" : "";
}

function whenStill(action) {
  let timer;
  return () => { clearTimeout(timer); timer = setTimeout(action, 100); };
}

for (const event of ["zoom", "dragEnd"]) network.on(event, whenStill(() => placeCaptions()));
new ResizeObserver(whenStill(() => fitted === pictureSize() || fit())).observe(byId("graph"));
byId("graph").addEventListener("keydown", (event) => {
  const way = { ArrowLeft: [1, 0], ArrowRight: [-1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] }[event.key];
  const steps = { "+": 1, "=": 1, "-": -1 }[event.key];
  if (!(way || steps) || event.ctrlKey || event.metaKey || event.altKey) return;
  event.preventDefault();
  if (way) pan(...way);
  else zoom(steps);
});
