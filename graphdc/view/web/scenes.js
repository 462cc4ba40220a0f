// What a view draws. A scene has `items`, which are nodes or on a map communities, with `positions`
// and `radii`; `lines` between items; the items that are `lit`; and sentences on what is `omitted`.
const MOST_EDGES = 8000;
const MOST_DOTS = 150;
const FORCE_STEPS = 150;

function sceneOf(view) {
  const isOpen = view.chosen !== undefined;
  if (!isOpen && (view.map || !data.graph)) return view.within ? mapOfParts(view) : mapOfLevel(view.depth);
  if (data.graph) return wholeGraph(view);
  if (view.node !== undefined) return neighbourhood(view.node);
  const nodes = nodesOf(view), items = nodes.slice(0, MOST_DOTS);
  const total = view.other === undefined ? data.levels[view.depth].sizes[view.chosen] : nodes.length;
  const which = view.other === undefined ? "most central" : "that carry most";
  return ofNodes(items, items.length < total ? [`The ${number(items.length)} ${which} are drawn.`] : []);
}

// The nodes that a view is about, the most important first.
function nodesOf({ depth, within, chosen, other, node }) {
  if (node !== undefined) return [node, ...neighboursOf(node)];
  if (other !== undefined) {
    const carriers = [...carriersOf(chosen, other, depth), ...carriersOf(other, chosen, depth)];
    return carriers.sort((first, second) => second[1] - first[1]).map(([carrier]) => carrier);
  }
  if (chosen !== undefined) return membersOf(chosen, depth);
  const shown = new Set(communitiesOf(depth, within));
  return range(data.names.length).filter((one) => shown.has(places[depth][one]));
}

function wholeGraph(view) {
  const items = range(data.names.length), lit = nodesOf(view), isLit = new Set(lit);
  const weight = ([from, to]) => (from === view.node || to === view.node ? 3 : isLit.has(from) + isLit.has(to));
  const edges = edgesAmong(items).sort((first, second) => weight(second) - weight(first));
  const total = data.n === items.length ? data.degrees.reduce((sum, degree) => sum + degree, 0) / 2 : edges.length;
  return capped({ ...data.graph, items, lit, lines: edges, omitted: [] }, total);
}

function neighbourhood(node) {
  const items = [node, ...neighboursOf(node).slice(0, MOST_DOTS)];
  const degree = data.degrees[node];
  const omitted = items.length <= degree ? [`${number(items.length - 1)} of its ${number(degree)} neighbours are drawn.`] : [];
  return ofNodes(items, omitted);
}

function ofNodes(items, omitted) {
  const lines = edgesAmong(items);
  const most = Math.max(1, ...items.map((node) => data.degrees[node]));
  const radii = items.map((node) => 6 + 12 * Math.sqrt(data.degrees[node] / most));
  return capped({ items, lit: items, lines, radii, positions: placed(items, lines, radii), omitted }, lines.length);
}

function capped(scene, total) {
  const lines = scene.lines.slice(0, MOST_EDGES);
  const note = `${number(lines.length)} of ${number(total)} edges are drawn; choose a node to see its own.`;
  return { ...scene, lines, omitted: lines.length < total ? [...scene.omitted, note] : scene.omitted };
}

function mapOfLevel(depth) {
  const { map, kept } = data.levels[depth];
  return ofCommunities({ ...map, items: range(map.radii.length) }, kept);
}

function mapOfParts({ depth, within }) {
  const parts = communitiesOf(depth, within), items = parts.slice(0, MOST_DOTS);
  const sizes = items.map((place) => data.levels[depth].sizes[place]);
  const total = sizes.reduce((sum, size) => sum + size, 0);
  const radii = sizes.map((size) => Math.max(130 * Math.sqrt(size / total), 6));
  const present = new Set(items), links = new Map();
  for (const from of items) {
    for (const [to, count] of linksOf(from, depth).filter(([to]) => present.has(to)).slice(0, 3)) {
      links.set(String([from, to].sort()), [from, to, count]);
    }
  }
  const lines = [...links.values()], most = Math.max(...lines.map((line) => line[2]));
  const weights = lines.map((line) => line[2] / most);
  return ofCommunities({ items, radii, lines, weights, positions: placed(items, lines, radii) }, parts.length);
}

function ofCommunities(scene, total) {
  const note = `The ${number(scene.items.length)} largest of ${number(total)} are drawn.`;
  return { ...scene, isMap: true, lit: scene.items, omitted: scene.items.length < total ? [note] : [] };
}

// Positions by Fruchterman and Reingold's forces, with no two discs overlapping.
function placed(items, lines, radii) {
  const at = new Map(items.map((item, place) => [item, place]));
  const length = 700 / Math.sqrt(items.length + 4);
  const pull = Math.min(1, (2 * items.length) / (lines.length + 1)); // Or a dense graph would collapse.
  const spots = items.map((_, i) => [Math.cos(2.4 * i), Math.sin(2.4 * i)].map((x) => (x * length * Math.sqrt(i + 0.5)) / 2));
  for (let step = FORCE_STEPS; step > -FORCE_STEPS / 3; step--) {
    const moves = spots.map((spot) => spot.map((x) => (step > 0 ? -x * 1.5 : 0)));
    const push = (i, j, force) => {
      const [x, y] = [spots[i][0] - spots[j][0], spots[i][1] - spots[j][1]];
      const distance = Math.sqrt(x * x + y * y) + 1e-6, size = force(distance) / distance;
      moves[i][0] += x * size; moves[i][1] += y * size;
      moves[j][0] -= x * size; moves[j][1] -= y * size;
    };
    spots.forEach((_, i) => {
      for (let j = 0; j < i; j++) {
        const gap = 1.25 * (radii[i] + radii[j]) + 8;
        push(i, j, (distance) => (step > 0 ? length ** 2 / distance : 0) + Math.max(gap - distance, 0) / 2);
      }
    });
    if (step > 0) for (const [from, to] of lines) push(at.get(from), at.get(to), (distance) => (-pull * distance ** 2) / length);
    const heat = step > 0 ? (60 * step) / FORCE_STEPS : Infinity;
    moves.forEach(([x, y], i) => {
      const share = Math.min(1, heat / Math.hypot(x, y, 1e-9));
      spots[i] = [spots[i][0] + share * x, spots[i][1] + share * y];
    });
  }
  return spots;
}
