// A view is a level's `depth`; perhaps only what lies `within` a community above; perhaps a `chosen`
// community, with a `node` of it or its link to an `other`. With `map`, communities are drawn as discs.
// If Finer or Coarser led to it, `from` has that way and the view before. Each is an entry in the history.
let view;
const graphName = document.title;

function go(next) {
  next = { map: view.map, ...next };
  if (addressOf(next) !== addressOf(view)) history.pushState(null, "", addressOf(next));
  show(next);
}

const keptWithin = (place) => (view.within && ancestorOf(place, view.depth, view.within.depth) === view.within.place ? view.within : undefined);
const atNode = (node, depth) => ({ depth, chosen: places[depth][node], node });
const chooseCommunity = (chosen) => go({ depth: view.depth, within: keptWithin(chosen), chosen });
const chooseNode = (node) => go({ ...atNode(node, view.depth), within: keptWithin(places[view.depth][node]) });

// The view one step down, if it shows anything new: for a community, the first level that divides it.
function finer() {
  const { depth, chosen, node } = view;
  const within = chosen === undefined ? view.within : { depth, place: chosen };
  const before = chosen === undefined ? communitiesOf(depth, within).length : 1;
  for (let below = depth + 1; below < data.levels.length; below++) {
    const parts = communitiesOf(below, within).length;
    if (within ? parts <= before : !parts) continue;
    return node === undefined ? { depth: below, within } : { ...atNode(node, below), within };
  }
}

// The view one step up: for a community, the first level at which it is part of a larger one.
function coarser() {
  const { depth, within, chosen, node } = view;
  if (within) return { depth: within.depth, chosen: within.place, node };
  if (chosen === undefined) return depth ? { depth: depth - 1 } : undefined;
  for (let above = depth - 1; above >= 0; above--) {
    const place = ancestorOf(chosen, depth, above);
    if (data.levels[above].sizes[place] > data.levels[depth].sizes[chosen]) return { depth: above, chosen: place, node };
  }
}

// A step that undoes the last one returns to the very view that it left.
function step(way) {
  if (view.from && view.from.way !== way) return view.from.view;
  const next = way === "finer" ? finer() : coarser();
  return next && { ...next, from: { way, view } };
}

function heading({ depth, within }) {
  const { k, modularity } = data.levels[depth];
  if (!within) return `${countedCommunities(k)} of ${counted(data.n, "node")}, modularity ${modularity.toFixed(3)}`;
  const nodes = counted(data.levels[within.depth].sizes[within.place], "node");
  return `${countedCommunities(communitiesOf(depth, within).length)} within the ${nodes} of community ${titleOf(within.place, within.depth)}`;
}

function status({ depth, within, chosen, other, node }) {
  if (node !== undefined) return describe(node, depth);
  if (other !== undefined) {
    const link = linksOf(chosen, depth).find(([place]) => place === other);
    return `Between communities ${titleOf(chosen, depth)} and ${titleOf(other, depth)}${link ? `: ${weighed(link[1])}` : ""}`;
  }
  if (chosen !== undefined) return `Community ${titleOf(chosen, depth)}: ${counted(data.levels[depth].sizes[chosen], "node")}`;
  if (within) return `Community ${titleOf(within.place, within.depth)} in ${counted(communitiesOf(depth, within).length, "part")}`;
  if (scene.isMap) return "A map of the communities, each with its name or leader, and its strongest links. Click one.";
  return `${data.found ? "Doubtful nodes are fainter. " : ""}Click a node, or zoom in for more names.`;
}

function show(next) {
  const sameRows = view?.depth === next.depth && JSON.stringify(view.within) === JSON.stringify(next.within);
  const focused = document.activeElement, level = data.levels[next.depth];
  view = next;
  if (!sameRows) fillTable(view);
  if (!sameRows) fillMatches(view.depth);
  fillDetails(view);
  scene = sceneOf(view);

  const isNarrowed = view.within || view.chosen !== undefined;
  document.title = `${graphName}: ${isNarrowed ? status(view) : countedCommunities(level.k)}`;
  byId("title").textContent = heading(view);
  const hidden = level.kept < level.k ? `Left out as too small: ${number(level.k - level.kept)}.` : "";
  byId("tiny").textContent = view.within ? "" : (level.tiny && `Of those, ${level.tiny}. `) + hidden;
  byId("view").textContent = status(view);
  byId("omitted").textContent = [...scene.omitted, data.sampled ? "The edges are a sample." : ""].join(" ");
  byId("tip").hidden = true;
  byId("map").ariaPressed = Boolean(scene.isMap);
  // A button that is really disabled would lose the keyboard's focus.
  for (const way of ["finer", "coarser"]) byId(way).ariaDisabled = !step(way);
  for (const line of byId("rows").children) line.classList.toggle("chosen", +line.dataset.place === view.chosen);
  [...byId("levels").children].forEach((button, depth) => button.setAttribute("aria-current", depth === view.depth));
  draw(view); // Only now, since the texts take room from the picture.
  if (view.chosen !== undefined) reveal();
  const { top, bottom } = focused.getBoundingClientRect(), isLost = !focused.isConnected || top >= innerHeight || bottom <= 0;
  if (isLost) byId(view.chosen === undefined ? "graph" : "details").focus({ preventScroll: true });
}

// The picture and the start of the details come into view.
function reveal() {
  const { top } = byId("details").getBoundingClientRect();
  if (top < 0 || top > innerHeight / 2) byId("details").scrollIntoView();
  window.scrollTo(0, 0);
}

function tipOf(item) {
  if (!scene.isMap) return describe(item, view.depth, "\n");
  return `community ${communityCaption(item, view.depth)}\n${counted(data.levels[view.depth].sizes[item], "node")}`;
}

// Only a mouse hovers. A press that was dragged is no click, and a second click would meet another picture.
let pressed;
byId("graph").addEventListener("pointerdown", (event) => { pressed = event; }, true);
byId("graph").onpointerleave = () => { byId("tip").hidden = true; };
byId("graph").onpointermove = (event) => {
  const item = event.pointerType === "mouse" && !event.buttons ? itemAt(event) : undefined;
  showTip(item === undefined ? "" : tipOf(item), event);
};
byId("graph").onclick = (event) => {
  const item = itemAt(event), isDragged = Math.hypot(event.x - pressed?.x, event.y - pressed?.y) > 6;
  if (item !== undefined && event.detail <= 1 && !isDragged) (scene.isMap ? chooseCommunity : chooseNode)(item);
};
byId("all").onclick = () => go({ depth: view.depth });
byId("map").onclick = () => go({ depth: view.depth, within: view.within, map: !scene.isMap });
byId("map").hidden = !data.graph;
for (const way of ["finer", "coarser"]) byId(way).onclick = () => step(way) && go(step(way));
byId("in").onclick = () => zoom(1);
byId("out").onclick = () => zoom(-1);
byId("search").oninput = () => fillMatches(view.depth);
byId("search").addEventListener("keydown", ({ key }) => key === "Enter" && fillMatches(view.depth).slice(0, 1).forEach((node) => chooseNode(node)));
window.addEventListener("popstate", () => show(viewAt(location.hash)));
window.addEventListener("keydown", (event) => {
  if (event.ctrlKey || event.metaKey || event.altKey) return;
  if (event.key === "Escape") {
    byId("search").value = "";
    fillMatches(view.depth);
    byId("all").click();
  }
  if (event.key === "/" && event.target !== byId("search")) {
    event.preventDefault();
    byId("search").focus();
  }
});

const marked = data.found ? "the level that the run chose" : "the labels that were given";
data.levels.forEach((level, depth) => {
  const button = add(byId("levels"), "button", number(level.k));
  button.onclick = () => go(view.node === undefined ? { depth } : atNode(view.node, depth));
  button.disabled = !level.kept;
  if (depth === data.own) Object.assign(button, { className: "own", title: marked, ariaLabel: `${level.k}, ${marked}` });
});
byId("key").textContent = `\u2605 marks ${marked}.`;
if (data.names.length < data.written) {
  byId("cap").textContent = `The page holds ${number(data.names.length)} of the ${number(data.written)} nodes: the most central of each community.`;
}
show(viewAt(location.hash));
