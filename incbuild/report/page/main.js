// Joins the views. The selection lives in the URL, so Back works and a link can name a module.

let selected; // a node, a tangle, or undefined for the overview
let relations; // those of the selected node

const actions = {
  /** A `glance`, such as a step through the tree, leaves no entry in the history. */
  select(thing, { glance = false } = {}) {
    if (thing === selected) return;
    const url = thing ? linkTo(thing) : "#";
    if (glance) location.replace(url);
    else location.assign(url);
    show(thing);
  },
  toggle(node) {
    node.open = !node.open;
    redraw();
    if (selected?.members) actions.select(node);
    highlight();
    map.reveal(node, true);
  },
};
const map = new MapView(actions);
const tree = new TreeView(actions);

function redraw() {
  tree.draw();
  map.draw();
}

function highlight() {
  const node = relations && selected;
  tree.highlight(node);
  map.highlight(node, relations);
}

function show(thing) {
  const node = thing?.members ? undefined : thing;
  const folded = node ? ancestors(node).filter((above) => !above.open) : [];
  const redrawn = folded.length > 0 || Boolean(map.tangle || thing?.members);
  selected = thing;
  relations = node && relationsOf(node);
  for (const above of folded) above.open = true;
  if (folded.length) tree.draw();
  if (redrawn) map.draw(thing?.members && thing);
  highlight();
  if (node) map.reveal(node, redrawn);
  else if (redrawn) map.camera.frame([]);

  const panel = byId("details");
  const hadFocus = panel.contains(document.activeElement);
  panel.replaceChildren();
  fill(panel, {}, node ? nodeDetails(node, relations) : thing ? tangleDetails(thing) : overview());
  panel.scrollTop = 0;
  if (hadFocus) panel.focus({ preventScroll: true });
  byId("status").textContent = panel.firstChild.textContent;
  byId("tangles").querySelectorAll("a").forEach((link, at) => link.setAttribute("aria-current", tangles[at] === thing));
}

function addressed() {
  try {
    return byKey.get(decodeURIComponent(location.hash.slice(1)));
  } catch {
    return undefined; // a malformed escape
  }
}

function setUpTheme() {
  const system = matchMedia("(prefers-color-scheme: dark)");
  const isDark = () => (document.documentElement.dataset.theme ?? (system.matches ? "dark" : "")) === "dark";
  const label = () => (byId("theme").textContent = isDark() ? "Light theme" : "Dark theme");
  byId("theme").addEventListener("click", () => {
    document.documentElement.dataset.theme = isDark() ? "light" : "dark";
    label();
  });
  system.addEventListener("change", label);
  label();
}

function setUpControls() {
  const zoomIn = () => map.camera.zoom(1.25);
  const zoomOut = () => map.camera.zoom(0.8);
  const fit = () => map.camera.fit();
  const fold = () => {
    foldAll();
    redraw();
    highlight();
    map.camera.frame([]);
  };
  for (const [id, action] of Object.entries({ "zoom-in": zoomIn, "zoom-out": zoomOut, fit, fold })) {
    byId(id).addEventListener("click", action);
  }
  const keys = { "+": zoomIn, "=": zoomIn, "-": zoomOut, 0: fit, Escape: () => actions.select(undefined) };
  keys["/"] = () => {
    byId("search").focus();
    byId("search").select();
  };
  addEventListener("keydown", (event) => {
    const taken = event.target === byId("search") || event.ctrlKey || event.metaKey || event.altKey;
    if (taken || !Object.hasOwn(keys, event.key)) return;
    event.preventDefault();
    keys[event.key]();
  });
  addEventListener("hashchange", () => addressed() !== selected && show(addressed()));
}

byId("totals").textContent = [
  count(modules.length, "module"),
  count(data.imports.length, "import"),
  count(tangles.length, "tangle"),
].join(" · ");
fill(byId("tangles"), {}, tangles.map((tangle) => html("li", {}, tangleRow(tangle))));
if (!tangles.length) byId("tangles").append(html("li", { class: "row muted" }, "None"));
setUpTheme();
setUpControls();
setUpSearch(actions);
foldAll();
redraw();
map.camera.frame([]);
show(addressed());
