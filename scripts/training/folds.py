"""Networks trained on the real sets: on all of them, or with some left out to be scored on."""

from functools import cache
from pathlib import Path

import numpy as np

from benchmarks.traffic_sets import DOMAIN_OF, DOMAINS, available
from rpr_neo4j.fitting.prior.learned.network import Weights, shipped_networks
from scripts.training.descent import train
from scripts.training.examples import Example, Given, example
from scripts.training.generated import generated
from scripts.training.more_sets import MORE, load
from scripts.training.variants import vary

LEFT_OUT = {"domain": "Domain left out", "set": "Set left out", "nothing": "As shipped"}
NETWORKS, STEPS = 3, 4000
VARIANTS = 200
"""Of a domain's only set. A domain of k sets has √k times as many."""


@cache
def examples_of(name: str | None) -> list[Example]:
    """Of a real set, or for None of generated graphs."""
    random, made = np.random.default_rng(list(str(name).encode())), []
    siblings = len(DOMAINS[DOMAIN_OF[name]].split()) if name in DOMAIN_OF else 8 if name else 1
    while len(made) < VARIANTS / np.sqrt(siblings):
        one = vary(load(name), random) if name else generated(random)
        made += filter(None, [example(one, Given.draw(one, random), random)])
    return made


def trained_on(names: list[str], seed: int) -> Weights:
    return train([one for name in [*names, None] for one in examples_of(name)], STEPS, seed)


def fold_of(name: str, left_out: str, folds: int) -> int:
    """Domains, or sets, are dealt out in turn. So a domain's sets are together, or apart."""
    if left_out == "domain":
        return list(DOMAINS).index((DOMAIN_OF | MORE)[name]) % folds
    return list(DOMAIN_OF).index(name) % folds if name in DOMAIN_OF else -1


@cache
def networks_without(left_out: str, fold: int, folds: int, count: int, keep: Path) -> list[Weights]:
    """Trained without a fold, unless `keep` already holds them."""
    if left_out == "nothing":
        return shipped_networks()
    others = [name for name in [*available(), *MORE] if fold_of(name, left_out, folds) != fold]
    files = [keep / f"without-{left_out}-{fold + 1}-of-{folds}-{i}.npz" for i in range(count)]
    for seed, file in enumerate(files):
        if not file.exists():
            np.savez(file, **trained_on(others, seed))
    return [dict(np.load(file)) for file in files]
