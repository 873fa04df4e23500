// Where the user is. It lives in the URL's fragment, so links and the back button work.

export const here = () => Object.fromEntries(new URLSearchParams(location.hash.slice(1)));

export const linkTo = (place) => `#${new URLSearchParams(place)}`;

/** Of the two views of a node, the one that the user is in. */
export const linkToNode = (model, node) =>
  linkTo({ model, view: here().view === "traffic" ? "traffic" : "explore", node });
