// A view is a level's `depth`; perhaps only what lies `within` a community above; perhaps a `chosen`
// community, and a `node` of it. If Finer or Coarser led to it, `from` has that way and the view before.
// Each view is an entry in the browser's history.
let view;

function go(next) {
  if (JSON.stringify(next) !== JSON.stringify(view)) history.pushState(next, "");
  show(next);
}

const isWithin = (place) => view.within && ancestorOf(place, view.depth, view.within.depth) === view.within.place;
const atNode = (node, depth) => ({ depth, chosen: places[depth][node], node });
const chooseCommunity = (chosen) => go(isWithin(chosen) ? { ...view, chosen, node: undefined } : { depth: view.depth, chosen });
const chooseNode = (node) => go({ ...(isWithin(places[view.depth][node]) && view), ...atNode(node, view.depth) });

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

function status({ depth, within, chosen, node }) {
  if (node !== undefined) return describe(node, depth).replace(/\n(?=.*$)/, ": ");
  if (chosen !== undefined) return `Community ${titleOf(chosen, depth)}: ${counted(data.levels[depth].sizes[chosen], "node")}`;
  if (within) return `Community ${titleOf(within.place, within.depth)} in ${counted(communitiesOf(depth, within).length, "part")}`;
  if (scene.isMap) return "A map of the communities, each with its strongest links. Click one.";
  return `${data.found ? "Doubtful nodes are fainter. " : ""}Click a node, or zoom in for more names.`;
}

function show(next) {
  const sameRows = view?.depth === next.depth && JSON.stringify(view.within) === JSON.stringify(next.within);
  const focused = document.activeElement, level = data.levels[next.depth];
  view = next;
  draw(view);
  if (!sameRows) fillTable(view);
  if (!sameRows) fillMatches(view.depth);
  fillDetails(view);

  const communities = counted(level.k, "community", "communities");
  byId("title").textContent = `${communities} of ${counted(data.n, "node")}, modularity ${level.modularity.toFixed(3)}`;
  const hidden = level.kept < level.k ? `Left out as too small: ${number(level.k - level.kept)}.` : "";
  byId("tiny").textContent = (level.tiny && `Of those, ${level.tiny}. `) + hidden;
  byId("view").textContent = status(view);
  byId("omitted").textContent = [...scene.omitted, data.sampled ? "The edges are a sample." : ""].join(" ");
  byId("tip").hidden = true;
  for (const way of ["finer", "coarser"]) byId(way).disabled = !step(way);
  for (const line of byId("rows").children) line.classList.toggle("chosen", +line.dataset.place === view.chosen);
  [...byId("levels").children].forEach((button, depth) => button.setAttribute("aria-current", depth === view.depth));
  // The keyboard must not lose its place when its button goes.
  if (focused.disabled) byId("all").focus();
  else if (!focused.isConnected) byId("details").focus({ preventScroll: true });
}

network.on("hoverNode", ({ node, pointer }) => {
  const size = () => counted(data.levels[view.depth].sizes[node], "node");
  showTip(scene.isMap ? `community ${mapCaption(node, view.depth)}\n${size()}` : describe(node, view.depth), pointer.DOM);
});
network.on("click", ({ nodes: [item] }) => {
  if (item !== undefined) (scene.isMap ? chooseCommunity : chooseNode)(item);
  else if (view.node !== undefined) network.selectNodes([view.node]);
});
byId("all").onclick = () => go({ depth: view.depth });
for (const way of ["finer", "coarser"]) byId(way).onclick = () => go(step(way));
byId("in").onclick = () => zoom(1);
byId("out").onclick = () => zoom(-1);
byId("search").oninput = () => fillMatches(view.depth);
byId("search").addEventListener("keydown", ({ key }) => key === "Enter" && fillMatches(view.depth).slice(0, 1).forEach((node) => chooseNode(node)));
window.addEventListener("popstate", ({ state }) => show(state ?? { depth: data.own }));
window.addEventListener("keydown", (event) => {
  if (event.target === byId("search") || event.ctrlKey || event.metaKey || event.altKey) return;
  if (event.key === "Escape") byId("all").click();
  if (event.key === "/") {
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
// The file may have been written again since an entry of the history was made.
history.replaceState(null, "");
show({ depth: data.own });
