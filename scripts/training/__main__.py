"""Train the learned prior on all the real sets, and write its weights into the package."""

import json
from pathlib import Path

from benchmarks.traffic_sets import DOMAIN_OF, available
from rpr_neo4j.fitting.prior.learned import network
from scripts.training.folds import NETWORKS, trained_on
from scripts.training.more_sets import MORE

SETS = [*DOMAIN_OF, *MORE]


def write(networks: list[network.Weights]) -> None:
    """As JSON with a line for each array."""

    def lines(weights: network.Weights) -> str:
        rounded = {name: values.astype(float).round(4).tolist() for name, values in weights.items()}
        return ",\n".join(f'"{name}": {json.dumps(rows)}' for name, rows in rounded.items())

    about = {"made_by": "python -m scripts.training", "credits": "NOTICE", "sets": SETS}
    body = "\n}, {\n".join(map(lines, networks))
    text = json.dumps(about)[:-1] + ',\n"networks": [{\n' + body + "\n}]}\n"
    Path(network.__file__).with_name("weights.json").write_text(text, encoding="utf-8")


if __name__ == "__main__":
    if absent := sorted(set(DOMAIN_OF) - set(available())):
        raise SystemExit(f"The data folder, which RPR_DATA names, lacks {', '.join(absent)}.")
    write([trained_on(SETS, seed) for seed in range(NETWORKS)])
