// The pieces that the views share.

import { fill, html } from "./dom.js";
import { captionLater, captionOf, fullId } from "./nodes.js";
import { linkToNode } from "./place.js";

export const note = (...children) => html("p", { class: "note" }, children);

export const problem = (message) => html("p", { class: "problem", role: "alert" }, message);

export const card = (title, ...children) =>
  html("section", { class: "card", "aria-label": title }, html("h2", {}, title), children);

export const columns = (...children) => html("div", { class: "columns" }, children);

export const stack = (...children) => html("div", { class: "stack" }, children);

export function nodeLink(model, node) {
  const attributes = { href: linkToNode(model, fullId(node)), title: node.label };
  return captionLater(model, node.id, html("a", attributes, captionOf(node)));
}

export const badge = (status) => html("span", { class: "badge", "data-status": status }, status);

export const bar = (value, max) => html("meter", { value, max, "aria-hidden": "true" });

/** Headline figures, from pairs of a name and a value. */
export const figures = (...pairs) =>
  html(
    "dl",
    { class: "figures" },
    pairs.map(([name, value]) => html("div", {}, html("dt", {}, name), html("dd", {}, value))),
  );

/** A table. Each column has a `title`, a `cell` function of the row, and may be `numeric`. */
export function table(rows, ...fields) {
  const style = (field) => ({ class: field.numeric && "numeric" });
  const titles = fields.map((field) => html("th", style(field), field.title));
  const cells = (row) => fields.map((field) => html("td", style(field), field.cell(row)));
  const body = rows.map((row) => html("tr", {}, cells(row)));
  const head = html("thead", {}, html("tr", {}, titles));
  return html("div", { class: "scrolls" }, html("table", {}, head, html("tbody", {}, body)));
}

/** An element that waits for `load`, and then shows its result or its error with a way to retry. */
export function loaded(load, waiting = "Loading…") {
  const holder = html("div", { class: "stack" });
  async function attempt() {
    fill(holder, html("p", { class: "note waiting", role: "status" }, waiting));
    try {
      fill(holder, await load());
    } catch (error) {
      fill(holder, problem(error.message), html("button", { onclick: attempt }, "Try again"));
    }
  }
  attempt();
  return holder;
}
