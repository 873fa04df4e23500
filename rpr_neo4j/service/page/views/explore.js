// One node: its neighbourhood, related nodes, its recommendations, and the Cypher that gives them.

import { ask } from "../api.js";
import { neighborhood } from "../charts/neighborhood.js";
import { html } from "../dom.js";
import * as format from "../format.js";
import { captionOf, fullId } from "../nodes.js";
import { bar, card, columns, loaded, nodeLink, note, stack, table } from "../parts.js";
import { search } from "../search.js";

const ROWS = 10;

export function explore({ name }, place, signal) {
  const node = loaded(async () => {
    const seed = place.node ?? (await ask(name, "nodes", { k: 1 }, signal)).map(fullId)[0];
    if (seed === undefined) return note("None of this model's nodes is left in the database.");
    const about = (route) => ask(name, route, { seed, k: ROWS }, signal);
    const around = await about("neighborhood");
    const rows = loaded(async () => recommendations(name, await about("recommend")));
    const related = loaded(async () => recommendations(name, await about("related")));
    const queries = loaded(async () => cypher(await about("cypher")));
    return [
      columns(
        drawing(name, around),
        card("Related", note("Close to this node, and not merely popular."), related),
      ),
      card("Recommendations", note("Where walkers from here spend most time."), rows),
      card("The Cypher behind the recommendations", queries),
    ];
  });
  return stack(search(name, signal), node);
}

function drawing(model, node) {
  return card(
    captionOf(node),
    note(`${format.counted(node.visits, "visit")} · pi ${format.percent(node.pi)}`),
    neighborhood(model, node),
    note("An edge shows its share of the walkers who arrive along edges, or who leave along them."),
  );
}

function recommendations(model, rows) {
  if (!rows.length) return note("None: no walk leads from here to another node.");
  return table(
    rows,
    { title: "Node", cell: (row) => nodeLink(model, row) },
    { title: "", cell: (row) => bar(row.score, rows[0].score) },
    { title: "Score", cell: (row) => format.number(row.score), numeric: true },
  );
}

function cypher({ procedure, plain }) {
  if (!procedure) return [note("This database lacks the plugin, so this is plain."), code(plain)];
  const summary = html("summary", {}, "Without the plugin, as on Aura");
  return [code(procedure), html("details", {}, summary, code(plain))];
}

function code(text) {
  const block = html("pre", { tabindex: 0 }, text);
  async function copy({ target }) {
    try {
      await navigator.clipboard.writeText(text);
      target.textContent = "Copied";
    } catch {
      getSelection().selectAllChildren(block); // Only HTTPS and localhost have a clipboard.
      target.textContent = "Selected";
    }
  }
  return html("div", { class: "code" }, block, html("button", { onclick: copy }, "Copy"));
}
