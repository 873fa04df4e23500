"""The numbers that `python -m scripts.training.ranges` learned from the real sets."""

import json
from functools import cache
from importlib.resources import files
from typing import NamedTuple

import numpy as np

from rpr_neo4j.graph.csr import Floats

LEVELS = (0.2, 0.5, 0.65, 0.8, 0.9, 0.95, 0.99)


class Calibration(NamedTuple):
    """`reach` and `factors` have a row for below the count, and one for above it.

    Attributes:
        going_on: The weights of `balance.node_inputs`.
        reach: The weights of `range_inputs.RangeInputs`.
        factors: What the reach is multiplied by at each of the `LEVELS`.
    """

    going_on: Floats
    reach: Floats
    factors: Floats


@cache
def shipped() -> Calibration:
    stored = json.loads((files(__package__) / "calibration.json").read_text(encoding="utf-8"))
    return Calibration(**{name: np.array(numbers) for name, numbers in stored.items()})
