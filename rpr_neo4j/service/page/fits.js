// A model's fits: those under way, and those on record.

import { cancelFit } from "./api.js";
import { html } from "./dom.js";
import * as format from "./format.js";
import { badge, card, note, problem, table } from "./parts.js";

export const isActive = (fit) => ["queued", "running", "writing"].includes(fit.status);

export const duration = (fit) =>
  fit.status === "done" ? fit.read_seconds + fit.fit_seconds + fit.write_seconds : null;

/** The fit that is next to finish, or else why the last one failed. */
export function activity(fits, refresh) {
  const active = fits.filter(isActive);
  if (!active.length) {
    return fits[0]?.status === "failed" && problem(`The last fit failed. ${fits[0].message}`);
  }
  const fit = active.at(-1);
  // A refusal means that the fit has moved on, which the refresh then shows.
  const cancel = () => cancelFit(fit.id).then(refresh, refresh);
  return html(
    "div",
    { class: "card activity", "data-fit": fit.id },
    badge(fit.status),
    html("span", {}, describe(fit), active.length > 1 && ` · ${active.length - 1} more queued`),
    html("progress", { value: fit.total ? fit.done : null, max: fit.total, "aria-label": "Fit" }),
    fit.status !== "writing" && html("button", { onclick: cancel }, "Cancel"),
  );
}

function describe({ status, phase, done, total, message }) {
  if (status === "queued") return "Waiting for a worker";
  if (phase === "blocked" && message) return `Blocked. ${message}`;
  const name = String(phase ?? "starting").replace(/^./, (letter) => letter.toUpperCase());
  if (total) return `${name}: ${format.count(done)} of ${format.count(total)}`;
  return done ? `${name}: ${format.counted(done, "sweep")}` : name;
}

export function history(fits) {
  const remark = (fit) => fit.message ?? (fit.converged === false ? "It did not converge." : null);
  const numeric = (title, cell) => ({ title, cell, numeric: true });
  const rows = table(
    fits,
    { title: "Created", cell: (fit) => format.moment(fit.created_at) },
    { title: "Status", cell: (fit) => [badge(fit.status), remark(fit) && note(remark(fit))] },
    { title: "Goal", cell: (fit) => fit.options?.goal ?? fit.config.goal ?? "–" },
    numeric("Edges", (fit) => format.count(fit.edges)),
    numeric("Divergence", (fit) => format.number(fit.divergence)),
    numeric("Time", (fit) => format.seconds(duration(fit))),
  );
  return card("Fits", fits.length ? rows : note("None is on record."));
}
