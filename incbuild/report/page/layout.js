// Places boxes and arrows. Each open package is laid out by itself, with its children as plain
// boxes, so unfolding one costs the same in a project of any size.

const BOX_HEIGHT = 28;
const GAP = 10;
const PADDING = 14;
const HEADING = 32;
const MOST_LINKED = 48; // past this, arrows are a thicket, and a sorted grid reads better
const MOST_NEIGHBOURS = 18;
const LONGEST_LABEL = 36;

const ruler = document.createElement("canvas").getContext("2d");

function boxFor(node, text = node.label, size = node.modules.length) {
  const label = text.length > LONGEST_LABEL ? `…${text.slice(1 - LONGEST_LABEL)}` : text;
  ruler.font = `${node.children ? 600 : 400} 13px system-ui, sans-serif`;
  const extras = node.children ? 42 + 7 * figure(size).length : 20;
  return {
    node,
    label,
    size,
    width: Math.ceil(ruler.measureText(label).width) + extras,
    height: BOX_HEIGHT,
  };
}

/** Returns {width, height, boxes, arrows}. The box of an open package has such an `inner` too. */
function layOutPackage(node) {
  if (node.layout) return node.layout;
  const boxes = node.children.map((child) => {
    const box = boxFor(child);
    if (!child.open) return box;
    const inner = layOutPackage(child);
    const width = Math.max(box.width, inner.width + 2 * PADDING);
    return { ...box, inner, width, height: inner.height + HEADING + PADDING };
  });
  node.links ??= boxes.length > MOST_LINKED ? [] : essential(heaviest(linksBetween(node.children)));
  return (node.layout = tightest(boxes, node.links, { nodesep: GAP, ranksep: 36 }));
}

/** A large tangle is shown by its shortest cycle and the cycles through its first cuts. */
function layOutTangle(tangle) {
  let shown = new Set(tangle.members);
  if (shown.size > 24) {
    shown = new Set(tangle.chain.map((edge) => edge.source));
    for (const cut of tangle.cuts)
      if (shown.size < 16) shown = new Set([...shown, ...cycleThrough(cut)]);
  }
  const members = [...shown].slice(0, MOST_LINKED);
  const links = linksBetween(members, (edge) => edge.onCycle);
  for (const link of links) {
    link.cut =
      1 + tangle.cuts.findIndex((cut) => cut.source === link.from && cut.target === link.to);
  }
  const [cuts, kept] = [links.filter((link) => link.cut), links.filter((link) => !link.cut)];
  const boxes = members.map((member) => boxFor(member, member.key.slice(tangle.home.key.length)));
  return tightest(boxes, [...(kept.length > 16 ? essential(kept) : kept), ...cuts], {
    nodesep: 20,
    ranksep: 40,
  });
}

/** Three columns: a node's importers, the node, and its imports. Each has `left` boxes more. */
function layOutNeighbours(node, { imports, importers }) {
  const column = (list) => {
    const groups = rollUp(list, MOST_NEIGHBOURS).sort((a, b) => b.size - a.size);
    const boxes = groups
      .slice(0, MOST_NEIGHBOURS)
      .map((group) => boxFor(group.node, group.node.short, group.size));
    return {
      boxes: boxes.sort((a, b) => a.node.id - b.node.id),
      left: groups.length - boxes.length,
    };
  };
  const columns = [
    column(importers.map((edge) => edge.source)),
    {
      boxes: [
        boxFor(
          node,
          node.label === "__init__.py" ? `${node.parent.label}/${node.label}` : node.label,
        ),
      ],
      left: 0,
    },
    column(imports.map((edge) => edge.target)),
  ];
  const step = BOX_HEIGHT + 8;
  const height = step * Math.max(...columns.map(({ boxes }) => boxes.length));
  let x = 0;
  for (const { boxes } of columns.filter((each) => each.boxes.length)) {
    const width = Math.max(...boxes.map((box) => box.width));
    boxes.forEach((box, row) =>
      Object.assign(box, { x, y: (height - step * boxes.length) / 2 + step * row, width }),
    );
    x += width + 72;
  }
  return { width: x - 72, height, columns };
}

/** One link for each pair of these nodes that has imports from one to the other. */
function linksBetween(nodes, counts = (edge) => edge.onCycle || !edge.parent) {
  const owners = new Map(nodes.flatMap((node) => node.modules.map((module) => [module, node])));
  return nodes.flatMap((from) => {
    const links = new Map();
    for (const edge of from.modules.flatMap((module) => module.imports)) {
      const to = owners.get(edge.target);
      if (!to || to === from || !counts(edge)) continue;
      const link = links.get(to) ?? { from, to, weight: 0, eager: false, onCycle: false };
      link.weight += edge.kind === "eager" ? 1 : 0.01;
      link.eager ||= edge.kind === "eager";
      link.onCycle ||= Boolean(edge.onCycle);
      links.set(to, link);
    }
    return [...links.values()];
  });
}

/** Keep each node's heaviest link in and out. With all of them, most packages form one long chain. */
function heaviest(links) {
  const sorted = links.toSorted((a, b) => b.weight - a.weight);
  if (links.length <= 12) return sorted;
  const first = (end) =>
    [...Map.groupBy(sorted, (link) => link[end]).values()].map(([link]) => link);
  return [...new Set([...first("from"), ...first("to")])];
}

/** Drop the links that a longer path implies, and light ones against the flow unless on a cycle. */
function essential(links) {
  const next = new Map(
    links.flatMap(({ from, to }) => [
      [from, new Set()],
      [to, new Set()],
    ]),
  );
  const leads = (from, to) => {
    const reached = new Set([from]);
    for (const node of reached) for (const each of next.get(node)) reached.add(each);
    return reached.has(to);
  };
  const forward = [];
  const backward = [];
  for (const link of links.toSorted((a, b) => b.weight - a.weight)) {
    const against = leads(link.to, link.from);
    if (!against) next.get(link.from).add(link.to);
    (against ? backward : forward).push(link);
  }
  const needed = forward.reverse().filter(({ from, to }) => {
    next.get(from).delete(to);
    return !leads(from, to) && next.get(from).add(to);
  });
  const closing = backward.filter((link) => link.onCycle).slice(0, 6);
  return [...needed, ...closing.map((link) => ({ ...link, backward: true }))];
}

/** Downwards, unless a window would show it clearly larger from left to right. */
function tightest(boxes, links, spacing) {
  const extent = ({ width, height }) => Math.max(width, 1.15 * height);
  const [down, across] = ["TB", "LR"].map((rankdir) =>
    arrange(
      boxes.map((box) => ({ ...box })),
      links,
      { ...spacing, rankdir },
    ),
  );
  return extent(across) < 0.9 * extent(down) ? across : down;
}

/** Linked boxes go to dagre, importers first; the others fill rows beneath them. */
function arrange(boxes, links, options) {
  const linked = new Set(links.flatMap(({ from, to }) => [from, to]));
  const flow = layers(
    boxes.filter((box) => linked.has(box.node)),
    links,
    options,
  );
  const rest = rows(
    boxes.filter((box) => !linked.has(box.node)),
    flow.width,
    flow.height && flow.height + 2 * GAP,
  );
  return {
    width: Math.max(flow.width, rest.width),
    height: Math.max(flow.height, rest.height),
    boxes,
    arrows: flow.arrows,
  };
}

function layers(boxes, links, options) {
  if (!boxes.length) return { width: 0, height: 0, arrows: [] };
  const graph = new dagre.graphlib.Graph({ multigraph: true });
  graph.setGraph({ edgesep: 10, ...options });
  for (const { node, width, height } of boxes) graph.setNode(node.id, { width, height });
  // Links against the flow go in reversed, so that these and no others point backwards.
  const arrows = links.map((link, number) => {
    const reversed = link.backward || link.cut;
    const [tail, head] = reversed ? [link.to, link.from] : [link.from, link.to];
    const route = link.cut ? { width: 20, height: 20, labelpos: "c" } : {};
    graph.setEdge(tail.id, head.id, route, number);
    return { link, route, reversed };
  });
  dagre.layout(graph);
  let { width, height } = graph.graph();
  for (const box of boxes) {
    const { x, y } = graph.node(box.node.id);
    Object.assign(box, { x: x - box.width / 2, y: y - box.height / 2 });
  }
  for (const arrow of arrows) {
    arrow.points = arrow.reversed ? arrow.route.points.toReversed() : arrow.route.points;
    for (const { x, y } of arrow.points)
      [width, height] = [Math.max(width, x), Math.max(height, y)];
  }
  return { width, height, arrows };
}

/** Open packages come first: among the small boxes they would leave gaps, and be hard to find. */
function rows(boxes, leastWidth, top) {
  const area = boxes.reduce((sum, box) => sum + (box.width + GAP) * (box.height + GAP), 0);
  const room = boxes.reduce(
    (most, box) => Math.max(most, box.width),
    Math.max(leastWidth, Math.sqrt(area * 1.5)),
  );
  let [x, y, width, height] = [0, top, 0, 0];
  for (const box of boxes.toSorted((a, b) => !a.inner - !b.inner)) {
    if (x && (x + box.width > room || (!box.inner && height > y + BOX_HEIGHT)))
      [x, y] = [0, height + GAP];
    Object.assign(box, { x, y });
    [width, height] = [Math.max(width, x + box.width), Math.max(height, y + box.height)];
    x += box.width + GAP;
  }
  return { width, height };
}
