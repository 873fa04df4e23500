// The box that finds a node as its name is typed: a combobox in the sense of ARIA.

import { ask } from "./api.js";
import { fill, html } from "./dom.js";
import * as format from "./format.js";
import { captionOf, fullId } from "./nodes.js";
import { linkToNode } from "./place.js";

const PAUSE_MS = 150;

export function search(model, signal) {
  let matches = [];
  let chosen = 0;
  let answered = null;
  let timer;

  const list = html("ul", { id: "matches", role: "listbox", "aria-label": "Nodes", hidden: true });
  const input = html("input", {
    type: "search",
    role: "combobox",
    placeholder: "Search for a node",
    autocomplete: "off",
    spellcheck: "false",
    "aria-label": "Search for a node",
    "aria-autocomplete": "list",
    "aria-controls": "matches",
    "aria-expanded": "false",
    oninput() {
      clearTimeout(timer);
      timer = setTimeout(look, PAUSE_MS);
    },
    onblur: () => expand(false),
    onkeydown,
  });

  async function look() {
    const text = input.value;
    const found = await ask(model, "nodes", { search: text, k: 8 }, signal).catch((error) => error);
    if (text !== input.value) return;
    const failed = found instanceof Error;
    [matches, chosen, answered] = failed ? [[], 0, null] : [found, 0, text];
    show(failed ? found.message : `No node's id contains “${text}”.`);
  }

  async function onkeydown(event) {
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (event.key === "Escape") expand(false);
    if (!step && event.key !== "Enter") return;
    event.preventDefault();
    clearTimeout(timer);
    const stale = answered !== input.value || list.hidden;
    if (stale) await look();
    if (!matches.length) return;
    if (!step) return go(matches[chosen]);
    if (!stale) chosen = (chosen + step + matches.length) % matches.length;
    show();
  }

  function show(otherwise) {
    fill(list, matches.length ? matches.map(option) : html("li", { class: "note" }, otherwise));
    input.setAttribute("aria-activedescendant", matches.length ? `match-${chosen}` : "");
    expand(document.activeElement === input);
  }

  function option(node, place) {
    const onmousedown = (event) => {
      event.preventDefault();
      go(node);
    };
    return html(
      "li",
      { id: `match-${place}`, role: "option", "aria-selected": `${place === chosen}`, onmousedown },
      html("span", {}, captionOf(node)),
      html("span", { class: "note" }, node.label && `${node.label} · `, format.counted(node.visits, "visit")),
    );
  }

  function expand(open) {
    list.hidden = !open;
    input.setAttribute("aria-expanded", open);
  }

  function go(node) {
    expand(false);
    location.hash = linkToNode(model, fullId(node));
  }

  return html("div", { class: "search", role: "search" }, input, list);
}
