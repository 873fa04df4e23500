"""How well `rpr.fit` predicts real traffic from each kind of evidence, beside its peers.

The error is the KL divergence from the true shares, weighted by traffic. Our fit is scored with a
network that has not seen the set's domain, and with one that has not seen the set. Those networks
and the peers' errors are kept in `--keep`: empty it after a change to either.
"""

import argparse
import json
from collections.abc import Iterator
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pandas as pd

from benchmarks.harness import print_table
from benchmarks.traffic_cases import Case, cases, fitted
from benchmarks.traffic_peers import error
from benchmarks.traffic_sets import TrafficSet, available, load
from rpr_neo4j.fitting.prior.learned import network
from scripts.training.folds import LEFT_OUT, NETWORKS, fold_of, networks_without

EXACT = 1e-4
"""Added to each error in a ratio, as the counts settle a tree's flows and leave next to none."""


def scores(given: argparse.Namespace) -> Iterator[dict]:
    for name in given.sets:
        data = load(name)
        for edges in [data, data.all_pairs()] if data.has_zones else [data]:
            for case in cases(edges):
                row = {"evidence": case.evidence, "name": name, "edges": edges.listed}
                row["peers"] = _peer_errors(edges, case, given.keep / "peers.json")
                for kind in given.left_out:
                    fold = fold_of(name, kind, given.folds)
                    unseen = networks_without(kind, fold, given.folds, given.networks, given.keep)
                    with patch.object(network, "shipped_networks", return_value=unseen):
                        row[kind] = error(edges, fitted(edges, **case.given))
                yield row


def _peer_errors(data: TrafficSet, case: Case, file: Path) -> dict[str, float]:
    known = json.loads(file.read_text()) if file.exists() else {}
    if (key := f"{data.name}, {data.listed}, {case.evidence}") not in known:
        known[key] = {name: error(data, guess()) for name, guess in case.peers.items()}
        file.write_text(json.dumps(known))
    return known[key]


def report(table: pd.DataFrame, left_out: list[str]) -> None:
    """Every method's error on every set, and then our ratios to the best peer in brief."""
    best = table["peers"].map(lambda errors: min(errors.values()))
    ratios = (table[left_out] + EXACT).div(best + EXACT, axis=0)
    ours = [LEFT_OUT[kind] for kind in left_out]
    for evidence, rows in table.groupby("evidence", sort=False):
        print(f"\n## {evidence}: the error, and ours as a ratio to the best peer's")
        lines = (
            [row["name"], row["edges"], *row["peers"].values(), *row[left_out], *ratios.loc[i]]
            for i, row in rows.iterrows()
        )
        print_table(["Set", "Edges", *rows["peers"].iloc[0], *ours, *ours], lines)
    print("\n## Ratios to the best peer: the geometric mean, the worst, and the sets lost")
    print_table(["Evidence", "Edges", "Sets", *ours], _summary(table, ratios))


def _summary(table: pd.DataFrame, ratios: pd.DataFrame) -> Iterator[list]:
    groups = {"as listed": ["network", "used"]} | {k: [k] for k in ("network", "used", "all pairs")}
    for evidence, rows in table.groupby("evidence", sort=False):
        for name, kinds in groups.items():
            if len(some := ratios.loc[rows.index[rows["edges"].isin(kinds)]]):
                cells = (
                    f"{np.exp(np.log(each).mean()):.2f}, {each.max():.2f}, {(each > 1).sum()}"
                    for _, each in some.items()
                )
                yield [evidence, name, len(some), *cells]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sets", nargs="*", default=available())
    parser.add_argument("--left-out", nargs="+", choices=LEFT_OUT, default=["domain", "set"])
    parser.add_argument("--folds", type=int, default=3, help="27 leaves out one at a time")
    parser.add_argument("--networks", type=int, default=NETWORKS, help="how many for each fold")
    parser.add_argument("--keep", type=Path, default=Path("build/prediction"))
    given = parser.parse_args()
    if not given.sets:
        print("No set is in the data folder, which RPR_DATA names.")
        return
    given.keep.mkdir(parents=True, exist_ok=True)
    table = pd.DataFrame(scores(given))
    table.to_json(given.keep / "errors.json", orient="records")
    report(table, given.left_out)


if __name__ == "__main__":
    main()
