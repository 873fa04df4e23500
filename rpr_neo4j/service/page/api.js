// Calls to the service, with the token.

const TOKEN = "rpr-token";
const ID_KEYS = ["id", "source", "target"];

/** Dispatches "refused" when the service rejects the token. */
export const session = new EventTarget();

export const hasToken = () => Boolean(sessionStorage.getItem(TOKEN));
export const setToken = (token) => sessionStorage.setItem(TOKEN, token.trim());

export const get = (path, query = {}, signal) =>
  request(`${path}?${new URLSearchParams(query)}`, { signal });

export const ask = (model, route, query, signal) =>
  get(`models/${encodeURIComponent(model)}/${route}`, query, signal);

export function tell(model, route, body, signal) {
  const options = { method: "POST", body: JSON.stringify(body), signal };
  return request(`models/${encodeURIComponent(model)}/${route}`, options);
}

export const submitFit = (body) => request("fits", { method: "POST", body: JSON.stringify(body) });

export const cancelFit = (id) => request(`fits/${encodeURIComponent(id)}`, { method: "DELETE" });

async function request(url, options) {
  const headers = {
    Authorization: `Bearer ${sessionStorage.getItem(TOKEN)}`,
    "Content-Type": "application/json",
  };
  const response = await fetch(url, { ...options, headers }).catch(() => {
    throw new Error("The service cannot be reached. Is rpr serve still running?");
  });
  if (response.status === 401) {
    sessionStorage.removeItem(TOKEN);
    session.dispatchEvent(new Event("refused"));
  }
  // An analysis that is still under way. The service holds each request for a while.
  if (response.status === 202 && !options.method) return request(url, options);
  const isJson = response.headers.get("Content-Type")?.includes("json");
  const body = isJson ? JSON.parse(await response.text(), keepLongIds) : null;
  if (response.ok && isJson) return body;
  throw new Error(body?.detail ?? `The service answered with the status ${response.status}.`);
}

/** A 64-bit id would lose digits as a number. */
function keepLongIds(key, value, context) {
  const isLong = ID_KEYS.includes(key) && typeof value === "number" && !Number.isSafeInteger(value);
  return isLong && context ? context.source : value;
}
