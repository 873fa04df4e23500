// One node's walkers in counts: a Sankey diagram, a map, and what happens without an edge.

import { ask, tell } from "../api.js";
import { fill, html, svg } from "../dom.js";
import * as format from "../format.js";
import { captionOf, fullId } from "../nodes.js";
import { card, columns, loaded, nodeLink, note, stack, table } from "../parts.js";
import { search } from "../search.js";

const ROWS = 6;

export function traffic({ name }, place, signal) {
  const node = loaded(async () => {
    const seed = place.node ?? (await ask(name, "nodes", { k: 1 }, signal)).map(fullId)[0];
    if (seed === undefined) return note("None of this model's nodes is left in the database.");
    const found = await ask(name, "pictures", { seed }, signal);
    const outcome = html("div", { class: "stack", "aria-live": "polite" });
    fill(outcome, note("Click an edge to see what happens without it."));
    function choose(edge) {
      const title = html("h3", {}, `Without ${found.edges[edge].map(captionOf).join(" → ")}`);
      const asked = { remove: [found.edges[edge].map(({ id }) => id)], k: ROWS };
      const result = loaded(async () => changes(name, await tell(name, "what-if", asked, signal)));
      outcome.replaceChildren(title, result);
      outcome.scrollIntoView({ block: "nearest" });
    }
    const flows = card(
      found.caption,
      note(`${format.counted(found.visits, "visit")}. In this model ${found.trust}.`),
      html("div", { class: "sankey" }, found.sankey.map((half) => drawn(half, choose))),
      note(found.legend),
    );
    const whatIf = card("What if", outcome);
    return [flows, found.map ? columns(whatIf, card("Map", drawn(found.map, choose))) : whatIf];
  });
  return stack(search(name, signal), node);
}

/** The service's shapes as elements. A link to an edge becomes a button. */
function drawn(shape, choose) {
  if (typeof shape === "string") return shape;
  const [tag, { href, ...attributes }, ...inner] = shape;
  const children = inner.map((child) => drawn(child, choose));
  if (!href) return svg(tag, attributes, children);
  const onclick = () => choose(Number(href.split("-")[1]));
  function onkeydown(event) {
    if (event.key !== "Enter" && event.key !== " ") return;
    event.preventDefault();
    onclick();
  }
  return svg("g", { class: "flow", role: "button", tabindex: 0, onclick, onkeydown }, children);
}

function changes(model, { nodes, edges, note: assumed }) {
  const link = (id, caption) => nodeLink(model, { id, caption });
  const counts = [
    { title: "Before", cell: (row) => format.walkers(row.before), numeric: true },
    { title: "Change", cell: (row) => format.change(row.change), numeric: true },
  ];
  const ends = (row) => [
    link(row.source, row.source_caption),
    " → ",
    link(row.target, row.target_caption),
  ];
  const node = (row) => nodeLink(model, row);
  return [
    nodes.length > 0 && table(nodes, { title: "Visits", cell: node }, ...counts),
    edges.length > 0 && table(edges, { title: "Edge", cell: ends }, ...counts),
    note(assumed),
  ];
}
