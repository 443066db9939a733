// Places boxes and arrows. Each open package is laid out by itself, with its children as plain
// boxes, so unfolding one costs the same in a project of any size.

const BOX_HEIGHT = 28;
const GAP = 10;
const PADDING = 14;
const HEADING = 32;
const MOST_LINKED = 48; // past this, arrows are a thicket, and a sorted grid reads better
const LONGEST_LABEL = 44;

const ruler = document.createElement("canvas").getContext("2d");

function boxFor(node, text = node.label) {
  const label = text.length > LONGEST_LABEL ? `…${text.slice(1 - LONGEST_LABEL)}` : text;
  ruler.font = `${node.children ? 600 : 400} 13px system-ui, sans-serif`;
  const extras = node.children ? 42 + 7 * figure(node.modules.length).length : 20;
  return { node, label, width: Math.ceil(ruler.measureText(label).width) + extras, height: BOX_HEIGHT };
}

/** Returns {width, height, boxes, arrows}. The box of an open package has such an `inner` too. */
function layOutPackage(node) {
  const boxes = node.children.map((child) => {
    const box = boxFor(child);
    if (!child.open) return box;
    const inner = layOutPackage(child);
    const width = Math.max(box.width, inner.width + 2 * PADDING);
    return { ...box, inner, width, height: inner.height + HEADING + PADDING };
  });
  node.links ??= boxes.length > MOST_LINKED ? [] : essential(linksBetween(node.children));
  return arrange(boxes, node.links);
}

/** A large tangle is shown by its shortest cycle and the cycles through its first cuts. */
function layOutTangle(tangle) {
  let shown = new Set(tangle.members);
  if (shown.size > 24) {
    shown = new Set(tangle.chain.map((edge) => edge.source));
    for (const cut of tangle.cuts) if (shown.size < 16) shown = new Set([...shown, ...cycleThrough(cut)]);
  }
  const members = [...shown].slice(0, MOST_LINKED);
  const links = linksBetween(members, (edge) => edge.onCycle);
  for (const link of links) {
    link.cut = 1 + tangle.cuts.findIndex((cut) => cut.source === link.from && cut.target === link.to);
  }
  const [cuts, kept] = [links.filter((link) => link.cut), links.filter((link) => !link.cut)];
  const boxes = members.map((member) => boxFor(member, member.key.slice(tangle.home.key.length)));
  return arrange(boxes, [...(kept.length > 16 ? essential(kept) : kept), ...cuts], { rankdir: "TB", nodesep: 24 });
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

/** Drop the links that a longer path implies, and light ones against the flow unless on a cycle. */
function essential(links) {
  const next = new Map(links.flatMap(({ from, to }) => [[from, new Set()], [to, new Set()]]));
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

/** Linked boxes go to dagre, importers first; the others fill rows beneath them. */
function arrange(boxes, links, options = {}) {
  const linked = new Set(links.flatMap(({ from, to }) => [from, to]));
  const flow = layers(boxes.filter((box) => linked.has(box.node)), links, options);
  const rest = rows(boxes.filter((box) => !linked.has(box.node)), flow.width, flow.height && flow.height + 2 * GAP);
  return { width: Math.max(flow.width, rest.width), height: Math.max(flow.height, rest.height), boxes, arrows: flow.arrows };
}

function layers(boxes, links, options) {
  if (!boxes.length) return { width: 0, height: 0, arrows: [] };
  const graph = new dagre.graphlib.Graph({ multigraph: true });
  graph.setGraph({ rankdir: "LR", nodesep: GAP, edgesep: 8, ranksep: 36, ...options });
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
    for (const { x, y } of arrow.points) [width, height] = [Math.max(width, x), Math.max(height, y)];
  }
  return { width, height, arrows };
}

/** Open packages come first: among the small boxes they would leave gaps, and be hard to find. */
function rows(boxes, leastWidth, top) {
  const area = boxes.reduce((sum, box) => sum + (box.width + GAP) * (box.height + GAP), 0);
  const room = boxes.reduce((most, box) => Math.max(most, box.width), Math.max(leastWidth, Math.sqrt(area * 1.5)));
  let [x, y, width, height] = [0, top, 0, 0];
  for (const box of boxes.toSorted((a, b) => !a.inner - !b.inner)) {
    if (x && (x + box.width > room || (!box.inner && height > y + BOX_HEIGHT))) [x, y] = [0, height + GAP];
    Object.assign(box, { x, y });
    [width, height] = [Math.max(width, x + box.width), Math.max(height, y + box.height)];
    x += box.width + GAP;
  }
  return { width, height };
}
