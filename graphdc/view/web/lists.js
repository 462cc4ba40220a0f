// Elements and lists of them. Names reach them only through textContent.
function add(parent, tag, text = "", properties = {}) {
  return Object.assign(parent.appendChild(document.createElement(tag)), { textContent: text }, properties);
}

// The children are one stop for Tab, and the arrow keys, Home and End move among them.
function makeOneStop(list) {
  const stopAt = (chosen) => [...list.children].forEach((child) => (child.tabIndex = child === chosen ? 0 : -1));
  stopAt(list.firstElementChild);
  for (const child of list.children) child.onfocus = () => stopAt(child);
  list.onkeydown = (event) => {
    const { nextElementSibling: next, previousElementSibling: last } = event.target;
    const targets = { ArrowDown: next, ArrowRight: next, ArrowUp: last, ArrowLeft: last, Home: list.firstElementChild, End: list.lastElementChild };
    if (!(event.key in targets) || event.altKey) return;
    event.preventDefault();
    targets[event.key]?.focus();
  };
}

// A list with a button for each of the first items, and one that brings ten times as many.
function addList(parent, items, first, addOne) {
  const list = add(parent, "div", "", { className: "list" });
  const extend = (from, to) => {
    const made = items.slice(from, to).map((item) => addOne(list, item));
    const onclick = ({ target }) => { target.remove(); extend(to, 10 * to)[0].focus(); };
    if (items.length > to) add(list, "button", `${number(items.length - to)} more\u2026`, { onclick });
    makeOneStop(list);
    return made;
  };
  extend(0, first);
}

// Unlike navigator.clipboard, this also works on a page that is served without TLS.
function copy(text) {
  const fill = (event) => { event.clipboardData.setData("text/plain", text); event.preventDefault(); };
  document.addEventListener("copy", fill, { once: true });
  return document.execCommand("copy");
}

// The byte-order mark tells a spreadsheet that the file is UTF-8.
function download(name, rows) {
  const cell = (value) => (typeof value === "string" ? `"${value.replaceAll('"', '""')}"` : value);
  const file = new Blob(["\ufeff", ...rows.map((row) => `${row.map(cell)}\n`)], { type: "text/csv" });
  Object.assign(document.createElement("a"), { href: URL.createObjectURL(file), download: name }).click();
}

// A click changes what lies under the pointer. The second of a double click must not choose that.
let clicked;
for (const kind of ["mousedown", "click"]) {
  window.addEventListener(kind, (event) => {
    if (event.detail <= 1) clicked = event.target;
    else if (event.target !== clicked) { event.preventDefault(); event.stopPropagation(); }
  }, true);
}
