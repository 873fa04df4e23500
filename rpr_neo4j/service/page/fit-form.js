// The dialog that starts a fit. Its fields come from the service's OpenAPI document.

import { get, submitFit } from "./api.js";
import { byId, fill, html } from "./dom.js";
import { loaded, note, problem } from "./parts.js";

const REQUIRED = ["model"];
const FIRST = [...REQUIRED, "label", "relationship", "via", "visits", "goal"];
const SUGGESTIONS = {
  label: "labels",
  relationship: "relationships",
  visits: "node_properties",
  key: "node_properties",
  caption: "node_properties",
  arrivals: "node_properties",
  departures: "node_properties",
  history: "node_properties",
  position: "node_properties",
  embedding: "node_properties",
  entries: "node_properties",
  exits: "node_properties",
};

/** Open the form for a model, or for a new one whose name is none of those `taken`. */
export function openFitForm(model, taken, onQueued) {
  const dialog = byId("fit-dialog");
  const values = model
    ? { ...model.config, model: model.name }
    : { model: taken.includes("default") ? "" : "default" };
  async function submit(body) {
    if (body.model !== model?.name && taken.includes(body.model)) {
      throw new Error(`There is a model “${body.model}” already. Choose another name.`);
    }
    const fit = await submitFit(body);
    dialog.close();
    onQueued(fit);
  }
  const content = loaded(async () => {
    const [openapi, names] = await Promise.all([get("openapi.json"), get("names")]);
    const { schema } = openapi.paths["/fits"].post.requestBody.content["application/json"];
    setTimeout(() => dialog.querySelector("input")?.focus());
    const filled = (values) => form(schema.properties, values, names, submit);
    const holder = html("div", {}, filled(values));
    const choose = (suggested) => holder.replaceChildren(filled(suggested));
    return model ? holder : [suggestedFits(taken, choose), holder];
  });
  const title = html("h2", { id: "fit-title" }, model ? "Fit again" : "New model");
  const close = html("button", { onclick: () => dialog.close() }, "Close");
  dialog.replaceChildren(html("header", {}, title, close), content);
  dialog.showModal();
}

/** Buttons that fill in the form. It can be used before they come, and if they never do. */
function suggestedFits(taken, choose) {
  const holder = html("div", { class: "suggested", role: "group", "aria-label": "Suggested fits" });
  const button = (fit) => html("button", { onclick: () => choose(fit.arguments) }, fit.description);
  function show(fits) {
    const fresh = fits.filter((fit) => !taken.includes(fit.model));
    if (fresh.length) fill(holder, note("Start from a suggestion:"), fresh.map(button));
  }
  get("suggestions").then(show, (error) => fill(holder, note(`No suggestions. ${error.message}`)));
  return holder;
}

function form(schemas, values, names, submit) {
  const fields = (keys) =>
    html(
      "div",
      { class: "fields" },
      keys.map((key) => field(key, schemas[key], values[key], names[SUGGESTIONS[key]])),
    );
  const others = Object.keys(schemas).filter((key) => !FIRST.includes(key));
  const outcome = html("div");
  const button = html("button", { class: "primary" }, "Start the fit");
  async function onsubmit(event) {
    event.preventDefault();
    const entered = [...new FormData(event.target)].filter(([, text]) => text !== "");
    button.disabled = true;
    try {
      const parsed = entered.map(([key, text]) => [key, parse(key, schemas[key], text)]);
      await submit(Object.fromEntries(parsed));
    } catch (error) {
      fill(outcome, problem(error.message));
    }
    button.disabled = false;
  }
  const more = html("details", {}, html("summary", {}, "More options"), fields(others));
  return html(
    "form",
    { class: "stack", onsubmit },
    fields(FIRST),
    more,
    html("footer", {}, outcome, button),
  );
}

function field(name, schema, value, suggestions) {
  const text = name === "query" ? asText(value).replaceAll("\n", " ") : asText(value);
  const choices = schema.type === "boolean" ? ["true", "false"] : schema.enum;
  const list = suggestions && `suggested-${name}`;
  const example = schema.examples && `such as ${asText(schema.examples[0])}`;
  const shared = { id: `field-${name}`, name, "aria-describedby": `help-${name}` };
  const control = choices
    ? select(shared, choices, text, asText(schema.default))
    : html("input", {
        ...shared,
        value: text,
        list,
        required: REQUIRED.includes(name),
        placeholder: FIRST.includes(name) ? null : (example ?? asText(schema.default)),
        autocomplete: "off",
        spellcheck: "false",
      });
  const options = suggestions?.map((suggestion) => html("option", { value: suggestion }));
  return html(
    "div",
    {},
    html("label", { for: shared.id }, name.replaceAll("_", " ")),
    control,
    list && html("datalist", { id: list }, options),
    html("p", { class: "note", id: `help-${name}` }, schema.description),
  );
}

function select(attributes, choices, chosen, fallback) {
  const option = (choice) => html("option", { selected: choice === chosen }, choice);
  const others = choices.filter((choice) => choice !== fallback);
  return html("select", attributes, html("option", { value: "" }, fallback), others.map(option));
}

function asText(value) {
  const only = Array.isArray(value) && value.length === 1 ? value[0] : value;
  return only && typeof only === "object" ? JSON.stringify(only) : String(only ?? "");
}

/** Names stay as they were typed, but for a list of several, which is written as JSON. */
function parse(name, schema, text) {
  if (schema.type === "string" || (schema.anyOf && !text.startsWith("["))) return text;
  if (Number.isFinite(Number(text))) return Number(text);
  try {
    return JSON.parse(text);
  } catch {
    const kind = ["number", "integer"].includes(schema.type) ? "a number" : "JSON";
    throw new Error(`${name} must be ${kind}, not “${text}”.`);
  }
}
