// Finds modules and packages by the words of a path or a dotted name.

const MOST_MATCHES = 50;
const dotted = (text) => text.toLowerCase().replaceAll("/", ".");
const searchable = [...modules, ...packages.slice(1)].map((node) => ({
  node,
  path: dotted(node.key),
  stem: dotted(node.key.replace(/\/$|\.[^./]*$/, "")),
  name: dotted(node.name ?? ""),
}));

/** A whole last part comes first, then the start of a part, then any match; short paths first. */
function matches(query) {
  const words = dotted(query).split(/\s+/).filter(Boolean);
  const last = `.${words.at(-1)}`;
  const rank = ({ path, stem }) =>
    [stem, path].some((text) => `.${text}`.endsWith(last)) ? 0 : `.${path}`.includes(last) ? 1 : 2;
  return searchable
    .filter(({ path, name }) => words.every((word) => path.includes(word) || name.includes(word)))
    .map((entry) => ({ node: entry.node, rank: rank(entry) }))
    .sort((a, b) => a.rank - b.rank || a.node.key.length - b.node.key.length)
    .map(({ node }) => node);
}

function setUpSearch({ select }) {
  const [input, list] = [byId("search"), byId("results")];
  let found = [];
  let active = 0;

  function show(visible) {
    list.hidden = !visible;
    input.setAttribute("aria-expanded", visible);
    if (!visible || !found.length) input.removeAttribute("aria-activedescendant");
  }

  function activate(index) {
    if (!found.length) return;
    list.children[active]?.setAttribute("aria-selected", false);
    active = (index + found.length) % found.length;
    list.children[active].setAttribute("aria-selected", true);
    list.children[active].scrollIntoView({ block: "nearest" });
    input.setAttribute("aria-activedescendant", `match-${active}`);
  }

  function search() {
    const query = input.value.trim();
    const all = query ? matches(query) : [];
    found = all.slice(0, MOST_MATCHES);
    const options = found.map((node, index) =>
      html(
        "li",
        { id: `match-${index}`, class: "row", role: "option" },
        pathLabel(node, node.key),
        node.tangled && span("dot"),
        node.children && span("note", count(node.modules.length, "module")),
      ),
    );
    const more = all.length - found.length;
    const remark = more
      ? `${figure(more)} more: type on to narrow them`
      : !all.length && "Nothing matches";
    list.replaceChildren(...options, remark ? html("li", { class: "row muted" }, remark) : "");
    byId("status").textContent = query && `${figure(all.length)} found`;
    show(Boolean(query));
    activate(0);
  }

  function choose(node) {
    if (!node) return;
    select(node, { diagram: node.children ? "packages" : "neighbours" });
    byId("tree").focus({ preventScroll: true });
  }

  input.addEventListener("input", search);
  input.addEventListener("focus", search);
  input.addEventListener("blur", () => show(false));
  input.addEventListener("keydown", (event) => {
    const action = {
      ArrowDown: () => activate(active + 1),
      ArrowUp: () => activate(active - 1),
      Enter: () => choose(found[active]),
      Escape: () => byId("tree").focus({ preventScroll: true }),
    }[event.key];
    if (!action || event.isComposing) return;
    event.preventDefault();
    action();
  });
  list.addEventListener("mousedown", (event) => event.preventDefault()); // the input keeps the focus
  list.addEventListener("click", ({ target }) =>
    choose(found[[...list.children].indexOf(target.closest("li"))]),
  );
}
