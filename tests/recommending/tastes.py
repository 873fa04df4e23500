"""Made-up interactions whose structure is known."""

import numpy as np
import pandas as pd


def clubs(users=120, items=40, each=6, seed=0):
    """Each user takes items of one of four clubs, and the lower numbers more often."""
    rng, own = np.random.default_rng(seed), np.arange(items // 4)
    chance = 1 / (own + 2) / (1 / (own + 2)).sum()
    rows = [
        (f"u{user}", f"i{4 * place + user % 4}", time, rng.integers(1, 6))
        for user in range(users)
        for time, place in enumerate(rng.choice(own, each, replace=False, p=chance))
    ]
    return pd.DataFrame(rows, columns=["user", "item", "time", "value"])


def series(users=150, items=30, each=8):
    """Each user watches a run of episodes in order."""
    firsts = np.random.default_rng(0).integers(items, size=users)
    rows = [(u, (first + t) % items, t) for u, first in enumerate(firsts) for t in range(each)]
    return pd.DataFrame(rows, columns=["user", "item", "time"])
