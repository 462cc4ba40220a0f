// Nodes by name, however a keyboard spells it.
const collator = new Intl.Collator("en", { sensitivity: "base" });
const PLAIN_LETTERS = [..."abcdefghijklmnopqrstuvwxyz", "ae", "oe", "ss"];
const plainLetters = { "\u0131": "i", "\u00fe": "th" }; // The collator takes these for letters of their own.
const plain = (letter) => (plainLetters[letter] ??= PLAIN_LETTERS.find((one) => !collator.compare(one, letter)) ?? letter);

function folded(text) {
  const bare = text.normalize("NFKD").toLowerCase().replace(/[\p{M}\p{Quotation_Mark}`\u02bb\u02bc]/gu, "");
  return bare.replace(/(?![a-z])\p{Script=Latin}/gu, plain).replace(/[\s_\p{Pd}]+/gu, " ").trim();
}

let foldedNames;

// The nodes whose names hold every word, whatever the case and accents; the closest match first.
function find(text) {
  foldedNames ??= data.names.map(folded);
  const wanted = folded(text), words = wanted.split(" ");
  const fits = (node) => (wanted ? words.every((word) => foldedNames[node].includes(word)) : data.names[node].includes(text));
  const rank = (node) => (data.names[node] === text ? 0 : foldedNames[node] === wanted ? 1 : foldedNames[node].startsWith(wanted) ? 2 : 3);
  return range(data.names.length).filter(fits).sort((first, second) => rank(first) - rank(second));
}
