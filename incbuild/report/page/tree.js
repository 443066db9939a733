// The tree of packages, with the keys of the ARIA tree pattern.

class TreeView {
  #element = byId("tree");
  #rows = new Map(); // by node, in the order shown
  #active;
  #typed = { text: "", time: 0 };

  constructor(actions) {
    this.actions = actions;
    this.#element.addEventListener("click", ({ target, detail }) => {
      const node = byKey.get(target.closest(".row")?.dataset.key);
      if (node?.children && (target.matches(".twist") || detail === 2)) actions.toggle(node);
      else if (node) actions.select(node);
    });
    this.#element.addEventListener("keydown", (event) => this.#press(event));
  }

  draw() {
    const rows = document.createDocumentFragment();
    const add = (node, index, { length }) => {
      this.#rows.set(node, rows.appendChild(treeRow(node, index, length)));
      if (node.open) node.children.forEach(add);
    };
    this.#rows.clear();
    root.children.forEach(add);
    this.#element.replaceChildren(rows);
    this.#activate(shownAs(this.#active ?? root.children[0]));
  }

  highlight(selected, active = selected) {
    this.#element.querySelector("[aria-selected]")?.removeAttribute("aria-selected");
    if (selected) this.#rows.get(shownAs(selected)).setAttribute("aria-selected", true);
    if (active) this.#activate(shownAs(active));
  }

  #activate(node) {
    this.#rows.get(this.#active)?.classList.remove("active");
    this.#active = node;
    const row = this.#rows.get(node);
    row.classList.add("active");
    this.#element.setAttribute("aria-activedescendant", row.id);
    // Not scrollIntoView: on a narrow screen it would scroll the page away from the map.
    const [view, { top, bottom }] = [this.#element, row].map((each) =>
      each.getBoundingClientRect(),
    );
    if (top < view.top || bottom > view.bottom)
      this.#element.scrollTop += top - view.top - view.height / 2;
  }

  #press(event) {
    if (event.altKey || event.ctrlKey || event.metaKey) return;
    const node = this.#active;
    const shown = [...this.#rows.keys()];
    const index = shown.indexOf(node);
    const go = (to) =>
      this.actions.select(shown[Math.max(0, Math.min(shown.length - 1, to))], { glance: true });
    const action = {
      ArrowDown: () => go(index + 1),
      ArrowUp: () => go(index - 1),
      PageDown: () => go(index + 20),
      PageUp: () => go(index - 20),
      Home: () => go(0),
      End: () => go(Infinity),
      ArrowRight: () => (node.open ? go(index + 1) : node.children && this.actions.toggle(node)),
      ArrowLeft: () =>
        node.open
          ? this.actions.toggle(node)
          : node.parent !== root && go(shown.indexOf(node.parent)),
      " ": () => node.children && this.actions.toggle(node),
      Enter: () => {
        this.actions.select(node);
        byId("details").focus();
      },
    }[event.key];
    if (action) action();
    else if (/^[\p{L}_]$/u.test(event.key)) go(this.#typeAhead(event, shown, index));
    else return;
    event.preventDefault();
  }

  #typeAhead({ key, timeStamp }, shown, index) {
    const goesOn = timeStamp - this.#typed.time < 700;
    this.#typed = { text: (goesOn ? this.#typed.text : "") + key.toLowerCase(), time: timeStamp };
    const fits = (node) => node.label.toLowerCase().startsWith(this.#typed.text);
    const later = shown.findIndex((node, at) => at >= index + !goesOn && fits(node));
    return [later, shown.findIndex(fits), index].find((at) => at >= 0);
  }
}

function treeRow(node, index, siblings) {
  const attributes = {
    id: `node-${node.id}`,
    class: "row",
    role: "treeitem",
    style: `--depth: ${node.depth}`,
    title: node.key,
    "data-key": node.key,
    "aria-level": node.depth + 1,
    "aria-posinset": index + 1,
    "aria-setsize": siblings,
    "aria-expanded": node.children && node.open,
  };
  return html(
    "div",
    attributes,
    span("twist"),
    span("label", node.label),
    node.tangled && html("span", { class: "dot", role: "img", "aria-label": "has a cycle" }),
    node.children && span("note", figure(node.modules.length)),
  );
}
