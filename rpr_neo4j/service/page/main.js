// Signing in, watching the models and their fits, and choosing the view.

import { get, hasToken, session, setToken } from "./api.js";
import { byId, fill, html } from "./dom.js";
import { openFitForm } from "./fit-form.js";
import { activity, history, isActive } from "./fits.js";
import { badge, card, note, problem } from "./parts.js";
import { here, linkTo } from "./place.js";
import { explain } from "./views/explain.js";
import { explore } from "./views/explore.js";
import { overview } from "./views/overview.js";
import { structure } from "./views/structure.js";
import { traffic } from "./views/traffic.js";

const VIEWS = { overview, traffic, explore, explain, structure };
const POLL_MS = { busy: 500, idle: 3000 };

let models = null;
let shown = { key: null, requests: new AbortController() };
let timer;

/** Each model with its fits, also one whose first fit has not been written yet. */
async function readModels() {
  // In this order, a fit that is done never shows before the model that it wrote.
  const fits = await get("fits");
  const stored = await get("models");
  const nameOf = (entry) => String(entry.model ?? "default");
  const names = [...new Set([...stored, ...fits].map(nameOf))];
  return names.sort(new Intl.Collator().compare).map((name) => {
    const own = fits.filter((fit) => nameOf(fit) === name);
    const model = stored.find((entry) => entry.model === name);
    const fit = own.find(({ id }) => id === model?.fit_id);
    const { config } = model ?? own[0];
    return { name, fits: own, fit, fitted: Boolean(model), config, stale: model?.stale_reason };
  });
}

async function refresh() {
  if (!hasToken()) return;
  try {
    models = await readModels();
    fill(byId("outage"));
    render();
  } catch (error) {
    fill(byId("outage"), problem(error.message));
  }
  const busy = models?.some((model) => model.fits.some(isActive));
  clearTimeout(timer);
  if (!document.hidden) timer = setTimeout(refresh, busy ? POLL_MS.busy : POLL_MS.idle);
}

function render() {
  if (!models) return;
  const place = here();
  const model = place.model ? models.find(({ name }) => name === place.model) : models[0];
  const view = Object.hasOwn(VIEWS, place.view) && model?.fitted ? place.view : "overview";
  document.title = model ? `${model.name} · rpr-neo4j` : "rpr-neo4j";
  fill(byId("models"), modelList(model, view));
  fill(byId("heading"), model && heading(model, view));
  fill(byId("stale"), model?.stale && staleNotice(model.stale));
  fill(byId("activity"), model && activity(model.fits, refresh));
  fill(byId("history"), model && view === "overview" && history(model.fits));
  showView(model, view, place);
}

/** A view is built anew only when its subject changes, since it holds what the user typed. */
function showView(model, view, place) {
  const subject = [model?.name ?? place.model, model?.fitted, model?.fit?.id, model?.fit?.status];
  const key = JSON.stringify([...subject, view, place.node]);
  if (key === shown.key) return;
  shown.requests.abort();
  shown = { key, requests: new AbortController() };
  const hadFocus = byId("view").contains(document.activeElement);
  byId("view").replaceChildren();
  if (!model) fill(byId("view"), nothingToShow(place.model));
  else if (model.fitted) fill(byId("view"), VIEWS[view](model, place, shown.requests.signal));
  if (hadFocus) byId("view").querySelector("input")?.focus();
}

function modelList(current, view) {
  const entry = (model) =>
    html(
      "a",
      { href: linkTo({ model: model.name, view }), "aria-current": model === current && "page" },
      html("span", {}, model.name),
      model.fits[0] && model.fits[0].status !== "done" && badge(model.fits[0].status),
      model.stale && badge("stale"),
    );
  return [html("h2", {}, "Models"), models.length ? models.map(entry) : note("None yet.")];
}

function heading(model, current) {
  const { label, query, visits, arrivals, departures, history } = model.config;
  const said = (count) => (typeof count === "object" ? (count.is ?? JSON.stringify(count)) : count);
  const counts = [visits, arrivals, departures, history].flat().filter(Boolean).map(said).join(", ");
  const pattern = query ?? asPattern(model.config);
  const tab = (view) =>
    html(
      "a",
      { href: linkTo({ model: model.name, view }), "aria-current": view === current && "page" },
      view[0].toUpperCase() + view.slice(1),
    );
  const refit = () => startFit(models.find(({ name }) => name === model.name));
  return [
    html("h1", {}, model.name),
    html("button", { class: "primary", onclick: refit }, "Fit again"),
    (label || query) &&
      counts &&
      note(html("code", {}, pattern), " fitted to ", html("code", {}, counts)),
    model.fitted && html("nav", { "aria-label": "Views" }, Object.keys(VIEWS).map(tab)),
  ];
}

function asPattern({ label, relationship, via, undirected }) {
  const names = (value) => [value].flat().join("|");
  const nodes = `(:${names(label)})`;
  const part = (name, place) => (place % 2 ? `(:${name})` : `-[:${name}]-`);
  const way = via ? [via].flat().map(part).join("") : `-[:${names(relationship)}]-`;
  return `${nodes}${way}${undirected || via ? "" : ">"}${nodes}`;
}

const staleNotice = (reason) =>
  html("p", { class: "notice" }, `This model is stale: ${reason}. Fit again to catch up.`);

function nothingToShow(name) {
  if (name) return card("No such model", note(`There is no model “${name}”.`));
  return card(
    "No models yet",
    note(
      "A model learns how traffic moves along a graph's relationships from how often its nodes " +
        "are visited. If this database is empty, put a graph in with ",
      html("code", {}, "rpr load"),
      " first.",
    ),
    html("button", { class: "primary", onclick: () => startFit() }, "Fit the first model"),
  );
}

function startFit(model) {
  const taken = models?.map(({ name }) => name) ?? [];
  openFitForm(model, taken, async (fit) => {
    await refresh();
    location.hash = linkTo({ model: fit.model });
  });
}

function enter(refused = false) {
  const { token, ...place } = here();
  if (token) {
    setToken(token);
    window.history.replaceState(null, "", linkTo(place));
  }
  byId("refused").hidden = !refused;
  byId("sign-in").hidden = hasToken();
  byId("app").hidden = !hasToken();
  if (hasToken()) return refresh();
  shown.key = null;
  byId("fit-dialog").close();
  byId("sign-in").reset();
  byId("sign-in").token.focus();
}

byId("sign-in").addEventListener("submit", (event) => {
  event.preventDefault();
  setToken(event.target.token.value);
  enter();
});
byId("new-model").addEventListener("click", () => startFit());
session.addEventListener("refused", () => enter(true));
window.addEventListener("hashchange", () => (here().token ? enter() : render()));
document.addEventListener("visibilitychange", refresh);
enter();
