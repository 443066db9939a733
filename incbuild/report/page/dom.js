// Builds elements. Strings only ever become text nodes, so no file name can become markup.

const byId = (id) => document.getElementById(id);

function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (value !== undefined) element.setAttribute(name, value);
  }
  for (const child of children.flat()) if (child) element.append(child);
  return element;
}

const html = (tag, attributes = {}, ...children) =>
  fill(document.createElement(tag), attributes, children);

const svg = (tag, attributes = {}, ...children) =>
  fill(document.createElementNS(byId("map").namespaceURI, tag), attributes, children);

const span = (className, ...children) => html("span", { class: className }, ...children);
const figure = new Intl.NumberFormat("en").format;
const count = (number, noun) => `${figure(number)} ${noun}${number === 1 ? "" : "s"}`;
const linkTo = (thing) => `#${encodeURIComponent(thing.key).replaceAll("%2F", "/")}`;

/** A path whose folders give way first when room is short. */
function pathLabel(node, path = node.short) {
  const [, folders, last] = path.match(/^(.*?)((?:[^/]+\/)?__init__\.py|[^/]*\/?)$/);
  return html(
    "span",
    { class: "path", title: node.key },
    folders && span("muted", folders),
    span("", last),
  );
}
