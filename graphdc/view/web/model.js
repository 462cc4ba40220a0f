// The data, and questions about it. A node is its place among `data.names`, a level is its `depth`,
// and a community is its `place` in a level, largest first.
"use strict";
const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const number = (value) => value.toLocaleString("en", Number.isInteger(value) ? {} : { maximumSignificantDigits: 4 });
const counted = (count, one, many = `${one}s`) => `${number(count)} ${count === 1 ? one : many}`;
const countedCommunities = (count) => counted(count, "community", "communities");
const weighed = (weight) => (data.weighted ? `weight ${number(weight)}` : counted(weight, "edge"));
const range = (length) => Array.from({ length }, (_, at) => at);

// For each level, the community of each node.
const places = [data.finest];
for (const { parents } of data.levels.slice(1).reverse()) places.unshift(places[0].map((place) => parents[place]));

const idOf = (place, depth) => data.levels[depth].ids?.[place] ?? String(place);
const neighboursOf = (node) => data.edges.others[node];
const confidenceOf = (node, depth) => data.levels[depth].confidence[node] / 100;

function titleOf(place, depth) {
  const name = data.levels[depth].names[place];
  return idOf(place, depth) + (name === undefined ? "" : ` (${name})`);
}

function colourOf(place, depth) {
  const { colours } = data.levels[depth];
  return colours[place % colours.length];
}

function ancestorOf(place, depth, above) {
  for (; depth > above; depth--) place = data.levels[depth].parents[place];
  return place;
}

// The communities of a level; or those of them that lie `within` one of a level above.
function communitiesOf(depth, within) {
  const all = range(data.levels[depth].kept);
  return within ? all.filter((place) => ancestorOf(place, depth, within.depth) === within.place) : all;
}

// The members of a community, those with most weight to the rest of it first.
const memberLists = [];

function membersOf(place, depth) {
  if (!memberLists[depth]) {
    const { standing } = data.levels[depth], lists = (memberLists[depth] = []);
    const ranked = range(data.names.length).sort((first, second) => standing[first] - standing[second]);
    for (const node of ranked) (lists[places[depth][node]] ??= []).push(node);
  }
  return memberLists[depth][place] ?? [];
}

const withWeights = ({ others, weights }, item) => others[item].map((other, at) => [other, weights?.[item][at] ?? 1]);

// The communities to which one is linked, each with the weight between the two, most first.
const linksOf = (place, depth) => withWeights(data.levels[depth].links, place);

// The members of a community that have edges to another, each with their weight, most first.
function carriersOf(place, other, depth) {
  const weightOf = (node) => withWeights(data.edges, node).reduce((sum, [end, weight]) => sum + weight * (places[depth][end] === other), 0);
  const carriers = membersOf(place, depth).map((node) => [node, weightOf(node)]);
  return carriers.filter(([, weight]) => weight > 0).sort((first, second) => second[1] - first[1]);
}

// The edges among some nodes, each once. Every node's strongest comes before anyone's second.
function edgesAmong(nodes) {
  const present = new Set(nodes), seen = new Set(), ranked = [];
  for (const node of nodes) {
    neighboursOf(node).forEach((other, rank) => present.has(other) && (ranked[rank] ??= []).push([node, other]));
  }
  return ranked.flat().filter(([from, to]) => {
    const key = Math.min(from, to) * data.names.length + Math.max(from, to);
    return !seen.has(key) && seen.add(key);
  });
}
