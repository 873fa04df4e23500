// Why pi misses the target, and what would help.

import { ask } from "../api.js";
import { fill, html } from "../dom.js";
import * as format from "../format.js";
import { bar, card, columns, figures, loaded, nodeLink, note, stack, table } from "../parts.js";

export function explain({ name }, place, signal) {
  return loaded(async () => {
    const why = await ask(name, "explain", {}, signal);
    const headline = figures(
      ["Divergence, KL(share‖pi)", format.number(why.divergence)],
      ["Left with the best weights found", format.number(why.irremovable)],
      ["Proven to be left with any weights", format.number(why.irremovable_bound)],
    );
    if (!why.causes.length) {
      return [headline, card("Nothing to explain", note("Every node is within 1% of its share."))];
    }
    return [
      headline,
      columns(stack(causes(why), worstNodes(name, why)), stack(remedies(name, signal))),
    ];
  }, "Refitting to find the causes. On a large graph this takes minutes…");
}

const capitalised = (text) => text[0].toUpperCase() + text.slice(1);

/** The columns that show a row's part of the whole divergence. */
const partOf = (whole, value) => [
  { title: "", cell: (row) => bar(value(row), whole) },
  { title: "Of the miss", cell: (row) => format.percent(value(row) / whole), numeric: true },
];

const causes = (why) =>
  card(
    "Causes",
    table(
      why.causes,
      { title: "Cause", cell: (cause) => capitalised(cause.description) },
      { title: "Nodes", cell: (cause) => format.count(cause.nodes), numeric: true },
      ...partOf(why.divergence, (cause) => cause.divergence),
    ),
  );

const worstNodes = (model, why) =>
  card(
    "Nodes that miss most",
    table(
      why.nodes,
      { title: "Node", cell: (node) => [nodeLink(model, node), note(node.reason)] },
      { title: "Share", cell: (node) => format.percent(node.share), numeric: true },
      { title: "pi", cell: (node) => format.percent(node.pi), numeric: true },
      ...partOf(why.divergence, (node) => node.miss),
    ),
  );

function remedies(model, signal) {
  const holder = html("div", { class: "stack" });
  const load = async () => measured(model, await ask(model, "explain", { remedies: true }, signal));
  const onclick = () => fill(holder, loaded(load, "Trying each remedy in a refit…"));
  fill(
    holder,
    note("Other options and new edges, each tried in a refit. Nothing is written."),
    html("button", { onclick }, "Measure remedies"),
  );
  return card("Remedies", holder);
}

function measured(model, why) {
  if (!why.remedies.length) return note("None of the changes that were tried helps much.");
  const after = {
    title: "Divergence",
    cell: (row) => format.number(row.divergence),
    numeric: true,
  };
  const link = (id) => nodeLink(model, { id });
  const edge = ({ source, target }) => [link(source), " → ", link(target)];
  return [
    table(why.remedies, { title: "Each change alone", cell: (row) => row.description }, after),
    why.new_edges.length > 0 &&
      table(why.new_edges, { title: "New edges, added in turn", cell: edge }, after),
  ];
}
