"""What to count next, beside chance and the busiest; and a what-if, beside "nothing changes".

Each fit uses networks that have not seen the set's domain. The error is the sum of the edges'
absolute errors, as a part of all traffic.
"""

import argparse
import warnings
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

import rpr_neo4j as rpr
from benchmarks.harness import DATA, print_table
from benchmarks.traffic_sets import TrafficSet, available, folder, load
from scripts.training.left_out_fits import unseen_networks

BUDGET = 0.05
"""The part of the edges, or of the nodes, that is counted."""
MOST_EDGES = 25_000
WAYS = ("named", "busiest", "random")
WINDOW = pd.Timedelta(days=21)
LEAST_TRIPS = 25


def counting(data: TrafficSet) -> Iterator[dict]:
    edges, counts = data.edges, dict(data.nodes[["arrivals", "departures"]].items())
    fit = rpr.fit(edges, **counts)
    blind, random = fit.traffic(), np.random.default_rng(0)
    if np.abs(blind["count"] - data.counts).sum() < 0.01 * data.counts.sum():
        return  # The nodes' counts settle it, as on a tree.
    choosers = data.nodes[np.bincount(data.sources, minlength=len(data.nodes)) > 1]
    for unit, size in (("edges", len(edges)), ("nodes", len(data.nodes))):
        plan = fit.count_next(budget := max(round(BUDGET * size), 2), unit=unit)
        if unit == "edges":
            named = edges.reset_index().merge(plan, on=["source", "target"])["index"]
            picks = named, blind["count"].nlargest(budget).index, random.permutation(size)[:budget]
            seen = [edges.index.isin(pick) for pick in picks]
        else:
            busiest = choosers["departures"].nlargest(budget).index
            picks = plan["id"], busiest, random.permutation(choosers.index)[:budget]
            seen = [edges["source"].isin(pick).to_numpy(copy=True) for pick in picks]
        row = {"set": data.name, "unit": unit}
        for way, known in zip(WAYS, seen, strict=True):
            if np.bincount(data.sources[known]).max() < 2:  # A fit needs one choice, given free.
                known |= data.sources == data.nodes.index.get_loc(choosers["departures"].idxmax())
            given = edges.assign(seen=np.where(known, data.counts, np.nan))
            taught = rpr.fit(given, **counts, observed="seen").traffic()
            errors = [np.abs(each["count"] - data.counts).sum() for each in (taught, blind)]
            row[way] = errors[0] / errors[1]
        for name, each in (("held before", blind), ("held after", taught)):
            busy = ~known & (each["count"] >= 20)
            row[name] = ((each["low"] <= data.counts) & (data.counts <= each["high"]))[busy].mean()
        yield row


def openings(name: str) -> Iterator[dict]:
    """Stations that opened. Read backwards, the same two windows show a closing."""
    file = DATA / folder(name) / "trips.csv.gz"
    trips = pd.read_csv(file, dtype={"source": str, "target": str}, parse_dates=["start"])
    first = trips.melt("start", ["source", "target"]).groupby("value")["start"].min().dt.floor("D")
    last = trips["start"].min()
    for day in sorted(set(first)):
        new = first.index[first.between(day, day + WINDOW)]
        before = trips[trips["start"].between(day - WINDOW, day)]
        after = trips[trips["start"].between(day, day + WINDOW)]
        if day < last + WINDOW or after["source"].isin(new).sum() < LEAST_TRIPS:
            continue
        last, old = day, first.index[first < day]
        added = rpr.all_pairs(old.append(new)).query("source in @new or target in @new")
        for kind, known, truth, ids, edit in (
            ("opens", before, after, old, {"add": added}),
            ("closes", after, before, old.append(new), {"close": new}),
        ):
            change = _fit_of(known, ids, load(name).position).what_if(**edit).edges
            errors = {side: _errors(change, side, truth) for side in ("after", "before")}
            yield {"set": name, "day": f"{day:%F}", "stations": len(new), "change": kind} | {
                f"{what}: {label}": errors[side][i]
                for i, what in enumerate(("edges", "arrivals"))
                for side, label in (("after", "what-if"), ("before", "nothing changes"))
            }


def _fit_of(trips: pd.DataFrame, ids: pd.Index, position: pd.DataFrame) -> rpr.Fit:
    arrivals, departures = (
        trips[end].value_counts().reindex(ids, fill_value=0) for end in ("target", "source")
    )
    counts = {"arrivals": arrivals, "departures": departures, "position": position.loc[ids]}
    return rpr.fit(rpr.all_pairs(ids), **counts)


def _errors(change: pd.DataFrame, side: str, trips: pd.DataFrame) -> list[float]:
    """Both are scaled to 1, since the weather moves all traffic."""
    errors = []
    for keys in (["source", "target"], ["target"]):
        guess, truth = change.groupby(keys)[side].sum(), trips.groupby(keys).size()
        errors.append((guess / guess.sum()).sub(truth / truth.sum(), fill_value=0).abs().sum())
    return errors


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sets", nargs="*", default=available())
    parser.add_argument("--networks", type=Path, default=Path("build/prediction"))
    given = parser.parse_args()
    given.networks.mkdir(parents=True, exist_ok=True)
    warnings.simplefilter("ignore", rpr.InputWarning)
    counted, opened = [], []
    for name in given.sets:
        with unseen_networks(name, given.networks):
            counted += counting(load(name)) if len(load(name).counts) <= MOST_EDGES else []
            opened += openings(name) if name.startswith("bike_") else []
    for rows in filter(None, (opened, counted)):
        print_table(list(rows[0]), (row.values() for row in rows))
    for unit, rows in pd.DataFrame(counted).groupby("unit") if counted else ():
        wins = [(rows["named"] < rows[way]).sum() for way in WAYS[1:]]
        cells = [unit, len(rows), *np.exp(np.log(rows[list(WAYS)]).mean()), *wins]
        print_table(["Unit", "Sets", *WAYS, "beats busiest", "beats random"], [cells])


if __name__ == "__main__":
    main()
