"""Random graphs, whose shape says nothing of their traffic, so that a network can tell when to
leave the counts to speak alone."""

import numpy as np

from scripts.training.variants import MOST_EDGES, Variant


def generated(random: np.random.Generator) -> Variant:
    """Walkers who choose by each node's appeal, and in half of the graphs by each edge's too."""
    n = int(np.exp(random.uniform(np.log(15), np.log(1500))))
    edges = int(min(n * np.exp(random.uniform(0.7, 3.2)), n * n / 2, MOST_EDGES / 4))
    sizes = random.lognormal(0, random.uniform(0, 1.2, 2) * random.integers(2, size=2), (n, 2))
    sources, targets = (random.choice(n, edges, p=size / size.sum()) for size in sizes.T)
    answered, ring = random.random(edges) < random.choice([0, 0, 0.4, 1]), np.arange(n)
    pairs = [sources * n + targets, (targets * n + sources)[answered], ring * n + (ring + 1) % n]
    sources, targets = np.divmod(np.unique(np.concatenate(pairs)), n)
    kept = (sources != targets) | (random.random() < 0.3)
    sources, targets = sources[kept], targets[kept]

    p = random.lognormal(0, random.uniform(0, 1.2), n)[targets]
    p *= random.lognormal(0, random.uniform(0, 1) * random.integers(2), len(p))
    p /= np.bincount(sources, p)[sources]
    leave, pi = random.choice([0.01, 0.01, 0.15]), np.full(n, 1 / n)
    for _ in range(100):
        pi = (1 - leave) * np.bincount(targets, pi[sources] * p, n) + leave / n
    walkers = len(p) * np.exp(random.uniform(1, 7))
    counts = random.poisson(walkers * (1 - leave) * pi[sources] * p) * 1.0
    entries, exits = (random.poisson(walkers * leave * each, n) * 1.0 for each in (1 / n, pi))
    return Variant(sources, targets, counts, entries, exits, None)
