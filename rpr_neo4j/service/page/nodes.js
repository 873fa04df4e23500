// What a node is called on the page, and the id that leads to it.

import { ask } from "./api.js";

const ELEMENT_ID = /^(.*:)?\d+:[0-9a-f-]{36}:\d+$/;
const A_REQUEST = 100;
const waiting = new Map();

/** A node is a row with `id`, and perhaps `label` and `caption`. */
export const captionOf = (node) => String(node.caption ?? node.id);

export const fullId = (node) => (node.label ? `${node.label}:${node.id}` : node.id);

/** Put a node's caption into an element that shows an element id. Requests are bundled. */
export function captionLater(model, id, element) {
  if (!ELEMENT_ID.test(element.textContent)) return element;
  if (!waiting.has(model)) setTimeout(() => fetchCaptions(model));
  waiting.set(model, [...(waiting.get(model) ?? []), [id, element]]);
  return element;
}

async function fetchCaptions(model) {
  const all = waiting.get(model);
  waiting.delete(model);
  while (all.length) {
    const some = all.splice(0, A_REQUEST);
    const parameters = some.map(([id]) => ["seed", id]);
    const captions = await ask(model, "captions", parameters).catch(() => []);
    captions.forEach((caption, place) => (some[place][1].textContent = caption));
  }
}
