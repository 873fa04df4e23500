"""The options of the questions about traffic, for Python, the command line and HTTP.

This module imports no numerical library, so that `rpr --help` can read it.
"""

from rpr_neo4j.common.specs import Spec

LEVEL = Spec(float, "How often a range is to hold the true count.", 0.8, low=0.01, high=0.999)
DIRECTION = Spec(str, "Where the node's walkers go, or where they came from.", "out", ("out", "in"))
BUDGET = Spec(int, "How many can be counted.", 10, low=1, high=10_000)
UNIT = Spec(str, "Count single edges, or all edges out of a node.", "edges", ("edges", "nodes"))
