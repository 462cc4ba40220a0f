// What a view draws. A scene has `items`, which are nodes or on a map communities, with `positions`
// and `radii`; `lines` between items; the items that are `lit`; and sentences on what is `omitted`.
const MOST_EDGES = 8000;
const MOST_DOTS = 150;
const FORCE_STEPS = 150;

function sceneOf(view) {
  if (data.graph) return wholeGraph(view);
  if (view.node !== undefined) return neighbourhood(view.node);
  if (view.chosen !== undefined) return members(view.chosen, view.depth);
  return view.within ? mapOfParts(view) : mapOfLevel(view.depth);
}

function wholeGraph(view) {
  const items = range(data.names.length);
  const shown = new Set(view.chosen === undefined ? communitiesOf(view.depth, view.within) : [view.chosen]);
  const isNear = view.node !== undefined;
  const lit = isNear ? [view.node, ...data.neighbours[view.node]] : items.filter((node) => shown.has(places[view.depth][node]));
  const isLit = new Set(lit);
  const weight = ([from, to]) => (from === view.node || to === view.node ? 3 : isLit.has(from) + isLit.has(to));
  const edges = edgesAmong(items).sort((first, second) => weight(second) - weight(first));
  const total = data.n === items.length ? data.degrees.reduce((sum, degree) => sum + degree, 0) / 2 : edges.length;
  return capped({ ...data.graph, items, lit, lines: edges, omitted: [] }, total);
}

function neighbourhood(node) {
  const items = [node, ...data.neighbours[node].slice(0, MOST_DOTS)];
  const degree = data.degrees[node];
  const omitted = items.length <= degree ? [`${number(items.length - 1)} of its ${number(degree)} neighbours are drawn.`] : [];
  return ofNodes(items, omitted);
}

function members(place, depth) {
  const items = centralMembers(place, depth).slice(0, MOST_DOTS);
  const size = data.levels[depth].sizes[place];
  return ofNodes(items, items.length < size ? [`The ${number(items.length)} most central are drawn.`] : []);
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
  const byPlace = new Map(items.map((place) => [place, []]));
  places[depth].forEach((place, node) => byPlace.get(place)?.push(node));
  const links = new Map();
  for (const [from, nodes] of byPlace) {
    for (const [to, count] of linksOf(nodes, depth).filter(([to]) => byPlace.has(to)).slice(0, 3)) {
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
