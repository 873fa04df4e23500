// Numbers and times as people read them. What is unknown shows as a dash.

function formatter(options) {
  const { format } = new Intl.NumberFormat("en", options);
  return (value) => (typeof value === "number" ? format(value) : "–");
}

const scientific = formatter({ notation: "scientific", maximumSignificantDigits: 2 });
const significant = formatter({ minimumSignificantDigits: 3, maximumSignificantDigits: 3 });
const significantPercent = formatter({ style: "percent", maximumSignificantDigits: 2 });

export const count = formatter({ maximumFractionDigits: 2 });

export const walkers = formatter({ maximumSignificantDigits: 3 });

export const change = formatter({ maximumSignificantDigits: 2, signDisplay: "exceptZero" });

export const number = (value) =>
  value && Math.abs(value) < 1e-5 ? scientific(value).toLowerCase() : significant(value);

export const percent = (value) =>
  value > 0 && value < 1e-7 ? "<0.00001%" : significantPercent(value);

export const counted = (value, noun) => `${count(value)} ${noun}${value === 1 ? "" : "s"}`;

export function seconds(value) {
  if (typeof value !== "number") return "–";
  return value < 120 ? `${value.toFixed(value < 1 ? 2 : 1)} s` : `${Math.round(value / 60)} min`;
}

export const moment = (text) =>
  text ? new Date(text).toLocaleString([], { dateStyle: "medium", timeStyle: "short" }) : "–";
