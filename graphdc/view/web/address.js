// A view in the page's address. It names nodes and ids, since the file may be written again.
function addressOf({ depth, within, chosen, other, node, map }) {
  const id = (place, level = depth) => (place === undefined ? undefined : idOf(place, level));
  const parts = { level: depth, above: within?.depth, within: id(within?.place, within?.depth),
                  community: id(chosen), link: id(other), node: data.names[node], map: map ? 1 : undefined };
  return `#${new URLSearchParams(Object.entries(parts).filter(([, value]) => value !== undefined))}`;
}

// The view that an address names, less whatever the page does not hold.
function viewAt(address) {
  const parts = new URLSearchParams(address.slice(1));
  const level = (key) => range(data.levels.length).find((one) => String(one) === parts.get(key) && data.levels[one].kept);
  const depth = level("level") ?? data.own, above = level("above");
  const place = (key, at = depth) => communitiesOf(at).find((one) => idOf(one, at) === parts.get(key));
  const node = data.names.indexOf(parts.get("node")), view = { depth, map: parts.has("map") };
  view.chosen = node < 0 ? place("community") : places[depth][node];
  if (node >= 0) view.node = node;
  else if (view.chosen !== undefined && place("link") !== view.chosen) view.other = place("link");
  const within = above < depth ? place("within", above) : undefined;
  const holds = view.chosen === undefined || ancestorOf(view.chosen, depth, above) === within;
  if (within !== undefined && holds) view.within = { depth: above, place: within };
  return view;
}
