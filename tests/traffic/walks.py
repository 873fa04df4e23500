"""A made-up site, whose true traffic is known before and after a change."""

import numpy as np
import pandas as pd


def site(nodes=40, seed=0):
    """Edges with each one's `appeal`, and nodes with `entries` and the chance to `stay`."""
    random = np.random.default_rng(seed)
    pairs = [(u, v) for u in range(nodes) for v in random.choice(nodes, 6, replace=False) if u != v]
    edges = pd.DataFrame([(f"n{u}", f"n{v}") for u, v in pairs], columns=["source", "target"])
    edges = edges.assign(appeal=random.lognormal(size=len(edges))).sample(frac=1, random_state=seed)
    columns = {
        "entries": random.integers(200, 3000, nodes),
        "stay": random.uniform(0.5, 0.9, nodes),
    }
    return edges.reset_index(drop=True), pd.DataFrame(columns, [f"n{u}" for u in range(nodes)])


def expected(edges, nodes):
    """The edges with their `count`, and the nodes with all their counts, by a dense solve."""
    u, v = (nodes.index.get_indexer(edges[end]) for end in ("source", "target"))
    chance = edges["appeal"] / edges.groupby("source")["appeal"].transform("sum")
    step = np.zeros((len(nodes), len(nodes)))
    step[v, u] = chance * nodes["stay"].to_numpy()[u]
    visits = np.linalg.solve(np.eye(len(nodes)) - step, nodes["entries"])
    flow = step * visits
    counts = {"visits": visits, "arrivals": flow.sum(axis=1), "departures": flow.sum(axis=0)}
    return edges.assign(count=flow[v, u]), nodes.assign(**counts, exits=visits - flow.sum(axis=0))


def sums(traffic, end, nodes):
    return traffic.groupby(end)["count"].sum().reindex(nodes.index, fill_value=0).to_numpy()
