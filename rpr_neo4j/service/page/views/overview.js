// How near a model's last fit came to its target.

import { ask } from "../api.js";
import { scatter } from "../charts/scatter.js";
import { duration } from "../fits.js";
import * as format from "../format.js";
import { card, columns, figures, loaded, nodeLink, note, stack, table } from "../parts.js";

export function overview({ name, fit }, place, signal) {
  const quality =
    fit &&
    figures(
      ["Nodes", format.count(fit.nodes)],
      ["Edges", format.count(fit.edges)],
      ["Divergence, KL(share‖pi)", format.number(fit.divergence)],
      [
        fit.converged ? "Sweeps to converge" : "Sweeps, not converged",
        format.count(fit.iterations),
      ],
      ["Read, fit and write", format.seconds(duration(fit))],
    );
  const nodes = loaded(async () => {
    const found = await ask(name, "sample", {}, signal);
    return columns(targetAgainstPi(name, found), busiest(name, found.sample));
  });
  return stack(quality, nodes);
}

function targetAgainstPi(model, { nodes, sample }) {
  const drawn = sample.filter((node) => node.share > 0 && node.pi > 0);
  const hidden = sample.length - drawn.length;
  return card(
    "Target against pi",
    drawn.length > 0 && scatter(model, drawn),
    note(
      "A node on the line gets just its share. ",
      sample.length < nodes &&
        `This is ${format.count(sample.length)} of ${format.count(nodes)} nodes: the busiest, ` +
          "and others at random. ",
      hidden > 0 && `Not drawn: ${format.counted(hidden, "node")} without visits or traffic.`,
    ),
  );
}

function busiest(model, sample) {
  return card(
    "Busiest nodes",
    table(
      sample.toSorted((a, b) => b.visits - a.visits).slice(0, 12),
      { title: "Node", cell: (node) => nodeLink(model, node) },
      { title: "Share", cell: (node) => format.percent(node.share), numeric: true },
      { title: "pi", cell: (node) => format.percent(node.pi), numeric: true },
    ),
  );
}
