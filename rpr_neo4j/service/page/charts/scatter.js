// Each node's share against its pi, on logarithmic axes of the same range.

import { svg } from "../dom.js";
import * as format from "../format.js";
import { captionOf, fullId } from "../nodes.js";
import { linkToNode } from "../place.js";

const BOX = { left: 82, right: 620, top: 10, bottom: 356 };
const MAX_TICKS = 7;

export function scatter(model, nodes) {
  const powers = nodes.flatMap(({ share, pi }) => [Math.log10(share), Math.log10(pi)]);
  const low = Math.floor(Math.min(...powers));
  const high = Math.max(Math.ceil(Math.max(...powers)), low + 1);
  const along = (value) => (Math.log10(value) - low) / (high - low);
  const x = (value) => BOX.left + along(value) * (BOX.right - BOX.left);
  const y = (value) => BOX.bottom - along(value) * (BOX.bottom - BOX.top);

  const step = Math.ceil((high - low) / MAX_TICKS);
  const ticks = [];
  for (let power = high; power >= low; power -= step) ticks.push(10 ** power);

  const tick = (value) => [
    svg("path", { class: "grid", d: `M${x(value)} ${BOX.top}V${BOX.bottom}` }),
    svg("path", { class: "grid", d: `M${BOX.left} ${y(value)}H${BOX.right}` }),
    label(format.percent(value), { x: x(value), y: BOX.bottom + 16 }),
    label(format.percent(value), { x: BOX.left - 8, y: y(value), "text-anchor": "end" }),
  ];
  const dot = ({ share, pi, ...node }) =>
    svg(
      "a",
      { href: linkToNode(model, fullId(node)), tabindex: -1 },
      svg("title", {}, `${captionOf(node)}: share ${format.percent(share)}, pi ${format.percent(pi)}`),
      svg("circle", { class: "dot", cx: x(share), cy: y(pi), r: nodes.length > 200 ? 2.6 : 5 }),
    );
  return svg(
    "svg",
    { viewBox: "0 0 640 404", role: "img", "aria-label": "Share against pi, a dot for each node" },
    ticks.map(tick),
    svg("path", { class: "guide", d: `M${BOX.left} ${BOX.bottom}L${BOX.right} ${BOX.top}` }),
    nodes.map(dot),
    label("Share of the visits", { x: (BOX.left + BOX.right) / 2, y: 394 }),
    label("pi", { x: 8, y: (BOX.top + BOX.bottom) / 2 }),
  );
}

const label = (text, place) =>
  svg("text", { class: "minor", "text-anchor": "middle", ...place }, text);
