// A node between where its walkers come from and where they go.

import { svg } from "../dom.js";
import * as format from "../format.js";
import { captionOf, fullId } from "../nodes.js";
import { linkToNode } from "../place.js";

const WIDTH = 680;
const ROW = 31;
const TOP = 44;
const REACH = 116;
const THICKEST = 17;
const THINNEST = 0.4;
const NAME_OFFSET = 58;

const SIDES = {
  incoming: { sign: -1, anchor: "end", title: "Arrives from", none: "No edge leads here" },
  outgoing: { sign: 1, anchor: "start", title: "Leaves for", none: "A dead end" },
};

export function neighborhood(model, node) {
  const edges = [...node.incoming.edges, ...node.outgoing.edges];
  const rows = Math.max(node.incoming.edges.length, node.outgoing.edges.length, 3);
  const centre = { x: WIDTH / 2, y: TOP + ((rows - 1) * ROW) / 2 };
  const scale = THICKEST / (Math.max(...edges.map((edge) => edge.share)) || 1);
  const viewBox = `0 0 ${WIDTH} ${TOP + (rows - 0.5) * ROW}`;
  return svg(
    "svg",
    { viewBox, role: "group", "aria-label": "Neighbourhood" },
    Object.keys(SIDES).map((name) => side(model, name, node[name], centre, scale)),
    svg("circle", { class: "seed", cx: centre.x, cy: centre.y, r: 14 }, svg("title", {}, captionOf(node))),
  );
}

const ruler = document.createElement("canvas").getContext("2d");
ruler.font = "13px system-ui, sans-serif";

/** SVG text neither wraps nor ends in an ellipsis by itself. */
function shortened(id, width) {
  const fits = (text) => ruler.measureText(text).width <= width;
  if (fits(id)) return id;
  const isAddress = /^(\/|https?:\/\/)/.test(id); // A URL differs most at its end.
  const letters = [...String(id)].slice(...(isAddress ? [-60] : [0, 60]));
  const cut = () => (isAddress ? `…${letters.join("")}` : `${letters.join("")}…`);
  while (!fits(cut())) letters.splice(isAddress ? 0 : -1, 1);
  return cut();
}

function side(model, name, { count, edges }, centre, scale) {
  const { sign, anchor, title, none } = SIDES[name];
  const x = centre.x + sign * REACH;
  const bend = centre.x + (sign * REACH) / 2;
  const text = (style, offset, y, content) =>
    svg("text", { class: style, x: x + sign * offset, y, "text-anchor": anchor }, content);
  function edge(other, place) {
    const { p_uv, share } = other;
    const y = centre.y + (place - (edges.length - 1) / 2) * ROW;
    const width = Math.max(share * scale, THINNEST);
    const d = `M${centre.x} ${centre.y}C${bend} ${centre.y} ${bend} ${y} ${x} ${y}`;
    return svg(
      "a",
      { href: linkToNode(model, fullId(other)) },
      svg("title", {}, `${captionOf(other)}: p_uv ${format.number(p_uv)}`),
      svg("path", { class: "edge", d, "stroke-width": width }),
      svg("circle", { class: "node", cx: x, cy: y, r: Math.max(width / 2, 3) }),
      text("minor", 15, y, share < 0.001 ? "<0.1%" : format.percent(share)),
      text("name", NAME_OFFSET, y, shortened(captionOf(other), centre.x - REACH - NAME_OFFSET)),
    );
  }
  const heading =
    count > edges.length ? `${title} (${edges.length} of ${format.count(count)})` : title;
  return svg(
    "g",
    { class: name },
    text("minor", 15, 12, heading),
    edges.length ? edges.map(edge) : text("minor", 15, centre.y, none),
  );
}
