// The shape of a model's graph: where walkers can go, and where they get stuck.

import { ask } from "../api.js";
import { bowTie, PARTS } from "../charts/bow-tie.js";
import { html } from "../dom.js";
import * as format from "../format.js";
import { card, columns, figures, loaded, nodeLink, note, table } from "../parts.js";

export function structure({ name }, place, signal) {
  return loaded(async () => {
    const shape = await ask(name, "structure", {}, signal);
    return [
      figures(
        ["Strong components", format.count(shape.components)],
        ["Irreducible", shape.irreducible ? "Yes" : "No"],
        ["Period of the core", format.count(shape.core_period)],
        ["Dead ends", format.count(shape.dead_ends)],
        ["Spider traps", format.count(shape.traps)],
      ),
      columns(
        card("Bow-tie", note("The shapes are not to scale."), bowTie(shape.bow_tie, shape.nodes)),
        card("Parts", parts(shape)),
      ),
      card("Where walkers get stuck", deadEnds(name, shape), traps(name, shape)),
    ];
  }, "Reading the graph…");
}

const parts = (shape) =>
  table(
    Object.entries(PARTS),
    { title: "Part", cell: ([, { title, meaning }]) => [title, note(meaning)] },
    { title: "Nodes", cell: ([part]) => format.count(shape.bow_tie[part]), numeric: true },
  );

function examples(model, ids, total) {
  const links = ids.map((id, place) => [place > 0 && ", ", nodeLink(model, { id })]);
  return [links, total > ids.length && ` and ${format.count(total - ids.length)} more`];
}

function deadEnds(model, shape) {
  if (!shape.dead_ends) return note("There is no dead end: every node has an edge out.");
  const listed = examples(model, shape.dead_end_examples, shape.dead_ends);
  return html("p", {}, "Dead ends, with no edge out: ", listed, ".");
}

function traps(model, shape) {
  if (!shape.traps) return note("There is no spider trap: no group that walkers cannot leave.");
  return table(
    shape.largest_traps,
    { title: "Largest spider traps", cell: (trap) => examples(model, trap.examples, trap.size) },
    { title: "Nodes", cell: (trap) => format.count(trap.size), numeric: true },
    { title: "Period", cell: (trap) => format.count(trap.period), numeric: true },
  );
}
