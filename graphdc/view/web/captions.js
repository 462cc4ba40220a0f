// Names in the picture. Each lies clear of the dots, with a line to its own, and is only ever drawn text.
const FONT = "13px arial"; // At any zoom.
const LINE_HEIGHT = 15;
const MOST_LINES = 3;
const MOST_CAPTIONS = 30;
const MOST_TRIED = 200;
// A name is tried in so many directions, and at distances that are so many pixels apart.
const DIRECTIONS = 16;
const RING = 12;
// What a square of the picture holds, and its side in pixels.
const [FREE, FAINT_DOT, LIT_DOT, CAPTION] = range(4);
const SQUARE = 3;

const ruler = Object.assign(document.createElement("canvas").getContext("2d"), { font: FONT });
let captions = [];

function wrapped(text) {
  const lines = text.replace(/\s+/g, " ").match(/.{1,28}(?: |$)|.{1,28}/gu)?.map((line) => line.trim()) ?? [""];
  return lines.length > MOST_LINES ? [...lines.slice(0, MOST_LINES - 1), `${lines[MOST_LINES - 1]}\u2026`] : lines;
}

function communityCaption(place, depth) {
  const name = data.levels[depth].names[place] ?? data.names[membersOf(place, depth)[0]];
  return idOf(place, depth) + (name === undefined ? "" : `: ${name}`);
}

function boxOf(caption) {
  const dot = onScreen(dots.get(caption.id));
  return { ...caption, dot, x: dot.x + caption.x, y: dot.y + caption.y };
}

// The picture as a grid of squares, which knows what lies under a box.
function grid(width, height) {
  const columns = Math.ceil(width / SQUARE), squares = new Uint8Array(columns * Math.ceil(height / SQUARE));
  const every = (box, test) => {
    const span = (middle, size, most) => [Math.max(middle - size / 2, 0), Math.min(middle + size / 2, most - 1)].map((at) => Math.floor(at / SQUARE));
    const [left, right] = span(box.x, box.width, width), [top, bottom] = span(box.y, box.height, height);
    for (let row = top; row <= bottom; row++) {
      for (let column = left; column <= right; column++) {
        if (!test(row * columns + column, (column + 0.5) * SQUARE - box.x, (row + 0.5) * SQUARE - box.y)) return false;
      }
    }
    return true;
  };
  const holds = (box) => Math.abs(2 * box.x - width) + box.width <= width && Math.abs(2 * box.y - height) + box.height <= height;
  const mark = (box, kind, radius = Infinity) => every(box, (at, x, y) => Math.hypot(x, y) > radius || (squares[at] = Math.max(squares[at], kind)));
  return { holds, mark, allows: (box, kind) => holds(box) && every(box, (at) => squares[at] <= kind) };
}

// The nearest box for a text, within some `rings` of its dot, that covers nothing above a `kind`.
function spotFor(text, dot, taken, rings, kind) {
  const lines = wrapped(text), height = LINE_HEIGHT * lines.length + 2;
  const width = Math.max(...lines.map((line) => ruler.measureText(line).width)) + 8;
  const inside = { id: dot.id, lines, width, height, x: dot.x, y: dot.y };
  if (Math.hypot(width, height) < 2 * dot.size && taken.allows(inside, LIT_DOT)) return inside;
  for (let at = 0; at < rings * DIRECTIONS; at++) {
    const angle = 2 * Math.PI * (0.25 + (at * 7) / DIRECTIONS), reach = dot.size + 2 * SQUARE + RING * Math.floor(at / DIRECTIONS);
    const offset = (share, size) => share * reach + (Math.max(-1, Math.min(1, 1.5 * share)) * size) / 2;
    const box = { ...inside, x: dot.x + offset(Math.cos(angle), width), y: dot.y + offset(Math.sin(angle), height) };
    if (taken.allows(box, kind)) return box;
  }
}

// The first item of each community is named wherever there is room, and further ones close to their dots.
function placeCaptions() {
  const taken = grid(byId("graph").clientWidth, byId("graph").clientHeight), firsts = new Map();
  for (const dot of dots.get().map(onScreen)) {
    const side = 2 * (dot.size + SQUARE);
    taken.mark({ ...dot, width: side, height: side }, dot.isLit ? LIT_DOT : FAINT_DOT, dot.size + SQUARE);
  }
  const inSight = dots.get(scene.lit).map(onScreen).filter((dot) => taken.holds({ ...dot, width: 0, height: 0 }));
  for (const dot of inSight.toReversed()) firsts.set(scene.isMap ? dot.id : places[view.depth][dot.id], dot);
  const leading = new Set(firsts.values()), leaders = inSight.filter((dot) => leading.has(dot)).slice(0, MOST_TRIED);
  const name = (dot, text, rings, kind) => {
    const box = spotFor(text, dot, taken, rings, kind);
    if (box) captions.push({ ...box, x: box.x - dot.x, y: box.y - dot.y });
    return box && taken.mark(box, CAPTION);
  };
  const anywhere = (dot, text) => [FREE, FAINT_DOT, LIT_DOT].some((kind) => name(dot, text, 25, kind));
  captions = [];
  for (const dot of leaders) {
    if (!scene.isMap) anywhere(dot, data.names[dot.id]);
    else if (captions.length >= MOST_CAPTIONS || !name(dot, communityCaption(dot.id, view.depth), 3, FREE)) anywhere(dot, idOf(dot.id, view.depth));
  }
  for (const dot of inSight.filter((one) => !leading.has(one)).slice(0, MOST_TRIED)) {
    if (captions.length < MOST_CAPTIONS) name(dot, data.names[dot.id], 4 + (MOST_CAPTIONS - captions.length) / 5, FREE);
  }
  network.redraw();
}

network.on("afterDrawing", (context) => {
  const boxes = captions.map(boxOf), ratio = context.canvas.width / context.canvas.clientWidth;
  context.save();
  context.setTransform(ratio, 0, 0, ratio, 0, 0);
  Object.assign(context, { font: FONT, textAlign: "center", textBaseline: "middle", lineWidth: 1, strokeStyle: "#111" });
  for (const { dot, x, y, width, height } of boxes) {
    const nearest = (at, middle, size) => Math.max(middle - size / 2, Math.min(at, middle + size / 2));
    context.beginPath();
    context.arc(dot.x, dot.y, 1, 0, 2 * Math.PI);
    context.lineTo(nearest(dot.x, x, width), nearest(dot.y, y, height));
    context.stroke();
  }
  for (const { dot, lines, x, y, width, height } of boxes) {
    Object.assign(context, { fillStyle: "#fff", strokeStyle: dot.color.background });
    context.beginPath();
    context.roundRect(x - width / 2, y - height / 2, width, height, 3);
    context.fill();
    context.stroke();
    context.fillStyle = "#111";
    lines.forEach((line, at) => context.fillText(line, x, y + 1 + LINE_HEIGHT * (at - (lines.length - 1) / 2)));
  }
  context.restore();
});
