// The data, and questions about it. A node is its place among `data.names`, a level is its `depth`,
// and a community is its `place` in a level, largest first.
"use strict";
const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const number = (value) => value.toLocaleString("en");
const counted = (count, one, many = `${one}s`) => `${number(count)} ${count === 1 ? one : many}`;
const range = (length) => Array.from({ length }, (_, at) => at);

// For each level, the community of each node.
const places = [data.finest];
for (const { parents } of data.levels.slice(1).reverse()) places.unshift(places[0].map((place) => parents[place]));

const idOf = (place, depth) => data.levels[depth].ids?.[place] ?? String(place);
const membersOf = (place, depth) => range(data.names.length).filter((node) => places[depth][node] === place);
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

// The members of a community, those with most neighbours in it first.
function centralMembers(place, depth) {
  const inside = (node) => data.neighbours[node].filter((other) => places[depth][other] === place).length;
  const scored = membersOf(place, depth).map((node) => [node, inside(node)]);
  return scored.sort((first, second) => second[1] - first[1]).map(([node]) => node);
}

// The other communities to which one is linked, each with its number of edges, most first.
function linksOf(members, depth) {
  const counts = new Map();
  for (const node of members) {
    for (const other of data.neighbours[node]) {
      const place = places[depth][other];
      if (place !== places[depth][node]) counts.set(place, (counts.get(place) ?? 0) + 1);
    }
  }
  return [...counts].filter(([place]) => place < data.levels[depth].kept).sort((a, b) => b[1] - a[1]);
}

// The edges among some nodes, each once. Every node's strongest comes before anyone's second.
function edgesAmong(nodes) {
  const present = new Set(nodes), seen = new Set(), ranked = [];
  for (const node of nodes) {
    data.neighbours[node].forEach((other, rank) => present.has(other) && (ranked[rank] ??= []).push([node, other]));
  }
  return ranked.flat().filter(([from, to]) => {
    const key = Math.min(from, to) * data.names.length + Math.max(from, to);
    return !seen.has(key) && seen.add(key);
  });
}

const folded = (text) => text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase().replace(/[\s_-]+/g, " ").trim();
let foldedNames;

// The nodes whose names hold every word, whatever the case and accents; the closest match first.
function find(text) {
  foldedNames ??= data.names.map(folded);
  const wanted = folded(text), words = wanted.split(" ");
  const fits = (node) => (wanted ? words.every((word) => foldedNames[node].includes(word)) : data.names[node].includes(text));
  const rank = (node) => (data.names[node] === text ? 0 : foldedNames[node] === wanted ? 1 : foldedNames[node].startsWith(wanted) ? 2 : 3);
  return range(data.names.length).filter(fits).sort((first, second) => rank(first) - rank(second));
}
