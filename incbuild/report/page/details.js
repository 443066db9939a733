// The panel on the right: the overview, a module or package, or a tangle. See also contracts.js.

const KEYS = [
  [["/"], "find"],
  [["↑", "↓"], "move in the tree"],
  [["←", "→"], "fold and unfold"],
  [["Enter"], "go to the details"],
  [["."], "packages or neighbours"],
  [["+", "−", "0"], "zoom and fit"],
  [["Esc"], "back to this overview"],
];
const VERDICTS = {
  crashes: "It crashes.",
  loads: "It loads today, whichever module is imported first.",
  unknown: "Whether it loads is unknown.",
};

const verdictOf = ({ outcome, early, doubt }) => {
  if (outcome === "loads" && doubt) return "It has no crash of its own.";
  if (outcome === "loads" && early.length)
    return "It loads without an error, but reads names too early.";
  return VERDICTS[outcome];
};
const tag = (text, tone = text) => span(`tag ${tone}`, text);
const moduleRow = (node, ...notes) =>
  html("a", { class: "row", href: linkTo(node) }, pathLabel(node), ...notes);

/** A sentence whose `quoted code` is set as code, and whose paths may break at a slash. */
function prose(text) {
  const breakable = (words) => words.split(/(?<=\/)/).flatMap((piece) => [piece, html("wbr")]);
  return text
    .split("`")
    .flatMap((part, index) => (index % 2 ? html("code", {}, part) : breakable(part)));
}

/** A titled list. A long one grows on request, so no selection builds thousands of rows. */
function section(title, tone, items, render, first = 12) {
  const list = html("ul");
  const more = html("button", { type: "button" });
  const extend = (number) => {
    const start = list.children.length;
    fill(
      list,
      {},
      items
        .slice(start, start + number)
        .map((item, at) => html("li", {}, render(item, start + at))),
    );
    const left = items.length - list.children.length;
    Object.assign(more, { hidden: !left, textContent: `Show ${figure(Math.min(left, 200))} more` });
    return list.children[start];
  };
  extend(first);
  more.addEventListener("click", () => extend(200).querySelector("a").focus());
  const heading = html("h3", { class: tone }, span("", title), span("note", figure(items.length)));
  return html(
    "section",
    { "aria-label": title },
    heading,
    items.length ? [list, more] : html("p", { class: "muted" }, "None"),
  );
}

function overview() {
  const importers = (module) =>
    new Set(module.importers.filter((e) => !e.parent).map((e) => e.source)).size;
  const used = modules.map((module) => [module, importers(module)]).filter(([, number]) => number);
  const crashing = tangles.filter((tangle) => tangle.outcome === "crashes");
  const tangled = tangles.reduce((sum, tangle) => sum + tangle.members.length, 0);
  const cuts = tangles.reduce((sum, tangle) => sum + tangle.cuts.length, 0);
  const state = tangles.length
    ? html(
        "a",
        { class: "card cycle", href: linkTo(tangles[0]) },
        html("strong", {}, `${count(tangled, "module")} in ${count(tangles.length, "tangle")}. `),
        crashing.length && `${figure(crashing.length)} can crash on import. `,
        `Cutting ${count(cuts, "import")} would leave no cycle.`,
      )
    : html("p", { class: "card cut" }, html("strong", {}, "No import cycles."));
  const keys = KEYS.map(([caps, what]) =>
    html(
      "li",
      {},
      caps.map((cap) => html("kbd", {}, cap)),
      span("", what),
    ),
  );
  return [
    html("h2", {}, "Overview"),
    html(
      "p",
      { class: "muted" },
      "Select a module or a package to see what it imports and what it affects.",
    ),
    state,
    contracts.length && contractsCard(),
    data.remarks.map((remark) => html("p", { class: "card affects" }, remark)),
    problems.length &&
      section("Not fully read", "", problems, ({ module, line }) =>
        moduleRow(module, span("note", `line ${line}`)),
      ),
    section(
      "Most imported",
      "",
      used.sort((a, b) => b[1] - a[1]).slice(0, 10),
      ([module, number]) => moduleRow(module, span("note", figure(number))),
      10,
    ),
    html("h3", {}, "Keys"),
    html("ul", { class: "keys" }, keys),
  ];
}

function nodeDetails(node, { imports, importers, affected }) {
  const own = [...new Set(node.modules.map((module) => module.tangle))].filter(Boolean);
  const problem = problems.find(({ module }) => module === node);
  const cuts = (node.tangle?.cuts ?? []).filter((cut) => cut.source === node);
  const [targets, sources] = [strongest(imports, "target"), strongest(importers, "source")];
  const edgeRow = (end) => (edge) => moduleRow(edge[end], ...edgeNotes(edge, !node.children));
  const total = (tone, { length }, what) =>
    html("li", { class: tone }, html("strong", {}, figure(length)), what);
  return [
    html("h2", {}, node.name ?? node.label),
    html(
      "p",
      { class: "muted" },
      node.key,
      node.children && ` · ${count(node.modules.length, "module")}`,
    ),
    html(
      "ul",
      { class: "totals" },
      total("uses", targets, "imports"),
      total("affects", sources, "importers"),
      total("affects", affected, "affected"),
    ),
    problem && html("p", { class: "card affects" }, `Line ${problem.line}: ${problem.message}`),
    node.tangle &&
      html(
        "a",
        { class: "card cycle", href: linkTo(node.tangle) },
        html("strong", {}, `In a tangle of ${count(node.tangle.members.length, "module")}. `),
        verdictOf(node.tangle),
      ),
    node.breaks && section("Broken contracts", "cycle", [...node.breaks], contractRow, 5),
    cuts.length && section("Suggested cuts", "cut", cuts, cutCard, 3),
    node.children && own.length && section("Tangles", "cycle", own, tangleRow, 5),
    section("Imports", "uses", targets, edgeRow("target"), 8),
    section("Imported by", "affects", sources, edgeRow("source"), 8),
    section("Affects", "affects", affected, (module) => moduleRow(module)),
  ];
}

/** One import for each module at the far end: by name before through a package, eager before not. */
function strongest(edges, end) {
  const weakness = (edge) =>
    edge.parent * 4 + (edge.onCycle ? 0 : 1) + (edge.kind === "eager" ? 0 : 1);
  const chosen = new Map();
  for (const edge of edges.toSorted((a, b) => weakness(a) - weakness(b))) {
    if (!chosen.has(edge[end])) chosen.set(edge[end], edge);
  }
  return [...chosen.values()];
}

function edgeNotes(edge, withLine) {
  return [
    edge.onCycle && tag("cycle"),
    edge.kind !== "eager" && tag(edge.kind),
    edge.parent &&
      html(
        "span",
        { class: "tag", title: "It runs because a module inside it is imported" },
        "package",
      ),
    withLine && span("note", `:${edge.line}`),
  ];
}

function tangleRow(tangle) {
  const { members, outcome, known } = tangle;
  const holdsMost = (above) =>
    2 * members.filter((member) => contains(above, member)).length > members.length;
  const isTelling = (above) => above.depth > trunk.depth && above.children.length <= MOST_LINKED;
  const middle = members[members.length >> 1]; // any package that holds most of them holds this one
  const place = ancestors(middle).find((above) => isTelling(above) && holdsMost(above)) ?? middle;
  return html(
    "a",
    { class: "row", href: linkTo(tangle) },
    pathLabel(place),
    known && tag("known"),
    outcome !== "unknown" && tag(outcome),
    span("note", figure(members.length)),
  );
}

function cutCard(cut) {
  const number = span("number", String(cut.source.tangle.cuts.indexOf(cut) + 1));
  const place = html(
    "a",
    { class: "place", href: linkTo(cut.source) },
    number,
    pathLabel(cut.source),
    span("note", `:${cut.line}`),
  );
  return html("div", { class: "card advice" }, place, html("p", {}, prose(cut.advice)));
}

function earlyReadCard({ entry, module, line, name }) {
  const place = [pathLabel(module), span("note", `:${line}`)];
  return html(
    "div",
    { class: "card advice" },
    html("a", { class: "place", href: linkTo(module) }, place),
    html(
      "p",
      {},
      html("code", {}, name),
      prose(` is still undefined here if ${entry.key} is imported first.`),
    ),
  );
}

function tangleDetails(tangle) {
  const [crash] = tangle.crashes;
  const when = tangle.anyOrder
    ? "It fails in any order"
    : `Importing ${crash?.entry.key} first fails`;
  const why = crash ? `${when}: ${crash.explanation}` : tangle.doubt;
  const failing = new Set(tangle.crashes.map(({ entry }) => entry));
  return [
    html("h2", {}, `A tangle of ${count(tangle.members.length, "module")}`),
    html(
      "p",
      { class: "muted" },
      `Each one's imports lead to all the others.${tangle.known ? " The baseline lists it." : ""}`,
    ),
    html(
      "p",
      { class: crash ? "card cycle" : "card" },
      html("strong", {}, `${verdictOf(tangle)} `),
      prose(why),
    ),
    tangle.basis && html("p", { class: "muted" }, prose(tangle.basis)),
    tangle.route.length &&
      section("Route to the crash", "cycle", tangle.route, ({ module, line }, at) =>
        moduleRow(
          module,
          at === tangle.route.length - 1 && tag("fails", "crashes"),
          span("note", `:${line}`),
        ),
      ),
    tangle.early.length &&
      section("Read while undefined", "affects", tangle.early, earlyReadCard, 4),
    tangle.stops.length &&
      section("To stop the crash", "cut", tangle.stops, (advice) =>
        html("div", { class: "card advice" }, html("p", {}, prose(advice))),
      ),
    section("Suggested cuts", "cut", tangle.cuts, cutCard, 4),
    section("Shortest cycle", "cycle", tangle.chain, (edge) =>
      moduleRow(edge.source, span("note", `:${edge.line}`)),
    ),
    section("Members", "", tangle.members, (module) =>
      moduleRow(module, failing.has(module) && tag("crashes")),
    ),
  ];
}
